"""Solves to full accuracy with a symmetric matrix that may be badly scaled or singular."""

import numpy as np

from pounce.core.arrays import Floats
from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import FactorStatus
from pounce.model.products import Triplets
from pounce.options import Options
from pounce.sensitivity.linearization import SensitivityError

_EQUILIBRATION_SWEEPS = 6
_REGULARIZATION = 1e-10
_MOST_REFINEMENTS = 20
_CONVERGED, _ACCEPTED = 1e-15, 1e-6  # residuals, relative to the right-hand side
_PRODUCT_TERMS = 1 << 20  # held in memory at once


class RefinedSolver:
    """One pattern, in either triangle, whose first `dim` entries are the diagonal."""

    def __init__(self, dim: int, primal_dim: int, pattern: Triplets, options: Options) -> None:
        rows, cols, _ = pattern
        self._dim, self._primal_dim, self._rows, self._cols = dim, primal_dim, rows, cols
        self._solver = create_solver(dim, rows, cols, options, primal_dim)
        # Both triangles, row by row, for products.
        off_diagonal = np.flatnonzero(rows != cols)
        all_rows = np.concatenate((rows, cols[off_diagonal]))
        order = np.argsort(all_rows, kind="stable")
        self._entries = np.concatenate((np.arange(len(rows)), off_diagonal))[order]
        self._columns = np.concatenate((cols, rows[off_diagonal]))[order]
        self._row_starts = np.searchsorted(all_rows[order], np.arange(dim))

    def fits(self, primal_dim: int, pattern: Triplets) -> bool:
        same = np.array_equal(pattern.rows, self._rows) and np.array_equal(pattern.cols, self._cols)
        return same and primal_dim == self._primal_dim

    def factor(self, values: Floats, scale: Floats) -> None:
        """`scale` is a first guess at factors that equilibrate the matrix."""
        sizes = np.abs(values[self._entries])
        for _ in range(_EQUILIBRATION_SWEEPS):  # Ruiz (2001)
            norms = scale * np.maximum.reduceat(sizes * scale[self._columns], self._row_starts)
            scale = scale / np.sqrt(np.where(norms > 0, norms, 1.0))
        self.scale = np.exp2(np.round(np.log2(scale)))
        self._solver.values[:] = values * self.scale[self._rows] * self.scale[self._cols]
        self._values = self._solver.values[self._entries]
        self._regularized = False
        if self._solver.factor() != FactorStatus.OK:
            self._regularize()

    def solve(self, rhs: Floats) -> Floats:
        """`rhs` has shape (count, dim). With a singular matrix, each must lie in its range."""
        rhs = rhs * self.scale
        solution, error = self._refine(rhs)
        if not error <= _ACCEPTED and not self._regularized:
            self._regularize()
            solution, error = self._refine(rhs)
        if not error <= _ACCEPTED:
            raise SensitivityError(
                "the KKT matrix is singular at the solution, which has no derivative in this direction: "
                "constraints are redundant, or the solution is not unique"
            )
        return solution * self.scale

    def _regularize(self) -> None:
        """Factor a matrix nearby. Refinement against the true one removes the difference."""
        self._regularized = True
        self._solver.values[: self._primal_dim] += _REGULARIZATION
        self._solver.values[self._primal_dim : self._dim] -= _REGULARIZATION
        self._solver.increase_quality()
        self._usable = self._solver.factor() == FactorStatus.OK

    def _refine(self, rhs: Floats) -> tuple[Floats, float]:
        solution, error = np.zeros_like(rhs), np.inf
        if self._regularized and not self._usable:
            return solution, error
        sizes = np.maximum(np.abs(rhs).max(axis=1), np.finfo(float).tiny)
        residual = rhs.copy()
        for _ in range(_MOST_REFINEMENTS):
            self._solver.solve(residual)
            solution += residual
            residual = rhs - self._product(solution)
            last, error = error, float((np.abs(residual).max(axis=1) / sizes).max(initial=0.0))
            if not _CONVERGED < error < last / 2:
                break
        return solution, error

    def _product(self, vectors: Floats) -> Floats:
        product = np.empty_like(vectors)
        count = max(1, _PRODUCT_TERMS // len(self._values))
        for first in range(0, len(vectors), count):
            terms = vectors[first : first + count].take(self._columns, axis=1) * self._values
            product[first : first + count] = np.add.reduceat(terms, self._row_starts, axis=1)
        return product
