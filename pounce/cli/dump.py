"""The flag --dump."""

import os
import re
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from pounce.cli.flags import Flag, UsageError
from pounce.cli.process import describe_failure
from pounce.report.journal import printable

if TYPE_CHECKING:
    from pounce.cli.job import Job
    from pounce.core.outcome import Outcome

_CATEGORIES = ("kkt", "iterate", "mu", "resto")


def _selection(text: str) -> tuple[str, list[range]]:
    category, _, spans = text.lower().partition(":")
    if category not in _CATEGORIES:
        raise ValueError(f"the categories are {', '.join(_CATEGORIES)}")
    return category, [_span(span.strip()) for span in spans.split(",")]


def _span(text: str) -> range:
    match = re.fullmatch(r"([0-9]*)(-?)([0-9]*)", "" if text == "all" else text)
    if match:
        first, dash, last = match.groups()
        end = last if dash else first
        if span := range(int(first or 0), int(end) + 1 if end else sys.maxsize):
            return span
    raise ValueError("iterations are written as 5, 2-10, 20-, -3 or all, with commas between")


TITLE = "Dumps"
FLAGS = (
    Flag(
        "--dump",
        "Write kkt, iterate, mu or resto for each iteration, or for some: kkt:5, iterate:2-10.",
        "WHAT[:WHEN]",
        convert=_selection,
        repeats=True,
    ),
    Flag("--dump-dir", "Where dumps go. Default: ./pounce-dump-TIMESTAMP.", "PATH"),
    Flag("--dump-format", "The format of dumps.", "FORMAT", choices=("jsonl",)),
)


def run(job: "Job", solve: Callable[[], "Outcome"]) -> "Outcome":
    from pounce.report.dumps import Dumps

    wanted: dict[str, list[range]] = {}
    for category, spans in job.flags.get("--dump", ()):
        wanted.setdefault(category, []).extend(spans)
    if not wanted:
        raise UsageError("--dump-dir and --dump-format need --dump")
    root = job.flags.get("--dump-dir") or f"pounce-dump-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
    try:
        os.makedirs(root, exist_ok=True)
    except OSError as error:
        raise UsageError(describe_failure("create", error)) from None
    # First, so that it sees the iterate at which another observer stops the solve.
    job.handle.observers.insert(0, Dumps(root, wanted, lambda e: job.fail(describe_failure("write", e))))
    outcome = solve()
    if job.handle.options.print_level:
        job.say(f"\nDumps are in {printable(root)}\n")
    return outcome
