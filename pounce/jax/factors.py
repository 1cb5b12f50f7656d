"""Factorizations of the KKT matrix at solutions, for derivatives.

A row of `points` is a row of data followed by its solution, and that is all a factorization is made from.
So one that was dropped, or whose solve ran in another process, is simply made when it is needed.
"""

import hashlib
import math
import threading
import warnings
import weakref
from collections import OrderedDict

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.outcome import Solution
from pounce.jax.arrays import split
from pounce.jax.model import StackedNLP
from pounce.jax.probing import generic_weights
from pounce.jax.solving import Job
from pounce.sensitivity.linearization import Linearization, SensitivityError
from pounce.sensitivity.queries import Sensitivity

_CAPACITY = 128


class Factor:
    """One block-diagonal matrix for some points, none of which failed. Hold `lock` to use it."""

    def __init__(self, job: Job, points: Floats) -> None:
        self._job, self._points = job, points
        self._n, self._m = job.model.functions.n, job.model.functions.m
        self._made: Sensitivity | None = None
        self._apart: list[Factor] = []
        self.lock = threading.Lock()

    @property
    def _sensitivity(self) -> Sensitivity:
        self._made = self._made or self._linearize()
        return self._made

    def _linearize(self) -> Sensitivity:
        (model, options), n, m = self._job, self._n, self._m
        data, *parts = split(self._points, model.functions.size + 2 * (n + m), n, m, n)
        x, *multipliers = (part.flatten() for part in parts)
        nlp = StackedNLP(model, data)
        nlp.widen_for(x, multipliers[0])  # the solve may have done so in another process
        g = np.empty(nlp.m)
        nlp.constraints(x, g)
        exact = options.replaced(
            gradient_approximation="exact", jacobian_approximation="exact", hessian_approximation="exact"
        )
        return Sensitivity(Linearization(nlp, exact, Solution(x, g, nlp.objective(x), *multipliers)), exact)

    @property
    def _blocks(self) -> list["Factor"]:
        self._apart = self._apart or [Factor(self._job, point[None]) for point in self._points]
        return self._apart

    def solve(self, rhs: Floats) -> Floats:
        """`rhs` is finite, of shape (count, points, n + m). NaN, with a warning, for a singular block."""
        try:
            return self._solve(rhs)
        except SensitivityError as error:
            if len(self._points) > 1:
                return np.hstack([block.solve(rhs[:, [k]]) for k, block in enumerate(self._blocks)])
            warnings.warn(f"The derivative is NaN: {error}.", RuntimeWarning, stacklevel=2)
            return np.full_like(rhs, np.nan)

    def bound_weights(self) -> Floats:
        """Multiplier over distance, for each variable and row. NaN, with a warning, for a singular block."""
        count, size = len(self._points), self._n + self._m
        try:
            self._solve(generic_weights(count * size).reshape(1, count, size))
        except SensitivityError as error:
            if count > 1:
                return np.vstack([block.bound_weights() for block in self._blocks])
            advice = "factor_reuse=True gives those derivatives that exist"
            warnings.warn(f"The derivative is NaN: {error}. {advice}.", RuntimeWarning, stacklevel=2)
            return np.full((1, size), np.nan)
        weights = split(self._sensitivity.system.bound_weights(), count * self._n)
        return np.hstack([part.reshape(count, -1) for part in weights])

    def _solve(self, rhs: Floats) -> Floats:
        count, points = rhs.shape[:2]
        steps = self._sensitivity.solve_linearized(*(part.reshape(count, -1) for part in split(rhs, self._n)))
        if kink := self._sensitivity.kink_warning():
            where = " These indices run on through the batch." if points > 1 else ""
            warnings.warn(kink + where, RuntimeWarning, stacklevel=2)
        return np.concatenate([step.reshape(count, points, -1) for step in steps], axis=2)


class Factors:
    """The most recently used factorizations, and any that a caller still holds."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._recent: OrderedDict[bytes, Factor] = OrderedDict()
        self._alive: weakref.WeakValueDictionary[bytes, Factor] = weakref.WeakValueDictionary()
        self._lock = threading.Lock()

    def clear(self) -> None:
        with self._lock:
            self._recent.clear()

    def hold(self, points: Floats) -> Factor:
        """It serves all queries at these points for as long as the caller keeps it."""
        return self._find(points[_succeeded(points)], remember=False)

    def solve(self, points: Floats, rhs: Floats) -> Floats:
        """Under vmap both have more axes in front. Where `points` has a 1, `rhs` shares one factorization."""
        points, rhs = np.asarray(points), np.asarray(rhs)
        shape = (*np.broadcast_shapes(points.shape[:-1], rhs.shape[:-1]), rhs.shape[-1])
        if not math.prod(shape):
            return np.empty(shape)
        shared = [axis for axis, size in enumerate(points.shape[:-1]) if size == 1]
        moved = np.moveaxis(np.broadcast_to(rhs, shape), shared, range(len(shared)))
        points = points.reshape(-1, points.shape[-1])
        rhs = moved.reshape(-1, len(points), shape[-1])
        steps, good = np.full(rhs.shape, np.nan), _succeeded(points)
        if good.any():
            finite = np.isfinite(rhs[:, good]).all(axis=2, keepdims=True)
            factor = self._find(points[good], remember=True)
            with factor.lock, np.errstate(all="ignore"):
                steps[:, good] = np.where(finite, factor.solve(np.where(finite, rhs[:, good], 0.0)), np.nan)
        return np.moveaxis(steps.reshape(moved.shape), range(len(shared)), shared)

    def bound_weights(self, points: Floats) -> Floats:
        functions, rows = self._job.model.functions, np.asarray(points).reshape(-1, points.shape[-1])
        weights, good = np.full((len(rows), functions.n + functions.m), np.nan), _succeeded(rows)
        if good.any():
            with np.errstate(all="ignore"):
                weights[good] = Factor(self._job, rows[good]).bound_weights()
        return weights.reshape(*points.shape[:-1], weights.shape[1])

    def _find(self, points: Floats, remember: bool) -> Factor:
        key = hashlib.sha256(points.tobytes()).digest()
        with self._lock:
            factor = self._alive.get(key)
            if factor is None:
                factor = self._alive[key] = Factor(self._job, points)
            elif key not in self._recent:
                return factor
            if remember:
                self._recent[key] = factor
                self._recent.move_to_end(key)
                if len(self._recent) > _CAPACITY:
                    self._recent.popitem(last=False)
            return factor


def _succeeded(points: Floats) -> np.ndarray:
    return ~np.isnan(points[:, -1])
