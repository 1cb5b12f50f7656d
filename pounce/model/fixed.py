"""Variables whose bounds are equal, taken out of the problem."""

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import Solution
from pounce.model.layer import Layer
from pounce.model.nlp import NLP, EvaluationError, Start, UserScaling
from pounce.model.optimality import derivative_terms


class FixedVariablesRemoved(Layer):
    def __init__(self, inner: NLP, fixed: np.ndarray, recover_multipliers: bool) -> None:
        super().__init__(inner)
        self._recover_multipliers = recover_multipliers
        free = self.variables = np.flatnonzero(~fixed).astype(np.int32)
        self.n = len(free)
        self.x_lower, self.x_upper = inner.x_lower[free], inner.x_upper[free]
        self._position = np.full(inner.n, -1, np.int32)
        self._position[free] = np.arange(self.n)
        if inner.scaling is not None and inner.scaling.x is not None:
            self.scaling = UserScaling(inner.scaling.objective, inner.scaling.x[free], inner.scaling.g)
        if inner.nonlinear_variables is not None:
            positions = self._position[inner.nonlinear_variables]
            self.nonlinear_variables = positions[positions >= 0]
        self._x = np.array(inner.x_lower)
        self._gradient = np.empty(inner.n)

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        rows, columns = self.inner.jacobian_structure()
        columns = self._position[columns]
        self._jacobian, self._jacobian_kept = np.empty(len(rows)), np.flatnonzero(columns >= 0)
        return rows[self._jacobian_kept], columns[self._jacobian_kept]

    def hessian_structure(self) -> tuple[Indices, Indices]:
        rows, columns = (self._position[side] for side in self.inner.hessian_structure())
        self._hessian, self._hessian_kept = np.empty(len(rows)), np.flatnonzero((rows >= 0) & (columns >= 0))
        return rows[self._hessian_kept], columns[self._hessian_kept]

    def _whole(self, x: Floats) -> Floats:
        self._x[self.variables] = x
        return self._x

    def objective(self, x: Floats) -> float:
        return self.inner.objective(self._whole(x))

    def gradient(self, x: Floats, out: Floats) -> None:
        self.inner.gradient(self._whole(x), self._gradient)
        out[:] = self._gradient[self.variables]

    def constraints(self, x: Floats, out: Floats) -> None:
        self.inner.constraints(self._whole(x), out)

    def jacobian(self, x: Floats, out: Floats) -> None:
        self.inner.jacobian(self._whole(x), self._jacobian)
        out[:] = self._jacobian[self._jacobian_kept]

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        self.inner.hessian(self._whole(x), obj_factor, mult_g, self._hessian)
        out[:] = self._hessian[self._hessian_kept]

    def start(self, start: Start) -> Start:
        free, lower, upper = self.variables, start.mult_x_lower, start.mult_x_upper
        return Start(
            start.x[free],
            start.mult_g,
            None if lower is None else lower[free],
            None if upper is None else upper[free],
        )

    def undo(self, solution: Solution) -> Solution:
        x = self._whole(solution.x).copy()
        lower, upper = np.zeros(self.inner.n), np.zeros(self.inner.n)
        if self._recover_multipliers:
            try:
                pull = derivative_terms(self.inner, x, solution.mult_g)[0]
                lower, upper = np.maximum(pull, 0.0), np.maximum(-pull, 0.0)
            except EvaluationError:
                pass  # Without derivatives there are no multipliers to give.
        lower[self.variables], upper[self.variables] = solution.mult_x_lower, solution.mult_x_upper
        return Solution(x, solution.g, solution.objective, solution.mult_g, lower, upper)

    def undo_derivatives(self, gradient: Floats, jacobian: Floats) -> tuple[Floats, Floats]:
        whole = np.zeros(self.inner.n), np.zeros(len(self._jacobian))
        whole[0][self.variables], whole[1][self._jacobian_kept] = gradient, jacobian
        return whole
