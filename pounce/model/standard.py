"""An NLP as the algorithms see it: scaled, with a slack column for each inequality and relaxed bounds.

This is the one place that applies scaling and the one place that undoes it.
"""

from math import isfinite
from typing import NamedTuple, Protocol

import numpy as np

from pounce._native.vector import lib
from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import BoundCounts, IterationRecord, ProblemSummary, Solution, Statistics
from pounce.model.checks import first_not_finite
from pounce.model.nlp import NLP, EvaluationError
from pounce.model.scaling import Scaling
from pounce.model.space import Point, Space, doubles
from pounce.options import Options

THETA_NORMS = ("1-norm", "2-norm", "max-norm")


class Structure(NamedTuple):
    """Checked sparsity patterns. The Hessian's is empty where it is approximated."""

    jacobian: tuple[Indices, Indices]
    hessian: tuple[Indices, Indices]


class BarrierProblem(Protocol):
    """What the interior-point loop solves. Its evaluations raise EvaluationError."""

    space: Space
    objective_scale: float

    @property
    def form(self) -> "StandardForm": ...

    def evaluate(self, point: Point) -> None:
        """f, g and the rows' measures, at a point that has its w."""

    def differentiate(self, point: Point) -> None:
        """The gradient and the Jacobian."""

    def hessian(self, point: Point, out: Floats, diagonal: Floats) -> None:
        """The Lagrangian's Hessian: the model's entries, and any diagonal besides."""

    def at_mu(self, point: Point, mu: float) -> Point:
        """The point with the objective and its gradient for this mu, where they depend on it."""


def relaxed(lower: Floats, upper: Floats, options: Options, share: float = 1.0) -> tuple[Floats, Floats]:
    """Waechter and Biegler (2006), section 3.5, by less than the violation that is tolerated."""
    lower, upper = lower.copy(), upper.copy()
    factor, most = share * options.bound_relax_factor, share * options.constr_viol_tol
    lib.vec_relax(len(lower), doubles(lower), doubles(upper), factor, most)
    return lower, upper


class StandardForm:
    is_elastic = False  # whether its rows may be violated at a price
    relaxation = 1.0  # the share of bound_relax_factor that is in force
    has_had_values = False  # whether f and g were defined at any point

    def __init__(
        self,
        nlp: NLP,
        bounds: tuple[Floats, Floats],
        structure: Structure,
        scaling: Scaling,
        options: Options,
        statistics: Statistics,
        bound_hints: Floats | None = None,
    ) -> None:
        """`bound_hints` are first multipliers for the variables' bounds, shape (2, n). Zero is no hint."""
        self.bound_hints = bound_hints
        self.nlp, self.bounds, self.structure, self.scaling = nlp, bounds, structure, scaling
        self.options, self.statistics = options, statistics
        self.objective_scale = scaling.objective
        self.theta_norm = THETA_NORMS.index(options.constraint_violation_norm_type)
        self.space = self._build_space()
        self._of_x, self._x_scale = slice(nlp.n), scaling.x
        self.is_square = nlp.n == nlp.m - len(self.space.slack_row)

        rows, columns = structure.jacobian
        factors = None if scaling.g is None else scaling.g[rows]
        self._hessian_scale = None
        if scaling.x is not None:
            factors = self.space.row_scale[rows] / scaling.x[columns]
            self._hessian_scale = 1 / (scaling.x[structure.hessian[0]] * scaling.x[structure.hessian[1]])
        self._jacobian_factors, self._jacobian_scale = factors, None if factors is None else doubles(factors)
        inequalities = len(self.space.slack_row)
        self._jacobian_is_constant = (options.jac_c_constant or inequalities == nlp.m) and (
            options.jac_d_constant or not inequalities
        )
        self._known_gradient: Floats | None = None
        self._known_jacobian: Floats | None = None
        self._known_hessians: dict[float, Floats] = {}

    @property
    def form(self) -> "StandardForm":
        return self

    def _build_space(self) -> Space:
        n, m = self.nlp.n, self.nlp.m
        lower, upper = self.bounds
        row_scale = self.scaling.g
        if row_scale is None:
            row_scale = np.empty(m)
            row_scale[:] = 1.0
        slacks = m - lib.vec_count_equal(n, n + m, doubles(lower), doubles(upper))
        space = Space(n, slacks, (row_scale, lower[n:], upper[n:]), self.structure.jacobian)
        space.column_scale[:n] = 1.0 if self.scaling.x is None else self.scaling.x
        lib.vec_make_columns(space.c, *map(doubles, relaxed(lower, upper, self.options)))
        space.list_bounds()
        return space

    def tighten_bounds(self, factor: float) -> None:
        """Cut the bounds' relaxation by this factor. The distances of earlier points no longer fit."""
        self.relaxation *= factor
        space = self.space
        lib.vec_make_columns(space.c, *map(doubles, relaxed(*self.bounds, self.options, self.relaxation)))
        space.bound_value[:] = space.by_bound(space.lower, space.upper)

    def true_violation(self, point: Point) -> float:
        """Of the constraints themselves, whatever elastic variables take up."""
        return point.user_violation

    def without_elastics(self, record: IterationRecord, point: Point) -> IterationRecord:
        """The point's record, with the objective and the violation of the problem itself."""
        return record

    def has_pattern_of(self, other: "StandardForm") -> bool:
        if (self.space.n, self.space.m) != (other.space.n, other.space.m):
            return False
        if self.structure is other.structure:
            return True
        mine, theirs = ((*each.jacobian, *each.hessian) for each in (self.structure, other.structure))
        return all(map(np.array_equal, mine, theirs))

    def user_x(self, point: Point) -> Floats:
        return point.data[self._of_x] if self._x_scale is None else point.data[self._of_x] / self._x_scale

    def evaluate_objective(self, x: Floats) -> float:
        self.statistics.objective_evaluations += 1
        value = self.nlp.objective(x)
        if not isfinite(value):
            raise EvaluationError(f"The objective is {value}")
        return value

    def evaluate_rows(self, x: Floats, point: Point, theta_norm: int) -> None:
        if self.space.m:
            self.statistics.constraint_evaluations += 1
            self.nlp.constraints(x, point.g)
        point.measure_rows(theta_norm)
        if not isfinite(point.primal_sum):
            index = first_not_finite(point.r) or 0
            raise EvaluationError(f"The constraint {self.nlp.constraint_name(index)} is {point.g[index]}")

    def evaluate(self, point: Point) -> None:
        x = self.user_x(point)
        self.evaluate_rows(x, point, self.theta_norm)
        point.user_f = self.evaluate_objective(x)
        point.f = point.user_f * self.objective_scale
        self.has_had_values = True

    def evaluate_gradient(self, x: Floats, point: Point) -> None:
        space = self.space
        gradient = point.data[space.at_gradient : space.at_gradient + space.n]
        if self._known_gradient is not None:
            gradient[:] = self._known_gradient
            return
        self.statistics.gradient_evaluations += 1
        self.nlp.gradient(x, gradient)
        if self.objective_scale != 1.0 or self.scaling.x is not None:
            lib.vec_scale_gradient(space.c, point.pointer, self.objective_scale)
        if self.options.grad_f_constant:
            self._known_gradient = gradient.copy()

    def evaluate_jacobian(self, x: Floats, point: Point) -> None:
        """The point may be restoration's, which has a layout of its own."""
        if not self.space.m:
            return
        jacobian = point.jacobian
        if self._known_jacobian is not None:
            jacobian[:] = self._known_jacobian
            return
        self.statistics.jacobian_evaluations += 1
        self.nlp.jacobian(x, jacobian)
        if self._jacobian_scale is not None:
            lib.vec_scale_jacobian(point.space.c, point.pointer, self._jacobian_scale)
        if self._jacobian_is_constant:
            self._known_jacobian = jacobian.copy()

    def differentiate(self, point: Point) -> None:
        x = self.user_x(point)
        self.evaluate_gradient(x, point)
        self.evaluate_jacobian(x, point)

    def complete(self, point: Point, may_evaluate: bool) -> None:
        """Give a point of restoration's the derivatives that it lacks: infinite, if they cannot be had."""
        if not point.has_derivatives():
            try:
                if not may_evaluate:
                    raise EvaluationError
                self.differentiate(point)
            except EvaluationError:
                point.gradient[:] = np.inf
            point.measure_multipliers()

    def evaluate_hessian(self, point: Point, obj_factor: float, out: Floats) -> None:
        options = self.options
        if options.hessian_constant and obj_factor in self._known_hessians:
            out[:] = self._known_hessians[obj_factor]
            return
        if not obj_factor and not point.y_sum:
            out[:] = 0.0
            return
        self.statistics.hessian_evaluations += 1
        mult_g = point.y if self.scaling.g is None else point.y * self.scaling.g
        self.nlp.hessian(self.user_x(point), obj_factor, mult_g, out)
        if self._hessian_scale is not None:
            out *= self._hessian_scale
        if options.check_derivatives_for_naninf:
            self.check_hessian(out)
        if options.hessian_constant:
            self._known_hessians[obj_factor] = out.copy()

    def hessian(self, point: Point, out: Floats, diagonal: Floats) -> None:
        self.evaluate_hessian(point, self.objective_scale, out)

    def at_mu(self, point: Point, mu: float) -> Point:
        return point

    def check_derivatives(self, point: Point) -> None:
        """Name the entry that is not a number, if there is one."""
        name = self.nlp.variable_name
        if (index := first_not_finite(point.gradient[: self.space.n])) is not None:
            raise EvaluationError(f"The objective's derivative by {name(index)} is {point.gradient[index]}")
        if (index := first_not_finite(point.jacobian)) is not None:
            row, column = (int(indices[index]) for indices in self.structure.jacobian)
            raise EvaluationError(
                f"The derivative of {self.nlp.constraint_name(row)} by {name(column)} "
                f"is {point.jacobian[index]}"
            )

    def check_hessian(self, values: Floats) -> None:
        if (index := first_not_finite(values[: len(self.structure.hessian[0])])) is not None:
            first, second = (self.nlp.variable_name(int(side[index])) for side in self.structure.hessian)
            raise EvaluationError(f"The second derivative by {first} and {second} is {values[index]}")

    def solution(self, point: Point, is_converged: bool = False) -> Solution:
        """At a converged point, what rounding and damping add to an inactive row's multiplier is dropped."""
        n, m = self.space.n, self.space.m
        every = np.empty(m + 2 * n)
        arguments = self.space.c, point.pointer, self.objective_scale, doubles(every)
        lib.vec_user_multipliers(*arguments)
        if is_converged:
            lib.vec_clip_inactive(*arguments)
        x, g = self.user_x(point).copy(), point.g.copy()
        return Solution(x, g, point.user_f, every[:m], every[m : m + n], every[m + n :])

    def derivatives(self, point: Point) -> tuple[Floats, Floats]:
        """The point's gradient and Jacobian in the user's units."""
        gradient, jacobian, scaling = point.gradient[: self.space.n], point.jacobian, self.scaling
        if scaling.objective != 1.0 or scaling.x is not None:
            gradient = gradient * self.space.column_scale[: self.space.n] / scaling.objective
        return gradient, jacobian if self._jacobian_factors is None else jacobian / self._jacobian_factors

    def scaled_multipliers(self, mult_g: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """y and z from the user's multipliers. An inequality's own multiplier gives its slack's."""
        space = self.space
        y = mult_g * self.objective_scale / space.row_scale
        factor = self.objective_scale / space.column_scale[: space.n]
        on_slacks = y[space.slack_row]
        lower = np.concatenate((lower * factor, np.maximum(-on_slacks, 0.0)))
        upper = np.concatenate((upper * factor, np.maximum(on_slacks, 0.0)))
        return y, space.by_bound(lower, upper)

    def summary(self, linear_solver: str) -> ProblemSummary:
        space = self.space
        in_inequalities = int(np.count_nonzero(space.row_slack[space.jacobian_row] >= 0))
        # 0 for no bound, 1 for only a lower one, 2 for only an upper one, 3 for both.
        kinds = np.isfinite(space.lower) + 2 * np.isfinite(space.upper)
        counts = []
        for part in (kinds[: space.n], kinds[space.n :]):
            _, only_lower, only_upper, both = np.bincount(part, minlength=4).tolist()
            counts.append(BoundCounts(len(part), only_lower, both, only_upper))
        return ProblemSummary(
            space.jacobian_count - in_inequalities,
            in_inequalities,
            len(self.structure.hessian[0]),
            counts[0],
            space.m - counts[1].total,
            counts[1],
            linear_solver,
        )
