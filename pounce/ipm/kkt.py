"""The primal-dual system at one point: assembly, factorization, solves and residuals."""

from typing import TYPE_CHECKING

import numpy as np

from pounce._native.vector import ffi, lib
from pounce.core.arrays import Floats, Indices
from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import FactorStatus, SymmetricSolver
from pounce.model.space import Point, Space, Step, doubles, ints
from pounce.model.standard import StandardForm
from pounce.options import Options

if TYPE_CHECKING:
    from pounce.ipm.low_rank import LowRankTerm

Pattern = tuple[Indices, Indices]
_KKT = ffi.typeof("vec_kkt *")


def saddle_pattern(n: int, m: int, hessian: Pattern, jacobian: Pattern) -> Pattern:
    """The Hessian, the Jacobian, then the whole diagonal."""
    counts = len(hessian[0]), len(jacobian[0])
    pattern = np.empty(sum(counts) + n + m, np.int32), np.empty(sum(counts) + n + m, np.int32)
    for side, offset in ((0, n), (1, 0)):
        of_hessian, of_jacobian = (np.ascontiguousarray(part[side], np.int32) for part in (hessian, jacobian))
        lib.vec_kkt_pattern(
            counts[0], ints(of_hessian), counts[1], ints(of_jacobian), offset, n + m, ints(pattern[side])
        )
    return pattern


def kkt_pattern(form: StandardForm) -> Pattern:
    return saddle_pattern(form.space.n, form.space.m, form.structure.hessian, form.structure.jacobian)


def kkt_solver(form: StandardForm, options: Options) -> SymmetricSolver:
    n, dim = form.space.n, form.space.n + form.space.m

    def by_slack() -> Floats:
        """An inequality's diagonal grows with the square of its slack: this brings it back to one."""
        factors = np.ones(dim)
        factors[n:] = np.maximum(np.abs(values[len(values) - dim + n :]), 1.0) ** -0.5
        return factors

    solver = create_solver(dim, *kkt_pattern(form), options, n, by_slack)
    values = solver.values
    return solver


class KktSystem:
    """Restoration has the same pattern, so its system shares the solver and overwrites its values."""

    point: Point

    def __init__(
        self, space: Space, hessian_structure: tuple[Indices, Indices], solver: SymmetricSolver
    ) -> None:
        self.space, self.solver = space, solver
        self.low_rank: LowRankTerm | None = None  # a quasi-Newton term that is added to the Hessian
        self._structure = hessian_structure
        self.hessian = solver.values[: len(hessian_structure[0])]
        self.diagonal, self.curvature = np.zeros(space.columns), np.empty(space.columns)
        self._work = np.empty(space.columns + space.m)
        self._reduced = self._work[: space.n + space.m]
        self.residual = Step(space, np.empty(space.step_size))
        c = self.c = ffi.new(_KKT)
        c.hessian_count = len(self.hessian)
        c.hessian_row, c.hessian_column = ints(hessian_structure[0]), ints(hessian_structure[1])
        c.values, c.reduced = doubles(solver.values), doubles(self._work)
        c.diagonal, c.curvature = doubles(self.diagonal), doubles(self.curvature)

    def load(self, point: Point) -> None:
        """Take all but `hessian` and `diagonal`, which the caller has filled, from the point."""
        self.point = point
        lib.vec_kkt_load(self.space.c, self.c, point.pointer)

    def factor(self, delta_w: float, delta_c: float, check_inertia: bool = True) -> FactorStatus:
        lib.vec_kkt_regularize(self.space.c, self.c, delta_w, delta_c)
        expected = self.space.m if check_inertia else -1
        if self.low_rank is not None:
            return self.low_rank.factor(self.solver, expected)
        return self.solver.factor(expected)

    def newton_rhs(self, mu: float, kappa_d: float, into: Step | None = None) -> Step:
        space = self.space
        rhs = into or Step(space, np.empty(space.step_size))
        lib.vec_kkt_newton_rhs(space.c, self.point.pointer, mu, kappa_d, rhs.pointer)
        return rhs

    def add_solution(self, rhs: Step, step: Step) -> Step:
        space, point = self.space.c, self.point.pointer
        lib.vec_kkt_reduce(space, self.c, point, rhs.pointer)
        if self.low_rank is None:
            self.solver.solve(self._reduced)
        else:
            self.low_rank.solve(self.solver, self._reduced)
        lib.vec_kkt_expand(space, self.c, point, rhs.pointer, step.pointer)
        return step

    def find_residual(self, rhs: Step, step: Step) -> float:
        """Puts rhs - K step into `residual`, and returns its size against theirs."""
        space, residual = self.space.c, self.residual
        lib.vec_kkt_residual(space, self.c, self.point.pointer, rhs.pointer, step.pointer, residual.pointer)
        if self.low_rank is not None:
            residual.x[:] -= self.low_rank.times(step.x)
        return lib.vec_kkt_residual_ratio(space, rhs.pointer, step.pointer, residual.pointer)

    def curvature_along(self, w: Floats) -> float:
        """w'(W + Sigma + delta_w)w."""
        step = Step.zero(self.space)
        step.w[:] = w
        self.find_residual(Step.zero(self.space), step)
        product = (self.curvature - self.diagonal) * w - self.residual.w
        return float(w @ product)

    def project(self, point: Point, weights: Floats | float, rhs: Step, delta_c: float = 0.0) -> Step | None:
        """Solve [diag(weights) A'; A -delta_c] (w, y) = rhs, a least-squares problem. None if singular."""
        low_rank, self.low_rank = self.low_rank, None
        self.hessian[:] = 0.0
        self.load(point)
        self.curvature[:] = weights
        try:
            if self.factor(0.0, delta_c) != FactorStatus.OK:
                return None
            return self.add_solution(rhs, Step.zero(self.space))
        finally:
            self.low_rank = low_rank
