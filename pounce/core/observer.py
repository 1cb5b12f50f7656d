"""How logs, reports and the debugger watch a solve without the algorithm knowing of them."""

from typing import Any, Protocol

from pounce.core.arrays import Floats
from pounce.core.outcome import IterationRecord, Outcome, ProblemSummary, Solution, Violations

CHECKPOINTS = (
    "iter_start",
    "after_mu",
    "after_search_dir",
    "after_step",
    "step_rejected",
    "pre_restoration_entry",
    "post_restoration_exit",
    "terminated",
)


class StartOver(Exception):
    """Raised at a checkpoint: `run` drops its iteration, restoration included, and goes to `iter_start`."""

    def __init__(self, run: Any) -> None:
        self.run = run


class Progress(Protocol):
    """The running solve as the user sees it: the user's indices, in restoration too."""

    def current_iterate(self, scaled: bool) -> Solution: ...

    def current_violations(self, scaled: bool) -> Violations: ...

    def factors(self) -> tuple[float, Floats, Floats]:
        """The scale factors of f, x and g."""


class Observer:
    """Override what you need; the rest costs nothing. Raise SolveAborted to end the solve."""

    def started(self, summary: ProblemSummary) -> None:
        """Once, when the problem is set up."""

    def iteration(self, record: IterationRecord, progress: Progress) -> None:
        """For iteration 0 and after every step."""

    def checkpoint(self, name: str, run: Any) -> None:
        """At each of CHECKPOINTS, with the algorithm's own state, which the observer may change."""

    def notice(self, level: int, text: str) -> None:
        """A line for the log, from print level `level` up. It never begins with a digit."""

    def finished(self, outcome: Outcome) -> None:
        """Once, however the solve ended, even if `started` never came."""
