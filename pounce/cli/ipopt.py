"""The drop-in prefix's `ipopt` command, which behaves as AMPL, Pyomo and JuMP expect of Ipopt's own."""

import os
from collections.abc import Iterator
from typing import NoReturn

from pounce._version import __version__
from pounce.cli import settings
from pounce.cli.flags import UsageError
from pounce.cli.process import FAILURE, complain, run_and_exit, show
from pounce.core.status import ReturnStatus
from pounce.options import REGISTRY, Options
from pounce.options.text import Setting
from pounce.options.values import UnknownOption
from pounce.report.journal import printable
from pounce.report.statuses import IPOPT_VERSION

_BAD_OPTION_FILE = 155
_TOO_FEW_DEGREES = "\nException of type: TOO_FEW_DEGREES_OF_FREEDOM: Too few degrees of freedom.\n"

USAGE = """\
Usage: ipopt [FLAG ...] STUB[.nl] [-AMPL] [OPTION=VALUE ...]

This is POUNCE, standing in for Ipopt. The `pounce` command has reports, dumps and a debugger.

Flags:
  -AMPL, -s        Write STUB.sol.
  -o FILE          Write the solution to FILE.
  -e               Do not echo the options.
  -i LIBRARY       Load imported functions from this library; -i- loads none.
  -=               List the options.
  --print-options  Describe the options; =latex and =doxygen choose a markup.
  -v, --version    Print the version.
  -?, --help       Print this help.
"""


def main() -> NoReturn:
    run_and_exit(run, bad_input=FAILURE)


class _Command:
    """The words of a command line, as the AMPL Solver Library reads them."""

    def __init__(self) -> None:
        self.stub: str | None = None
        self.from_ampl = self.writes_sol = False
        self.sol_path: str | None = None
        self.libraries: list[str] | None = None
        self.given: list[Setting] = []
        # An even number in solver_msg is AMPL's way to ask for silence.
        wanted = os.environ.get("solver_msg", "").strip()  # noqa: SIM112
        self.echoes = not (wanted.isdecimal() and int(wanted) % 2 == 0)

    def read_flag(self, word: str, rest: Iterator[str]) -> None:
        if word.startswith("-AMPL"):  # AMPL adds letters of its own, as in -AMPLln
            self.from_ampl = self.writes_sol = True
        elif word == "-s":
            self.writes_sol = True
        elif word == "-e":
            self.echoes = False
        elif word[:2] in ("-o", "-i"):
            if not (value := word[2:] or next(rest, "")):
                raise UsageError(f"{word} needs the name of a file")
            if word[1] == "o":
                self.sol_path, self.writes_sol = value, True
            else:
                self.libraries = [] if value == "-" else [*(self.libraries or ()), value]
        elif word.startswith("-b"):
            raise UsageError("-b is not supported: put the bounds in the .nl file")
        else:
            raise UsageError(f"unknown flag {word}; see --help")


def run(words: list[str]) -> int:
    command, rest, takes_flags = _Command(), iter(words), True
    for word in rest:
        if (answer := _answer(word)) is not None:
            return show(answer)
        if word == "--":
            takes_flags = False
        elif word.startswith("-AMPL") or (takes_flags and word.startswith("-")):
            command.read_flag(word, rest)
        elif command.stub is None:
            command.stub = word
        else:
            command.given += settings.from_word(word, rest)
    if command.stub is None:
        raise UsageError("no model: give a .nl file; see --help")
    return _solve(command.stub, command)


def _answer(word: str) -> str | None:
    """The text that a flag asks for in place of a solve."""
    if word in ("-v", "--version"):
        system = os.uname()
        return f"Ipopt {IPOPT_VERSION} ({system.sysname} {system.machine}), POUNCE({__version__})\n"
    if word in ("-?", "-h", "--help"):
        return USAGE
    if word == "-=":
        meanings = {o.name: o.doc for o in (*REGISTRY.values(), *settings.AmplKeywords._declared)}
        meanings.update((name, f"Another name for {real}.") for name, real in settings.SYNONYMS)
        return "".join(f"{name:40} {doc or 'Has no effect.'}\n" for name, doc in sorted(meanings.items()))
    if word in ("--print-options", "--print-options=latex", "--print-options=doxygen"):
        from pounce.options.documentation import describe_options

        return describe_options(word.partition("=")[2] or "text", advanced=False)
    return None


def _solve(stub: str, command: _Command) -> int:
    options, keywords = Options(), settings.AmplKeywords()
    given = settings.from_environment("ipopt_options") + command.given
    settings.apply_settings(options, keywords, given)
    try:
        settings.apply_option_files(options, settings.default_option_files(options), override=True)
    except UsageError as error:
        show(_invalid_option_text(error))
        complain("error", str(error))
        return _BAD_OPTION_FILE

    from pounce.cli.job import Job, check_outputs, locate_stub, read_model

    path, sol_path = locate_stub(stub)
    model = read_model(path, command.libraries)
    job = Job(model, model.start, options, f"Ipopt {IPOPT_VERSION}")
    job.keywords = keywords
    if command.writes_sol or keywords.wantsol & 1:
        job.sol_path = command.sol_path or sol_path
    check_outputs([path], [command.sol_path])
    if given and command.echoes:
        job.say(f"{job.signature}: " + "".join(printable(f"{s.name}={s.value}") + "\n" for s in given) + "\n")
    outcome = job.run(set())
    if outcome.status is ReturnStatus.Not_Enough_Degrees_Of_Freedom:
        # Pyomo raises on the number of this status, and expects this line and no .sol file instead.
        job.say(_TOO_FEW_DEGREES)
        if job.sol_path is not None and os.path.isfile(job.sol_path):
            os.remove(job.sol_path)  # or an earlier answer would pass for this one
    elif job.sol_path is not None:
        job.write_sol(job.sol_path, outcome, job.suffixes)
    if not command.from_ampl:
        if not keywords.wantsol & 8:
            job.say(f"\n{job.message(outcome)}\n")
        job.show_wanted_vectors(outcome)
    return FAILURE if job.failed else 0


def _invalid_option_text(error: UsageError) -> str:
    """The words for which Pyomo searches the log."""
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, UnknownOption):
        cause = cause.__context__
    reason = str(error) if cause is None else f'Read Option: "{cause.name}". It is not a valid option.'
    return f"Exception of type: OPTION_INVALID\n Exception message: {printable(reason)}\n"
