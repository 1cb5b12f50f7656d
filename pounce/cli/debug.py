"""The flags that attach the debugger."""

import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from pounce.cli.flags import Flag, UsageError

if TYPE_CHECKING:
    from pounce.cli.job import Job
    from pounce.core.outcome import Outcome
    from pounce.debugger.front import Front

TITLE = "Debugger"
FLAGS = (
    Flag("--debug", "Pause at iteration 0 with a prompt."),
    Flag("--debug-json", "Speak the debugger's JSON protocol on standard input and output."),
    Flag("--debug-on-error", "Run freely, and pause at the end if the solve fails."),
    Flag("--debug-on-interrupt", "Run freely, and pause on Ctrl-C."),
    Flag("--debug-script", "Run these debugger commands at the first pause.", "PATH"),
)


def run(job: "Job", solve: Callable[[], "Outcome"]) -> "Outcome":
    from pounce.debugger.attach import Debugger

    flags = job.flags
    if "--debug" in flags and "--debug-json" in flags:
        raise UsageError("give either --debug or --debug-json, not both")
    if "--minima" in flags or "--multistart" in flags:
        raise UsageError("a search for minima cannot be debugged; the debugger has `multistart` and `sweep`")
    script, at_once = _script(flags.get("--debug-script")), "--debug" in flags
    debugger = job.solve_keywords["debug"] = Debugger(
        _front(job),
        on_error="--debug-on-error" in flags and not at_once,
        on_interrupt="--debug-on-interrupt" in flags and not at_once,
        script=script,
    )
    with debugger.attached(job.handle):
        outcome = solve()
    if isinstance(outcome.exception, KeyboardInterrupt):
        raise outcome.exception
    return outcome


def _script(path: str | None) -> list[str]:
    from pounce.debugger.point_files import read_file
    from pounce.debugger.replies import CommandError

    try:
        return read_file(path).split("\n") if path else []
    except CommandError as error:
        raise UsageError(str(error)) from None


def _front(job: "Job") -> "Front":
    job.shows_wordmark = False  # the prompt brings its own
    if "--debug-json" not in job.flags:
        from pounce.debugger.repl import Repl

        return Repl()
    from pounce.debugger.protocol import JsonProtocol

    # From here on whatever else writes to standard output, imported functions too, reaches standard error.
    sys.stdout.flush()
    protocol = JsonProtocol(sink=os.dup(1))
    os.dup2(2, 1)
    return protocol
