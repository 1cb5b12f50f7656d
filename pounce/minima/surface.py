"""An energy surface with dense derivatives, and its critical points."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pounce.api.minimize import model_of_functions, read_start
from pounce.core.arrays import Floats
from pounce.core.status import SolveAborted
from pounce.minima.curvature import hessian_at, symmetric_array
from pounce.minima.find import finite_start
from pounce.minima.settings import positive
from pounce.model.checks import check_bounds, true_bounds
from pounce.model.nlp import NLP, EvaluationError
from pounce.options import Options

_NEWTON_STEPS = 30  # a degenerate point is approached only linearly


@dataclass(frozen=True, eq=False)
class CriticalPoint:
    """`index` is the Morse index: how many of the Hessian's `eigenvalues` are negative."""

    x: Floats
    f: float
    index: int
    eigenvalues: Floats
    grad_norm: float

    @property
    def kind(self) -> str:
        return "minimum" if self.index == 0 else "maximum" if self.index == len(self.x) else "saddle"


class Landscape(NamedTuple):
    """The user's description of a surface. It can be pickled."""

    objective: tuple[Any, ...]
    args: Any
    x0: Any
    bounds: Any
    grad_tol: float
    eig_tol: float


class Surface:
    def __init__(self, landscape: Landscape) -> None:
        objective, args, x0, bounds, grad_tol, eig_tol = landscape
        for name, function in (("grad", objective[1]), ("hess", objective[2])):
            if not (function is None or function is True or callable(function) or isinstance(function, str)):
                raise ValueError(f"{name} must be callable, not {function!r}")
        self.grad_tol, self.eig_tol = positive("grad_tol", grad_tol), positive("eig_tol", eig_tol, True)
        self.start, options = finite_start(read_start(x0)), Options()
        self.nlp: NLP = model_of_functions(objective, (args, None), self.start, bounds, (), options)
        self.bounds = true_bounds(self.nlp, options)
        try:
            check_bounds(self.nlp, *self.bounds)
        except SolveAborted as error:
            raise ValueError(str(error)) from None

    def gradient(self, x: Floats) -> Floats:
        out = np.empty(len(x))
        self.nlp.gradient(x, out)
        return _finite(out)

    def hessian(self, x: Floats) -> Floats:
        return _finite(symmetric_array(hessian_at(self.nlp, x, np.empty(0), self.bounds), len(x)))

    def inside(self, x: Floats) -> Floats:
        return np.clip(x, *self.bounds)

    def point_at(self, x: Floats) -> CriticalPoint:
        """Only variables off their bounds count, so that a minimum against a bound has index 0."""
        gradient = self.gradient(x)
        free = ~self.is_held(x, gradient, 1e-6 * np.maximum(np.abs(x), 1.0))
        return self._classified(x, gradient[free], self.hessian(x)[free][:, free])

    def is_held(self, x: Floats, gradient: Floats, margin: Floats | float = 0.0) -> np.ndarray:
        """The variables that a bound keeps from going downhill."""
        lower, upper = self.bounds
        below, above = gradient > self.grad_tol, gradient < -self.grad_tol
        return (below & (x <= lower + margin)) | (above & (x >= upper - margin))

    def stationary_near(self, x: Floats, reach: Floats) -> CriticalPoint | None:
        """Refine by Newton's method, no further than `reach` a step. None unless the gradient vanishes."""
        try:
            gradient, hessian = self.gradient(x), self.hessian(x)
            for _ in range(_NEWTON_STEPS):
                step = np.linalg.lstsq(hessian, -gradient, rcond=1e-12)[0]
                if (np.abs(step) > reach).any():
                    break
                trial = self.inside(x + step)
                trial_gradient = self.gradient(trial)
                if np.linalg.norm(trial_gradient) >= np.linalg.norm(gradient):
                    break
                x, gradient, hessian = trial, trial_gradient, self.hessian(trial)
            else:
                step = np.linalg.lstsq(hessian, -gradient, rcond=1e-12)[0]
            # On a tail that flattens out the gradient is small too, but Newton's step is not.
            if np.linalg.norm(gradient) > self.grad_tol or (np.abs(step) > 0.1 * reach).any():
                return None
            return self._classified(x, gradient, hessian)
        except EvaluationError:
            return None

    def _classified(self, x: Floats, gradient: Floats, hessian: Floats) -> CriticalPoint:
        eigenvalues = np.linalg.eigvalsh(hessian).astype(float)
        index = int(np.count_nonzero(eigenvalues < -self.flatness(eigenvalues)))
        return CriticalPoint(x, self.nlp.objective(x), index, eigenvalues, float(np.linalg.norm(gradient)))

    def flatness(self, eigenvalues: Floats) -> float:
        """The size up to which an eigenvalue counts as zero."""
        noise = 1e-12 if self.nlp.has_hessian else 1e-5
        return self.eig_tol + noise * float(np.abs(eigenvalues).max(initial=0.0))


def _finite(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise EvaluationError("A derivative is not a number")
    return values
