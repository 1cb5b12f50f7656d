"""What all phases and attempts of one solve share: its observers, its counts and its limits."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter, process_time
from typing import TYPE_CHECKING, Any

from pounce.core.observer import Observer, Progress
from pounce.core.outcome import IterationRecord, ProblemSummary, Statistics
from pounce.core.status import ReturnStatus, SolveAborted

if TYPE_CHECKING:
    from pounce.options import Options

NO_TIME_LIMIT = 1e20
WARNING, SUMMARY, DETAIL = 2, 3, 6  # print levels
ASIDE = 13  # above them all: for standard error, not for the log


class Context:
    progress: Progress | None = None
    summary: ProblemSummary | None = None
    # Puts a record into the user's terms while a problem with another objective is being solved.
    restate: Callable[[IterationRecord], IterationRecord] | None = None

    def __init__(self, options: "Options", observers: Sequence[Observer], keep_history: bool) -> None:
        self.began = perf_counter()
        self.observers = observers
        self.statistics = Statistics()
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
        # The algorithm that is running, or ran last: see pounce.model.convergence.Run.
        self.run: Any = None
        # The latest attempt that had a feasible iterate: see pounce.driver.attempt.
        self.witness: Any = None
        # The status that the `terminated` checkpoint is fired for.
        self.status: ReturnStatus | None = None

        self.max_iter = options.max_iter
        self.has_iterate = False  # whether any attempt has come as far as its first iterate
        self.timed = min(options.max_wall_time, options.max_cpu_time) < NO_TIME_LIMIT
        self._wall_deadline = self.began + options.max_wall_time
        self._cpu_deadline = process_time() + options.max_cpu_time if self.timed else NO_TIME_LIMIT

    def elapsed(self) -> float:
        return perf_counter() - self.began

    @contextmanager
    def clock_stopped(self) -> Iterator[None]:
        """Time spent inside counts neither in the statistics nor against the limits."""
        wall, processor = perf_counter(), process_time()
        try:
            yield
        finally:
            waited = perf_counter() - wall
            self.began += waited
            self._wall_deadline += waited
            self._cpu_deadline += process_time() - processor

    def check_time(self) -> None:
        """Worth calling only where `timed` is true."""
        if process_time() >= self._cpu_deadline:
            raise SolveAborted(ReturnStatus.Maximum_CpuTime_Exceeded)
        if perf_counter() >= self._wall_deadline:
            raise SolveAborted(ReturnStatus.Maximum_WallTime_Exceeded)

    def is_out_of_time(self) -> bool:
        return process_time() >= self._cpu_deadline or perf_counter() >= self._wall_deadline

    def check_limits(self) -> None:
        """Before each iteration."""
        if self.statistics.iterations >= self.max_iter:
            raise SolveAborted(ReturnStatus.Maximum_Iterations_Exceeded)
        if self.timed:
            self.check_time()

    def announce(self, summary: ProblemSummary) -> None:
        self.summary = summary
        for observer in self.observers:
            observer.started(summary)

    def report(self, record: IterationRecord) -> None:
        if self.restate is not None:
            record = self.restate(record)
        if self.keep_history and not record.repeated:
            self.history.append(record)
        assert self.progress is not None
        for observer in self._readers:
            observer.iteration(record, self.progress)

    def checkpoint(self, name: str, run: Any) -> None:
        for observer in self.steppers:
            observer.checkpoint(name, run)

    def notice(self, level: int, text: str) -> None:
        for observer in self.observers:
            observer.notice(level, text)
