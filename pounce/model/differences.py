"""Derivatives from function values alone.

A forward difference has an error near 1e-8 at best, which is the tolerance of a solve. So each variable is
moved twice, for a second-order formula: to both sides, or near a bound by one and two steps away from it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.model.checks import checked_structure, true_bounds
from pounce.model.colouring import colour_columns, group_by_colour
from pounce.model.layer import Mirror
from pounce.model.nlp import NLP, EvaluationError
from pounce.model.products import Triplets, from_columns, sum_at
from pounce.options import Options

Function = Callable[[Floats], Floats]
Bounds = tuple[Floats, Floats]  # infinite where absent

_EPSILON = float(np.finfo(float).eps)
# Balances the rounding error of a central difference, eps / h, against its truncation error, h^2.
DEFAULT_STEP = _EPSILON ** (1 / 3)
_RUNG_RATIO, _RUNGS = 8.0, 4  # the steps that calibration tries, on either side of the default
# Relative distances. A healthy solve ends within a few short moves, and so is spared the calibration.
_SHORT_MOVE, _SHORT_MOVES_ALLOWED, _CALIBRATED_RADIUS = 1e-4, 5, 1e-2


class Step(NamedTuple):
    """How far a variable is moved. A step that `adapts` serves only until a better one has been measured."""

    size: float | Floats = DEFAULT_STEP
    is_relative: bool = True
    adapts: bool = False


ADAPTIVE = Step(adapts=True)


def chosen_step(options: Options) -> Step:
    """A step that the user set is kept. One that is only an interface's default adapts."""
    absolute, is_users = options.findiff_absolute_step, options.is_set("findiff_absolute_step")
    if options.is_set("findiff_perturbation") and not (absolute and is_users):
        return Step(options.findiff_perturbation)
    return Step(absolute, is_relative=False, adapts=not is_users) if absolute else ADAPTIVE


class _Stencil(NamedTuple):
    """The two moves of each variable."""

    near: Floats
    far: Floats

    @staticmethod
    def at(x: Floats, bounds: Bounds, rule: Step) -> "_Stencil":
        lower, upper = bounds
        width = np.where(upper > lower, upper - lower, np.inf)  # a fixed variable has to leave its bounds
        unit = np.maximum(np.abs(x), np.minimum(width, 1.0)) if rule.is_relative else 1.0
        step = np.minimum(rule.size * unit, width / 4)
        step = np.maximum(step, 2 * np.spacing(np.abs(x)))
        forward = x - step < lower
        central = ~forward & (x + step <= upper)
        near = np.where(forward | central, step, -step)
        return _Stencil.rounded(x, near, np.where(central, -near, 2 * near))

    @staticmethod
    def rounded(x: Floats, near: Floats, far: Floats) -> "_Stencil":
        return _Stencil((x + near) - x, (x + far) - x)

    def slope(self, cols: Indices | int, near_rise: Floats, far_rise: Floats) -> Floats:
        """The slope at x of the parabola through the three points."""
        a, b = self.near[cols], self.far[cols]
        return (near_rise * (b / a) - far_rise * (a / b)) / (b - a)


def _moved(x: Floats, move: Floats, cols: Indices | int) -> Floats:
    point = x.copy()
    point[cols] += move[cols]
    return point


def difference_matrix(function: Function, x: Floats, bounds: Bounds) -> Triplets:
    """The nonzero entries of a Jacobian whose pattern is not known."""
    stencil = _Stencil.at(x, bounds, Step())
    base = function(x)

    def column(index: int) -> Floats:
        return stencil.slope(index, *(function(_moved(x, move, index)) - base for move in stencil))

    return from_columns(column, len(x))


def difference_hessian(gradient: Function, x: Floats, bounds: Bounds) -> Triplets:
    """Both triangles at half their size, so that each pair of entries sums to its mean."""
    rows, cols, values = difference_matrix(gradient, x, bounds)
    return Triplets(rows, cols, np.where(rows == cols, values, values / 2))


class Differences:
    """The entries of a Jacobian with a known pattern. Columns that share no row are moved together.

    If the step adapts, each variable's is measured anew when the error of the differences may be what
    holds the solve up. The function returns a new array each time.
    """

    def __init__(
        self,
        function: Function,
        structure: tuple[Indices, Indices],
        bounds: Bounds,
        step: Step = ADAPTIVE,
    ) -> None:
        self._function = function
        self._rows, self._cols = rows, cols = structure
        self._bounds = bounds
        n = len(bounds[0])
        self._step = step
        self._last_x = np.full(n, np.inf)
        self._short_moves = 0
        self._has_responded = np.zeros(len(rows), dtype=bool)
        self._calibrated_at = np.full(n, np.inf)
        # Entries that repeat are summed, so only the first of them takes the value.
        self._first = np.zeros(len(rows), dtype=bool)
        self._first[np.unique(rows.astype(np.int64) * n + cols, return_index=True)[1]] = True
        groups = group_by_colour(colour_columns(rows, cols, n)[cols])
        self._groups = [(entries, rows[entries], cols[entries]) for entries in groups]

    def fill(self, x: Floats, out: Floats) -> None:
        stencil = _Stencil.at(x, self._bounds, self._step)
        base = self._function(x)
        rises = self._rises(x, base, stencil, self._first)
        out[:] = np.where(self._first, stencil.slope(self._cols, *rises), 0.0)
        if self._step.adapts and self._is_in_doubt(x, out, self._rounding(base, stencil), rises):
            self._calibrate(x, base)
            stencil = _Stencil.at(x, self._bounds, self._step)
            out[:] = self._estimate(x, base, stencil, self._first)
        # The edge of the function's domain need not be a bound: try each side by itself.
        central = stencil.near * stencil.far < 0
        for move in stencil:
            failed = ~np.isfinite(out) & central[self._cols]
            if not failed.any():
                break
            move = np.where(central, move / 2, stencil.near)
            out[failed] = self._estimate(x, base, _Stencil.rounded(x, move, 2 * move), failed)[failed]

    def _estimate(self, x: Floats, base: Floats, stencil: _Stencil, wanted: np.ndarray) -> Floats:
        return np.where(wanted, stencil.slope(self._cols, *self._rises(x, base, stencil, wanted)), 0.0)

    def _rises(self, x: Floats, base: Floats, stencil: _Stencil, wanted: np.ndarray) -> Floats:
        """For each of the two moves and each entry, the change in that entry's row."""
        values = np.zeros((2, len(self._rows)))
        for entries, rows, cols in self._groups:
            if wanted is self._first or wanted[entries].any():
                for move, seen in zip(stencil, values, strict=True):
                    try:
                        seen[entries] = self._function(_moved(x, move, cols))[rows]
                    except EvaluationError:
                        seen[entries] = np.nan
        return values - base[self._rows]

    def _rounding(self, base: Floats, stencil: _Stencil) -> Floats:
        """The error that each entry has from the last bit of the function's values."""
        return _EPSILON * np.abs(base[self._rows] / stencil.near[self._cols])

    def _is_in_doubt(self, x: Floats, entries: Floats, rounding: Floats, rises: Floats) -> bool:
        """Whether the solve is creeping, or could end at entries that are nothing but rounding."""
        size = np.maximum(np.abs(x), 1.0)
        move, self._last_x = largest((x - self._last_x) / size), x.copy()
        if move:
            self._short_moves = self._short_moves + 1 if move < _SHORT_MOVE else 0
        if self._is_calibrated_near(x):
            return False
        # A function of few digits stops responding to the step long before its slope is zero.
        responds = (rises[0] != 0) | (rises[1] != 0)
        fell_silent = np.isinf(self._calibrated_at[0]) and (self._has_responded > responds).any()
        self._has_responded |= responds
        if fell_silent or not responds.any():
            return True
        noise = largest(rounding)
        return self._short_moves >= _SHORT_MOVES_ALLOWED or (noise > 1e-8 and largest(entries) < 100 * noise)

    def _calibrate(self, x: Floats, base: Floats) -> None:
        """Try a ladder of steps, and give each variable the rung with the least error.

        Truncation grows with the square of the step and noise with its inverse, so the gap to the rung above
        measures the one and the gap to the rung below the other.
        """
        steps = DEFAULT_STEP * _RUNG_RATIO ** np.arange(-_RUNGS, _RUNGS + 1)
        stencils = [_Stencil.at(x, self._bounds, Step(size)) for size in steps]
        rises = [self._rises(x, base, stencil, self._first) for stencil in stencils]
        slopes = [stencil.slope(self._cols, *rise) for stencil, rise in zip(stencils, rises, strict=True)]
        gaps = np.abs(np.diff(slopes, axis=0))
        errors = gaps[1:] / _RUNG_RATIO**2 + gaps[:-1] / _RUNG_RATIO
        errors += [self._rounding(base, stencil) for stencil in stencils[1:-1]]
        # Where a step is too short to change the value at all, equal slopes prove nothing.
        responds = np.any(rises[1:-1], axis=1)
        errors[~responds & responds[-1]] = np.inf
        by_variable = np.array([sum_at(self._cols, each, len(x)) for each in errors])
        rungs = np.nan_to_num(by_variable, nan=np.inf, posinf=np.inf).argmin(axis=0)
        self._step, self._calibrated_at = Step(steps[1 + rungs], adapts=True), x.copy()
        # The least of several estimates is too low, so what is reported is the rung's gap to its neighbours.
        self._errors = np.fmax(gaps[:-1], gaps[1:] / _RUNG_RATIO)[
            rungs[self._cols], np.arange(len(self._cols))
        ]

    def measured_error(self, x: Floats, weights: Floats) -> Floats:
        """The error in the gradient of the rows' weighted sum. Zero unless it was measured near x."""
        if not self._is_calibrated_near(x):
            return np.zeros(len(x))
        return sum_at(self._cols, self._errors * np.abs(weights[self._rows]), len(x))

    def _is_calibrated_near(self, x: Floats) -> bool:
        return largest((x - self._calibrated_at) / np.maximum(np.abs(x), 1.0)) < _CALIBRATED_RADIUS


def with_differences(nlp: NLP, options: Options) -> NLP:
    """`nlp`, with the first derivatives that the options ask for taken from differences."""
    exact = options.gradient_approximation == options.jacobian_approximation == "exact"
    return nlp if exact else _Differenced(nlp, options)


class _Differenced(Mirror):
    def __init__(self, inner: NLP, options: Options) -> None:
        super().__init__(inner)
        self.expressions = inner.expressions
        n = inner.n
        lower, upper = true_bounds(inner, options)
        bounds = lower[:n], upper[:n]
        step = chosen_step(options)
        self._gradient, self._jacobian = inner.gradient, inner.jacobian
        if options.gradient_approximation != "exact":
            one_row = np.zeros(n, np.int32), np.arange(n, dtype=np.int32)
            self._gradient = Differences(lambda x: np.array([inner.objective(x)]), one_row, bounds, step).fill
        if options.jacobian_approximation != "exact" and inner.m:
            structure = checked_structure("Jacobian", inner.jacobian_structure(), inner.m, n)
            self._jacobian = Differences(self._rows, structure, bounds, step).fill

    def _rows(self, x: Floats) -> Floats:
        values = np.empty(self.m)
        self.inner.constraints(x, values)
        return values

    def gradient(self, x: Floats, out: Floats) -> None:
        self._gradient(x, out)

    def jacobian(self, x: Floats, out: Floats) -> None:
        self._jacobian(x, out)
