"""What all phases and attempts of one solve share: its observers, its counts and its budget."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pounce.core.budget import Budget
from pounce.core.observer import Observer
from pounce.core.outcome import IterationRecord, ProblemSummary, Statistics

if TYPE_CHECKING:
    from pounce.options import Options

WARNING, SUMMARY, MINOR_WARNING, DETAIL = 2, 3, 4, 6  # print levels
ASIDE = 13  # above them all: for standard error, not for the log


class Context:
    progress: Any = None  # the attempt under way, as observers see it: a pounce.driver.progress.UserView
    summary: ProblemSummary | None = None
    has_iterate = False  # whether any attempt has come as far as its first iterate

    def __init__(self, options: "Options", observers: Sequence[Observer], keep_history: bool) -> None:
        self.observers = observers
        self.statistics = Statistics()
        self.budget = Budget(options, self.statistics)
        self.history: list[IterationRecord] = []
        self.keep_history = keep_history
        self._readers = [each for each in observers if type(each).iteration is not Observer.iteration]
        self.steppers = [each for each in observers if type(each).checkpoint is not Observer.checkpoint]
        # An intermediate callback alone does not need the problem counted.
        self.wants_summary = (
            keep_history
            or len(self._readers) < len(observers)
            or any(type(each).started is not Observer.started for each in observers)
        )
        self.wants_records = keep_history or bool(self._readers)

    def announce(self, summary: ProblemSummary) -> None:
        self.summary = summary
        for observer in self.observers:
            observer.started(summary)

    def report(self, record: IterationRecord) -> None:
        progress = self.progress
        if progress.has_other_objective:
            record = progress.restated(record)
        if self.keep_history and not record.repeated:
            self.history.append(record)
        for observer in self._readers:
            observer.iteration(record, progress)

    def checkpoint(self, name: str, run: Any) -> None:
        for observer in self.steppers:
            observer.checkpoint(name, run)

    def notice(self, level: int, text: str) -> None:
        for observer in self.observers:
            observer.notice(level, text)
