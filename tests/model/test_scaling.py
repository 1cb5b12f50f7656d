"""The choice of scale factors (Waechter and Biegler 2006, section 3.8), their use, and their undoing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pounce.model.scaling import Scaling
from pounce.model.standard import relaxed
from tests.support import algebraic
from tests.support.algebraic import model, x
from tests.support.runs import form_of, options_with, point_at

SCALING = Scaling(0.25, np.array([2.0, 0.1, 5, 3]), np.array([0.01, 7.0]))
X, SLACK = np.array([2, 3, 4, 1.5]), 30.0


@pytest.mark.parametrize(
    "settings, objective, rows",
    [
        ({}, 100 / 4000, [1, 100 / 500, 1e-8]),
        ({"obj_scaling_factor": 3.0}, 300 / 4000, [1, 100 / 500, 1e-8]),
        ({"nlp_scaling_max_gradient": 1e4, "nlp_scaling_min_value": 1e-6}, 1, [1, 1, 1e-6]),
        ({"nlp_scaling_obj_target_gradient": 8e3}, 2, [1, 100 / 500, 1e-8]),
        ({"nlp_scaling_constr_target_gradient": 1e5}, 100 / 4000, [5e4, 200, 1e-7]),
    ],
)
def test_each_function_is_scaled_by_its_largest_derivative_at_the_start(settings, objective, rows):
    constraints = [(0, body, None) for body in (x[0] + 2 * x[1], 3 * x[0] - 500 * x[1], 1e12 * x[0])]
    nlp = model(x[1] - 1000 * x[0] ** 2, [2, 1], constraints)
    scaling = form_of(nlp, nlp_scaling_method="gradient-based", **settings).scaling
    assert scaling.objective == pytest.approx(objective) and scaling.x is None
    assert_allclose(scaling.g, rows)


def scaled_point(form, y=0.0, z=1.0):
    return point_at(form, np.append(X * SCALING.x, SLACK * SCALING.g[0]), y, z)


def test_the_method_sees_scaled_functions_and_bounds():
    point = scaled_point(form_of(algebraic.hs071(), SCALING))
    assert (point.user_f, point.f) == pytest.approx((31, 31 / 4))
    assert_allclose(point.r, SCALING.g * [36 - SLACK, 31.25 - 40])
    assert_allclose(point.distance, [*(X - 1) * SCALING.x, 0.05, *(5 - X) * SCALING.x])
    assert (point.violation, point.user_violation) == pytest.approx((7 * 8.75, 8.75))


def test_the_scaled_derivatives_are_those_of_the_scaled_functions():
    form, y = form_of(algebraic.hs071(), SCALING), np.array([30, -0.2])
    point, hessian = scaled_point(form, y, 0.0), np.zeros((5, 5))
    entries = np.empty(len(form.structure.hessian[0]))
    form.hessian(point, entries, np.zeros(5))
    np.add.at(hessian, form.structure.hessian, entries)
    hessian += hessian.T - np.diag(hessian.diagonal())
    for j, step in enumerate(1e-5 * np.eye(5)):
        ahead, behind = (point_at(form, point.w + side * step, y, 0.0) for side in (1, -1))
        slope = (ahead.f - behind.f + y @ (ahead.r - behind.r)) / 2e-5
        assert point.lagrangian_gradient[j] == pytest.approx(slope, rel=1e-6)
        assert_allclose(
            hessian[j], (ahead.lagrangian_gradient - behind.lagrangian_gradient) / 2e-5, atol=1e-6
        )


def test_a_point_comes_back_in_the_users_units():
    nlp, rng = algebraic.hs071(), np.random.default_rng(0)
    form, plain = form_of(nlp, SCALING), form_of(nlp)
    mult_g, lower, upper = np.array([-0.5, 2]), rng.random(4), rng.random(4)
    point = scaled_point(form, *form.scaled_multipliers(mult_g, lower, upper))
    for found, given in zip(form.solution(point), (X, [36, 31.25], 31, mult_g, lower, upper), strict=True):
        assert_allclose(found, given)

    same = point_at(plain, [*X, SLACK], mult_g, [*lower, 0.5, *upper])
    assert_allclose(point.lagrangian_gradient[:4] * SCALING.x / 0.25, same.lagrangian_gradient[:4])
    assert point.user_inf_du / 0.25 == pytest.approx(same.inf_du)
    assert_allclose(point.z * point.distance / 0.25, same.z * same.distance)
    gradient, jacobian = form.derivatives(point)
    assert_allclose(gradient, [16.5, 3, 4, 18])
    assert_allclose(jacobian, same.jacobian)


def test_bounds_are_relaxed_by_their_size_but_by_less_than_the_tolerated_violation():
    """Section 3.5."""
    bounds = np.array([0.0, -200, 1e7])
    lower, upper = relaxed(bounds, bounds + [0.5, 100, np.inf], options_with())
    assert_allclose((bounds - lower)[:2], [1e-8, 2e-6], rtol=1e-6)
    assert_allclose(upper[:2] - [0.5, -100], [1e-8, 1e-6], rtol=1e-6)
    assert 5e-5 < 1e7 - lower[2] <= 1e-4 and upper[2] == np.inf
