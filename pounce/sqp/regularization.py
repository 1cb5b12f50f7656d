"""The two diagonal terms that give a QP's matrix the right inertia: delta I on H, and -E on the rows."""

import numpy as np

from pounce.core.arrays import Flags, Floats, largest
from pounce.linalg.protocol import FactorStatus
from pounce.options import Options
from pounce.sqp.matrix import KktMatrix

# E, relative to the diagonal of J J' / |H|.
LEAST_DUAL, MOST_DUAL = 1e-16, 1e-7


class QpFailure(Exception):
    """A QP was not solved. The text says why."""


class Regularization:
    def __init__(self, matrix: KktMatrix, options: Options) -> None:
        self.matrix, self.options = matrix, options
        self.delta = self.last_delta = 0.0
        self.is_factored = False  # whether the factors are those of the matrix as it now stands
        first = len(matrix.hessian)
        self._jacobian_rows = matrix.rows[first : first + len(matrix.jacobian)] - matrix.n

    def load(self, diagonal: Floats | float, delta: float) -> None:
        """For a new Hessian and Jacobian. `diagonal` is a part of the Hessian."""
        matrix = self.matrix
        self.last_delta = self.delta or self.last_delta
        self._diagonal, self.delta, self._dual = diagonal, delta, LEAST_DUAL
        squares = np.bincount(self._jacobian_rows, matrix.jacobian**2, matrix.m)
        self._row_sizes = np.where(squares > 1e-100, squares, 1.0)
        self._curvature = max(1.0, largest(matrix.hessian), float(np.max(diagonal)))
        self._write()

    def _write(self) -> None:
        matrix = self.matrix
        matrix.diagonal[: matrix.n] = self._diagonal + self.delta
        matrix.diagonal[matrix.n :] = self._row_sizes * (-self._dual / (self._curvature + self.delta))
        self.is_factored = False

    def increase(self, status: FactorStatus, kept: Flags) -> None:
        """After a factorization with this status; OK stands for one that gave inaccurate solutions."""
        free, active = (np.count_nonzero(part) for part in np.split(kept, [self.matrix.n]))
        # More active rows than free variables are dependent, whatever sign rounding gives their pivots.
        is_rows = status == FactorStatus.TOO_FEW_NEGATIVE or (active > free and not self.delta)
        may_be_rows = status != FactorStatus.TOO_MANY_NEGATIVE and active
        if may_be_rows and self._dual < MOST_DUAL and (self.delta or is_rows):
            self._dual *= 100.0
            if is_rows:
                self._write()
                return
        self.convexify()

    def convexify(self) -> None:
        """The next delta: Waechter and Biegler (2006), algorithm IC."""
        options, last = self.options, self.last_delta
        if last:
            first = max(options.min_hessian_perturbation, last * options.perturb_dec_fact)
        else:
            first = options.first_hessian_perturbation
        growth = (
            options.perturb_inc_fact if last and self.delta < 1e5 * last else options.perturb_inc_fact_first
        )
        self.delta = max(first, self.delta * growth)
        if self.delta > options.max_hessian_perturbation * self._curvature or self.delta == np.inf:
            self.delta = 0.0
            raise QpFailure("No regularization of the Hessian made a QP solvable.")
        self._write()
