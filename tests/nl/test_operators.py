"""Operators and shapes of expression, against values worked out on paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from tests.support.nl_samples import dense, hs071
from tests.support.nl_writer import defined, exp, nl_bytes, op, sin, variables

x, y, z = variables(3)


@pytest.mark.parametrize(
    ("name", "a", "b", "expected"),
    [
        ("div", -7, 2, -3),
        ("mod", -7, 2, -1),
        ("round", 1.005, 2, 1.0),  # the double nearest 1.005 is below it
        ("round", 1260, -2, 1300),
        ("round", -2.6, 0, -3),
        ("trunc", 0.29, 2, 0.29),
        ("trunc", -2.678, 2, -2.67),
        ("trunc", 1290, -2, 1200),
        ("precision", 1234.5, 2, 1200),
        ("precision", 0.012345, 3, 0.0123),
    ],
)
def test_rounding_operators(model_of, name, a, b, expected):
    f, gradient, *_ = dense(model_of(3, op(name, x, y) * z), [a, b, 1])
    assert f == expected == gradient[2]
    assert gradient[:2].tolist() == ([1, 3] if name == "mod" else [0, 0])


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("forall", all),
        ("exists", any),
        ("implies", lambda t: t[1] if t[0] else t[2]),
        ("iff", lambda t: t[0] == t[1]),
    ],
)
def test_logical_operators_in_a_condition(model_of, name, truth):
    tests = [op("gt", v, 0) for v in (x, y, z)][: 2 if name == "iff" else 3]
    model = model_of(3, op("if", op(name, *tests), 5, 7))
    for signs in np.ndindex(2, 2, 2):
        assert model.objective(np.array(signs, float)) == (5 if truth(signs) else 7)


def test_division_by_a_constant_is_exact(model_of):
    assert model_of(1, op("floor", x / 49)).objective(np.array([49.0])) == 1


def test_a_factor_is_not_multiplied_into_a_sum_that_cancels(model_of):
    point = np.array([1e8 + 0.1, 1e8])
    assert model_of(2, (0.3 * (x - y)) ** 2).objective(point) == (0.3 * (point[0] - point[1])) ** 2


def test_factors_are_not_merged_into_an_overflow(model_of):
    assert model_of(2, sin((1e200 * x) * (1e200 * y))).objective(np.full(2, 1e-200)) == pytest.approx(
        np.sin(1)
    )


def test_the_special_forms_of_a_power_and_of_an_integer(model_from):
    content = nl_bytes(1, x**3 + 2**x + abs(x)).replace(b"o5\nv0\nn3.0", b"o76\nv0\ns3")
    model = model_from(content.replace(b"o5\nn2.0", b"o78\nl2").replace(b"o15", b"o77"))
    assert model.objective(np.array([-3.0])) == -27 + 0.125 + 9


def test_hs071_has_its_published_derivatives(model_of):
    f, gradient, g, jacobian, hessian = dense(model_of(**hs071()), [1, 5, 5, 1], 2, [3, 4])
    assert (f, gradient.tolist(), g.tolist()) == (16, [12, 1, 2, 11], [25, 52])
    assert jacobian.tolist() == [[25, 5, 5, 25], [2, 10, 10, 2]]
    assert hessian.tolist() == [[12, 17, 17, 99], [17, 8, 3, 17], [17, 3, 8, 17], [99, 17, 17, 8]]


def test_least_squares_has_the_normal_matrix_at_every_point_and_weight(model_of):
    rng = np.random.default_rng(0)
    matrix, v = rng.normal(size=(30, 12)), variables(12)
    residuals = [op("sum", *(float(a) * u for a, u in zip(row, v, strict=True))) - 1 for row in matrix]
    model = model_of(12, op("sum", *(r**2 for r in residuals)) / 2 + exp(v[0]), [(0, residuals[0] ** 2, 1)])
    for weight, multiplier in ((1, 0), (0, 2), (-3, 5)):
        point = rng.normal(size=12)
        expected = weight * matrix.T @ matrix + 2 * multiplier * np.outer(matrix[0], matrix[0])
        expected[0, 0] += weight * np.exp(point[0])
        assert_allclose(dense(model, point, weight, [multiplier])[4], expected, atol=1e-12)


def test_the_hessian_pattern_holds_only_what_can_be_nonzero(model_of):
    model = model_of(3, x * y + abs(z) + op("floor", z * x) + 0 * exp(z), [(0, x / y, 1)])
    assert list(zip(*model.hessian_structure(), strict=True)) == [(1, 0), (1, 1)]


def test_nonlinear_variables_leave_out_those_of_linear_terms(model_of):
    assert model_of(3, defined(2 * x + y**2) + z).nonlinear_variables.tolist() == [1]


def test_a_variable_that_the_linear_segments_omit_is_still_differentiated(model_from):
    content = nl_bytes(2, x * y, [(0, x * y, 1)]).replace(b" 2 2\n 0 0\n 0", b" 1 0\n 0 0\n 0")
    model = model_from(content[: content.index(b"J0")] + b"J0 1\n0 0\n")
    _, gradient, _, jacobian, _ = dense(model, [2, 3])
    assert gradient.tolist() == jacobian[0].tolist() == [3, 2]


@pytest.mark.parametrize("a", [-800, -30, -1.5, 0, 2, 800])
def test_the_logistic_function_keeps_its_digits_in_both_tails(model_of, a):
    f, gradient, _, _, hessian = dense(model_of(1, op("logistic", x)), [a])
    up, down = expit(a), expit(-a)
    assert_allclose([f, gradient[0], hessian[0, 0]], [up, up * down, up * down * (down - up)], rtol=1e-13)


@pytest.mark.parametrize(
    ("a", "p", "expected"),
    [
        (-3, 2, [-9, 6, -2]),
        (3, 2, [9, 6, 2]),
        (-4, 1.5, [-8, 3, -0.375]),
        (0, 1.852, [0, 0, 0]),
        (0, 1, [0, 1, 0]),
    ],
)
def test_signpow_is_an_odd_power(model_of, a, p, expected):
    f, gradient, _, _, hessian = dense(model_of(1, op("signpow", x, p)), [a])
    assert_allclose([f, gradient[0], hessian[0, 0]], expected, rtol=1e-14)


def test_signpow_with_a_variable_exponent_is_minus_the_power_of_minus_a(model_of):
    found, expected = (dense(model_of(2, each), [-1.7, 2.3]) for each in (op("signpow", x, y), -((-x) ** y)))
    for part in (0, 1, 4):
        assert_allclose(found[part], expected[part], rtol=1e-14)
