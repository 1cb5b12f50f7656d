"""`find_critical_points`: the roots of the gradient, as the minima of its squared norm."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import Outcome
from pounce.core.status import ReturnStatus
from pounce.minima.archive import Archive, Distance, Find
from pounce.minima.box import Box
from pounce.minima.find import final_options, run_or_raise
from pounce.minima.local import LocalSolver
from pounce.minima.search import Search
from pounce.minima.settings import random_generator, read_knobs, read_limits, read_method
from pounce.minima.surface import CriticalPoint, Landscape, Surface
from pounce.model.layer import Wrapper
from pounce.model.nlp import EvaluationError
from pounce.parallel.progress import ProgressBar

REACH = 0.02  # how far a Newton step may move a point that is all but stationary, in spans of the box


@dataclass(frozen=True, eq=False, repr=False)
class CriticalPointResult:
    """`points` are in order of their Morse index, then of f. `trace` has a dictionary for each solve."""

    points: list[CriticalPoint]
    status: str
    n_solves: int
    trace: list[dict[str, Any]]

    @property
    def minima(self) -> list[CriticalPoint]:
        return [point for point in self.points if point.kind == "minimum"]

    @property
    def saddles(self) -> list[CriticalPoint]:
        return [point for point in self.points if point.kind == "saddle"]

    @property
    def maxima(self) -> list[CriticalPoint]:
        return [point for point in self.points if point.kind == "maximum"]

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[CriticalPoint]:
        return iter(self.points)

    def __repr__(self) -> str:
        counts = f"{len(self.minima)} minima, {len(self.saddles)} saddles and {len(self.maxima)} maxima"
        return f"{counts} in {self.n_solves} solves ({self.status})"


def points_of(archive: Archive) -> CriticalPointResult:
    points = sorted((find.detail for find in archive.found), key=lambda point: (point.index, point.f))
    return CriticalPointResult(points, archive.status, len(archive.trace), archive.trace)


class GradientNorm(Wrapper):
    """|grad f|^2 / 2. Its Hessian is H^2 and a term in the third derivatives, which vanishes at a root."""

    def __init__(self, landscape: Landscape, factor: float) -> None:
        self.surface, self._factor = Surface(landscape), factor
        super().__init__(self.surface.nlp)
        self.has_hessian = True
        self._rows, self._cols = (indices.astype(np.int32) for indices in np.tril_indices(self.n))

    def hessian_structure(self) -> tuple[Indices, Indices]:
        return self._rows, self._cols

    def objective(self, x: Floats) -> float:
        gradient = self.surface.gradient(x)
        return self._factor * float(gradient @ gradient) / 2

    def gradient(self, x: Floats, out: Floats) -> None:
        out[:] = self._factor * self.surface.hessian(x) @ self.surface.gradient(x)

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        surface = self.surface
        hessian, gradient = surface.hessian(x), surface.gradient(x)
        total = hessian @ hessian
        # The missing term is the rate at which H changes along the gradient. Without it, solves that head
        # for a minimum of the norm that is no root would crawl, since H is singular there.
        if size := np.linalg.norm(gradient):
            step = 1e-5 * max(np.abs(x).max(), 1.0) / size
            for signed in (step, -step):
                if np.array_equal(moved := x + signed * gradient, surface.inside(moved)):
                    total += (surface.hessian(moved) - hessian) / signed
                    break
        out[:] = obj_factor * self._factor * total[self._rows, self._cols]


def _magnification(surface: Surface) -> float:
    """The solver scales a steep objective down, but would take the square of a gentle slope for zero."""
    box = Box(*surface.bounds, surface.start.x)
    try:
        slopes = np.abs(surface.gradient(box.centre)) + np.abs(surface.hessian(box.centre)) @ (0.1 * box.span)
    except EvaluationError:
        return 1.0
    return float(np.clip(slopes.max() or 1.0, 1e-6, 1.0) ** -2)


class _RootSearch(Search):
    """A minimum of the norm that is no root still repels, but is not recorded."""

    nlp: GradientNorm
    psd_tol = None

    def has_settled(self, outcome: Outcome) -> bool:
        """Whether or not the solver could certify the norm's minimum, `admit` tests the gradient itself."""
        return outcome.exception is None and outcome.status is not ReturnStatus.Invalid_Number_Detected

    def admit(self, well: Find) -> tuple[str, Find | None]:
        point = self.nlp.surface.stationary_near(well.x, REACH * self.box.span)
        if point is None:
            return "not_stationary", None
        if self.archive.match(point.x) is not None:
            return "duplicate", None
        return "new", Find(point.x, well.energy, point)


def find_critical_points(
    fun: Callable[..., Any],
    x0: Any,
    *,
    grad: Any = None,
    hess: Any = None,
    args: Any = (),
    bounds: Any = None,
    method: str = "deflation",
    n_points: int = 12,
    max_solves: int | None = None,
    patience: int = 16,
    dedup: float = 1e-4,
    grad_tol: float = 1e-6,
    eig_tol: float = 1e-6,
    distance: Distance | None = None,
    strategy_kw: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    seed: Any = 0,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> CriticalPointResult:
    """Find minima, saddles and maxima: points within the bounds where |grad f| is at most `grad_tol`.

    An eigenvalue of the Hessian below `-eig_tol` is negative. The rest is as for `find_minima`.
    """
    method = read_method(method)
    limits = read_limits("n_points", n_points, max_solves, patience, dedup)
    landscape = Landscape((fun, grad, hess, None), args, x0, bounds, grad_tol, eig_tol)
    surface = Surface(landscape)
    start = surface.start
    knobs = read_knobs(method, strategy_kw, len(start.x))
    # Newton's method on the gradient adds the last digits, which the rounding in its square hides.
    chosen = final_options(options).with_defaults(
        max_iter=200, acceptable_tol=1e-4, acceptable_iter=3, recovery=False
    )
    solver = LocalSolver(partial(GradientNorm, landscape, _magnification(surface)), chosen)
    with ProgressBar("find_critical_points", limits.max_solves, progress) as bar:
        search = _RootSearch(solver, start, limits, knobs, random_generator(seed), bar, distance)
        run_or_raise(method, search, workers, executor)
    return points_of(search.archive)
