"""Flooding, deflation and tunneling: put a hill on each known minimum, solve, then polish without them."""

import math

import numpy as np

from pounce.core.arrays import Floats
from pounce.minima.archive import Find
from pounce.minima.pool import SamplePool
from pounce.minima.reshaping import Hill, Reshaping
from pounce.minima.search import Search

_RISE = 2.0  # of an automatic height, each time that a solve returns to its basin
_MOST_RISES = 4  # higher still, and a hill would bury the basins next to it
_LARGEST_FOR_EIGENVALUES = 200
_PROPOSALS = 24  # for the mouth of a tunnel


class Repulsion:
    """Deflation (Farrell, Birkisson and Funke, 2015), added to the objective. The others differ in part."""

    def __init__(self, search: Search) -> None:
        self.search, self.knobs = search, search.knobs
        self._hills: list[Hill] = []  # one for each of the search's wells
        self._returns: list[int] = []
        self._pool = SamplePool(search)

    def hill_on(self, well: Find) -> Hill:
        knobs = self.knobs
        width = knobs.length_frac * self.search.box.span if knobs.length is None else knobs.length
        return Hill(well.x, width, knobs.eta or self.auto_eta(well, width), knobs.power, knobs.soft)

    def auto_eta(self, well: Find, width: Floats) -> float:
        """What the basin rises by over one width."""
        return self.stiffness(well, width) / 2

    def is_automatic(self) -> bool:
        return self.knobs.eta is None

    def reshaping(self) -> Reshaping:
        return Reshaping(self._hills)

    def next_start(self, after_a_find: bool) -> Floats:
        """First roll off the newest hill. Where that has led nowhere, begin in another part of the box."""
        return self._beside(self._hills[-1]) if after_a_find else self._pool.most_isolated()

    def run(self) -> None:
        search, archive = self.search, self.search.archive
        while not archive.status:
            fresh = search.wells[len(self._hills) :]
            self._hills += map(self.hill_on, fresh)
            self._returns += [0] * len(fresh)
            reshaping = self.reshaping()
            start = self.next_start(bool(fresh))
            if not self._hills or archive.room < 2:
                search.descend(start)
                continue
            end = search.escape(start, reshaping)
            if end is None or archive.status:
                continue
            index = search.slides_to(end)
            if index is None:
                index = search.descend(end, "polish")
            if index is not None and index < len(self._hills):
                self._returned_to(index)

    def _beside(self, hill: Hill) -> Floats:
        """The top of a hill is a stationary point, where a solve would stay."""
        direction = self.search.random.standard_normal(len(hill.centre))
        return self.search.box.fold(hill.centre + 2 * hill.width * direction / np.linalg.norm(direction))

    def _returned_to(self, index: int) -> None:
        self._returns[index] += 1
        if self.is_automatic() and self._returns[index] <= _MOST_RISES:
            self._hills[index] = self._hills[index]._replace(height=_RISE * self._hills[index].height)

    def stiffness(self, well: Find, width: Floats) -> float:
        """The least curvature of a basin, with each variable measured in `width`."""
        small = len(width) <= _LARGEST_FOR_EIGENVALUES
        curvature = self.search.solver.curvature(well.detail.solution) if small else None
        softest = curvature.softest(width) if curvature is not None else 0.0
        # A corner or a flat bottom has no curvature to go by, so see how much the objective changes.
        rise = self.rise(well, width)
        return softest if softest > 1e-6 * rise else 2 * rise

    def rise(self, well: Find, width: Floats) -> float:
        """How much the objective changes over one width, in some direction."""
        change = abs(self.search.energy(self._beside(Hill(well.x, width / 2, 0.0))) - well.energy)
        return change if 0 < change < math.inf else 1.0


class Flooding(Repulsion):
    """A Gaussian turns its minimum into a saddle once its height is over the stiffness (Ge, 1990)."""

    def hill_on(self, well: Find) -> Hill:
        knobs = self.knobs
        width = knobs.sigma_frac * self.search.box.span if knobs.sigma is None else knobs.sigma
        return Hill(well.x, width, knobs.amplitude or knobs.amp_margin * self.stiffness(well, width))

    def is_automatic(self) -> bool:
        return self.knobs.amplitude is None


class Tunneling(Repulsion):
    """Seeks another point as low as the last minimum, and descends from it (Levy and Montalvo, 1985)."""

    _far = False  # whether the last start was taken from the whole box

    def auto_eta(self, well: Find, width: Floats) -> float:
        """Poles that outweighed the depth of the basins would only drive the solve to the bounds."""
        return (0.3 * self.rise(well, width)) ** 2

    def next_start(self, after_a_find: bool) -> Floats:
        """In turn: somewhere new in the box, and a low point just outside the lowest basin."""
        search, random = self.search, self.search.random
        self._far = not (after_a_find or self._far) or not search.archive.found
        if self._far:
            return super().next_start(False)
        lowest, n = search.archive.ranked()[0].x, search.nlp.n
        proposals = []
        for _ in range(_PROPOSALS):
            # In many variables, a move of all of them at once is nearly always far uphill.
            moved = random.choice(n, min(random.geometric(0.5), n), replace=False)
            x = lowest.copy()
            x[moved] += (
                random.uniform(0.05, 0.4) * search.box.span[moved] * random.standard_normal(len(moved))
            )
            proposals.append(search.box.fold(x))
        proposals.sort(key=search.energy)
        return next((x for x in proposals if search.slides_to(x) is None), proposals[-1])

    def reshaping(self) -> Reshaping:
        search = self.search
        if not search.archive.found:
            return super().reshaping()
        level = min(find.energy for find in search.archive.found)
        # A twin of the lowest minimum is as good, whichever way the last digits fall.
        search.ceiling = level + search.solver.options.tol * max(abs(level), 1.0)
        return Reshaping(self._hills, level)
