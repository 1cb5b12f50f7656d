"""The feasible point nearest to a given one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pounce.certificate.projection import Projection
from tests.support.algebraic import model, x
from tests.support.runs import problem_of


def projected(start, rows, bounds=None):
    problem, _ = problem_of(model(x[0], start, rows, bounds))
    return Projection(problem).nearest_feasible(np.array(start, float))


def test_a_feasible_point_stays_and_bounds_alone_only_clip():
    assert projected([1, 2], [(None, x[0] + x[1], 4)]).tolist() == [1, 2]
    assert projected([-1, 9], [], [(0, 1), (0, 3)]).tolist() == [0, 3]


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("scale", [1.0, 1e4])
def test_linear_equalities_give_the_least_move_relative_to_each_variables_size(scale, copies):
    start, row = np.array([0.5, 10, -3]), np.array([1.0, 2, -1])
    equality = (7 * scale, sum(scale * a * x[j] for j, a in enumerate(row)), 7 * scale)
    towards = np.array([1, 10, 3]) ** 2 * row
    expected = start + towards * (7 - row @ start) / (row @ towards)
    assert_allclose(projected(start, [equality] * copies), expected, rtol=1e-8)


def test_an_inequality_that_holds_does_not_restrain_the_move():
    rows = [(1, x[0] + x[1], None), (None, x[0], 5)]
    assert_allclose(projected([0, 0], rows), [0.5, 0.5], rtol=1e-8)


def test_a_variable_that_meets_its_bound_leaves_the_rest_to_the_others():
    found = projected([0, 0, 0], [(3, 100 * x[0] + x[1] + x[2], 3)], [(None, 0.01), (None, None), (0, 0)])
    assert_allclose(found, [0.01, 2, 0], rtol=1e-8)


def test_a_curved_constraint_is_reached_from_far_away():
    found = projected([1e6, 1e6], [(None, x[0] ** 2 + x[1] ** 2, 2)])
    assert_allclose(found, [1, 1], atol=1e-4)


@pytest.mark.parametrize(
    "rows, bounds",
    [([(None, x[0] ** 2 + x[1] ** 2, -1)], None), ([(5, x[0] + x[1], 5)], [(0, 2), (0, 2)])],
    ids=["no root", "outside the bounds"],
)
def test_there_is_none_where_the_constraints_cannot_be_met(rows, bounds):
    assert projected([1, 2], rows, bounds) is None
