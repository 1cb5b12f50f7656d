"""Notices that a run has stopped getting anywhere, while there are iterations left to try another way."""

from collections.abc import Callable
from math import inf

from pounce.model.space import Point

# A run whose barrier function keeps falling at feasible points is given this many times the patience.
CREEPING_PATIENCE = 2.5


class Watch:
    """Progress is a clearly lower optimality error or violation, or a lower mu, than ever before."""

    is_overspent: Callable[[], bool] | None = None  # asked while no iterate has been feasible

    def __init__(
        self, patience: int, feasible_below: float, most: float = inf, to_feasibility: float = inf
    ) -> None:
        """The run also ends after `most` iterations, or `to_feasibility` if none of them was feasible."""
        self._patience, self._feasible_below = patience, feasible_below
        self._most, self._to_feasibility = most, to_feasibility
        self._error = self._violation = self._mu = self._merit = inf
        self._seen = self._since_progress = self._since_descent = 0
        self.has_stalled = self.is_creeping = False

    def stalls_at(self, point: Point, error: float = inf, mu: float = inf) -> bool:
        """For each iterate of the user's problem. Restoration's have no error and no mu."""
        self._seen += 1
        self._since_progress += 1
        self._since_descent += 1
        if point.user_violation <= self._feasible_below:
            self._to_feasibility, self.is_overspent = inf, None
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
        self.is_creeping = self._since_progress >= CREEPING_PATIENCE * self._patience
        out_of_time = self._seen > self._most or self._seen > self._to_feasibility
        out_of_time = out_of_time or (self.is_overspent is not None and self.is_overspent())
        self.has_stalled = self.is_creeping or out_of_time or self._since_descent >= self._patience
        return self.has_stalled
