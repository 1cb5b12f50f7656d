"""`solve_many`."""

import os
import traceback
import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from pounce.api.arguments import real_array
from pounce.api.callbacks import CallbackNLP
from pounce.api.minimize import minimize, read_options
from pounce.api.problem import Problem
from pounce.api.result import Result
from pounce.api.summing_up import result_of
from pounce.driver.verdict import outcome_of_error
from pounce.handle.handle import Handle
from pounce.model.nlp import Start
from pounce.parallel.progress import ProgressBar
from pounce.parallel.tasks import Failure, stream_tasks


class _Entry(NamedTuple):
    problem: Any  # None for the one that all entries share
    x0: Any


def solve_many(
    problems: Any,
    x0: Any = None,
    *,
    options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> list[Result]:
    """Solve several problems, or one problem from several starts, and return a Result for each, in order.

    A problem is a `Problem`, the path of a .nl file, or a dictionary of the arguments of `minimize`. `x0` has
    a start for each solve, or one for all. `options` apply over each problem's own.

    The solves run here, on `workers` new processes (-1 for one on each core), or on `executor`, which is any
    concurrent.futures executor or a Dask client. A solve that raises an exception, or keeps killing its
    worker, gives a Result that is no `success` and has the cause in its `message`.
    """
    chosen = dict(read_options(options, None, {}).chosen())
    shared, entries = _entries(problems, x0)
    results, errors = [], []
    stream = stream_tasks(_solve_entry, (shared, chosen), entries, workers=workers, executor=executor)
    with ProgressBar("solve_many", len(entries), progress) as bar, closing(stream):
        for index, result in enumerate(stream):
            if isinstance(result, Failure):
                errors.append(f"number {index}, was {type(result.error).__name__}: {result.error}")
                problem, start = entries[index]
                result = _failed(shared if problem is None else problem, start, result.error)
            results.append(result)
            bar.advance()
    if errors:
        message = f"{len(errors)} of {len(results)} solves ended in an exception. The first, {errors[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return results


def _is_problem(value: Any) -> bool:
    return isinstance(value, Problem | Mapping | str | os.PathLike)


def _entries(problems: Any, x0: Any) -> tuple[Any, list[_Entry]]:
    """The problem that all solves share, if there is one, and what each has of its own."""
    starts = None if x0 is None else list(x0) if isinstance(x0, Iterable) else [x0]
    one_start = not starts or (all(np.isscalar(start) for start in starts))
    if _is_problem(problems):
        if starts is None or (starts and one_start):
            raise ValueError("for one problem, x0 must have a row for each start")
        return _located(problems), [
            _checked(problems, start, None, index) for index, start in enumerate(starts)
        ]
    if not isinstance(problems, Iterable):
        raise TypeError(f"problems must be a problem or a list of them, not {problems!r}")
    problems = list(problems)
    if starts is None or (starts and one_start):
        starts = [starts] * len(problems)
    if len(starts) != len(problems):
        raise ValueError(f"x0 has {len(starts)} starts for {len(problems)} problems")
    for index, problem in enumerate(problems):
        if not _is_problem(problem):
            raise TypeError(
                f"problems[{index}] must be a Problem, the path of a .nl file or a dictionary of the "
                f"arguments of minimize, not {problem!r}"
            )
    pairs = enumerate(zip(problems, starts, strict=True))
    return None, [_checked(problem, start, _located(problem), index) for index, (problem, start) in pairs]


def _located(problem: Any) -> Any:
    """A worker may be in another directory."""
    return os.path.abspath(problem) if isinstance(problem, str | os.PathLike) else problem


def _checked(problem: Any, start: Any, own: Any, index: int) -> _Entry:
    """Mistakes that show without solving are raised before any solve."""
    try:
        if isinstance(problem, Problem):
            problem._pounce.start(None, start, None, None, None)
        elif isinstance(problem, Mapping) and (
            "fun" not in problem or (start is None and "x0" not in problem)
        ):
            raise ValueError('a dictionary needs "fun", and "x0" unless solve_many is given one')
        return _Entry(own, None if start is None else real_array("x0", start))
    except (TypeError, ValueError) as error:
        raise type(error)(f"solve number {index}: {error}") from None


def _solve_entry(shared: tuple[Any, dict[str, Any]], entry: _Entry) -> Result:
    problem, chosen = shared[0] if entry.problem is None else entry.problem, shared[1]
    if isinstance(problem, Mapping):
        x0 = problem["x0"] if entry.x0 is None else entry.x0
        return minimize(**{"debug": False, **problem, **chosen, "x0": x0})
    if isinstance(problem, str):
        from pounce.api.read_nl import read_nl

        problem = read_nl(problem)
    runner = problem._pounce
    start = runner.start(None, entry.x0, None, None, None)
    with runner as handle:
        own = handle.options, handle.outcome
        try:
            # With nothing left of the last solve, whichever that was on this worker.
            handle.options, handle.outcome = handle.options.with_defaults(print_level=0), None
            for name, value in chosen.items():
                handle.options.set(name, value)
            runner.forget_structures()
            return runner.result(handle.solve(start), start)
        finally:
            handle.options, handle.outcome = own


class _Unbuilt:
    """The callbacks of a problem that could not be built."""

    objective = gradient = staticmethod(np.zeros_like)


def _failed(problem: Any, x0: Any, error: BaseException) -> Result:
    outcome = outcome_of_error(error)
    outcome.exception, outcome.diagnosis = None, "".join(traceback.format_exception(error)).splitlines()
    if isinstance(problem, Problem):
        nlp = problem._pounce.handle.nlp
    else:
        given = problem.get("x0", ()) if x0 is None and isinstance(problem, Mapping) else x0
        free = np.full(0 if given is None else np.size(np.asarray(given, object)), np.inf)
        nlp = CallbackNLP(_Unbuilt, (-free, free), (free[:0], free[:0]))
    return result_of(Handle(nlp), outcome, Start(np.full(nlp.n, np.nan)), "analytic")
