"""`SensSolve`: one solve and its sensitivities in one call."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pounce.api.arguments import vector
from pounce.api.problem import Problem
from pounce.api.result import Result, Status
from pounce.api.solver import Solver
from pounce.core.arrays import Floats
from pounce.sensitivity.queries import checked_pins


@dataclass(frozen=True, eq=False)
class SensResult:
    """A sensitivity is None if it was not asked for, or if the solve did not converge."""

    status: Status
    x: Floats
    info: dict[str, Any]  # as from `Problem.solve_with_sens`
    result: Result
    dx: Floats | None
    reduced_hessian: Floats | None
    reduced_hessian_eigenvalues: Floats | None  # ascending
    reduced_hessian_eigenvectors: Floats | None  # in columns


class SensSolve:
    """SensSolve([2, 3]).with_deltas([0.05, 0.0]).with_reduced_hessian().run(problem, x0)

    The pins are equality rows of g, from zero, whose right-hand sides are the parameters.
    """

    def __init__(self, pin_constraint_indices: Any) -> None:
        self._pins = pin_constraint_indices
        self._deltas: Floats | None = None
        self._bound_eps: float | None = None
        self._wants_hessian = self._wants_eigen = False

    def with_deltas(self, deltas: Any) -> Self:
        """Compute `dx`, the change in x when each pinned right-hand side rises by its delta."""
        self._deltas = vector("deltas", deltas, np.size(self._pins))
        return self

    def with_reduced_hessian(self) -> Self:
        self._wants_hessian = True
        return self

    def with_reduced_hessian_eigen(self) -> Self:
        self._wants_hessian = self._wants_eigen = True
        return self

    def with_boundcheck(self, eps: float = 0.0) -> Self:
        """Clamp x + dx onto any bound that it would pass by more than `eps`."""
        if not eps >= 0:
            raise ValueError(f"the bound tolerance must not be negative, and is {eps!r}")
        self._bound_eps = eps
        return self

    def run(
        self, problem: Problem, x0: Any = None, lagrange: Any = None, zl: Any = None, zu: Any = None
    ) -> SensResult:
        solver = Solver(problem)
        nlp = problem._pounce.handle.nlp
        checked_pins(self._pins, nlp.g_lower, nlp.g_upper)  # before the solve, which may be long
        x, info = solver.solve(x0, lagrange, zl, zu)
        dx = hessian = eigenvalues = eigenvectors = None
        if solver.converged and self._deltas is not None:
            dx = solver.parametric_step(self._pins, self._deltas)
            if self._bound_eps is not None:
                dx = solver._session.sensitivity.clamped(dx, self._bound_eps)
        if solver.converged and self._wants_hessian:
            hessian = solver.reduced_hessian(self._pins)
            if self._wants_eigen:
                eigenvalues, eigenvectors = np.linalg.eigh(hessian)
        found = {
            "dx": dx,
            "reduced_hessian": hessian,
            "reduced_hessian_eigenvalues": eigenvalues,
            "reduced_hessian_eigenvectors": eigenvectors,
        }
        return SensResult(info["result"].status, x, info | found, info["result"], **found)
