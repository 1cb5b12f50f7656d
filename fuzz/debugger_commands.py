"""Fuzzes the debugger's commands, against real solves of small models.

    python -m fuzz.debugger_commands -max_total_time=600 [CORPUS]   # coverage-guided: pip install atheris
    python -m fuzz.debugger_commands --seeded 200                   # quick, with no atheris

An input is a byte that picks the model, lines of commands, and after a form feed the contents of the file
`f`. A finding is a command that fails other than by a plain error, a reply that is not strict JSON, or a
solve that an exception ends. All of it happens in a scratch folder, with a stand-in for `ask` and `viz`.
"""

import contextlib
import os
import random
import sys
import tempfile
from pathlib import Path

SEEDED = "--seeded" in sys.argv
if not SEEDED:
    import atheris

with contextlib.nullcontext() if SEEDED else atheris.instrument_imports(include=["pounce.debugger"]):
    from pounce.debugger.attach import Debugger
    from pounce.debugger.commands import VERBS
    from pounce.debugger.parsing import parse_request
    from pounce.handle.handle import Handle
    from pounce.nl.model import NlModel
    from pounce.report.strict_json import to_json
    from tests.support.debugging import duplicated_balance, hs027, undefined_at_start

MOST_CHECKPOINTS = 150
LINES = (
    "info", "print x[0:2]", "p dz_l", "p x[flow]", "print kkt", "print rank", "print residuals dual 3",
    "print active", "diagnose", "diff", "print equation mass_balance", "p equation 0", "p err", "watch dx",
    "watch del dx", "step", "step sub", "si", "continue", "run 4", "b 2", "tb 3",
    "break if mu<1e-4 && (inf_pr>1e-3 || iter==2)", "break on regularized", "break on resto_entered",
    "break on nan", "break", "break del 2", "break clear cond", "commands 2 print kkt ; set mu 0.1 ; c",
    "wp x[1] 1e-3", "wp s", "wp del s", "stop-at kkt mu", "stop-at resto", "stop-at step_rejected",
    "set mu 0.5", "set x[1] 1.5", "set x 1,2,3", "set z_l[0] 1e-3", "set y_c[0] -1e300",
    "set opt mu_strategy adaptive", "set opt hessian_approximation limited-memory",
    "set opt algorithm active-set-sqp", "set opt warm_start_init_point yes", "opt tol", "goto 1", "restart",
    "resolve", "sweep f", "multistart 2 0.3", "save g", "save", "load g", "load f", "load f y_c", "viz kkt",
    "viz L", "viz dx", "ask why?", "source f", "complete set opt mu", "progress off", "pause", "detach",
    "quit", "help b", '"info"', '{"cmd": "print", "args": ["x"], "id": [7]}',
    '{"cmd": "set", "args": ["mu", 1e-3]}',
)  # fmt: skip
FILES = (
    "1,2,3\n4,5,6\n",
    "\ufeffa;b;c\r\n1,5;2;3\r\n",
    '{"iterate": {"x": [1, 2, 3]}}',
    "[1, 2, 3]",
    "p x # c\nc\n",
)
ODD_WORDS = (
    "",
    "-1",
    "0",
    "1e308",
    "1e-320",
    "nan",
    "9" * 30,
    "[",
    "x[",
    "'",
    '"',
    "\0",
    "é",
    "\\ud800",
    "#",
    ";",
)


class Client:
    """A front end that feeds lines, checks replies, and leaves when the solve has run long enough."""

    is_program = True

    def __init__(self, lines):
        self.lines, self.faults, self.patience = iter(lines), [], MOST_CHECKPOINTS

    def read(self):
        for line in self.lines:
            command = parse_request(line)
            # JSON's escapes can spell what was taken out of the bytes.
            if command is not None and not any(part in command.text for part in ("/", "~")):
                return command
        return None

    def result(self, command, reply):
        self.event(command.text, reply)
        if "exception" in (reply.data or {}):
            self.faults.append((command.text, reply.output))

    def event(self, name, reply):
        to_json([reply.output, reply.data])

    def is_gone(self):
        self.patience -= 1
        return self.patience < 0

    def pause_request(self):
        return None


def confine(scratch):
    """Whatever gets past the filters on the input still cannot write elsewhere or start another program."""
    stand_in = Path(scratch, "stand-in")
    stand_in.write_text("#!/bin/sh\n")
    stand_in.chmod(0o755)
    work = os.path.join(scratch, "work")
    os.mkdir(work)
    os.chdir(work)
    os.environ.update(POUNCE_DBG_LLM=str(stand_in), POUNCE_DBG_VIEWER=str(stand_in), HOME=work)
    tempfile.tempdir, sys.dont_write_bytecode = work, True

    def guard(event, arguments):
        if event == "subprocess.Popen":
            assert arguments[0] == str(stand_in), arguments
        elif event == "open" and isinstance(arguments[0], str) and arguments[2] & (os.O_WRONLY | os.O_RDWR):
            assert os.path.abspath(arguments[0]).startswith(work) or arguments[0] == os.devnull, arguments

    sys.addaudithook(guard)


def try_input(models, data):
    # No path leaves the folder, and no option names a library to load.
    cleaned = data[1:].translate(None, b"/~").replace(b"lib", b"")
    commands, _, content = cleaned.partition(b"\f")
    for name in os.listdir():
        os.unlink(name)
    Path("f").write_bytes(content)
    model = models[data[0] % len(models) if data else 0]
    client = Client(commands.decode(errors="surrogateescape").split("\n"))
    outcome = Debugger(client).solve(Handle(model, console=lambda text: None), model.start, {})
    if outcome.exception is not None:
        raise outcome.exception
    assert not client.faults, client.faults


def random_input(generator):
    lines = []
    for line in generator.choices(LINES, k=12):
        words = line.split(" ")
        if generator.random() < 0.3:
            words[generator.randrange(len(words))] = generator.choice(
                ODD_WORDS + tuple(generator.choice(LINES).split())
            )
        lines.append(" ".join(words))
    return bytes([generator.randrange(256)]) + "\f".join(("\n".join(lines), generator.choice(FILES))).encode()


def main():
    missing = {
        verb.name for verb in VERBS if not {line.split()[0] for line in LINES} & set(verb.names.split())
    }
    assert not missing, f"no sample line has {missing}"
    corpora = [os.path.abspath(word) for word in sys.argv[1:] if not word.startswith("-")]
    findings = f"-artifact_prefix={os.getcwd()}/"
    with tempfile.TemporaryDirectory(prefix="pounce-fuzz-") as scratch:
        writers = (duplicated_balance, hs027, hs027, duplicated_balance, undefined_at_start)
        models = [NlModel(str(write(Path(scratch)))) for write in writers]
        generator, seeds = random.Random(0), Path(scratch, "seeds")
        seeds.mkdir()
        for number in range(int(sys.argv[-1]) if SEEDED else 100):
            (seeds / f"{number:06}").write_bytes(random_input(generator))
        confine(scratch)
        if SEEDED:
            for seed in sorted(seeds.iterdir()):
                try_input(models, seed.read_bytes())
            print(f"{number + 1} inputs, no findings")
        else:
            flags = [word for word in sys.argv[1:] if word.startswith("-")]
            atheris.Setup(
                [sys.argv[0], findings, "-timeout=60", *flags, *corpora, str(seeds)],
                lambda data: try_input(models, data),
            )
            atheris.Fuzz()


if __name__ == "__main__":
    main()
