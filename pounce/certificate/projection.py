"""The feasible point nearest to a given one, by Gauss-Newton steps that weigh each variable by its size."""

from functools import cached_property

import numpy as np

from pounce.core.arrays import Floats
from pounce.ipm.kkt import saddle_pattern
from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import FactorStatus, SymmetricSolver
from pounce.model.problem import NO_ENTRIES, Model

MOST_STEPS = 40  # from far away each step only halves a quadratic's variable
ACCURACY = 1e-12  # within constr_viol_tol, exp(x) >= 1e-6 would hold for every x
REGULARIZATION = 1e-10  # for dependent constraints, against rows of unit size


class Projection:
    def __init__(self, problem: Model) -> None:
        self.problem = problem

    @cached_property
    def _solver(self) -> SymmetricSolver:
        problem, n, m = self.problem, self.problem.nlp.n, self.problem.nlp.m
        return create_solver(
            n + m, *saddle_pattern(n, m, NO_ENTRIES, problem.structure.jacobian), problem.options, n
        )

    def nearest_feasible(self, x: Floats) -> Floats | None:
        """Feasible as far as rounding lets one tell. None if the steps fail. Raises EvaluationError."""
        problem, nlp = self.problem, self.problem.nlp
        (rows, columns), (lower, upper) = problem.structure.jacobian, problem.variable_bounds()
        x, g, jacobian = np.clip(x, lower, upper), np.empty(nlp.m), np.empty(len(rows))
        is_free, is_active = lower < upper, np.equal(*problem.bounds)[nlp.n :]
        for _ in range(MOST_STEPS):
            if not np.isfinite(x).all():
                return None
            if nlp.m:
                nlp.constraints(x, g)
                nlp.jacobian(x, jacobian)
            if problem.holds_to_rounding(x, g, jacobian, ACCURACY):
                return x
            excess, weights, sizes = problem.excess(g), np.maximum(np.abs(x), 1.0) * is_free, np.zeros(nlp.m)
            is_active |= excess != 0
            entries = jacobian * weights[columns] * is_active[rows]
            np.maximum.at(sizes, rows, np.abs(entries))
            sizes[sizes == 0] = np.inf
            diagonal = np.repeat([1.0, -REGULARIZATION], [nlp.n, nlp.m])
            self._solver.values[:] = np.concatenate((entries / sizes[rows], diagonal))
            if self._solver.factor() != FactorStatus.OK:
                return None
            step = np.concatenate((np.zeros(nlp.n), -excess / sizes))
            self._solver.solve(step)
            wanted = x + weights * step[: nlp.n]
            before, x = x, np.clip(wanted, lower, upper)
            if np.array_equal(wanted, before):
                return None
            is_free &= x == wanted
        return None
