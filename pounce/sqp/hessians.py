"""The QP's Hessian: the Lagrangian's own, or a BFGS approximation with Powell's damping."""

from abc import ABC, abstractmethod
from collections import deque
from math import isfinite, sqrt

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.ipm.kkt import Pattern
from pounce.ipm.low_rank import LowRankTerm
from pounce.model.nlp import EvaluationError
from pounce.model.space import Point
from pounce.model.standard import StandardForm
from pounce.sqp.matrix import KktMatrix

DAMPING = 0.2  # Nocedal and Wright (2006), procedure 18.2


class Hessian:
    """Of `objective_weight` times the scaled objective, plus the rows times their multipliers."""

    pattern: Pattern

    def __init__(self, form: StandardForm, objective_weight: float) -> None:
        self.form, self.objective_weight = form, objective_weight
        self.pattern = form.structure.hessian

    def load(self, point: Point, matrix: KktMatrix) -> Floats | float:
        """Write it into the matrix, but for a diagonal part, which is returned."""
        form = self.form
        form.evaluate_hessian(point, self.objective_weight * form.objective_scale, matrix.hessian)
        if not isfinite(matrix.hessian.sum()):
            form.check_hessian(matrix.hessian)
            raise EvaluationError("The second derivatives have overflowed")
        return 0.0

    def forget(self) -> bool:
        """Start an approximation afresh. False if that changes nothing."""
        return False

    def inherit(self, earlier: "Hessian") -> None:
        """Begin with what an earlier solve of a problem of this shape has learnt."""


class _Bfgs(Hessian, ABC):
    def __init__(self, form: StandardForm, objective_weight: float, variables: Indices) -> None:
        super().__init__(form, objective_weight)
        self.variables, self.options = variables, form.options
        self._last: Point | None = None
        self._has_learnt = False
        self._reset(self.options.limited_memory_init_val)

    @abstractmethod
    def _reset(self, curvature: float) -> None:
        """To this multiple of the identity."""

    @abstractmethod
    def _times(self, s: Floats) -> Floats: ...

    @abstractmethod
    def _update(self, s: Floats, y: Floats, product: Floats) -> None:
        """So that s maps to y, where it mapped to `product`."""

    def forget(self) -> bool:
        had_learnt, self._has_learnt, self._last = self._has_learnt, False, None
        self._reset(self.options.limited_memory_init_val)
        return had_learnt

    def _limited(self, curvature: float) -> float:
        options = self.options
        return min(max(curvature, options.limited_memory_init_val_min), options.limited_memory_init_val_max)

    def _learn(self, point: Point) -> None:
        last, self._last = self._last, point
        if last is None:
            return
        s = (point.x - last.x)[self.variables]
        if not largest(s) > 1e-15 * point.x_size:
            return
        y = point.space.transposed_product(point.jacobian - last.jacobian, point.y)
        y = (y + self.objective_weight * (point.gradient - last.gradient))[self.variables]
        along = float(s @ y)
        if not self._has_learnt and along > 0:
            self._reset(self._limited(along / float(s @ s)))
        product = self._times(s)
        curvature = float(s @ product)
        if not (0 < curvature < np.inf and isfinite(along)):
            self.forget()
            return
        if along < DAMPING * curvature:
            share = (1 - DAMPING) * curvature / (curvature - along)
            y = share * y + (1 - share) * product
        self._update(s, y, product)
        self._has_learnt = True

    def _rescaling_from(self, earlier: "_Bfgs") -> float:
        """The factor that brings the earlier approximation to this scaling; 0 if it does not fit."""
        if not (earlier._has_learnt and np.array_equal(self.variables, earlier.variables)):
            return 0.0
        return self.form.objective_scale / earlier.form.objective_scale


class DenseBfgs(_Bfgs):
    def __init__(self, form: StandardForm, objective_weight: float, variables: Indices) -> None:
        super().__init__(form, objective_weight, variables)
        self._triangle = np.tril_indices(len(variables))
        self.pattern = variables[self._triangle[0]], variables[self._triangle[1]]

    def _reset(self, curvature: float) -> None:
        self._matrix: Floats = curvature * np.eye(len(self.variables))

    def _times(self, s: Floats) -> Floats:
        return self._matrix @ s

    def _update(self, s: Floats, y: Floats, product: Floats) -> None:
        self._matrix += np.outer(y, y / (s @ y)) - np.outer(product, product / (s @ product))

    def load(self, point: Point, matrix: KktMatrix) -> float:
        self._learn(point)
        matrix.hessian[:] = self._matrix[self._triangle]
        return 0.0

    def inherit(self, earlier: Hessian) -> None:
        if isinstance(earlier, DenseBfgs) and (factor := self._rescaling_from(earlier)):
            self._matrix, self._has_learnt = factor * earlier._matrix, True


class LimitedMemoryBfgs(_Bfgs):
    """sigma I plus two outer products for each stored pair."""

    def _reset(self, curvature: float) -> None:
        self._sigma = curvature
        self._pairs: deque[tuple[Floats, Floats]] = deque(maxlen=self.options.limited_memory_max_history)
        self._term = LowRankTerm(self.variables)

    def _times(self, s: Floats) -> Floats:
        term = self._term
        return self._sigma * s + (term.signs * (term.vectors @ s)) @ term.vectors

    def _update(self, s: Floats, y: Floats, product: Floats) -> None:
        self._pairs.append((s, y))
        self._sigma = self._limited(float(s @ y) / float(s @ s))
        self._rebuild()

    def _rebuild(self) -> None:
        term = self._term
        vectors = np.empty((2 * len(self._pairs), len(self.variables)))
        signs = np.resize((1.0, -1.0), len(vectors))
        term.vectors, term.signs = vectors[:0], signs[:0]
        for s, y in self._pairs:
            product, used = self._times(s), len(term.signs)
            if (curvature := float(s @ product)) > 0 and (along := float(s @ y)) > 0:
                vectors[used], vectors[used + 1] = y / sqrt(along), product / sqrt(curvature)
                term.vectors, term.signs = vectors[: used + 2], signs[: used + 2]

    def load(self, point: Point, matrix: KktMatrix) -> Floats:
        self._learn(point)
        matrix.low_rank = self._term
        diagonal = np.zeros(matrix.n)
        diagonal[self.variables] = self._sigma
        return diagonal

    def inherit(self, earlier: Hessian) -> None:
        if isinstance(earlier, LimitedMemoryBfgs) and (factor := self._rescaling_from(earlier)):
            self._pairs.extend((s, factor * y) for s, y in earlier._pairs)
            self._sigma, self._has_learnt = factor * earlier._sigma, True
            self._rebuild()


def choose_hessian(form: StandardForm, objective_weight: float) -> Hessian:
    options = form.options
    if options.hessian_approximation == "exact":
        return Hessian(form, objective_weight)
    variables = form.nlp.nonlinear_variables
    if variables is None or options.hessian_approximation_space == "all-variables":
        variables = np.arange(form.space.n, dtype=np.int32)
    if options.sqp_hessian == "lbfgs" or len(variables) > options.sqp_dense_hessian_limit:
        return LimitedMemoryBfgs(form, objective_weight, variables)
    return DenseBfgs(form, objective_weight, variables)
