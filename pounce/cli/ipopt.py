"""The drop-in prefix's `ipopt` command, which behaves as AMPL, Pyomo and JuMP expect of Ipopt's own."""

import os
from typing import NoReturn

from pounce._version import __version__
from pounce.cli import settings
from pounce.cli.flags import UsageError
from pounce.cli.process import FAILURE, complain, run_and_exit, show
from pounce.options import REGISTRY, Options
from pounce.options.text import Setting
from pounce.report.journal import printable
from pounce.report.statuses import IPOPT_VERSION

_BAD_OPTION_FILE = 155

USAGE = """\
Usage: ipopt [FLAG ...] STUB[.nl] [-AMPL] [OPTION=VALUE ...]

This is POUNCE, standing in for Ipopt. The `pounce` command has reports, dumps and a debugger.

Flags:
  -AMPL, -s        Write STUB.sol.
  -e               Do not echo the options.
  -i LIBRARY       Load imported functions from this library.
  -=               List the options.
  --print-options  Describe the options; =latex and =doxygen choose a markup.
  -v, --version    Print the version.
  -?, --help       Print this help.
"""


def main() -> NoReturn:
    run_and_exit(run, bad_input=FAILURE)


def run(words: list[str]) -> int:
    stub, switches, libraries = None, set(), []
    given: list[Setting] = []
    rest = iter(words)
    for word in rest:
        if (answer := _answer(word)) is not None:
            return show(answer)
        if word in ("-AMPL", "-s", "-e", "--"):
            switches.add(word)
        elif word.startswith("-i"):
            libraries.append(word[2:] or next(rest, ""))
        elif word.startswith("-") and "--" not in switches:
            raise UsageError(f"unknown flag {word}; see --help")
        elif stub is None:
            stub = word
        else:
            given += settings.from_word(word, rest)
    if stub is None:
        raise UsageError("no model: give a .nl file; see --help")
    return _solve(stub, switches, libraries, settings.from_environment("ipopt_options") + given)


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


def _solve(stub: str, switches: set[str], libraries: list[str], given: list[Setting]) -> int:
    options, keywords = Options(), settings.AmplKeywords()
    settings.apply_settings(options, keywords, given)
    try:
        settings.apply_option_files(options, settings.default_option_files(options), override=True)
    except UsageError as error:
        complain("error", str(error))
        return _BAD_OPTION_FILE

    from pounce.cli.job import Job, locate_stub, read_model

    path, sol_path = locate_stub(stub)
    model = read_model(path, libraries or None)
    job = Job(model, model.start, options, f"Ipopt {IPOPT_VERSION}")
    job.keywords = keywords
    if "-AMPL" in switches or "-s" in switches or keywords.wantsol & 1:
        job.sol_path = sol_path
    if given and "-e" not in switches:
        job.say(f"{job.signature}: " + "".join(printable(f"{s.name}={s.value}") + "\n" for s in given) + "\n")
    outcome = job.run(set())
    if job.sol_path is not None:
        job.write_sol(job.sol_path, outcome, job.suffixes)
    if "-AMPL" not in switches:
        if not keywords.wantsol & 8:
            job.say(f"\n{job.message(outcome)}\n")
        job.show_wanted_vectors(outcome)
    return FAILURE if job.failed else 0
