"""`linear_system_scaling`: any back end factors S A S in place of A, for a diagonal S."""

from collections.abc import Callable

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import LinearSolverStatistics
from pounce.linalg.protocol import Factors, FactorStatus, SymmetricSolver
from pounce.linalg.triplets import distinct_entries
from pounce.options import Options

_RUIZ_PASSES = 10
_RUIZ_TOLERANCE = 0.01
_CURTIS_REID_STEPS = 100
_CURTIS_REID_TOLERANCE = 0.01  # mean squared residual for each entry, in natural logarithms
_LARGEST_FACTOR = 1e40


def ruiz(dim: int, rows: Indices, cols: Indices, sizes: Floats) -> Floats:
    """Brings the largest entry of every row to one (Ruiz, 2001). The triplets hold both triangles."""
    scale = np.ones(dim)
    for _ in range(_RUIZ_PASSES):
        largest = np.zeros(dim)
        np.maximum.at(largest, rows, sizes * scale[rows] * scale[cols])
        largest[largest == 0] = 1
        if np.all(np.abs(largest - 1) <= _RUIZ_TOLERANCE):
            break
        scale /= np.sqrt(largest)
    return scale


def curtis_reid(dim: int, rows: Indices, cols: Indices, sizes: Floats) -> Floats:
    """Minimises the sum of log^2 |s_i a_ij s_j| (Curtis and Reid, 1972). The triplets hold both triangles.

    The normal equations for log s are solved by conjugate gradients, preconditioned by the row counts.
    """
    counts = np.bincount(rows, minlength=dim)
    weights = 1 / np.maximum(counts, 1)
    logs, residual = np.zeros(dim), -1.0 * np.bincount(rows, np.log(sizes), dim)
    direction = weights * residual
    norm = residual @ direction
    for _ in range(_CURTIS_REID_STEPS):
        if norm <= _CURTIS_REID_TOLERANCE * len(rows):
            break
        image = counts * direction + np.bincount(rows, direction[cols], dim)
        step = norm / (direction @ image)
        logs += step * direction
        residual -= step * image
        norm, previous = residual @ (weights * residual), norm
        direction = weights * residual + norm / previous * direction
    return np.exp(np.clip(logs, -200, 200))


class ScaledSolver:
    """With `linear_scaling_on_demand`, the scaling begins at the first call for more quality."""

    def __init__(
        self,
        inner: SymmetricSolver,
        rows: Indices,
        cols: Indices,
        options: Options,
        given: Callable[[], Floats] | None,
    ) -> None:
        self.name, self.dim, self.values = inner.name, inner.dim, np.zeros(len(rows))
        self.inner = inner
        self._rows, self._cols = np.array(rows, np.int32), np.array(cols, np.int32)
        self._method = curtis_reid if options.linear_system_scaling == "mc19" else ruiz
        self._given = given if options.linear_system_scaling == "slack-based" else None
        self._active = not options.linear_scaling_on_demand
        self._scale: Floats | None = None
        self._distinct: tuple[Indices, Indices, Indices] | None = None

    def _computed_scale(self) -> Floats:
        if self._distinct is None:
            self._distinct = distinct_entries(self.dim, self._rows, self._cols)
        rows, cols, slots = self._distinct
        sizes = np.abs(np.bincount(slots, self.values, len(rows)))
        present = (sizes > 0) & np.isfinite(sizes)
        rows, cols, sizes = rows[present], cols[present], sizes[present]
        mirrored = rows != cols
        both = (
            np.append(rows, cols[mirrored]),
            np.append(cols, rows[mirrored]),
            np.append(sizes, sizes[mirrored]),
        )
        return self._method(self.dim, *both)

    def factor(self, expected_negative: int = -1) -> FactorStatus:
        self.inner.values[:] = self.values
        if self._active and len(self.values):
            scale = self._given() if self._given else self._computed_scale()
            scale = self._scale = np.clip(scale, 1 / _LARGEST_FACTOR, _LARGEST_FACTOR)
            self.inner.values *= scale[self._rows] * scale[self._cols]
        return self.inner.factor(expected_negative)

    def inertia(self) -> tuple[int, int, int]:
        return self.inner.inertia()

    def solve(self, rhs: Floats, refinement_steps: int = 0) -> None:
        if self._scale is not None:
            rhs *= self._scale
        self.inner.solve(rhs, refinement_steps)
        if self._scale is not None:
            rhs *= self._scale

    def increase_quality(self) -> bool:
        if self._active:
            return self.inner.increase_quality()
        self._active = True
        return True

    def factors(self) -> Factors | None:
        factors = self.inner.factors()
        if factors is None or self._scale is None:
            return factors
        scale = self._scale[factors.order]
        return factors._replace(
            diagonal=factors.diagonal / scale**2,
            subdiagonal=factors.subdiagonal / (scale * np.roll(scale, -1)),
            values=factors.values * scale[factors.cols] / scale[factors.rows],
        )

    def statistics(self) -> LinearSolverStatistics:
        return self.inner.statistics()
