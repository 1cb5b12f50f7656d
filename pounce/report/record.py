"""A finished solve, with what every report format needs to know about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pounce.core.arrays import Floats, largest
from pounce.core.outcome import Outcome, Solution
from pounce.core.status import ReturnStatus
from pounce.model.nlp import NLP
from pounce.options import Options

if TYPE_CHECKING:
    from pounce.nl.suffix import Suffix


@dataclass
class SolveRecord:
    nlp: NLP
    outcome: Outcome
    started_ns: int
    source: Mapping[str, Any] | None = None  # the report's `input`; None for a model made in the process
    suffixes: Sequence["Suffix"] = ()
    sections: Mapping[str, Any] = field(default_factory=dict)  # further top-level objects
    maximize: bool = False  # `nlp` minimizes the negative of the user's objective
    objective_count: int = 1
    nonzeros: tuple[int | None, int | None] | None = None  # of the Jacobian and the Hessian; None asks `nlp`
    options: Options = field(default_factory=Options)

    @property
    def minimizes(self) -> bool:
        return self.maximize == self.outcome.maximizes

    def solution(self) -> Solution | None:
        """The last point, with the objective and the multipliers of the user's own f."""
        point = self.outcome.solution
        if point is None or not self.maximize:
            return point
        negated = (0.0 - part for part in (point.mult_g, point.mult_x_lower, point.mult_x_upper))
        return Solution(point.x, point.g, 0.0 - point.objective, *negated)

    def row_bounds(self) -> tuple[Floats, Floats]:
        return self._with_infinities(self.nlp.g_lower, self.nlp.g_upper)

    def violations(self, point: Solution) -> tuple[float, float]:
        """How far the point is outside the bounds, and outside the constraints, as the user gave them."""
        bounds = self._with_infinities(self.nlp.x_lower, self.nlp.x_upper)
        return _distance(point.x, *bounds), _distance(point.g, *self.row_bounds())

    def is_feasible(self, point: Solution) -> bool:
        # A solution may use up the tolerance twice: bounds are relaxed by up to as much again.
        tolerance = 2 * self.options.constr_viol_tol
        evaluated = self.outcome.status != ReturnStatus.Invalid_Number_Detected and np.isfinite(
            point.objective
        )
        return bool(evaluated) and all(violation <= tolerance for violation in self.violations(point))

    def _with_infinities(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        return (
            np.where((lower <= self.options.nlp_lower_bound_inf) & (lower != upper), -np.inf, lower),
            np.where((upper >= self.options.nlp_upper_bound_inf) & (lower != upper), np.inf, upper),
        )


def _distance(values: Floats, lower: Floats, upper: Floats) -> float:
    with np.errstate(invalid="ignore"):
        return largest(values - np.clip(values, lower, upper))
