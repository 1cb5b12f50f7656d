"""The running solve in the user's indices, for intermediate callbacks."""

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import Solution, Violations
from pounce.driver.model import Model
from pounce.model.convergence import Run


class UserView:
    def __init__(self, model: Model, run: Run) -> None:
        self.model, self.run = model, run

    def current_iterate(self, scaled: bool) -> Solution:
        point = self.run.original_point()
        assert point is not None
        solution = self.model.undo(self.run.form.solution(point))
        if not scaled:
            return solution
        f, x, g = self.factors()
        return Solution(
            solution.x * x,
            solution.g * g,
            solution.objective * f,
            solution.mult_g * f / g,
            solution.mult_x_lower * f / x,
            solution.mult_x_upper * f / x,
        )

    def current_violations(self, scaled: bool) -> Violations:
        from pounce.model.optimality import violations

        found = violations(self.model.root.checked(), self.current_iterate(False), self.model.options)
        if not scaled:
            return found
        f, x, g = self.factors()
        return Violations(
            found.x_lower * x,
            found.x_upper * x,
            found.compl_x_lower * f,
            found.compl_x_upper * f,
            found.grad_lag_x * f / x,
            found.g * g,
            found.compl_g * f,
        )

    def factors(self) -> tuple[float, Floats, Floats]:
        """The scale factors of f, x and g, in the user's indices."""
        scaling, user = self.run.form.scaling, self.model.root.nlp
        variables, rows = self.model.user_indices()
        return scaling.objective, _spread(scaling.x, variables, user.n), _spread(scaling.g, rows, user.m)


def _spread(factors: Floats | None, places: Indices, count: int) -> Floats:
    spread = np.ones(count)
    if factors is not None:
        spread[places[places >= 0]] = factors[places >= 0]
    return spread
