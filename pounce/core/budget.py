"""The user's limits on iterations and time, which all attempts of a solve share."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter, process_time
from typing import TYPE_CHECKING

from pounce.core.outcome import Statistics
from pounce.core.status import Reason, SolveAborted

if TYPE_CHECKING:
    from pounce.options import Options

NO_TIME_LIMIT = 1e20
# The budget of the run under way, for work too deep to be handed it.
enforced: "ContextVar[Budget | None]" = ContextVar("enforced", default=None)


def check_enforced_time() -> None:
    if (budget := enforced.get()) is None:
        return
    if budget.stop is not None:
        raise budget.stop
    if budget.timed:
        budget.check_time()


class Budget:
    stop: SolveAborted | None = None  # set by a signal handler, to end a long factorization

    def __init__(self, options: "Options", statistics: Statistics) -> None:
        self._began, self._statistics = perf_counter(), statistics
        self.max_iter = options.max_iter
        self.timed = min(options.max_wall_time, options.max_cpu_time) < NO_TIME_LIMIT
        self._wall_deadline = self._began + options.max_wall_time
        self._cpu_deadline = process_time() + options.max_cpu_time if self.timed else NO_TIME_LIMIT

    def elapsed(self) -> float:
        return perf_counter() - self._began

    @contextmanager
    def clock_stopped(self) -> Iterator[None]:
        """Time spent inside counts neither in the statistics nor against the limits."""
        wall, processor = perf_counter(), process_time()
        outer = enforced.set(None)
        try:
            yield
        finally:
            enforced.reset(outer)
            waited = perf_counter() - wall
            self._began += waited
            self._wall_deadline += waited
            self._cpu_deadline += process_time() - processor

    def check_time(self) -> None:
        """Raises SolveAborted at a time limit. Worth calling only where `timed` is true."""
        if process_time() >= self._cpu_deadline:
            raise SolveAborted(Reason.CPU_TIME_LIMIT)
        if perf_counter() >= self._wall_deadline:
            raise SolveAborted(Reason.WALL_TIME_LIMIT)

    def check(self) -> None:
        """Raises SolveAborted unless there is room for another iteration."""
        if self._statistics.iterations >= self.max_iter:
            raise SolveAborted(Reason.ITERATION_LIMIT)
        if self.timed:
            self.check_time()
