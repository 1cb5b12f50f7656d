"""`find_saddles`: eigenvector following (Cerjan and Miller, 1981) from many starts."""

import math
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

import numpy as np

from pounce.api.arguments import vector
from pounce.core.arrays import Floats
from pounce.minima.archive import Archive, Distance, Find
from pounce.minima.box import Box
from pounce.minima.critical import REACH, CriticalPointResult, points_of
from pounce.minima.settings import count, positive, random_generator, read_limits
from pounce.minima.surface import Landscape, Surface
from pounce.model.nlp import EvaluationError
from pounce.parallel.progress import ProgressBar

_STEP_FRACTION = 0.03  # of the box's typical span, where no `max_step` is given
_WALKS_PER_SADDLE = 40  # most walks from a random start lead up a wall, and they are cheap


def find_saddles(
    fun: Callable[..., Any],
    x0: Any,
    *,
    grad: Any = None,
    hess: Any = None,
    args: Any = (),
    bounds: Any = None,
    index: int = 1,
    n_saddles: int = 10,
    max_solves: int | None = None,
    patience: int = 40,
    dedup: float = 1e-4,
    max_step: float | None = None,
    max_iter: int = 200,
    grad_tol: float = 1e-6,
    eig_tol: float = 1e-6,
    starts: Iterable[Any] = (),
    distance: Distance | None = None,
    seed: Any = 0,
    progress: bool | None = None,
) -> CriticalPointResult:
    """Find critical points with `index` negative eigenvalues, uphill along that many of the softest modes.

    A solve is one walk of up to `max_iter` steps, each no longer than `max_step`. Walks begin at `x0`, then
    at `starts`, then at samples of the bounds. `max_solves` is by default 40 * n_saddles.
    """
    surface = Surface(Landscape((fun, grad, hess, None), args, x0, bounds, grad_tol, eig_tol))
    n = surface.nlp.n
    if count("index", index) > n:
        raise ValueError(f"index must be at most the number of variables, {n}, not {index}")
    budget = _WALKS_PER_SADDLE * count("n_saddles", n_saddles) if max_solves is None else max_solves
    limits = read_limits("n_saddles", n_saddles, budget, patience, dedup)
    box = Box(*surface.bounds, surface.start.x)
    longest = _STEP_FRACTION * typical_span(box) if max_step is None else positive("max_step", max_step)
    steps = count("max_iter", max_iter)
    given = (vector("each of starts", start, n) for start in starts)
    sequence = chain([surface.start.x], given, box.samples(random_generator(seed), sobol=True))
    with ProgressBar("find_saddles", limits.max_solves, progress) as bar:
        archive = Archive(limits, box, distance, bar)
        while not archive.status:
            start = surface.inside(next(sequence))
            end, iterations = _follow(surface, start, index, longest, steps)
            point = None if end is None else surface.stationary_near(end, REACH * box.span)
            new = None
            if point is None or point.index != index:
                verdict = "failed" if point is None else "other_index"
            elif archive.match(point.x) is not None:
                verdict = "duplicate"
            else:
                verdict, new = "new", Find(point.x, point.f, point)
            x, value = (end, math.nan) if point is None else (point.x.copy(), point.f)
            entry = {"kind": "walk", "verdict": verdict, "start": start, "x": x, "fun": value}
            archive.record({**entry, "iterations": iterations}, new)
    return points_of(archive)


def typical_span(box: Box) -> float:
    return float(np.sqrt(np.mean(box.span**2)))


def _follow(surface: Surface, x: Floats, index: int, longest: float, steps: int) -> tuple[Floats | None, int]:
    """Where the walk came to rest, or None if it left the domain, and its number of steps."""
    radius, last = longest, np.zeros(len(x))
    for iteration in range(steps):
        try:
            step = _step(surface, x, index)
        except EvaluationError:
            return None, iteration
        # A walk that turns back has overshot, or has met a line on which the softest mode changes.
        radius = radius / 2 if step @ last < 0 else min(1.5 * radius, longest)
        length = float(np.linalg.norm(step))
        moved = surface.inside(x + step * (radius / max(length, radius)))
        last, x = moved - x, moved
        if np.linalg.norm(last) <= 1e-6 * longest:
            return x, iteration + 1
    return x, steps


def _step(surface: Surface, x: Floats, index: int) -> Floats:
    """Newton's step in each mode, with the sign of its curvature forced to be the one that is sought."""
    gradient = surface.gradient(x)
    eigenvalues, modes = np.linalg.eigh(surface.hessian(x))
    slopes, flat = modes.T @ gradient, surface.flatness(eigenvalues)
    # A symmetry of the surface, such as a translation, is soft but leads nowhere.
    live = np.flatnonzero((np.abs(eigenvalues) > flat) | (np.abs(slopes) > surface.grad_tol))
    direction = np.zeros(len(x))
    direction[live], direction[live[:index]] = -1.0, 1.0
    return modes @ (direction * slopes / np.maximum(np.abs(eigenvalues), max(flat, 1e-100)))
