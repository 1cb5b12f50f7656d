"""Limited-memory BFGS and SR1: the Hessian as sigma I plus a few outer products.

The products are unrolled from the stored pairs, as in Nocedal and Wright (2006), procedure 7.6.
"""

import sys
from collections import deque
from math import sqrt
from typing import TYPE_CHECKING

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.ipm.feasibility import FeasibilityProblem
from pounce.ipm.kkt import kkt_pattern
from pounce.ipm.low_rank import BorderedTerm, LowRankTerm
from pounce.model.nlp import NLP
from pounce.model.space import Point
from pounce.options import Options

if TYPE_CHECKING:
    from pounce.ipm.method import FilterMethod

EPSILON = sys.float_info.epsilon


def _approximated_variables(nlp: NLP, options: Options) -> Indices:
    if options.hessian_approximation_space == "nonlinear-variables" and nlp.nonlinear_variables is not None:
        return nlp.nonlinear_variables
    return np.arange(nlp.n, dtype=np.int32)


class QuasiNewton:
    def __init__(self, method: "FilterMethod") -> None:
        options = self.options = method.options
        self.method = method
        form, space = method.form, method.space
        self._is_bfgs = options.limited_memory_update_type == "bfgs"
        # Restoration's objective is curved in every variable, and may be left out of the approximation.
        self._apart = method.in_restoration and options.limited_memory_special_for_resto
        variables = _approximated_variables(form.nlp, options)
        if method.in_restoration and not self._apart:
            variables = np.arange(space.n, dtype=np.int32)
        history = options.limited_memory_max_history
        self.term = LowRankTerm(variables)
        if options.limited_memory_aug_solver == "extended":
            rank, shape = history * (2 if self._is_bfgs else 1), (space.n, space.n + space.m)
            self.term = BorderedTerm(variables, rank, kkt_pattern(form), shape, options)
        method.kkt.low_rank = self.term
        self._pairs: deque[tuple[Floats, Floats]] = deque(maxlen=history)
        self._sigma = options.limited_memory_init_val
        self._last: Point | None = None
        self._skipped = 0

    def update(self, point: Point) -> None:
        """Learn from the move to this point, and put the approximation into the system."""
        method, term = self.method, self.term
        last, self._last = self._last, point
        if self._skipped >= self.options.limited_memory_max_skipping:
            self.forget()
            method.report.info += "Wr"
        elif last is not None and last is not point:
            learnt = self._learn(*self._secant_pair(last, point))
            self._skipped = 0 if learnt else self._skipped + 1
            method.report.info += "" if learnt else "Ws"
        self._unroll()
        diagonal = method.kkt.diagonal
        diagonal[:] = method.kkt.hessian[:] = 0.0  # restoration alone may be approximating
        diagonal[term.variables] = self._sigma
        if self._apart and isinstance(method.problem, FeasibilityProblem):
            diagonal[: method.space.n] += method.problem.proximity_curvature

    def forget(self) -> bool:
        """Go back to a multiple of the identity. False if it was one already."""
        had_pairs = bool(self._pairs)
        self._pairs.clear()
        self._sigma, self._skipped = self.options.limited_memory_init_val, 0
        return had_pairs

    def _secant_pair(self, last: Point, point: Point) -> tuple[Floats, Floats]:
        space, problem = point.space, self.method.problem
        s = point.x - last.x
        y = space.transposed_product(point.jacobian - last.jacobian, point.y)[: space.n]
        if not isinstance(problem, FeasibilityProblem):
            y += (point.gradient - last.gradient)[: space.n]
        elif not self._apart:
            y += problem.proximity_curvature * s
        return s[self.term.variables], y[self.term.variables]

    def _learn(self, s: Floats, y: Floats) -> bool:
        if largest(s) < 100 * EPSILON:
            return False
        sy, ss, yy = float(s @ y), float(s @ s), float(y @ y)
        if self._is_bfgs:
            if not sy > sqrt(EPSILON) * sqrt(ss) * sqrt(yy):
                return False
        elif self._symmetric_rank_one(s, y, self.term.vectors, self.term.signs) is None:
            return False
        self._pairs.append((s, y))
        if sy:
            self._sigma = self._initial_curvature(abs(sy) / ss, yy / abs(sy))
        return True

    def _initial_curvature(self, along_s: float, along_y: float) -> float:
        options = self.options
        sigma = {
            "scalar1": along_s,
            "scalar2": along_y,
            "scalar3": (along_s + along_y) / 2,
            "scalar4": sqrt(along_s) * sqrt(along_y),
            "constant": options.limited_memory_init_val,
        }[options.limited_memory_initialization]
        return max(min(sigma, options.limited_memory_init_val_max), options.limited_memory_init_val_min)

    def _times(self, s: Floats, vectors: Floats, signs: Floats) -> Floats:
        return self._sigma * s + (signs * (vectors @ s)) @ vectors

    def _symmetric_rank_one(
        self, s: Floats, y: Floats, vectors: Floats, signs: Floats
    ) -> tuple[Floats, float] | None:
        """The update's vector and sign; None where it would be unstable (their eq. 6.26)."""
        miss = y - self._times(s, vectors, signs)
        along = float(miss @ s)
        if not abs(along) > sqrt(EPSILON) * np.linalg.norm(miss) * np.linalg.norm(s):
            return None
        return miss / sqrt(abs(along)), 1.0 if along > 0 else -1.0

    def _unroll(self) -> None:
        vectors, signs = (
            np.empty((2 * len(self._pairs), len(self.term.variables))),
            np.empty(2 * len(self._pairs)),
        )
        used = 0
        for s, y in self._pairs:
            if self._is_bfgs:
                product = self._times(s, vectors[:used], signs[:used])
                if (curvature := float(s @ product)) > 0:
                    vectors[used : used + 2] = y / sqrt(s @ y), product / sqrt(curvature)
                    signs[used : used + 2] = 1.0, -1.0
                    used += 2
            elif update := self._symmetric_rank_one(s, y, vectors[:used], signs[:used]):
                vectors[used], signs[used] = update
                used += 1
        self.term.vectors, self.term.signs = vectors[:used], signs[:used]
