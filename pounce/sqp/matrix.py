"""The matrix K = [H + delta I, J'; J, -E] of a QP, and solves with its principal submatrices.

Index k is variable k below n, and row k - n from there on.
"""

import numpy as np

from pounce._native.sqp import ffi, lib
from pounce.core.arrays import Flags, Floats
from pounce.ipm.kkt import Pattern
from pounce.ipm.low_rank import LowRankTerm
from pounce.linalg.protocol import FactorStatus, SymmetricSolver
from pounce.model.space import doubles, ints

SMALL = 1500  # entries up to which factoring is quicker than updating, in any order
NEGLIGIBLE = 1e-6  # an equation's terms count as at least this share of the largest equation's
_MATRIX, _FLAGS = ffi.typeof("sqp_matrix *"), ffi.typeof("bool[]")


class KktMatrix:
    """Write into `hessian`, `jacobian` and `diagonal`, and set `low_rank`."""

    def __init__(self, n: int, m: int, pattern: Pattern, hessian_count: int, solver: SymmetricSolver) -> None:
        self.n, self.m, self.dim, self.solver = n, m, n + m, solver
        self.rows, self.columns = (np.ascontiguousarray(part, np.int32) for part in pattern)
        self.values = np.zeros(len(self.rows))
        self.hessian, self.jacobian = self.values[:hessian_count], self.values[hessian_count : -self.dim]
        self.diagonal = self.values[-self.dim :]
        self.is_small = len(self.values) <= SMALL
        self.low_rank: LowRankTerm | None = None
        # What stands on the diagonal for an index that is left out, so that the inertia is always (n, m).
        self.signs = np.ones(self.dim)
        self.signs[n:] = -1.0
        # |K| |u| for the last product, whose rounding is proportional to it.
        self.term_sizes = np.empty(self.dim)
        self._sizes = doubles(self.term_sizes)
        c = self._c = ffi.new(_MATRIX)
        c.dim, c.primal_dim, c.count = self.dim, n, len(self.values)
        c.rows, c.columns, c.values = ints(self.rows), ints(self.columns), doubles(self.values)

    def has_pattern(self, pattern: Pattern) -> bool:
        return np.array_equal(pattern[0], self.rows) and np.array_equal(pattern[1], self.columns)

    def analyse(self, jacobian: Floats, is_equality: Flags) -> None:
        """The solver orders by the first values that it sees, so show it which rows lack a diagonal."""
        if self.is_small or self.solver.statistics().n_factors:
            return
        values = self.solver.values
        values[: len(self.hessian)] = 0.0
        values[len(self.hessian) : -self.dim] = jacobian
        values[-self.dim :] = np.where(is_equality, 0.0, self.signs)
        self.solver.factor(0)

    def times(self, u: Floats) -> Floats:
        product = np.empty(self.dim)
        lib.sqp_times(self._c, doubles(u), doubles(product), self._sizes)
        if (term := self.low_rank) is not None:
            product += term.times(u)
            vectors = np.abs(term.vectors)
            self.term_sizes[term.variables] += (vectors @ np.abs(u[term.variables])) @ vectors
        return product

    def residual(self, kept: Flags, wanted: Floats, product: Floats) -> tuple[Floats, float]:
        """What the last product lacks on the kept indices, and the largest share of its terms that is."""
        residual, flags = np.empty(self.dim), ffi.from_buffer(_FLAGS, kept)
        arrays = doubles(wanted), doubles(product), self._sizes
        return residual, lib.sqp_residual(self.dim, flags, *arrays, NEGLIGIBLE, doubles(residual))

    def factor(self, kept: Flags) -> FactorStatus:
        """The pattern never changes, so one analysis serves every working set."""
        solver = self.solver
        lib.sqp_keep(self._c, ffi.from_buffer(_FLAGS, kept), doubles(solver.values))
        self._kept_term = None
        if (term := self.low_rank) is None:
            return solver.factor(self.m)
        self._kept_term = part = LowRankTerm(term.variables)
        part.vectors, part.signs = term.vectors * kept[term.variables], term.signs
        return part.factor(solver, self.m)

    def solve(self, rhs: Floats) -> None:
        if self._kept_term is None:
            self.solver.solve(rhs)
        else:
            self._kept_term.solve(self.solver, rhs)


class UpdatedFactors:
    """Solves with K[kept, kept] while indices come and go, by a Schur complement on the last factors.

    An index that has come borders the factored matrix with its column of K, and one that has gone with a
    unit vector. The inverse of the border's Schur complement is kept, and is dense.
    """

    # A pivot this much smaller than the terms that it is the difference of is left to a factorization.
    CANCELLATION = 1e-9

    def __init__(self, matrix: KktMatrix, most_updates: int) -> None:
        self.matrix, self.most_updates = matrix, most_updates
        self.border: list[int] = []
        self.updates = 0  # since the last factorization
        self._solved = np.empty((min(most_updates, matrix.dim), matrix.dim))

    def factor(self, kept: Flags) -> FactorStatus:
        self.kept, self._factored = kept, kept.copy()
        self.border, self.updates, self._inverse = [], 0, np.empty((0, 0))
        return self.matrix.factor(kept)

    def toggle(self, index: int) -> FactorStatus:
        self.kept[index] = not self.kept[index]
        if self.updates < self.most_updates:
            self.updates += 1
            if self._shrink(index) if index in self.border else self._grow(index):
                return FactorStatus.OK
        return self.factor(self.kept)

    def _pivot_sign(self, index: int) -> float:
        """Of the index's pivot in the border, if the inertia is to stay right."""
        return -self.matrix.signs[index] if self._factored[index] else self.matrix.signs[index]

    def _grow(self, index: int) -> bool:
        border, count = self.border, len(self.border)
        column = np.zeros(self.matrix.dim)
        column[index] = 1.0
        coupling, corner = np.zeros(count), 0.0
        if not self._factored[index]:
            column = self.matrix.times(column)
            coupling, corner = column[border] * ~self._factored[border], column[index]
            column *= self._factored
        solved = self._solved[count]
        solved[:] = column
        self.matrix.solve(solved)
        coupling -= self._solved[:count] @ column
        weights = self._inverse @ coupling
        own, shared = solved @ column, weights @ coupling
        pivot = corner - own - shared
        if not pivot * self._pivot_sign(index) > self.CANCELLATION * (abs(corner) + abs(own) + abs(shared)):
            return False
        weights = np.append(weights, -1.0)
        inverse = np.outer(weights, weights / pivot)
        inverse[:count, :count] += self._inverse
        self._inverse = inverse
        border.append(index)
        return True

    def _shrink(self, index: int) -> bool:
        border, inverse = self.border, self._inverse
        place, last = border.index(index), len(border) - 1
        column = inverse[place]
        if not column[place] * self._pivot_sign(index) > self.CANCELLATION * np.abs(column).max():
            return False
        order = np.arange(last)
        order[place : place + 1] = last
        self._inverse = (inverse - np.outer(column, column / column[place]))[np.ix_(order, order)]
        self._solved[place], border[place] = self._solved[last], border[last]
        border.pop()
        return True

    def solve(self, rhs: Floats) -> Floats:
        """`rhs` is zero outside `kept`, and so is the result. It may be overwritten."""
        if not (border := self.border):
            self.matrix.solve(rhs)
            return rhs
        solved, solution = self._solved[: len(border)], rhs * self._factored
        on_border = self._inverse @ (rhs[border] - solved @ solution)
        self.matrix.solve(solution)
        solution -= on_border @ solved
        solution[border] = on_border * self.kept[border]
        return solution
