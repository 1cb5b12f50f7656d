"""The `pounce` command."""

import os
from typing import TYPE_CHECKING, Any, NoReturn

from pounce._version import __version__
from pounce.cli import settings
from pounce.cli.extensions import extension_modules
from pounce.cli.flags import Flag, UsageError, describe_flags
from pounce.cli.process import FAILURE, describe_failure, run_and_exit, show
from pounce.core.status import SOLVED
from pounce.options import Options
from pounce.options.text import Setting

if TYPE_CHECKING:
    from pounce.cli.job import Job
    from pounce.core.outcome import Outcome

USAGE = """\
Usage: pounce MODEL.nl [OUTPUT.sol] [FLAG ...] [OPTION=VALUE ...]
       pounce --problem NAME [FLAG ...] [OPTION=VALUE ...]

Solves a nonlinear program and writes MODEL.sol. The options are Ipopt's. They come from ipopt.opt,
$ipopt_options, $pounce_options and the command line, each overriding the one before.
"""

FLAGS = (
    Flag("-AMPL", "Exit with 0 whenever a .sol file was written, as AMPL and Pyomo expect."),
    Flag("--options-file", "Read options from this file instead of ipopt.opt.", "PATH", repeats=True),
    Flag("--problem", "Solve a built-in problem.", "NAME"),
    Flag("--function-library", "Load imported functions from here, not $AMPLFUNC.", "PATH", repeats=True),
    Flag("--sol-output", "Write the solution here.", "PATH"),
    Flag("--no-sol", "Write no .sol file."),
    Flag("--json-output", "Write a report of the solve here, or with - to standard output.", "PATH"),
    Flag("--json-detail", "How much the report holds.", "LEVEL", choices=("summary", "full")),
    Flag("--json-format", "The report's format.", "FORMAT", choices=("pounce", "gurobi", "mathopt")),
    Flag("--list-problems", "List the built-in problems."),
    Flag("--print-options", "Describe the options.", aliases=("-=",)),
    Flag("--about", "Describe this installation."),
    Flag("--version", "Print the version.", aliases=("-v", "-V")),
    Flag("--help", "Print this help.", aliases=("-h", "-?")),
)


class Command:
    """The words of a command line, sorted by kind."""

    def __init__(self, words: list[str]) -> None:
        self.flags: dict[str, Any] = {}
        self.extensions: set[str] = set()  # the modules whose flags were given
        self.paths: list[str] = []
        self.settings: list[Setting] = []
        rest = iter(words)
        for word in rest:
            if word == "--":
                self.paths += rest
            elif word.startswith("-"):
                name, equals, attached = word.partition("=") if word.startswith("--") else (word, "", "")
                self._find_flag(name).read(attached if equals else None, rest, self.flags)
            elif self._is_path(word):
                self.paths.append(word)
            else:
                self.settings += settings.from_word(word, rest)

    def _is_path(self, word: str) -> bool:
        name = word.replace("=", " ").strip().partition(" ")[0]
        if settings.is_keyword(name):
            return not self.paths and (os.path.isfile(word) or os.path.isfile(word + ".nl"))
        return "=" not in word or word.lower().endswith((".nl", ".sol")) or os.path.isfile(word + ".nl")

    def _find_flag(self, name: str) -> Flag:
        for flag in FLAGS:
            if name == flag.name or name in flag.aliases:
                return flag
        known = [flag.name for flag in FLAGS]
        for module in extension_modules():
            for flag in module.FLAGS:
                if name == flag.name or name in flag.aliases:
                    self.extensions.add(module.__name__)
                    return flag
                known.append(flag.name)
        from difflib import get_close_matches

        as_option = name.lstrip("-").replace("-", "_")
        close = [f"{as_option}=VALUE"] if settings.is_keyword(as_option) else get_close_matches(name, known)
        raise UsageError(f"unknown flag {name}; " + (f"did you mean {close[0]}?" if close else "see --help"))


def main() -> NoReturn:
    run_and_exit(run)


def run(words: list[str]) -> int:
    command = Command(words)
    if (answer := _answer(command.flags)) is not None:
        return show(answer)
    job = _prepare(command)
    outcome = job.run(command.extensions)
    _write_results(job, outcome)
    if job.failed:
        return FAILURE
    if "-AMPL" in job.flags:
        return 0
    solved = outcome.status in SOLVED
    return 0 if solved and not job.handle.journal.failed else FAILURE


def _answer(flags: dict[str, Any]) -> str | None:
    """The text that a flag asks for in place of a solve."""
    if "--help" in flags:
        parts = (describe_flags(module.TITLE, module.FLAGS) for module in extension_modules())
        return USAGE + describe_flags("Flags", FLAGS) + "".join(parts)
    if "--version" in flags:
        return f"pounce {__version__}\n"
    if "--about" in flags:
        from pounce.cli.about import about

        return about()
    if "--list-problems" in flags:
        from pounce.cli.problems import PROBLEMS

        return "".join(f"{name:19} {problem.description}\n" for name, problem in PROBLEMS.items())
    if "--print-options" in flags:
        from pounce.options.documentation import describe_options

        return describe_options("text", advanced=False)
    return None


def _prepare(command: Command) -> "Job":
    flags = command.flags
    _check_combination(command)
    options, keywords = Options(), settings.AmplKeywords()
    given = settings.from_environment("ipopt_options", "pounce_options") + command.settings
    settings.apply_settings(options, keywords, given)
    files = flags.get("--options-file") or settings.default_option_files(options)
    settings.apply_option_files(options, files, override=False)

    from pounce.cli.job import Job, check_outputs, locate_stub, read_model

    signature = f"POUNCE {__version__}"
    if "--problem" in flags:
        from pounce.cli.problems import builtin_problem

        problem = builtin_problem(flags["--problem"])
        job = Job(problem, problem.start, options, signature)
        job.source = {"kind": "builtin", "name": flags["--problem"].lower()}
    else:
        path, sol_path = locate_stub(command.paths[0])
        model = read_model(path, flags.get("--function-library"))
        job = Job(model, model.start, options, signature)
        job.source = {"kind": "nl-file", "path": path, "size_bytes": model.size_bytes}
        job.sol_path, files = sol_path, [path, *files]
    job.sol_path = None if "--no-sol" in flags else flags.get("--sol-output", job.sol_path)
    job.flags, job.keywords, job.shows_wordmark = flags, keywords, "-AMPL" not in flags
    job.handle.keep_history = flags.get("--json-detail") == "full"
    check_outputs(files, [job.sol_path, flags.get("--json-output"), options.output_file])
    return job


def _check_combination(command: Command) -> None:
    flags, paths = command.flags, command.paths
    if "--problem" in flags and paths:
        raise UsageError(f"give either --problem or a model file, not both ({paths[0]})")
    if "--problem" not in flags and not paths:
        raise UsageError("no model: give a .nl file or --problem NAME; see --help")
    if len(paths) == 2 and paths[1].lower().endswith(".sol") and "--sol-output" not in flags:
        flags["--sol-output"] = paths.pop()
    if flags.get("--json-output") == "-":
        flags["--json-output"] = "/dev/stdout"
    if len(paths) > 1:
        raise UsageError(f"unexpected {paths[-1]!r}: give one model, at most one .sol file, and OPTION=VALUE")
    if "--no-sol" in flags and "--sol-output" in flags:
        raise UsageError("--no-sol contradicts the .sol file that is named")
    for name in ("--json-detail", "--json-format"):
        if name in flags and "--json-output" not in flags:
            raise UsageError(f"{name} needs --json-output PATH")


def _write_results(job: "Job", outcome: "Outcome") -> None:
    flags = job.flags
    if job.sol_path is not None:
        job.write_sol(job.sol_path, outcome, job.suffixes)
    if "--json-output" in flags:
        from pounce.report.solve_report import write_report

        detail, format = flags.get("--json-detail", "summary"), flags.get("--json-format", "pounce")
        try:
            write_report(flags["--json-output"], job.record(outcome), detail, format)
        except OSError as error:
            job.fail(describe_failure("write", error))
    if "-AMPL" not in flags:
        job.show_wanted_vectors(outcome)
