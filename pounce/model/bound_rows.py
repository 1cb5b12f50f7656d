"""Bounds on variables, restated as rows: `fixed_variable_treatment=make_constraint` and `replace_bounds`."""

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import Solution
from pounce.model.layer import Layer
from pounce.model.nlp import NLP, Start, UserScaling


class BoundsAsRows(Layer):
    def __init__(self, inner: NLP, chosen: np.ndarray) -> None:
        super().__init__(inner)
        self._chosen = np.flatnonzero(chosen).astype(np.int32)
        count = len(self._chosen)
        self.m = inner.m + count
        self.rows = np.concatenate((self.rows, np.full(count, -1, np.int32)))
        self.x_lower = np.where(chosen, -np.inf, inner.x_lower)
        self.x_upper = np.where(chosen, np.inf, inner.x_upper)
        self.g_lower = np.concatenate((inner.g_lower, inner.x_lower[chosen]))
        self.g_upper = np.concatenate((inner.g_upper, inner.x_upper[chosen]))
        if inner.scaling is not None and inner.scaling.g is not None:
            factors = np.concatenate((inner.scaling.g, np.ones(count)))
            self.scaling = UserScaling(inner.scaling.objective, inner.scaling.x, factors)

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        rows, columns = self.inner.jacobian_structure()
        new_rows = np.arange(self.inner.m, self.m, dtype=np.int32)
        return np.concatenate((rows, new_rows)), np.concatenate((columns, self._chosen))

    def constraints(self, x: Floats, out: Floats) -> None:
        if self.inner.m:
            self.inner.constraints(x, out[: self.inner.m])
        out[self.inner.m :] = x[self._chosen]

    def jacobian(self, x: Floats, out: Floats) -> None:
        own = len(out) - len(self._chosen)
        if self.inner.m:
            self.inner.jacobian(x, out[:own])
        out[own:] = 1.0

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        self.inner.hessian(x, obj_factor, mult_g[: self.inner.m], out)

    def constraint_name(self, index: int) -> str:
        if index < self.inner.m:
            return self.inner.constraint_name(index)
        return f"the bounds of {self.inner.variable_name(int(self._chosen[index - self.inner.m]))}"

    def start(self, start: Start) -> Start:
        x = start.x.copy()
        x[self._chosen] = np.clip(x, self.inner.x_lower, self.inner.x_upper)[self._chosen]
        mult_g = np.zeros(self.m)
        if start.mult_g is not None:
            mult_g[: self.inner.m] = start.mult_g
        if start.mult_x_lower is not None and start.mult_x_upper is not None:
            mult_g[self.inner.m :] = (start.mult_x_upper - start.mult_x_lower)[self._chosen]
        return Start(x, mult_g, start.mult_x_lower, start.mult_x_upper)

    def undo(self, solution: Solution) -> Solution:
        m = self.inner.m
        lower, upper = solution.mult_x_lower.copy(), solution.mult_x_upper.copy()
        push = solution.mult_g[m:]
        lower[self._chosen] = np.maximum(-push, 0.0)
        upper[self._chosen] = np.maximum(push, 0.0)
        return Solution(solution.x, solution.g[:m], solution.objective, solution.mult_g[:m], lower, upper)
