"""The solves themselves, on NumPy arrays with a row for each problem.

A row of `data` is theta, the lower bounds of x and g, and their upper bounds. A row of a solution is x,
lambda, z_L and z_U. A row of `starts` is a whole solution for a warm start, or else only an x.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.status import SOLVED
from pounce.debug_gate import solve_or_debug
from pounce.handle.handle import Handle
from pounce.handle.session import for_warm_start
from pounce.jax.arrays import split
from pounce.jax.model import MOST_SOLVES, UNSETTLED, Model, StackedNLP
from pounce.model.nlp import Start
from pounce.options import Options

_MOST_NAMED = 5

Solved = Floats | str  # a solution, or why there is none


class Job(NamedTuple):
    """All that a worker needs besides its rows."""

    model: Model
    options: Options

    def solve_stacked(self, data: Floats, starts: Floats) -> Solved:
        """All the rows as one problem."""
        nlp, functions = StackedNLP(self.model, data), self.model.functions
        x, *multipliers = (part.flatten() for part in split(starts, functions.n, functions.m, functions.n))
        handle = Handle(nlp)
        # The multipliers of a solve that failed are NaN, and are passed over.
        if starts.shape[1] > functions.n and np.isfinite(starts).all():
            start, handle.options = Start(x, *multipliers), for_warm_start(self.options)
        else:
            start, handle.options = Start(x), self.options.replaced()
        for _ in range(MOST_SOLVES):
            outcome = solve_or_debug(handle, start)
            if outcome.exception is not None:
                raise outcome.exception
            found = outcome.solution
            if found is not None and nlp.widen_for(found.x, found.mult_g):
                continue
            if found is None or outcome.status not in SOLVED:
                return " ".join(filter(None, (f"{outcome.status.name}.", outcome.cause, *outcome.diagnosis)))
            parts = found.x, found.mult_g, found.mult_x_lower, found.mult_x_upper
            return np.concatenate([part.reshape(len(data), -1) for part in parts], axis=1)
        return UNSETTLED

    def solve_row(self, row: tuple[Floats, Floats]) -> Solved:
        return self.solve_stacked(row[0][None], row[1][None])


Strategy = Callable[[Job, Floats, Floats], Sequence[Solved]]  # gives one item for each row


def in_turn(job: Job, data: Floats, starts: Floats) -> list[Solved]:
    return [job.solve_row(row) for row in zip(data, starts, strict=True)]


def stacked(job: Job, data: Floats, starts: Floats) -> list[Solved]:
    """Should the whole fail, the rows are solved apart, so that one bad row costs no other its answer."""
    if len(data) > 1 and not isinstance(solved := job.solve_stacked(data, starts), str):
        return list(solved)
    return in_turn(job, data, starts)


def solutions(job: Job, strategy: Strategy, data: Floats, starts: Floats) -> Floats:
    """NaN, with a warning, where a solve fails. The arrays are vectors for a single solve."""
    data, starts, functions = np.asarray(data), np.asarray(starts), job.model.functions
    results = strategy(job, np.atleast_2d(data), np.atleast_2d(starts))
    found, failures = np.full((len(results), 3 * functions.n + functions.m), np.nan), []
    for index, result in enumerate(results):
        if isinstance(result, str):
            failures.append(f"Row {index}: {result}" if data.ndim > 1 else result)
        else:
            found[index] = result
    if failures:
        which = f"{len(failures)} of {len(results)} solves" if data.ndim > 1 else "The solve"
        warnings.warn(
            f"{which} failed, which leaves NaN for the solution and its derivatives. "
            + "\n".join(failures[:_MOST_NAMED]),
            RuntimeWarning,
            stacklevel=2,
        )
    return found if data.ndim > 1 else found[0]
