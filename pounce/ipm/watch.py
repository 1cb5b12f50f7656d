"""Notices that a run has stopped getting anywhere, while there are iterations left to try another way."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from pounce.core.status import Reason
from pounce.model.space import Point

# A run whose barrier function keeps falling at feasible points is given this many times the stall limit.
CREEPING_FACTOR = 2.5


class Allowance(NamedTuple):
    """How long a run may go on, within the user's limits."""

    stall_limit: int  # iterations without progress
    iterations: float = inf
    # These two count only while no iterate has been feasible, or has had a promising violation.
    infeasible_iterations: float = inf
    is_overspent: Callable[[], bool] | None = None
    promising_violation: float = 0.0
    unwatched: int = 0  # the solve's iterations before this one are not looked at


class Watch:
    """Progress is a clearly lower optimality error or violation, or a lower mu, than ever before."""

    def __init__(self, allowance: Allowance, feasible_below: float) -> None:
        self._allowance, self._feasible_below = allowance, feasible_below
        self._error = self._violation = self._mu = self._merit = inf
        self._seen = self._since_progress = self._since_descent = 0
        self._is_promising = False

    def stall_at(self, point: Point, error: float = inf, mu: float = inf) -> Reason | None:
        """For each iterate of the run's problem. Restoration's have no error and no mu."""
        allowance = self._allowance
        self._seen += 1
        self._since_progress += 1
        self._since_descent += 1
        if point.user_violation <= max(self._feasible_below, allowance.promising_violation):
            self._is_promising = True
        violation = max(point.inf_pr, self._feasible_below)
        if error < 0.5 * self._error or mu < 0.5 * self._mu or violation < 0.8 * self._violation:
            self._error, self._mu = min(error, self._error), min(mu, self._mu)
            self._violation = min(violation, self._violation)
            self._since_progress = self._since_descent = 0
            self._merit = inf
        elif mu < inf and point.violation <= 1e2 * self._feasible_below:
            merit = point.barrier(self._mu, 0.0)
            if merit + 1e-6 * abs(merit) < self._merit:
                self._merit, self._since_descent = merit, 0
        if self._since_progress >= CREEPING_FACTOR * allowance.stall_limit:
            return Reason.CREEPING
        if self._since_descent >= allowance.stall_limit or self._seen > allowance.iterations:
            return Reason.STALLED
        if self._is_promising:
            return None
        is_overspent = allowance.is_overspent is not None and allowance.is_overspent()
        return Reason.STALLED if is_overspent or self._seen > allowance.infeasible_iterations else None
