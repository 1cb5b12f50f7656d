"""Choosing starts from sampled values of the objective, which cost far less than solves."""

import math

import numpy as np

from pounce.core.arrays import Floats
from pounce.minima.search import Search

_MOST_NUMBERS = 10_000_000  # held in the pool; it stops growing there
_MOST_SAMPLES = 4000  # each is compared with all the others
_BARREN_ROUNDS = 5


class SamplePool:
    """A sample with no better point near it is likely to lie in a basin of its own.

    The better point may be a sample or a known minimum. Distances are fractions of the box.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        n = search.nlp.n
        self._points, self._merits = np.empty((0, n)), np.empty(0)
        self._isolation = np.empty(0)  # the distance to the nearest better point; -1 once it cannot be used
        self._capacity = min(_MOST_SAMPLES, _MOST_NUMBERS // n)
        self._drawn = self._wells_seen = 0
        self._weight: float | None = None  # of a violation, against the energy

    def most_isolated(self) -> Floats:
        self._draw_round()
        return self._take(int(self._isolation.argmax()))

    def next_by_linkage(self) -> Floats:
        """The best sample with no better one within the critical distance (Rinnooy Kan and Timmer, 1987)."""
        for _ in range(_BARREN_ROUNDS):
            self._add_wells()
            qualified = np.flatnonzero(self._isolation > self._critical_distance())
            if qualified.size:
                return self._take(int(qualified[self._merits[qualified].argmin()]))
            self._draw_round()
        # The method would go on sampling for ever once it has seen every basin, but a search ends by solves.
        return self.most_isolated()

    def _critical_distance(self) -> float:
        """gamma times the radius of the ball that holds log(N) / N of the box."""
        n, drawn = max(int(self._search.box.free.sum()), 1), max(self._drawn, 2)
        logarithm = (math.lgamma(1 + n / 2) + math.log(math.log(drawn) / drawn)) / n
        return self._search.knobs.gamma * math.exp(logarithm) / math.sqrt(math.pi)

    def _take(self, index: int) -> Floats:
        if self._isolation[index] < 0:
            return next(self._search.samples)
        self._isolation[index] = -1.0
        return self._points[index].copy()

    def _draw_round(self) -> None:
        search = self._search
        self._add_wells()
        if self._drawn and self._drawn >= self._capacity:
            return
        points = [next(search.samples) for _ in range(search.knobs.samples_per_round)]
        self._drawn += len(points)
        merits = np.array([search.energy(x) for x in points])
        if search.nlp.m:
            violations = np.array([search.violation(x) for x in points])
            self._weight = self._weight or _exchange_rate(merits, violations)
            merits += (self._weight or 1.0) * violations
        self._add(points, merits, usable=True)

    def _add_wells(self) -> None:
        wells, self._wells_seen = self._search.wells[self._wells_seen :], len(self._search.wells)
        if wells:
            self._add([well.x for well in wells], np.array([well.energy for well in wells]), usable=False)

    def _add(self, points: list[Floats], merits: Floats, usable: bool) -> None:
        from scipy.spatial.distance import cdist

        old, span = len(self._merits), self._search.box.span
        self._points, self._merits = np.vstack((self._points, points)), np.concatenate((self._merits, merits))
        distances = cdist(self._points[old:], self._points, w=span**-2.0)
        to_better = np.where(self._merits < merits[:, None], distances, np.inf).min(axis=1)
        from_worse = np.where(self._merits > merits[:, None], distances, np.inf).min(axis=0)
        own = np.where(np.isfinite(merits) & usable, to_better, -1.0)
        self._isolation = np.concatenate((np.minimum(self._isolation, from_worse[:old]), own))


def _exchange_rate(energies: Floats, violations: Floats) -> float | None:
    """Makes the typical violation outweigh the spread of the energy. None if these samples cannot tell."""
    energies, violations = energies[np.isfinite(energies)], violations[np.isfinite(violations)]
    if not energies.size or not violations.any():
        return None
    return float(4 * (energies.std() or 1.0) / violations[violations > 0].mean())
