"""Propagated bounds are tight where the answer is known, and never cut off a feasible point."""

import math
from fractions import Fraction

import numpy as np
import pytest

from pounce.core.context import Context
from pounce.model.nlp import EvaluationError
from pounce.presolve.propagation import Infeasible, Propagation
from pounce.presolve.subject import Subject
from tests.support.nl_writer import cos, defined, exp, log, op, sin, sqrt, variables
from tests.support.presolving import options_with, run, solved, written

x, y, z = variables(3)
INF = math.inf


def propagated(nlp, **values):
    options = options_with(**values)
    with np.errstate(all="ignore"):
        subject = Subject(nlp, nlp.start.x, options, Context(options, (), False))
        propagation = Propagation(subject, subject.x_lower, subject.x_upper, np.ones(nlp.m, bool))
        propagation.through_linear_rows()
        propagation.through_expressions()
    return -propagation.box[: nlp.n], propagation.box[nlp.n :]


@pytest.mark.parametrize(
    ("row", "given", "expected"),
    [
        ((None, x**2 + y**2, 1), (None, None), (-1, 1)),
        ((None, x * x, 9), (None, None), (-3, 3)),
        ((4, x**2, 9), (-1, None), (2, 3)),
        ((4, x**2, 9), (None, 1), (-3, -2)),
        ((-8, x**3, 27), (None, None), (-2, 3)),
        ((0.25, x**-2, None), (None, None), (-2, 2)),
        ((None, x**1.5, 8), (None, None), (0, 4)),
        ((None, exp(x), 10), (None, None), (-INF, math.log(10))),
        ((None, 2**x, 8), (None, None), (-INF, 3)),
        ((None, log(x), 1), (None, None), (0, math.e)),
        ((1, op("log10", x), 2), (None, None), (10, 100)),
        ((None, sqrt(x) - z, 3), (None, None), (0, INF)),
        ((1, abs(x), 2), (-0.5, None), (1, 2)),
        ((2, x * y, None), (0, None), (0, INF)),
        ((2, 1 / x, 4), (None, None), (0.25, 0.5)),
        ((0, x + 2 * sin(y), 0), (None, None), (-2, 2)),
        ((None, defined(x + 1) ** 2, 4), (None, None), (-3, 1)),
        ((None, x**2 + abs(op("tan", y)), 4), (None, None), (-2, 2)),
        ((None, op("if", op("gt", x, 0), log(x), 0), 1), (None, None), (-INF, INF)),
    ],
)
def test_a_row_gives_the_bounds_that_it_implies(tmp_path, row, given, expected):
    lower, upper = propagated(written(tmp_path, 3, constraints=[row], bounds=[given, *[(None, None)] * 2]))
    assert (lower[0], upper[0]) == pytest.approx(expected, rel=1e-10)
    assert lower[0] <= expected[0] and upper[0] >= expected[1]


def random_expression(rng, leaves, depth):
    if not depth or rng.random() < 0.15:
        return leaves[rng.integers(len(leaves))]
    a, b, number = *(random_expression(rng, leaves, depth - 1) for _ in "ab"), round(3 * rng.normal(), 1)
    power = float(rng.choice([-3, -2, -1, -0.5, 0, 0.3, 1, 2, 3, 4, 2.5]))
    choices = (
        *(a + b, a - b, a * b, a * a, a / b, -a, number * a, number + a, number / a, op("sum", a, b, number)),
        *(a**power, abs(a) ** power, a**b, 0.5**a, abs(a), sqrt(a), exp(a), log(a), op("log10", a)),
        *(sin(a), cos(a), op("max", a, b)),
    )
    return choices[rng.integers(len(choices))]


def test_no_feasible_point_is_cut_off(tmp_path):
    rng, tried, tightened = np.random.default_rng(1), 0, 0
    while tried < 500:
        point = np.where(rng.random(3) < 0.1, 0.0, rng.normal(0.5, 1.5, 3))
        leaves = [x, y, z, defined(random_expression(rng, [x, y, z], 1))]
        bodies = [random_expression(rng, leaves, rng.integers(1, 4)) + rng.integers(2) * y for _ in range(2)]
        g = np.empty(2)
        try:
            written(tmp_path, 3, constraints=[(None, body, None) for body in bodies]).constraints(point, g)
        except EvaluationError:
            continue
        if not np.abs(g).max() < 1e6:
            continue

        def around(value, least):
            below, above = least * (1 + abs(value)) + rng.choice([0, 0.1, 3, INF], 2)
            return value - below, value + above

        # The rows leave room for the rounding of g itself.
        rows = [
            (low, body, high) for body, (low, high) in zip(bodies, (around(v, 1e-10) for v in g), strict=True)
        ]
        nlp = written(tmp_path, 3, constraints=rows, bounds=[around(value, 0) for value in point])
        lower, upper = propagated(nlp)
        assert np.all((lower <= point) & (point <= upper)), [nlp.expressions.equation(i) for i in (0, 1)]
        tried, tightened = tried + 1, tightened + ((lower > nlp.x_lower) | (upper < nlp.x_upper)).any()
    assert tightened > 200


def test_rounding_goes_outward(tmp_path):
    rng = np.random.default_rng(2)
    for a, b, most, least in rng.uniform(0.1, 9, (60, 4)).tolist():
        rows = [(None, a * x + b * y, most)]
        upper = propagated(written(tmp_path, 2, constraints=rows, bounds=[(None, None), (least, None)]))[1][0]
        exact = (Fraction(most) - Fraction(b) * Fraction(least)) / Fraction(a)
        assert 0 <= Fraction(upper) - exact < 1e-11


def test_defined_variables_that_double_at_each_step_take_bounded_room(tmp_path):
    body = x
    for _ in range(80):
        body = defined(body * y + exp(body))
    upper = propagated(written(tmp_path, 3, constraints=[(None, body**2 + z**2, 4)]))[1]
    assert upper[2] == pytest.approx(2)


def chain(folder, link):
    v = variables(6)
    rows = [(None, link(v[k + 1]) - v[k], 0) for k in range(5)]
    return written(folder, 6, constraints=rows, bounds=[(0, 1)] + [(0, None)] * 5)


@pytest.mark.parametrize(
    ("link", "values", "reached"),
    [
        (lambda v: v, {"presolve_max_passes": 2, "fbbt_max_iter": 0}, 2),
        (lambda v: v, {"fbbt_max_iter": 0}, 3),
        (lambda v: v**2, {}, 5),
        (lambda v: v**2, {"fbbt_max_iter": 2}, 2),
        (lambda v: v**2, {"fbbt_max_iter": 4, "fbbt_max_constraints": 1}, 4),
        (lambda v: v**2, {"fbbt_max_iter": 3, "fbbt_max_constraints": 2}, 1),
    ],
)
def test_the_limits_say_how_far_a_bound_travels(tmp_path, link, values, reached):
    assert np.isfinite(propagated(chain(tmp_path, link), **values)[1][1:]).sum() == reached


def test_a_gain_below_fbbt_tol_is_not_taken(tmp_path):
    nlp = written(tmp_path, 1, constraints=[(None, x**2, 1)], bounds=[(0, 1.001)])
    assert propagated(nlp)[1] == pytest.approx(1)
    assert propagated(nlp, fbbt_tol=0.01)[1] == 1.001


def test_infeasibility_names_its_witness_and_leaves_the_verdict_to_the_solve(tmp_path):
    rows = [(None, x - y, 5), (None, x**2 + exp(y), -1)]
    nlp = written(tmp_path, 2, objective=x**2 + y**2, constraints=rows, constraint_names=["gap", "never"])
    with pytest.raises(Infeasible):
        propagated(nlp)
    outcome, text = run(nlp, presolve_fbbt="yes")
    assert "FBBT detected infeasibility (witness constraint 1): never" in text
    assert outcome.status.name == "Infeasible_Problem_Detected"


def test_a_rounded_remainder_is_no_proof_of_infeasibility(tmp_path):
    nlp = written(tmp_path, 1, objective=x**2, constraints=[(0.1, x, 0.1), (0.3, 3 * x, 0.3)])
    for reduction in ("no", "yes"):
        outcome, text = solved(nlp, presolve_fbbt="yes", presolve_linear_eq_reduction=reduction)
        assert outcome.solution.x == pytest.approx(0.1) and "infeasib" not in text


@pytest.mark.parametrize("absent", [-1e19, -1e20, None])
def test_an_absent_bound_is_not_taken_for_a_number(tmp_path, absent):
    nlp = written(tmp_path, 1, objective=x, constraints=[(absent, -1e30 * x, -5e20)], bounds=[(0, 1)])
    outcome, text = run(nlp, presolve_fbbt="yes")
    assert outcome.status.name == "Solve_Succeeded" and "infeasib" not in text
    assert 5e-10 * (1 - 1e-9) <= outcome.solution.x[0] < 1e-7


def test_a_row_stays_if_its_bound_would_count_as_absent(tmp_path):
    nlp = written(tmp_path, 1, objective=-x, constraints=[(None, 0.01 * x, 50)])
    outcome, _ = run(nlp, nlp_upper_bound_inf=1000)
    assert outcome.summary.inequalities.total == 1 and outcome.solution.x == pytest.approx(5000)
