"""The region of a search: its length scales, and points drawn from it."""

from collections.abc import Iterator

import numpy as np

from pounce.core.arrays import Floats

# Without two bounds, the region is taken to reach two standard deviations to each side of the start.
_JITTERS_IN_SPAN = 4.0


class Box:
    """The bounds are infinite where absent. A variable with two of them is measured in its range."""

    def __init__(self, lower: Floats, upper: Floats, x0: Floats, jitter: float | None = None) -> None:
        self.lower, self.upper = lower, upper
        self.centre = np.clip(x0, lower, upper)
        self.closed = np.isfinite(lower) & np.isfinite(upper)
        self.free = lower < upper
        self.jitter = np.maximum(np.abs(self.centre), 1.0) if jitter is None else np.full(len(x0), jitter)
        with np.errstate(invalid="ignore"):
            self.unit = np.where(self.closed & self.free, upper - lower, 1.0)  # of `dedup`
        self.span = np.where(self.closed, self.unit, _JITTERS_IN_SPAN * self.jitter)  # of automatic widths
        line = np.sin(np.arange(1, len(x0) + 1))
        self._line = line / np.linalg.norm(line)

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Either may have a row for each of several points."""
        return np.linalg.norm((a - b) / self.unit, axis=-1)

    def shadow(self, x: Floats) -> float:
        """A projection on one line. Two points are at least as far apart as their shadows."""
        return float(((x - self.centre) / self.unit * self._line).sum())

    def fold(self, x: Floats) -> Floats:
        """Reflect a point in the bounds that it has crossed. Clipping alone would crowd the faces."""
        return np.clip(2 * np.clip(x, self.lower, self.upper) - x, self.lower, self.upper)

    def samples(self, random: np.random.Generator, sobol: bool) -> Iterator[Floats]:
        """Uniform between two bounds, and otherwise normal around the start, without end."""
        from scipy.special import ndtri

        for fractions in _unit_cube(len(self.centre), random, sobol):
            around = self.centre + self.jitter * ndtri(np.clip(fractions, 1e-9, 1 - 1e-9))
            yield self.fold(np.where(self.closed, self.lower + fractions * self.unit, around))


def _unit_cube(n: int, random: np.random.Generator, sobol: bool) -> Iterator[Floats]:
    if sobol:
        from scipy.stats.qmc import Sobol

        if n <= Sobol.MAXDIM:
            engine = Sobol(n, seed=random)
            while True:
                yield from engine.random(8)
    while True:
        yield random.random(n)
