"""Notices that a run has stopped getting anywhere, while there are iterations left to try another way."""

from math import inf

from pounce.model.space import Point

# A run whose objective keeps falling at feasible points is given this many times the patience.
DESCENT_PATIENCE = 5


class Watch:
    """Progress is a clearly lower optimality error or violation, or a lower mu, than ever before."""

    def __init__(self, patience: int, feasible_below: float) -> None:
        self._patience, self._feasible_below = patience, feasible_below
        self._error = self._violation = self._mu = self._objective = inf
        self._idle = self._level = 0
        self.has_stalled = False

    def stalls_at(self, point: Point, error: float = inf, mu: float = inf) -> bool:
        """For each iterate of the user's problem. Restoration's have no error and no mu."""
        self._idle += 1
        self._level += 1
        violation = max(point.inf_pr, self._feasible_below)
        if error < 0.5 * self._error or mu < 0.5 * self._mu or violation < 0.8 * self._violation:
            self._error, self._mu = min(error, self._error), min(mu, self._mu)
            self._violation = min(violation, self._violation)
            self._idle = self._level = 0
            self._objective = inf
        elif point.violation <= 1e2 * self._feasible_below and point.f + 1e-6 * abs(point.f) < self._objective:
            self._objective, self._level = point.f, 0
        self.has_stalled = self._level >= self._patience or self._idle >= DESCENT_PATIENCE * self._patience
        return self.has_stalled
