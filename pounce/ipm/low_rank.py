"""A low-rank term M' S M added to the Hessian, with S a diagonal of signs. The sum is never formed."""

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import FactorStatus, SymmetricSolver
from pounce.options import Options


class LowRankTerm:
    """Solves by the Sherman-Morrison-Woodbury formula around the sparse factorization."""

    def __init__(self, variables: Indices, may_be_indefinite: bool) -> None:
        self.variables = variables
        self._may_be_indefinite = may_be_indefinite
        self.vectors, self.signs = np.empty((0, len(variables))), np.empty(0)

    def times(self, x: Floats) -> Floats:
        product = np.zeros(len(x))
        product[self.variables] = (self.signs * (self.vectors @ x[self.variables])) @ self.vectors
        return product

    def factor(self, solver: SymmetricSolver, expected_negative: int) -> FactorStatus:
        status = solver.factor(expected_negative)
        if status != FactorStatus.OK or not self.signs.size:
            return status
        solved = self._solved = np.zeros((len(self.signs), solver.dim))
        solved[:, self.variables] = self.vectors
        solver.solve(solved)
        capacitance = np.diag(self.signs) + solved[:, self.variables] @ self.vectors.T
        if not np.isfinite(capacitance).all():
            return FactorStatus.SINGULAR
        # The term adds as many negative eigenvalues as this matrix has positive ones beyond S's.
        checked = self._may_be_indefinite and expected_negative >= 0
        if checked and np.sum(np.linalg.eigvalsh(capacitance) > 0) != np.sum(self.signs > 0):
            return FactorStatus.TOO_MANY_NEGATIVE
        try:
            self._inverse = np.linalg.inv(capacitance)
        except np.linalg.LinAlgError:
            return FactorStatus.TOO_MANY_NEGATIVE
        return status

    def solve(self, solver: SymmetricSolver, rhs: Floats) -> None:
        solver.solve(rhs)
        if self.signs.size:
            rhs -= (self._inverse @ (self.vectors @ rhs[self.variables])) @ self._solved


class BorderedTerm(LowRankTerm):
    """`limited_memory_aug_solver=extended`: factors [K M'; M -S], whose Schur complement is the sum."""

    def __init__(
        self,
        variables: Indices,
        rank: int,
        pattern: tuple[Indices, Indices],
        shape: tuple[int, int],
        options: Options,
    ) -> None:
        super().__init__(variables, True)
        n, dim = shape
        border = np.arange(dim, dim + rank, dtype=np.int32)
        rows = np.concatenate((pattern[0], np.repeat(border, len(variables)), border))
        columns = np.concatenate((pattern[1], np.tile(variables, rank), border))
        self._bordered = create_solver(dim + rank, rows, columns, options, n)
        self._rank = rank

    def factor(self, solver: SymmetricSolver, expected_negative: int) -> FactorStatus:
        values, own, used = self._bordered.values, len(solver.values), len(self.signs)
        values[:own] = solver.values
        values[own:] = 0.0
        values[own : own + self.vectors.size] = self.vectors.ravel()
        values[len(values) - self._rank :] = np.concatenate((-self.signs, np.ones(self._rank - used)))
        extra = int(np.sum(self.signs > 0))
        return self._bordered.factor(expected_negative + extra if expected_negative >= 0 else -1)

    def solve(self, solver: SymmetricSolver, rhs: Floats) -> None:
        whole = np.concatenate((rhs, np.zeros(self._rank)))
        self._bordered.solve(whole)
        rhs[:] = whole[: len(rhs)]
