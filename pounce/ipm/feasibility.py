"""Restoration's problem, eq. (30): the least violation, near the point where restoration began.

    min  penalty * sum(n + p) + proximity * sqrt(mu) / 2 * |D (x - anchor)|^2   s.t.  r(w) + n - p = 0

Its columns are the form's, then n, then p.
"""

from math import sqrt

import numpy as np

from pounce.core.arrays import Floats
from pounce.model.space import Point, Space
from pounce.model.standard import THETA_NORMS, StandardForm
from pounce.options import Options


class FeasibilityProblem:
    objective_scale = 1.0

    def __init__(self, form: StandardForm, anchor: Floats, options: Options) -> None:
        self.form, self.options = form, options
        self.penalty = options.resto_penalty_parameter
        self._theta_norm = THETA_NORMS.index(options.constraint_violation_norm_type)
        inner, count = form.space, 2 * form.space.m
        rows = np.arange(inner.m, dtype=np.int32)
        self._first = inner.columns
        slacks = inner.columns - inner.n + count
        space = Space(
            inner.n, slacks, (inner.row_scale, inner.g_lower, inner.g_upper), form.structure.jacobian
        )
        np.concatenate((inner.lower, np.zeros(count)), out=space.lower)
        np.concatenate((inner.upper, np.full(count, np.inf)), out=space.upper)
        np.concatenate((inner.slack_row, rows, rows), out=space.slack_row)
        np.concatenate((inner.slack_sign, np.repeat([1.0, -1.0], inner.m)), out=space.slack_sign)
        space.column_scale[:], space.row_slack[:] = 1.0, inner.row_slack
        space.list_bounds()
        self.space = space
        self._is_original_bound = self.space.bound_column < self._first
        self._anchor = anchor.copy()
        self._weights = self.proximity_curvature = np.maximum(np.abs(anchor), 1.0) ** -2

    def lift(self, original: Point, mu: float) -> Point:
        """The point with the n and p that solve the barrier problem for its w: eq. (33) and (34)."""
        point, first = Point.blank(self.space), self._first
        point.w[:first], point.g[:] = original.w, original.g
        point.user_f = original.user_f
        r, half = original.r, mu / (2 * self.penalty)
        # The smaller of the two, written so that nothing cancels.
        smaller = half + half * half / (np.hypot(half, r / 2) + np.abs(r) / 2)
        point.w[first:] = np.concatenate((smaller + np.maximum(-r, 0.0), smaller + np.maximum(r, 0.0)))
        point.z[self._is_original_bound] = np.minimum(original.z, self.penalty)
        point.z[~self._is_original_bound] = mu / point.w[first:]
        point.place(mu, self.options.slack_move)
        point.measure_rows(self._theta_norm)
        return point

    def lower(self, point: Point, mu: float) -> Point:
        """The form's point with the same w, multipliers and values. It has no derivatives."""
        form = self.form
        if not self.options.evaluate_orig_obj_at_resto_trial:
            point.user_f = form.evaluate_objective(form.user_x(point))
        original = Point.blank(form.space)
        original.w[:], original.y[:], original.g[:] = point.w[: self._first], point.y, point.g
        original.z[:] = point.z[self._is_original_bound]
        original.place(mu, self.options.slack_move)
        original.measure_rows(form.theta_norm)
        original.user_f = point.user_f
        original.f = point.user_f * form.objective_scale
        return original

    def evaluate(self, point: Point) -> None:
        x = self.form.user_x(point)
        self.form.evaluate_rows(x, point, self._theta_norm)
        if self.options.evaluate_orig_obj_at_resto_trial:
            point.user_f = self.form.evaluate_objective(x)
        self._set_objective(point)

    def differentiate(self, point: Point) -> None:
        self.form.evaluate_jacobian(self.form.user_x(point), point)
        self._set_gradient(point)

    def hessian(self, point: Point, out: Floats, diagonal: Floats) -> None:
        self.form.evaluate_hessian(point, 0.0, out)
        diagonal[: self.space.n] = self.proximity_curvature

    def at_mu(self, point: Point, mu: float) -> Point:
        """As in Ipopt, the Lagrangian's gradient, and so the next direction, stay those of the old mu."""
        self.proximity_curvature = self.options.resto_proximity_weight * sqrt(mu) * self._weights
        point = point.copy()
        self._set_objective(point)
        self._set_gradient(point)
        return point

    def _set_objective(self, point: Point) -> None:
        away = point.x - self._anchor
        nearness = 0.5 * float((self.proximity_curvature * away * away).sum())
        point.f = self.penalty * float(point.w[self._first :].sum()) + nearness

    def _set_gradient(self, point: Point) -> None:
        n, gradient = self.space.n, point.gradient
        gradient[:n] = self.proximity_curvature * (point.x - self._anchor)
        gradient[n : self._first] = 0.0
        gradient[self._first :] = self.penalty
