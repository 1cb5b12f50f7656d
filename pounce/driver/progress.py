"""A running attempt in the user's terms, for the log and for intermediate callbacks."""

from pounce.core.arrays import Floats
from pounce.core.outcome import IterationRecord, Solution, Violations
from pounce.model.convergence import Run
from pounce.model.problem import Model
from pounce.model.space import Point


class UserView:
    def __init__(self, model: Model, run: Run, point: Point | None = None) -> None:
        """It shows `point`, or else the run's current iterate."""
        self.model, self.run, self._point = model, run, point
        self.has_other_objective = model.sign < 0 or run.form.is_elastic

    def restated(self, record: IterationRecord) -> IterationRecord:
        record = self.run.form.without_elastics(record, self._current())
        return record if self.model.sign > 0 else record._replace(objective=0.0 - record.objective)

    def _current(self) -> Point:
        point = self._point or self.run.original_point()
        assert point is not None
        return point

    def _solution(self) -> Solution:
        return self.model.undo(self.run.form.solution(self._current()))

    def current_iterate(self, scaled: bool) -> Solution:
        solution = self.model.in_users_sense(self._solution())
        if not scaled:
            return solution
        f, x, g = self.factors()
        multipliers = solution.mult_g * f / g, solution.mult_x_lower * f / x, solution.mult_x_upper * f / x
        return Solution(solution.x * x, solution.g * g, solution.objective * f, *multipliers)

    def current_violations(self, scaled: bool) -> Violations:
        from pounce.model.optimality import violations

        found = violations(self.model.root.checked(), self._solution(), self.model.options)
        f, x, g = self.factors() if scaled else (1.0, 1.0, 1.0)
        f *= self.model.sign  # `found` is that of the minimization
        return Violations(
            *(part * factor for part, factor in zip(found, (x, x, f, f, f / x, g, f), strict=True))
        )

    def factors(self) -> tuple[float, Floats, Floats]:
        """The scale factors of f, x and g, in the user's indices. That of f is negative when maximizing."""
        scaling = self.run.form.scaling
        return self.model.sign * scaling.objective, *self.model.root_factors(scaling)
