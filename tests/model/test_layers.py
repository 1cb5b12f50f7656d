"""Each layer takes a known solution in and back out, and so does the objective's sense."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pounce.core.outcome import Solution
from pounce.model.bound_rows import BoundsAsRows
from pounce.model.elastic import Elastic
from pounce.model.fixed import FixedVariablesRemoved
from pounce.model.nlp import Start, UserScaling
from pounce.model.row_subset import RowSubset
from tests.support.algebraic import kkt_error, model, x
from tests.support.runs import problem_of

# x0 is at its lower bound, x1 at its upper one, x2 and x4 are fixed, and the first constraint is inactive.
SOLUTION = Solution(
    x=np.array([1.0, 2, 3, 4, -1]),
    g=np.array([3.0, 13, 18]),
    objective=-53.0,
    mult_g=np.array([0.0, -2, 1]),
    mult_x_lower=np.array([3.0, 0, 0, 0, 7]),
    mult_x_upper=np.array([0.0, 4, 5, 0, 0]),
)


def known(sign=1):
    objective = 2.5 * x[0] ** 2 - 5 * x[1] + 3 * x[2] - 2 * x[3] + 7 * x[4] - 39.5
    rows = [(None, x[0] + x[1], 9), (13, x[0] + x[2] * x[3], 13), (None, x[1] + x[3] ** 2, 18)]
    bounds = [(1, None), (0, 2), (3, 3), (None, None), (-1, -1)]
    return model(sign * objective, [2, 1, 3, 3, -1], rows, bounds)


def fixed(nlp):
    return FixedVariablesRemoved(nlp, nlp.x_lower == nlp.x_upper, True)


def bounds_as_rows(nlp):
    return BoundsAsRows(nlp, np.isfinite(nlp.x_lower))


def row_subset(nlp):
    return RowSubset(nlp, np.arange(1, nlp.m, dtype=np.int32))


def elastic(nlp):
    return Elastic(nlp, np.array([1], np.int32), np.array([0.5]), 10.0)


STACKS = [[fixed], [bounds_as_rows], [row_subset], [elastic], [fixed, row_subset, bounds_as_rows, elastic]]
each_stack = pytest.mark.parametrize("layers", STACKS, ids=lambda stack: "+".join(f.__name__ for f in stack))


def under(layers):
    problem, _ = problem_of(known())
    for layer in layers:
        problem = problem.wrapped(layer(problem.checked()))
    return problem


def solution_of(problem):
    """SOLUTION as the outermost layer has it, with bound multipliers from that layer's own derivatives."""
    start = problem.start_at(SOLUTION)
    residual = lagrangian_gradient(problem, start.x, start.mult_g)
    return problem.evaluated(
        Solution(start.x, None, None, start.mult_g, np.maximum(residual, 0), np.maximum(-residual, 0))
    )


def lagrangian_gradient(problem, at, mult_g):
    (rows, columns), (gradient, jacobian) = problem.structure.jacobian, problem.derivatives(at)
    return gradient + np.bincount(columns, jacobian * mult_g[rows], len(at))


def assert_same(found, expected):
    for mine, theirs in zip(found, expected, strict=True):
        assert_allclose(mine, theirs, atol=1e-12)


@each_stack
def test_a_solution_is_one_under_the_layers_and_comes_back_whole(layers):
    problem = under(layers)
    solution = solution_of(problem)
    assert kkt_error(problem.checked(), solution) < 1e-12
    assert_same(problem.undo(solution), SOLUTION)


def assert_consistent_derivatives(problem):
    nlp, rng = problem.nlp, np.random.default_rng(0)
    at, mult_g, along = rng.random(nlp.n), rng.normal(size=nlp.m), rng.normal(size=nlp.n)
    # Central differences are exact for quadratics.
    ahead, behind = (problem.evaluated(SOLUTION._replace(x=at + side * along)) for side in (1, -1))
    slope = (ahead.objective - behind.objective + mult_g @ (ahead.g - behind.g)) / 2
    assert lagrangian_gradient(problem, at, mult_g) @ along == pytest.approx(slope)
    (rows, columns), entries = problem.structure.hessian, np.empty(len(problem.structure.hessian[0]))
    nlp.hessian(at, 1.0, mult_g, entries)
    change = lagrangian_gradient(problem, at + along, mult_g) - lagrangian_gradient(problem, at, mult_g)
    assert (entries * (2 - (rows == columns))) @ (along[rows] * along[columns]) == pytest.approx(
        change @ along
    )


@each_stack
def test_a_layers_derivatives_are_those_of_its_functions(layers):
    assert_consistent_derivatives(under(layers))


def test_indices_lead_back_through_all_layers():
    variables, rows = under(STACKS[-1]).user_indices()
    assert variables.tolist() == [0, 1, 3, -1, -1] and rows.tolist() == [1, 2, -1, -1]


def test_the_derivatives_by_free_variables_come_back_without_an_evaluation():
    problem = under([fixed])
    gradient, jacobian = problem.undo_derivatives(problem.derivatives(SOLUTION.x[[0, 1, 3]]))
    is_free = np.array([1, 1, 0, 1, 0])
    whole = problem.root.derivatives(SOLUTION.x)
    assert_same(
        (gradient, jacobian), (whole[0] * is_free, whole[1] * is_free[problem.root.structure.jacobian[1]])
    )


@pytest.mark.parametrize("x3, elastics", [(5.0, [1.5, 0]), (2.0, [0, 3])])
def test_elastic_variables_take_up_a_violation_that_the_user_still_sees(x3, elastics):
    problem, violated = under([elastic]), SOLUTION._replace(x=np.array([1, 2, 3, x3, -1]))
    inside = problem.evaluated(violated._replace(x=problem.start_at(violated).x))
    outside = problem.root.evaluated(violated)
    assert inside.x[5:].tolist() == elastics and inside.g[1] == pytest.approx(13)
    assert inside.objective == pytest.approx(outside.objective + 10 * sum(elastics))
    assert_same(problem.undo(inside), outside)


@pytest.mark.parametrize(
    "factor, users, method, sign",
    [(1, -1, "none", 1), (-2, 1, "none", -1), (1, -3, "user-scaling", -1), (-2, -3, "user-scaling", 1)],
)
def test_the_sense_is_the_sign_of_the_objectives_whole_factor(factor, users, method, sign):
    nlp = known()
    nlp.scaling = UserScaling(users)
    problem, context = problem_of(nlp, obj_scaling_factor=float(factor), nlp_scaling_method=method)
    form = problem.standard_form(problem.start.x, problem.options, context, None, None)
    assert problem.sign == sign and problem.nlp.objective(SOLUTION.x) == pytest.approx(
        sign * SOLUTION.objective
    )
    assert form.objective_scale == abs(factor * (users if method == "user-scaling" else 1))


def test_a_maximization_is_negated_on_the_way_in_and_on_the_way_out():
    users = Solution(SOLUTION.x, SOLUTION.g, *(-part for part in SOLUTION[2:]))
    problem, _ = problem_of(known(-1), Start(users.x, *users[3:]), obj_scaling_factor=-1.0)
    assert_same(problem.start[1:], SOLUTION[3:])
    assert_same(solution_of(problem), SOLUTION)
    assert_consistent_derivatives(problem)
    assert_same(problem.in_users_sense(SOLUTION), users)
