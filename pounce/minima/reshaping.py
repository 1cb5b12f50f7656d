"""The problems that the repulsion methods solve: the model with another objective."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.model.layer import Wrapper
from pounce.model.nlp import NLP

# A hill's Hessian is dense. Beyond this size limited-memory BFGS takes over, and the solve stays sparse.
_LARGEST_DENSE = 50


class Hill(NamedTuple):
    """A function of q = |(x - centre) / width|^2.

    A Gaussian, height * exp(-q / 2), or with a `power` the pole height / (q + soft)^(power / 2).
    """

    centre: Floats
    width: Floats
    height: float
    power: float = 0.0
    soft: float = 0.0


class Reshaping(NamedTuple):
    """Hills of one kind, on top of f or, given a `level`, on top of (f - level)^2."""

    hills: Sequence[Hill]
    level: float | None = None


class Reshaped(Wrapper):
    """`sign` is -1 where the options have the solver maximize, and the hills then point down."""

    def __init__(self, inner: NLP, reshaping: Reshaping, sign: float) -> None:
        super().__init__(inner)
        hills, self._level, self._sign = reshaping.hills, reshaping.level, sign
        self._centres = np.array([hill.centre for hill in hills])
        self._metrics = np.array([hill.width for hill in hills]) ** -2.0
        self._heights = np.array([hill.height for hill in hills])
        self._power, self._soft = hills[0].power, hills[0].soft
        # A squared objective is far from order one unless it is measured against the poles.
        self._factor = sign if self._level is None else sign / self._heights.min()
        self.nonlinear_variables = None
        self.has_hessian = inner.has_hessian and inner.n <= _LARGEST_DENSE
        rows, cols = np.tril_indices(self.n if self.has_hessian else 0)
        self._triangle = rows.astype(np.int32), cols.astype(np.int32)

    def _hills(self, x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """For each hill: its value, its first and second derivatives by q, and the gradient of q."""
        offsets = x - self._centres
        pulls = self._metrics * offsets
        q = (pulls * offsets).sum(axis=1)
        if not self._power:
            values = self._heights * np.exp(-q / 2)
            return values, -values / 2, values / 4, 2 * pulls
        exponent, base = self._power / 2, q + self._soft
        values = self._heights * base**-exponent
        return values, -exponent * values / base, exponent * (exponent + 1) * values / base**2, 2 * pulls

    def _slope(self, x: Floats) -> float:
        """The derivative by f of what lies under the hills."""
        if self._level is None:
            return self._sign
        return 2 * (self.inner.objective(x) - self._sign * self._level)

    def objective(self, x: Floats) -> float:
        energy = self._sign * self.inner.objective(x)
        ground = energy if self._level is None else np.square(energy - self._level)
        return float(self._factor * (ground + self._hills(x)[0].sum()))

    def gradient(self, x: Floats, out: Floats) -> None:
        _, first, _, directions = self._hills(x)
        self.inner.gradient(x, out)
        out[:] = self._factor * (self._slope(x) * out + first @ directions)

    def hessian_structure(self) -> tuple[Indices, Indices]:
        if not self.has_hessian:
            return self._triangle
        rows, cols = self.inner.hessian_structure()
        return np.concatenate((rows, self._triangle[0])), np.concatenate((cols, self._triangle[1]))

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        split, factor = len(out) - len(self._triangle[0]), obj_factor * self._factor
        self.inner.hessian(x, factor * self._slope(x), mult_g, out[:split])
        _, first, second, directions = self._hills(x)
        dense = (directions.T * second) @ directions + np.diag(2 * first @ self._metrics)
        if self._level is not None:
            gradient = np.empty(self.n)
            self.inner.gradient(x, gradient)
            dense += 2 * np.outer(gradient, gradient)
        out[split:] = factor * dense[self._triangle]
