"""Second derivatives at a solution: whether it is a minimum, and how soft its basin is."""

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.outcome import Solution
from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import FactorStatus
from pounce.model.differences import Bounds, difference_hessian
from pounce.model.nlp import NLP, EvaluationError, PatternGrew
from pounce.model.products import Triplets, sum_at
from pounce.options import Options

LARGEST_BY_DIFFERENCES = 200  # a Hessian by differences costs 2n gradients
# Curvature that is lost in the error of the point or of the Hessian, relative to the Hessian's entries.
_EXACT_NOISE, _DIFFERENCE_NOISE = 1e-8, 1e-4
# A constraint that is active with a zero multiplier is left about sqrt(mu) from its bound.
_ACTIVE_SLACK = 2e-4
_PENALTY = 1e-10  # delta in Curvature.is_nonnegative


def jacobian_at(nlp: NLP, x: Floats) -> Triplets:
    while True:
        rows, cols = nlp.jacobian_structure()
        values = np.empty(len(rows))
        try:
            if nlp.m:
                nlp.jacobian(x, values)
            return Triplets(rows, cols, values)
        except PatternGrew:
            continue


def hessian_at(nlp: NLP, x: Floats, mult_g: Floats, bounds: Bounds) -> Triplets:
    """The Lagrangian's, with (i, j) and (j, i) to be summed. By differences if the model has none."""

    def gradient(at: Floats) -> Floats:
        out = np.empty(nlp.n)
        nlp.gradient(at, out)
        rows, cols, values = jacobian_at(nlp, at)
        return out + sum_at(cols, mult_g[rows] * values, nlp.n)

    if not nlp.has_hessian:
        return difference_hessian(gradient, x, bounds)
    while True:
        rows, cols = nlp.hessian_structure()
        values = np.empty(len(rows))
        try:
            nlp.hessian(x, 1.0, mult_g, values)
            return Triplets(rows, cols, values)
        except PatternGrew:
            continue


def symmetric_array(matrix: Triplets, n: int) -> Floats:
    half = sum_at(matrix.rows * n + matrix.cols, matrix.values, n * n).reshape(n, n)
    return half + half.T - np.diag(half.diagonal())


class Curvature:
    """The Lagrangian's Hessian H, in the directions d that keep the active constraints: A d = 0."""

    def __init__(self, nlp: NLP, solution: Solution, bounds: Bounds, sign: float) -> None:
        """`bounds` are the variables' followed by the rows'."""
        n, x = nlp.n, solution.x
        self._n, self._noise = n, _EXACT_NOISE if nlp.has_hessian else _DIFFERENCE_NOISE
        active = _active(solution, bounds, sign)
        self._free = ~active[:n]
        rows, cols, values = hessian_at(nlp, x, solution.mult_g, (bounds[0][:n], bounds[1][:n]))
        kept = self._free[rows] & self._free[cols]
        self._hessian = Triplets(rows[kept], cols[kept], sign * values[kept])
        rows, cols, values = jacobian_at(nlp, x)
        kept = active[n:][rows] & self._free[cols] & (values != 0)
        used, renumbered = np.unique(rows[kept], return_inverse=True)
        self._m, rows, values = len(used), renumbered.astype(np.int32), values[kept]
        self._normals = Triplets(rows, cols[kept], values / np.sqrt(sum_at(rows, values**2, self._m))[rows])
        if not np.isfinite(self._hessian.values.sum() + self._normals.values.sum()):
            raise EvaluationError("A derivative is not a number")

    def is_nonnegative(self, tolerance: float) -> bool:
        """[H + tol I, A'; A, -delta I] has the inertia (n, m, 0) when H + tol I + A'A / delta is definite.

        That needs no basis of the null space, so it stays sparse and does not mind dependent rows.
        """
        (n, m), hessian, normals = (self._n, self._m), self._hessian, self._normals
        size = np.abs(hessian.values).max(initial=0.0)
        if not size:
            return True
        diagonal = np.arange(n + m)
        rows = np.concatenate((hessian.rows, normals.rows + n, diagonal)).astype(np.int32)
        cols = np.concatenate((hessian.cols, normals.cols, diagonal)).astype(np.int32)
        shift = np.where(self._free, tolerance / size + self._noise, 1.0)
        solver = create_solver(n + m, rows, cols, Options().replaced(feral_pivtol=0.01), n)
        solver.values[:] = np.concatenate((hessian.values / size, normals.values, shift, [-_PENALTY] * m))
        return solver.factor(m) != FactorStatus.TOO_MANY_NEGATIVE

    def softest(self, width: Floats) -> float:
        """The least curvature, with each variable measured in `width`; zero if none is free. Dense."""
        free, (rows, cols, values) = self._free, self._normals
        hessian = (symmetric_array(self._hessian, self._n) * np.outer(width, width))[free][:, free]
        if self._m:
            from scipy.linalg import null_space

            normals = sum_at(rows * self._n + cols, values * width[cols], self._m * self._n)
            basis = null_space(normals.reshape(self._m, self._n)[:, free])
            hessian = basis.T @ hessian @ basis
        return float(np.linalg.eigvalsh(hessian)[0]) if hessian.size else 0.0


def _active(solution: Solution, bounds: Bounds, sign: float) -> np.ndarray:
    """Weakly active constraints count: a minimum need not curve upwards across the side that they forbid."""
    lower, upper = bounds
    values, mult_g = np.concatenate((solution.x, solution.g)), solution.mult_g
    unit = np.minimum(upper - lower, 1.0)
    active = unit == 0
    for slack, multipliers in (
        (values - lower, (solution.mult_x_lower, -mult_g)),
        (upper - values, (solution.mult_x_upper, mult_g)),
    ):
        active |= slack <= unit * np.maximum(_ACTIVE_SLACK, sign * np.concatenate(multipliers) * unit)
    return active
