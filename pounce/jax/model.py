"""The functions together with their sparsity, and the NLP that they make for given parameters."""

import threading
from typing import Any

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.jax.compiled import Compiled, Mode, Point
from pounce.jax.functions import Functions
from pounce.jax.probing import generic_weights, patterns_at, probed_patterns
from pounce.jax.sparsity import Pattern, union
from pounce.jax.sweeps import Sweep, both_triangles, hessian_sweeps, jacobian_sweeps
from pounce.model.nlp import NLP
from pounce.model.products import sum_at

MOST_SOLVES = 10  # of one problem, where each finds nonzeros that the pattern lacked
UNSETTLED = (
    f"The sparsity of f and g depends on their values, and was still changing after {MOST_SOLVES} solves. "
    "Raise n_probes, or give the structure to pounce.Problem yourself."
)
_ROUNDING = 1e-10


class Matrix:
    """A pattern, with the products that give its values."""

    def __init__(
        self, pattern: Pattern, sweeps: list[Sweep], shape: tuple[int, int], symmetric: bool
    ) -> None:
        self.pattern, self.sweeps = pattern, sweeps
        self._is_full = len(pattern[0]) == (shape[0] * (shape[0] + 1) // 2 if symmetric else np.prod(shape))
        # The check borrows a sweep's executable.
        self._mode = sweeps[0].mode if sweeps else Mode.HESSIAN if symmetric else Mode.JACOBIAN
        self._width = sweeps[0].width if sweeps else 1
        self._entries: np.ndarray | slice
        self._whole, self._entries = both_triangles(pattern) if symmetric else (pattern, slice(None))
        if self._mode is Mode.TRANSPOSE:
            self._whole, shape = (pattern[1], pattern[0]), (shape[1], shape[0])
        self._weights = generic_weights(shape[1])

    def fill(self, compiled: Compiled, point: Point, out: Floats) -> None:
        for sweep in self.sweeps:
            sweep.fill(compiled, point, out)

    def is_incomplete(self, compiled: Compiled, point: Point) -> np.ndarray:
        """For each problem, whether a product with the true matrix differs from that with these entries."""
        count, (rows, cols), weights = len(point.x), self._whole, self._weights
        if self._is_full:
            return np.zeros(count, dtype=bool)
        values = np.empty((count, len(self.pattern[0])))
        self.fill(compiled, point, values)
        true = compiled.products(self._mode, point, np.zeros(len(weights)), weights, self._width)[:, 0]
        places = (true.shape[1] * np.arange(count)[:, None] + rows).ravel()
        with np.errstate(all="ignore"):
            terms = (values[:, self._entries] * weights[cols]).ravel()
            error = np.abs(sum_at(places, terms, true.size) - true.ravel())
            differs = error > _ROUNDING * sum_at(places, np.abs(terms), true.size)
        return np.logical_and(differs.reshape(true.shape).any(axis=1), np.isfinite(true).all(axis=1))


class Model:
    """Shared by all threads. `matrices` is the Jacobian and the Hessian, and is only ever replaced whole."""

    def __init__(
        self, functions: Functions, sparse: bool, patterns: tuple[Pattern, Pattern] | None = None
    ) -> None:
        """Without `patterns`, call `probe` next."""
        self.functions, self.sparse = functions, sparse
        self.compiled = Compiled(functions)
        self._lock = threading.Lock()
        if patterns is not None:
            self._adopt(*patterns)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.functions, self.sparse, self.patterns)

    @property
    def patterns(self) -> tuple[Pattern, Pattern]:
        jacobian, hessian = self.matrices
        return jacobian.pattern, hessian.pattern

    def probe(self, lower: Floats, upper: Floats, probes: int) -> None:
        self._adopt(*probed_patterns(self.compiled, lower, upper, probes))

    def widen(self, points: list[Point]) -> None:
        """Add the entries that are nonzero at these points. `matrices` stays if there are none."""
        found = patterns_at(self.compiled, points)
        with self._lock:
            old = self.patterns
            new = [union(self.functions.n, *pair) for pair in zip(old, found, strict=True)]
            if any(len(wider[0]) > len(pattern[0]) for wider, pattern in zip(new, old, strict=True)):
                self._adopt(*new)

    def _adopt(self, jacobian: Pattern, hessian: Pattern) -> None:
        n, m = self.functions.n, self.functions.m
        self.matrices = (
            Matrix(jacobian, jacobian_sweeps(self.compiled, jacobian, self.sparse), (m, n), False),
            Matrix(hessian, hessian_sweeps(self.compiled, hessian, self.sparse), (n, n), True),
        )


class StackedNLP(NLP):
    """A copy of the model for each row of `data`, which is theta, the lower bounds and the upper bounds.

    The objectives are summed, and the matrices are block-diagonal.
    """

    def __init__(self, model: Model, data: Floats) -> None:
        n, m, size = model.functions.n, model.functions.m, model.functions.size
        self._model, self._count, self._matrices = model, len(data), model.matrices
        self.n, self.m = n * len(data), m * len(data)
        self._theta = data[:, :size].copy()
        lower, upper = data[:, size : size + n + m], data[:, size + n + m :]
        self.x_lower, self.g_lower = lower[:, :n].flatten(), lower[:, n:].flatten()
        self.x_upper, self.g_upper = upper[:, :n].flatten(), upper[:, n:].flatten()
        self._evaluated: tuple[bytes, Floats] = b"", np.empty(0)

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        return self._tiled(self._matrices[0].pattern, self.m)

    def hessian_structure(self) -> tuple[Indices, Indices]:
        return self._tiled(self._matrices[1].pattern, self.n)

    def objective(self, x: Floats) -> float:
        return float(self._values(x)[:, 0].sum())

    def constraints(self, x: Floats, out: Floats) -> None:
        out[:] = self._values(x)[:, 1 : 1 + self._model.functions.m].ravel()

    def gradient(self, x: Floats, out: Floats) -> None:
        out[:] = self._values(x)[:, 1 + self._model.functions.m :].ravel()

    def jacobian(self, x: Floats, out: Floats) -> None:
        self._matrices[0].fill(self._model.compiled, Point(self._rows(x), self._theta), self._rows(out))

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        self._matrices[1].fill(self._model.compiled, self._point(x, obj_factor, mult_g), self._rows(out))

    def widen_for(self, x: Floats, mult_g: Floats) -> bool:
        """Whether the patterns lacked a nonzero at this point, which voids the solve. They have it now."""
        model, point = self._model, self._point(x, 1.0, mult_g)
        jacobian, hessian = (matrix.is_incomplete(model.compiled, point) for matrix in self._matrices)
        rows = np.flatnonzero(jacobian | hessian)
        if not len(rows):
            return False
        factors = generic_weights(1 + model.functions.m)[None]
        model.widen([Point(point.x[[row]], point.theta[[row]], factors) for row in rows])
        before, self._matrices = self._matrices, model.matrices
        return self._matrices is not before

    def _values(self, x: Floats) -> Floats:
        key, evaluated = x.tobytes(), self._evaluated
        if key != evaluated[0]:
            evaluated = self._evaluated = key, self._model.compiled.values(self._rows(x), self._theta)
        return evaluated[1]

    def _point(self, x: Floats, obj_factor: float, mult_g: Floats) -> Point:
        factors = np.empty((self._count, 1 + self._model.functions.m))
        factors[:, 0], factors[:, 1:] = obj_factor, self._rows(mult_g)
        return Point(self._rows(x), self._theta, factors)

    def _rows(self, vector: Floats) -> Floats:
        return vector.reshape(self._count, -1)

    def _tiled(self, pattern: Pattern, height: int) -> tuple[Indices, Indices]:
        blocks = np.arange(self._count)[:, None]
        rows = pattern[0] + height // self._count * blocks
        cols = pattern[1] + self.n // self._count * blocks
        return rows.ravel().astype(np.int32), cols.ravel().astype(np.int32)
