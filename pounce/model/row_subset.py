"""A problem with some of its rows left out. Those get no multiplier."""

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import Solution
from pounce.model.layer import Layer
from pounce.model.nlp import NLP, Start, UserScaling


class RowSubset(Layer):
    def __init__(self, inner: NLP, kept: Indices) -> None:
        super().__init__(inner)
        self.rows, self.m = kept, len(kept)
        self.g_lower, self.g_upper = inner.g_lower[kept], inner.g_upper[kept]
        if inner.scaling is not None and inner.scaling.g is not None:
            self.scaling = UserScaling(inner.scaling.objective, inner.scaling.x, inner.scaling.g[kept])
        position = np.full(inner.m, -1, np.int32)
        position[kept] = np.arange(self.m)
        rows, columns = inner.jacobian_structure()
        self._entries = np.flatnonzero(position[rows] >= 0)
        self._structure = position[rows[self._entries]], columns[self._entries]
        self._g, self._jacobian = np.empty(inner.m), np.empty(len(rows))

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        return self._structure

    def constraints(self, x: Floats, out: Floats) -> None:
        self.inner.constraints(x, self._g)
        out[:] = self._g[self.rows]

    def jacobian(self, x: Floats, out: Floats) -> None:
        self.inner.jacobian(x, self._jacobian)
        out[:] = self._jacobian[self._entries]

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        self.inner.hessian(x, obj_factor, self._spread(mult_g), out)

    def _spread(self, mult_g: Floats) -> Floats:
        spread = np.zeros(self.inner.m)
        spread[self.rows] = mult_g
        return spread

    def start(self, start: Start) -> Start:
        return start if start.mult_g is None else start._replace(mult_g=start.mult_g[self.rows])

    def undo(self, solution: Solution) -> Solution:
        g = np.empty(self.inner.m)
        self.inner.constraints(solution.x, g)
        return solution._replace(g=g, mult_g=self._spread(solution.mult_g))
