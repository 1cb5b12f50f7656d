"""The evidence that a problem is infeasible, or unbounded."""

import numpy as np
import pytest

from pounce.certificate.infeasibility import is_stationary_for_violation
from pounce.certificate.unboundedness import feasible_end_of_ray
from pounce.core.outcome import Solution
from pounce.model.scaling import Scaling
from tests.support.algebraic import model, x
from tests.support.nl_writer import log, sqrt
from tests.support.runs import problem_of


def is_least_violation(rows, at, mult_g, bounds=None):
    problem, _ = problem_of(model(x[0], at, rows, bounds))
    at, zeros = np.array(at, float), np.zeros(len(at))
    point = problem.evaluated(Solution(at, None, None, np.array(mult_g, float), zeros, zeros))
    with np.errstate(all="ignore"):  # as inside a solve
        return is_stationary_for_violation(problem, point, problem.derivatives(at)[1], Scaling(1.0))


@pytest.mark.parametrize("slope", [1e-14, 1.0, 1e12])
def test_a_violation_is_least_where_its_slope_cancels_or_meets_a_bound(slope):
    below, above = (slope + 1, slope * x[0], None), (None, slope * x[0], 0)
    assert not is_least_violation([below], [0.5], [-1])
    assert is_least_violation([below], [0.5], [-1], [(0, 0.5)])
    assert is_least_violation([below, above], [0.5], [-1, 1])


def test_a_valley_of_the_violation_is_least_and_a_ridge_is_not():
    assert is_least_violation([(None, x[0] ** 2, -1)], [1e-5], [1])
    assert not is_least_violation([(1, x[0] ** 2, None)], [1e-5], [-1])


@pytest.mark.parametrize("size, is_infeasible", [(1.0, True), (1e15, False)])
def test_a_violation_within_the_rounding_of_its_terms_proves_nothing(size, is_infeasible):
    bounds = [(None, size), (size, None)]
    assert is_least_violation([(0.3, x[0] - x[1], 0.3)], [size, size], [-1], bounds) == is_infeasible


@pytest.mark.parametrize(
    "objective, is_unbounded",
    [(-x[0], True), (-log(x[0]), True), (1 / sqrt(x[0]), False), (1e-9 * x[0] ** 2 - x[0], False)],
    ids=["linear", "logarithmic", "levelling out", "turning up"],
)
def test_only_samples_that_keep_falling_prove_unboundedness(objective, is_unbounded):
    problem, context = problem_of(model(objective, [2], bounds=[(1, None)]))
    assert (feasible_end_of_ray(problem, None, [np.ones(1)], context.budget) is not None) == is_unbounded


def test_a_ray_ends_at_a_constraint():
    problem, context = problem_of(model(-x[0], [2], [(None, x[0], 1e9)]))
    assert feasible_end_of_ray(problem, None, [np.ones(1)], context.budget) is None
