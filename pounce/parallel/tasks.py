"""Mapping a function over items, wherever `workers=` and `executor=` say.

`task(shared, item)` must depend on its arguments alone, and not on what the same process ran before. Results
come in the order of the items, so they do not depend on the number of workers. A task that raises, or whose
worker dies twice, gives a `Failure`, and the rest go on.
"""

import operator
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING, Any

from pounce.linalg.environment import usable_cores
from pounce.parallel.travel import Failure, Task, WorkerLost, attempt, pack

if TYPE_CHECKING:
    from pounce.parallel.venues import Venue

__all__ = ["Failure", "WorkerLost", "check_venue", "map_tasks", "stream_tasks"]

# Tasks in flight for each worker, where the items may not all be needed: enough to work past a slow one.
_LOOKAHEAD = 4


def map_tasks(task: Task, shared: Any, items: Iterable[Any], **where: Any) -> list[Any]:
    """The result or the Failure of each item. The keywords are those of `stream_tasks`."""
    return list(stream_tasks(task, shared, list(items), **where))


def stream_tasks(
    task: Task,
    shared: Any,
    items: Iterable[Any],
    *,
    workers: int | None = None,
    executor: Any = None,
    thread_safe: bool = False,
) -> Generator[Any, None, None]:
    """Yield each item's result or Failure. Closing the generator abandons the rest.

    With neither `workers` nor `executor` the tasks run here, one by one. A sequence is submitted whole, and
    an iterator only a little ahead of its results. `thread_safe` lets threads use `shared` without a copy.
    """
    check_venue(workers, executor)
    if workers is None and executor is None:
        yield from (attempt(task, shared, item) for item in items)
        return
    with closing(_venue(task, shared, workers, executor, thread_safe)) as venue:
        prepared = (venue.prepare(item, f"Problem {index}") for index, item in enumerate(items))
        ahead = _LOOKAHEAD * venue.width
        if isinstance(items, Sequence):
            # An item that cannot travel is refused before any work is done.
            prepared, ahead = (each for each in list(prepared)), len(items)
        pending: deque[tuple[Any, Any]] = deque()
        try:
            while True:
                pending.extend((venue.submit(each), each) for each in islice(prepared, ahead - len(pending)))
                if not pending:
                    return
                result = venue.collect(*pending[0])
                pending.popleft()
                yield result
        finally:
            for future, _ in pending:
                future.cancel()


def check_venue(workers: Any, executor: Any) -> None:
    if workers is not None and executor is not None:
        raise ValueError("give workers or executor, not both")
    whole = hasattr(workers, "__index__") and not isinstance(workers, bool)
    if workers is not None and not (whole and (workers >= 1 or workers == -1)):
        raise ValueError(f"workers must be a positive integer, or -1 for every core, not {workers!r}")
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")


def _venue(task: Task, shared: Any, workers: Any, executor: Any, thread_safe: bool) -> "Venue":
    from concurrent.futures import ThreadPoolExecutor

    from pounce.parallel import venues

    if isinstance(executor, ThreadPoolExecutor):
        return venues.Threads(executor, task, shared, thread_safe)
    parcel = pack((task, shared), "The problem")
    if executor is None:
        count = usable_cores() if workers == -1 else operator.index(workers)
        return venues.OwnProcesses(count, parcel)
    if venues.is_dask_client(executor):
        return venues.DaskCluster(executor, parcel)
    return venues.ForeignExecutor(executor, parcel)
