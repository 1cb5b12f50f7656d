"""The derivatives of the user's own model at a solution."""

from functools import cached_property

import numpy as np

from pounce.core.arrays import Floats, largest
from pounce.core.outcome import Solution
from pounce.model.checks import true_bounds
from pounce.model.differences import difference_hessian, with_differences
from pounce.model.nlp import NLP, EvaluationError
from pounce.model.products import Triplets, sum_at
from pounce.options import Options


class SensitivityError(RuntimeError):
    """There is no solution to differentiate, or it has no derivative."""


class Linearization:
    """Make it straight after the solve: callers change their model's data between a solve and a query.

    Only a Hessian that has to come from differences, at 2n gradients, waits until it is needed.
    """

    def __init__(self, nlp: NLP, options: Options, solution: Solution) -> None:
        self.nlp = nlp = with_differences(nlp, options)
        self.solution = solution
        self.lower, self.upper = true_bounds(nlp, options)  # of the variables, then of the rows
        self.jacobian = self._jacobian_at(solution.x)
        if nlp.has_hessian and options.hessian_approximation == "exact":
            rows, cols = nlp.hessian_structure()
            self.hessian = Triplets(rows, cols, np.empty(len(rows)))
            nlp.hessian(solution.x, 1.0, solution.mult_g, self.hessian.values)

    @cached_property
    def hessian(self) -> Triplets:
        """Of the Lagrangian, in one triangle. A limited-memory matrix is too rough to differentiate with."""
        x, n = self.solution.x, self.nlp.n
        try:
            self._check_unchanged()
            return difference_hessian(self._lagrangian_gradient, x, (self.lower[:n], self.upper[:n]))
        except EvaluationError as error:
            raise SensitivityError(f"the model cannot be evaluated beside the solution: {error}") from error

    def _jacobian_at(self, x: Floats) -> Triplets:
        rows, cols = self.nlp.jacobian_structure()
        jacobian = Triplets(rows, cols, np.empty(len(rows)))
        if self.nlp.m:
            self.nlp.jacobian(x, jacobian.values)
        return jacobian

    def _lagrangian_gradient(self, x: Floats) -> Floats:
        gradient = np.empty(len(x))
        self.nlp.gradient(x, gradient)
        rows, cols, values = self._jacobian_at(x)
        return gradient + sum_at(cols, values * self.solution.mult_g[rows], len(x))

    def _check_unchanged(self) -> None:
        then = np.append(self.solution.g, self.solution.objective)
        now = np.full_like(then, self.nlp.objective(self.solution.x))
        if self.nlp.m:
            self.nlp.constraints(self.solution.x, now[:-1])
        if not largest((now - then) / (1 + np.abs(then))) <= 1e-9:
            raise SensitivityError(
                "the model has changed since the solve: without a Hessian, query before changing it"
            )
