"""The method's iterates as `Point`s, which the shared termination tests can judge.

The method itself has only x and y. Each slack is its row's value brought inside the row's bounds, and the
bound multipliers are what stationarity asks for.
"""

from math import isfinite

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.model.nlp import EvaluationError
from pounce.model.products import sum_at
from pounce.model.space import Point
from pounce.model.standard import StandardForm
from pounce.sqp.working_set import codes_at


def kkt_error(point: Point) -> float:
    return max(point.inf_du, point.violation, point.compl_most)


class Iterates:
    def __init__(self, form: StandardForm) -> None:
        space = self.space = form.space
        self.form, n = form, space.n
        # For the variables and then the rows. An equality's value is measured from its right-hand side.
        self.lower, self.upper = np.zeros((2, n + space.m))
        self._on_slack = space.bound_column >= n
        self.read_bounds()

    def read_bounds(self) -> None:
        space = self.space
        columns: Indices = np.concatenate((np.arange(space.n), space.n + space.slack_row))
        self.lower[columns], self.upper[columns] = space.lower, space.upper

    def at(self, x: Floats) -> Point:
        """With the functions' values, at the nearest x within the bounds. Raises EvaluationError."""
        space, n = self.space, self.space.n
        point = Point.blank(space)
        np.minimum(np.maximum(x, space.lower[:n]), space.upper[:n], out=point.x)
        self.form.evaluate(point)
        if space.columns > n:
            np.minimum(
                np.maximum(point.r[space.slack_row], space.lower[n:]), space.upper[n:], out=point.w[n:]
            )
            point.measure_rows(self.form.theta_norm)
        point.place(0.0, 0.0)
        return point

    def inside(self, x: Floats, push: float, fraction: float) -> Floats:
        point = Point.blank(self.space)
        point.x[:] = x
        self.space.push_inside(point, 0, len(x), push, fraction)
        return point.x

    def complete(self, point: Point, y: Floats) -> Point:
        """Add the derivatives and multipliers. Raises EvaluationError."""
        self.form.differentiate(point)
        self._set_multipliers(point, y)
        if not isfinite(point.dual_sum):
            self.form.check_derivatives(point)
            raise EvaluationError("The multipliers have overflowed")
        return point

    def with_multipliers(self, point: Point, y: Floats) -> Point:
        twin = point.copy()
        twin.z[:] = 0.0
        self._set_multipliers(twin, y)
        return twin

    def _set_multipliers(self, point: Point, y: Floats) -> None:
        space = self.space
        point.y[:] = y
        point.measure_multipliers()
        if space.bounds:
            wanted = space.bound_sign * point.lagrangian_gradient[space.bound_column]
            point.z[:] = np.maximum(wanted, 0.0) * ((point.distance == 0) | self._on_slack)
            point.measure_multipliers()

    def codes_at(self, point: Point) -> Indices:
        """The working set that the point itself suggests."""
        n = self.space.n
        # Without the rows' multipliers, the Lagrangian's gradient says nothing about the bounds.
        is_known = point.has_derivatives() and (point.y_sum > 0 or not self.space.m)
        on_bounds = -point.lagrangian_gradient[:n] if is_known else np.zeros(n)
        values = np.concatenate((point.x, self.row_values(point)))
        return codes_at(values, np.concatenate((on_bounds, point.y)), self.lower, self.upper)

    def row_values(self, point: Point) -> Floats:
        values = point.r.copy()
        values[self.space.slack_row] += point.w[self.space.n :]
        return values

    def row_change(self, point: Point, d: Floats) -> Floats:
        """J d."""
        space = self.space
        return sum_at(space.jacobian_row, point.jacobian * d[space.jacobian_column], space.m)

    def violation(self, row_values: Floats) -> float:
        n = self.space.n
        return float(
            np.maximum(np.maximum(self.lower[n:] - row_values, row_values - self.upper[n:]), 0).sum()
        )

    def with_possible_signs(self, y: Floats) -> Floats:
        """Zero where a multiplier pushes against a bound that its row does not have."""
        n = self.space.n
        return np.where(np.isfinite(np.where(y < 0, self.lower[n:], self.upper[n:])), y, 0.0)
