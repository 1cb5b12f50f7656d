"""The restoration phase: Waechter and Biegler (2006), section 3.3."""

from math import inf, sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pounce.core.observer import Observer
from pounce.core.status import Reason
from pounce.ipm.feasibility import FeasibilityProblem
from tests.support.algebraic import model, x
from tests.support.runs import begun

RHO = 1000.0


def quartic(bounds=None):
    """Each of Newton's steps leaves about a third of the violation."""
    return model(x[0] + x[1] ** 2, [3, 2], [(1, x[0] ** 4 + x[1] ** 4, 1)], bounds)


class Violations(Observer):
    def __init__(self):
        self.seen = []

    def checkpoint(self, name, run):
        if name == "after_step" and run.in_restoration:
            self.seen.append(abs((run.point.x**4).sum() - 1))


def restore(run, forbidden_above=inf):
    """As after a failed line search. The filter also forbids any violation above the one given."""
    assert run.search.advance(None) is None
    run.search.test.filter.add(forbidden_above, -inf)
    with np.errstate(all="ignore"):
        return run.restore()


@pytest.mark.parametrize("reduction", [0.9, 0.1, 1e-3])
def test_restoration_returns_at_its_first_iterate_with_the_required_reduction(reduction):
    violations = Violations()
    run = begun(quartic(), observers=[violations], required_infeasibility_reduction=reduction)
    wanted = reduction * run.point.theta
    assert restore(run) is None
    assert [each <= wanted for each in violations.seen] == [False] * (len(violations.seen) - 1) + [True]
    assert run.point.theta == pytest.approx(violations.seen[-1])


def test_restoration_goes_on_until_the_main_filter_admits_its_iterate():
    violations = Violations()
    run = begun(quartic(), observers=[violations])
    assert restore(run, forbidden_above=1.0) is None
    assert run.point.theta <= 1.0
    assert 1.0 < violations.seen[-2] < 0.9 * 96  # which had the required reduction


def test_restoration_ends_at_the_least_violation_of_an_infeasible_problem():
    run = begun(model(x[0], [3, 2], [(-1, (x[0] - 1) ** 2 + x[1] ** 2, -1)]))
    assert restore(run, forbidden_above=0.5) is Reason.RESTORATION_CONVERGED
    assert_allclose(run.original_point().x, [1, 0], atol=1e-5)


def test_bound_multipliers_return_by_one_newton_step_for_the_whole_move():
    run = begun(quartic([(-10, None), (None, None)]))
    before = run.point
    restore(run)
    change = run.point.x[0] - before.x[0]
    newton = run.mu / before.distance - before.z / before.distance * change
    assert change < 0 and run.point.z == pytest.approx(newton)


def test_bound_multipliers_that_return_too_large_are_reset():
    run = begun(quartic([(-10, None), (None, None)]), bound_mult_reset_threshold=1e-3)
    restore(run)
    assert run.point.z.tolist() == [1.0]


def off_both_ways():
    rows = [(1, x[0] ** 2, 1), (7, x[1], 7), (2, x[2], 2)]
    run = begun(model(x[0] + x[3] ** 2, [3, 0.5, 2, 0], rows))
    return run.point, FeasibilityProblem(run.form, run.point.x, run.options)


@pytest.mark.parametrize("mu", [8.0, 1e-9])
def test_the_elastic_variables_start_on_the_central_path(mu):
    """Eq. (32) to (34): c - p + n = 0, and mu / p + mu / n = 2 rho."""
    origin, problem = off_both_ways()
    point = problem.lift(origin, mu)
    n, p = point.w[4:].reshape(2, 3)
    assert_allclose(p - n, [8, -6.5, 0], atol=1e-12)
    assert_allclose(mu / p + mu / n, 2 * RHO)
    assert_allclose(point.z * point.w[4:], mu)


def test_the_objective_is_the_penalty_plus_the_scaled_proximity_term():
    """Eq. (30a), with zeta = sqrt(mu) and D = min(1, 1 / |x|)."""
    origin, problem = off_both_ways()
    point, move, weights = (
        problem.lift(origin, 0.25),
        np.array([3, 2, -1, 0.5]),
        np.array([1 / 3, 1, 1 / 2, 1]),
    )
    point.x[:] += move
    point = problem.at_mu(point, 0.25)
    assert point.f - RHO * point.w[4:].sum() == pytest.approx(sqrt(0.25) / 2 * ((weights * move) ** 2).sum())
    assert_allclose(point.gradient, np.append(sqrt(0.25) * weights**2 * move, [RHO] * 6))
