"""A low-rank term M' S M added to the Hessian, with S a diagonal of signs. The sum is never formed."""

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import FactorStatus, SymmetricSolver
from pounce.options import Options


class LowRankTerm:
    """Solves by the Sherman-Morrison-Woodbury formula around the sparse factorization."""

    def __init__(self, variables: Indices) -> None:
        self.variables = variables
        self._stages: list[tuple[Floats, Floats]] = []
        self.vectors, self.signs = np.empty((0, len(variables))), np.empty(0)

    def times(self, x: Floats) -> Floats:
        product = np.zeros(len(x))
        product[self.variables] = (self.signs * (self.vectors @ x[self.variables])) @ self.vectors
        return product

    def factor(self, solver: SymmetricSolver, expected_negative: int) -> FactorStatus:
        status = solver.factor(expected_negative)
        if status != FactorStatus.OK or not self.signs.size:
            return status
        solved = np.zeros((len(self.signs), solver.dim))
        solved[:, self.variables] = self.vectors
        solver.solve(solved)
        if not np.isfinite(solved).all():
            return FactorStatus.SINGULAR
        # The positive vectors go in first, so that no matrix on the way is singular.
        self._stages = []
        for sign in (1.0, -1.0):
            chosen = self.signs == sign
            vectors, images = self.vectors[chosen], solved[chosen]
            self._correct(images)
            capacitance = np.eye(len(vectors)) + sign * (images[:, self.variables] @ vectors.T)
            try:
                # Positive definite just when the term leaves the inertia as it is.
                root = np.linalg.cholesky(capacitance)
            except np.linalg.LinAlgError:
                return FactorStatus.TOO_MANY_NEGATIVE
            both = np.linalg.solve(root, np.hstack((vectors, images)))
            self._stages.append((both[:, : len(self.variables)], sign * both[:, len(self.variables) :]))
        return status

    def _correct(self, solutions: Floats) -> None:
        for vectors, images in self._stages:
            solutions -= (solutions[..., self.variables] @ vectors.T) @ images

    def solve(self, solver: SymmetricSolver, rhs: Floats) -> None:
        solver.solve(rhs)
        if self.signs.size:
            self._correct(rhs)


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
        super().__init__(variables)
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
