"""Sharing a batch of solves among threads, processes or an executor."""

import functools
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from pounce.core.arrays import Floats
from pounce.jax.solving import Job, Solved
from pounce.linalg.environment import usable_cores
from pounce.parallel.tasks import Failure, map_tasks
from pounce.parallel.travel import pack, unpack

Row = tuple[Floats, Floats]

_TRIAL_SECONDS = 0.25  # of solving here, to learn how long the rest will take
_START_SECONDS = 2.0  # about what a new process takes to import JAX, before it compiles


def spread(workers: int | None, executor: Any, job: Job, data: Floats, starts: Floats) -> list[Solved]:
    rows = list(zip(data, starts, strict=True))
    if executor is None:
        results = _on_own_workers(job, rows, workers)
    elif isinstance(executor, ThreadPoolExecutor):
        results = map_tasks(Job.solve_row, job, rows, executor=executor, thread_safe=True)
    else:
        results = map_tasks(_solve_sent, pack(job, "The problem"), rows, executor=executor)
    if results and all(isinstance(result, Failure) for result in results):
        raise results[0].error
    return [repr(result.error) if isinstance(result, Failure) else result for result in results]


def _on_own_workers(job: Job, rows: list[Row], workers: int | None) -> list[Any]:
    """Threads share Python's lock and processes are slow to start, so the length of the work decides."""
    count = usable_cores() if workers in (None, -1) else workers
    if count == 1:
        return map_tasks(Job.solve_row, job, rows)
    results = map_tasks(Job.solve_row, job, rows[:1])  # not timed, since it may compile
    began = time.perf_counter()
    while len(results) < len(rows) and time.perf_counter() - began < _TRIAL_SECONDS:
        results += map_tasks(Job.solve_row, job, [rows[len(results)]])
    rest = rows[len(results) :]
    if not rest:
        return results
    seconds = (time.perf_counter() - began) / max(len(results) - 1, 1) * len(rest)
    if workers is not None and len(rest) > 1 and seconds > 3 * _START_SECONDS:
        try:
            parcel = pack(job, "The problem")
        except TypeError:
            pass  # threads need nothing pickled
        else:
            return results + map_tasks(_solve_sent, parcel, rest, workers=workers)
    with ThreadPoolExecutor(count, thread_name_prefix="pounce-jax") as threads:
        return results + map_tasks(Job.solve_row, job, rest, executor=threads, thread_safe=True)


# An executor's workers keep nothing between tasks, and would otherwise compile the problem for every row.
_received = functools.lru_cache(maxsize=4)(unpack)


def _solve_sent(parcel: bytes, row: Row) -> Solved:
    return _received(parcel).solve_row(row)
