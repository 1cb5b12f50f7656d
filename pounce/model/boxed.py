"""A problem whose variables are kept within a radius of a centre: a trust region for a whole run."""

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.outcome import Solution
from pounce.model.layer import Layer
from pounce.model.nlp import NLP, Start


class Boxed(Layer):
    def __init__(self, inner: NLP, centre: Floats, radius: float) -> None:
        super().__init__(inner)
        centre = np.clip(centre, inner.x_lower, inner.x_upper)
        self.x_lower = np.maximum(inner.x_lower, centre - radius)
        self.x_upper = np.minimum(inner.x_upper, centre + radius)

    def start(self, start: Start) -> Start:
        return start

    def undo(self, solution: Solution) -> Solution:
        """Without the box's multipliers, so a point that leans on it is not stationary."""
        return solution._replace(
            mult_x_lower=np.where(self.x_lower > self.inner.x_lower, 0.0, solution.mult_x_lower),
            mult_x_upper=np.where(self.x_upper < self.inner.x_upper, 0.0, solution.mult_x_upper),
        )

    def undo_derivatives(self, gradient: Floats, jacobian: Floats) -> tuple[Floats, Floats]:
        return gradient, jacobian
