"""What a search has found and spent, and so when it ends."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pounce.core.arrays import Floats
from pounce.minima.box import Box
from pounce.minima.settings import Limits
from pounce.parallel.progress import ProgressBar

Distance = Callable[[Floats, Floats], float]


class Find(NamedTuple):
    x: Floats
    energy: float  # what is minimized: the objective, or its negative
    detail: Any  # the Outcome or the CriticalPoint


def nearest_within(
    radius: float, x: Floats, known: Sequence[Floats], box: Box, distance: Distance | None
) -> int | None:
    if not known:
        return None
    if distance is None:
        gaps = box.distance(np.array(known), x)
    else:
        gaps = np.array([distance(x.copy(), other.copy()) for other in known], dtype=float).ravel()
    close = np.flatnonzero(gaps <= radius)
    return int(close[gaps[close].argmin()]) if close.size else None


class Archive:
    def __init__(self, limits: Limits, box: Box, distance: Distance | None, bar: ProgressBar) -> None:
        if distance is not None and not callable(distance):
            raise ValueError(f"distance must be callable, not {distance!r}")
        self.limits = limits
        self.found: list[Find] = []
        self.trace: list[dict[str, Any]] = []  # one entry for each solve
        self.interrupted = False
        self._box, self.distance, self._bar = box, distance, bar
        self._fruitless = 0  # solves since the last find
        self._lost: list[bool] = []  # for each solve, whether an exception or a dead worker ended it

    @property
    def status(self) -> str:
        """Empty while the search goes on."""
        if len(self.found) >= self.limits.target:
            return "target_reached"
        if self.interrupted:
            return "interrupted"
        is_patient = self._fruitless < self.limits.patience
        if is_patient and len(self.trace) < self.limits.max_solves:
            return ""
        # A solve that never finished is no evidence that nothing is left to find.
        lost = self._lost if is_patient else self._lost[-self._fruitless :]
        if 2 * sum(lost) > len(lost) or 2 * sum(self._lost) > len(self._lost):
            return "solves_lost"
        return "budget_exhausted" if is_patient else "converged"

    @property
    def room(self) -> int:
        """How many solves are left if none of them finds anything."""
        return min(self.limits.patience - self._fruitless, self.limits.max_solves - len(self.trace))

    def match(self, x: Floats, known: Sequence[Floats] | None = None) -> int | None:
        """Which of `known`, or else of the finds, is the same point as `x`."""
        known = [find.x for find in self.found] if known is None else known
        return nearest_within(self.limits.dedup, x, known, self._box, self.distance)

    def record(self, entry: dict[str, Any], new: Find | None, lost: bool = False) -> None:
        self._lost.append(lost)
        self.trace.append(entry)
        self._fruitless = self._fruitless + 1 if new is None else 0
        if new is not None:
            self.found.append(new)
        self._bar.advance(f"found {len(self.found)} of {self.limits.target}")

    def ranked(self) -> list[Find]:
        return sorted(self.found, key=lambda find: find.energy)
