"""Variables pinned by equalities that determine them, and the multipliers of those equalities."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Flags, Floats, Indices
from pounce.core.outcome import Solution
from pounce.model.layer import Layer
from pounce.model.nlp import NLP, Start
from pounce.presolve.subject import CHANGES, Subject

NEWTON_STEPS, HALVINGS = 30, 20
SETTLED_STEP, ACCEPTED_STEP = 1e-14, 1e-8  # relative to the variables
# A block any flatter than this, against a relative change of its variables, does not determine them.
LEAST_SLOPE, LEAST_SLOPE_RATIO = 1e-6, 1e-12
# A chain of blocks costs an evaluation of every row for each link, which is quadratic. So the work is
# limited, counted in Jacobian entries, with a fixed amount for each call.
MOST_WORK, CALL_WORK, CALLS_ALWAYS_ALLOWED = 3e7, 2000, 100


class Batch(NamedTuple):
    """Solved blocks of one size, a block to a line, with the derivatives of their rows."""

    rows: Indices
    variables: Indices
    matrices: Floats
    entry_places: Indices  # in `rows`, flattened
    entry_columns: Indices
    entry_values: Floats


class Pins:
    """The pins so far. `x` is the probe with the pinned values in it."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.x = subject.probe.copy()
        self.is_fixed = subject.x_lower == subject.x_upper
        self.is_used = np.zeros(subject.m, bool)
        self.batches: list[Batch] = []
        self.largest_residual = 0.0
        self.work_left = max(MOST_WORK, CALLS_ALWAYS_ALLOWED * (len(subject.pattern.rows) + CALL_WORK))
        self._place = np.full(subject.n, -1, np.int32)

    def bounds(self) -> tuple[Floats, Floats]:
        subject, is_fixed = self.subject, self.is_fixed
        return np.where(is_fixed, self.x, subject.x_lower), np.where(is_fixed, self.x, subject.x_upper)

    def solve(self, rows: Indices, variables: Indices) -> Flags:
        """Pin those of these blocks that can be solved, and say which. Their other variables are fixed."""
        subject, x = self.subject, self.x
        self._place[variables.ravel()] = np.arange(variables.size)
        system = _System(self, rows, self._place)
        self._place[variables] = -1
        residuals, values, solved = _newton(system, subject, x, variables)
        x[variables[~solved]] = subject.probe[variables[~solved]]
        if not solved.any():
            return solved
        chosen = np.repeat(solved, rows.shape[1])
        entries = chosen[system.places]
        places = (chosen.cumsum(dtype=np.int32) - np.int32(1))[system.places[entries]]
        matrices = system.matrices(values)[solved]
        rows, variables = rows[solved], variables[solved]
        self.batches.append(
            Batch(rows, variables, matrices, places, system.columns[entries], values[entries])
        )
        self.is_fixed[variables] = self.is_used[rows] = True
        self.largest_residual = max(self.largest_residual, float(np.abs(residuals[solved]).max()))
        if subject.reports(CHANGES):
            for row, variable in zip(rows.ravel().tolist(), variables.ravel().tolist(), strict=True):
                name, source = subject.nlp.variable_name(variable), subject.nlp.constraint_name(row)
                subject.say(CHANGES, f"{name} = {x[variable]:.9g}, which settles {source}")
        return solved


class _System:
    """The rows of some blocks. Where all are linear, the model is not called."""

    def __init__(self, pins: Pins, rows: Indices, variable_places: Indices) -> None:
        subject = self._subject = pins.subject
        self._pins, self._rows, self._targets = pins, rows, subject.g_lower[rows]
        self._is_linear = subject.linear.whole[rows].all()
        pattern = subject.linear.pattern if self._is_linear else subject.pattern
        self._entries, self.places = pattern.entries_of(rows.ravel())
        self.columns = pattern.columns[self._entries]
        self._work = CALL_WORK + len(self._entries if self._is_linear else pattern.rows)
        size, unknown = rows.shape[1], variable_places[self.columns]
        self._inside = unknown >= 0
        self._cells = (self.places.astype(np.int64) * size + unknown % size)[self._inside]

    def residuals(self, x: Floats) -> Floats:
        self._pins.work_left -= self._work
        if not self._is_linear:
            return self._subject.constraints(x)[self._rows] - self._targets
        linear, rows = self._subject.linear, self._rows
        sums = np.bincount(self.places, linear.coefficients[self._entries] * x[self.columns], rows.size)
        return sums.reshape(rows.shape) + linear.constant[rows] - self._targets

    def derivatives(self, x: Floats) -> Floats:
        self._pins.work_left -= self._work
        subject = self._subject
        return (subject.linear.coefficients if self._is_linear else subject.jacobian(x))[self._entries]

    def matrices(self, values: Floats) -> Floats:
        count, size = self._rows.shape
        matrices = np.zeros(count * size * size)
        matrices[self._cells] = values[self._inside]
        return matrices.reshape(count, size, size)


def _newton(system: _System, subject: Subject, x: Floats, variables: Indices) -> tuple[Floats, Floats, Flags]:
    """Newton's method on all blocks at once, within the bounds, in `x`: residuals, derivatives, success."""
    options = subject.options
    tolerance = min(options.presolve_auxiliary_tol, options.constr_viol_tol)
    lower, upper = subject.x_lower[variables], subject.x_upper[variables]

    def residuals_at(values: Floats) -> Floats:
        x[variables] = np.clip(values, lower, upper)
        return system.residuals(x)

    residuals, going = system.residuals(x), np.ones(len(variables), bool)
    for count in range(NEWTON_STEPS + 1):
        here, values = x[variables], system.derivatives(x)
        matrices, scale = system.matrices(values), 1.0 + np.abs(here)
        step = _solved(matrices, -residuals)
        length, is_near = np.abs(step / scale).max(axis=1), np.abs(residuals).max(axis=1) <= tolerance
        if count == 0 and np.isnan(length).any():
            # A start at zero is often singular by accident.
            residuals = residuals_at(
                np.where(np.isnan(length)[:, None], subject.other_probe[variables], here)
            )
            continue
        going &= np.where(is_near, length > SETTLED_STEP, length > 0)
        if count == NEWTON_STEPS or not going.any():
            break
        there, residuals, going = _search(residuals_at, here, step, residuals, going, is_near)
        x[variables] = np.clip(there, lower, upper)
    solved = is_near & (length <= ACCEPTED_STEP)
    slopes = np.linalg.svd((matrices * scale[:, None, :])[solved], compute_uv=False)
    solved[solved] = slopes[:, -1] > np.maximum(LEAST_SLOPE, LEAST_SLOPE_RATIO * slopes[:, 0])
    return residuals, values, solved


def _search(
    residuals_at: Callable[[Floats], Floats],
    here: Floats,
    step: Floats,
    residuals: Floats,
    going: Flags,
    is_near: Flags,
) -> tuple[Floats, Floats, Flags]:
    """Halve each block's step until its residual falls: the points, their residuals, and which moved."""
    here, residuals, searching, moved = here.copy(), residuals.copy(), going.copy(), np.zeros_like(going)
    for halvings in range(HALVINGS):
        trial = np.where(searching[:, None], here + step / 2**halvings, here)
        found = residuals_at(trial)
        better = searching & (np.square(found).sum(axis=1) < np.square(residuals).sum(axis=1))
        here[better], residuals[better], moved[better] = trial[better], found[better], True
        # Within the tolerance, a full step that does not help has met rounding.
        searching &= ~(better | (is_near & np.isfinite(found).all(axis=1)))
        if not searching.any():
            break
    return here, residuals, moved


def _solved(matrices: Floats, sides: Floats) -> Floats:
    """The solution of each system; NaN for one that has none."""
    if matrices.shape[1] == 1:
        solutions = sides / matrices[:, 0]
    else:
        solutions = np.full_like(sides, np.nan)
        is_regular = np.isfinite(np.linalg.slogdet(matrices)[1])
        solutions[is_regular] = np.linalg.solve(matrices[is_regular], sides[is_regular, :, None])[..., 0]
    return np.where(np.isfinite(solutions) & np.isfinite(matrices).all(axis=1), solutions, np.nan)


class Pinned(Layer):
    """Pinned variables have equal bounds. The rows that pinned them are for the next layer to drop."""

    def __init__(self, inner: NLP, pins: Pins) -> None:
        super().__init__(inner)
        self._subject, self._batches = pins.subject, pins.batches
        self.x_lower, self.x_upper = pins.bounds()
        self._is_fixed = pins.is_fixed

    def start(self, start: Start) -> Start:
        return start

    def undo(self, solution: Solution) -> Solution:
        """What holds a pinned variable in place is its block, from the last block to the first."""
        mult_g, lower, upper = (each.copy() for each in solution[3:])
        pull = lower - upper
        for batch in reversed(self._batches):
            found = mult_g[batch.rows] = _solved(batch.matrices.transpose(0, 2, 1), -pull[batch.variables])
            np.add.at(pull, batch.entry_columns, batch.entry_values * found.ravel()[batch.entry_places])
            pull[batch.variables] = 0.0
        lower = np.where(self._is_fixed, np.maximum(pull, 0.0), lower)
        upper = np.where(self._is_fixed, np.maximum(-pull, 0.0), upper)
        return self._subject.with_multipliers(solution, mult_g, lower, upper)
