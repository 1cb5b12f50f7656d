"""The acceptance of a trial point: Waechter and Biegler (2006), section 2.3."""

from math import nan

import numpy as np
import pytest

from pounce.ipm.filter import Filter, FilterTest, Reference
from tests.support.runs import options_with

# Wide margins, so that each side of each inequality is far from rounding.
WIDE = {"gamma_theta": 0.1, "gamma_phi": 0.2, "eta_phi": 0.25}
NEARLY_FEASIBLE = 1e-5  # below theta_min


def at(theta, phi, slope, **settings):
    test = FilterTest(options_with(**WIDE | settings))
    test.begin(Reference(theta, phi, slope))
    return test


def test_the_filter_rejects_just_the_points_that_an_entry_dominates():
    rng, found = np.random.default_rng(0), Filter()
    entries = rng.random((30, 2))
    for entry in entries:
        found.add(*entry)
    for trial in rng.random((300, 2)) ** 2:
        assert found.admits(*trial) == (not (entries < trial).all(axis=1).any())
    found.add(0.0, 0.0)
    assert found.entries == [(0, 0)]


@pytest.mark.parametrize(
    "theta, phi, accepted",
    [
        (1.79, 50, True),
        (1.81, 50, False),
        (3, 9.59, True),
        (3, 9.61, False),
        (nan, 0, False),
        (2, nan, False),
    ],
)
def test_an_infeasible_iterate_needs_a_sufficient_decrease_in_theta_or_in_phi(theta, phi, accepted):
    """Eq. (18): theta below 0.9 * 2, or phi below 10 - 0.2 * 2, however steep the slope."""
    assert at(2.0, 10.0, -1e3).accepts(theta, phi, 1.0) == accepted


@pytest.mark.parametrize("alpha", [1.0, 0.125])
@pytest.mark.parametrize(
    "share, accepted", [(1, True), (0.26, True), (0.24, False), (0, False), (-0.1, False)]
)
def test_armijo_asks_for_a_share_of_the_predicted_decrease(alpha, share, accepted):
    """Eq. (20). That the trial point is feasible does not help it."""
    assert at(NEARLY_FEASIBLE, 10.0, -4.0).accepts(0.0, 10.0 - share * alpha * 4.0, alpha) == accepted


@pytest.mark.parametrize("delta", [1.0, 3.0])
def test_armijo_takes_over_where_the_switching_condition_holds(delta):
    """Eq. (19): alpha * (-slope)^2.3 > delta * theta^1.1. The trial point lowers only theta."""
    slope = -0.02
    alpha = delta * NEARLY_FEASIBLE**1.1 / (-slope) ** 2.3
    test = at(NEARLY_FEASIBLE, 10.0, slope, delta=delta)
    assert test.accepts(0.0, 10.0, 0.99 * alpha) and not test.accepts(0.0, 10.0, 1.01 * alpha)


def test_an_ascent_direction_never_meets_the_switching_condition():
    assert at(NEARLY_FEASIBLE, 10.0, 4.0).accepts(0.0, 12.0, 1.0)


@pytest.mark.parametrize("first, theta_min", [(0.5, 1e-4), (30.0, 3e-3)])
def test_armijo_applies_only_below_theta_min(first, theta_min):
    test = at(first, 10.0, -4.0)
    for theta, accepted in ((1.01 * theta_min, True), (0.99 * theta_min, False)):
        test.begin(Reference(theta, 10.0, -4.0))
        assert test.accepts(0.0, 10.0, 1.0) == accepted


@pytest.mark.parametrize("first, theta_max", [(0.0, 1e4), (0.5, 1e4), (30.0, 3e5)])
def test_no_objective_makes_up_for_a_violation_above_theta_max(first, theta_max):
    """Eq. (21). The first iterate sets it for good."""
    test = at(first, 10.0, -4.0)
    for _ in range(2):
        assert test.accepts(0.99 * theta_max, -1e9, 1.0) and not test.accepts(1.01 * theta_max, -1e9, 1.0)
        test.begin(Reference(500.0, 10.0, -4.0))


def test_no_feasibility_makes_up_for_an_objective_that_rises_by_obj_max_inc_orders():
    test = at(2.0, 100.0, 1.0)
    assert test.accepts(0.0, 0.9e7, 1.0) and not test.accepts(0.0, 1.1e7, 1.0)


def test_a_step_that_meets_armijo_and_the_switching_condition_leaves_the_filter_alone():
    test = at(2.0, 10.0, -4.0)
    assert test.conclude(8.0, 1.0) == "f" and not test.filter.entries


@pytest.mark.parametrize("phi, alpha", [(9.5, 1.0), (8.0, 0.01)], ids=["no Armijo", "no switching"])
def test_any_other_step_adds_the_iterate_with_its_margins(phi, alpha):
    """Eq. (22)."""
    test = at(2.0, 10.0, -4.0)
    assert test.conclude(phi, alpha) == "h"
    assert test.filter.entries == [pytest.approx((1.8, 9.6))]


def test_the_filter_forbids_a_return_to_an_earlier_iterate_until_it_is_reset():
    test = at(2.0, 10.0, 1.0)
    test.conclude(20.0, 1.0)
    test.begin(Reference(1.0, 20.0, 1.0))
    assert not test.accepts(2.0, 10.0, 1.0)
    assert test.accepts(1.7, 10.0, 1.0) and test.accepts(2.0, 9.5, 1.0)
    test.reset()
    assert test.accepts(2.0, 10.0, 1.0)


def test_a_filter_that_blocks_successive_iterations_is_cleared_a_limited_number_of_times():
    """Section 3.2."""
    test, sizes = at(1.0, 20.0, 1.0, filter_reset_trigger=3, max_filter_resets=1), []
    for _ in range(7):
        test.filter.add(1.8, 9.6)
        assert not test.accepts(2.0, 10.0, 1.0) and test.accepts(0.5, 15.0, 0.5)
        sizes.append(len(test.filter.entries))
    assert sizes == [1, 1, 0, 1, 1, 1, 1]


@pytest.mark.parametrize(
    "theta, slope, least",
    [
        (2.0, 1.0, 0.1),
        (2.0, -1.0, 0.1),
        (2.0, -400.0, 0.2 * 2.0 / 400),
        (NEARLY_FEASIBLE, -4.0, NEARLY_FEASIBLE**1.1 / 4**2.3),
        (NEARLY_FEASIBLE, -0.01, 0.2 * NEARLY_FEASIBLE / 0.01),
    ],
)
def test_the_shortest_step_is_where_the_linear_models_stop_promising_progress(theta, slope, least):
    """Eq. (23)."""
    assert at(theta, 10.0, slope).shortest_step() == pytest.approx(0.05 * least)
