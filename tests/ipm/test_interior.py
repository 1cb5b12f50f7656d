"""What keeps iterates inside their bounds: the start's pushes, and the fraction-to-the-boundary rule."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pounce.model.nlp import Start
from pounce.model.space import Step
from tests.support import algebraic
from tests.support.algebraic import model, x
from tests.support.runs import begun, form_of, iterate, point_at


@pytest.mark.parametrize(
    "bounds, given, pushed",
    [
        ((0, None), -5, 0.01),
        ((200, None), 200, 202),
        ((None, -300), 0, -303),
        ((0, 0.5), 0, 0.01),
        ((0, 0.1), 0, 0.003),
        ((100, 101), 500, 100.97),
        ((0, 1), 0.4, 0.4),
        ((None, None), -7, -7),
    ],
)
def test_the_start_is_pushed_inside_by_the_lesser_of_push_and_fraction(bounds, given, pushed):
    """Section 3.6, for a variable and for a slack."""
    nlp = model(x[0] + x[1], [given, given], [(bounds[0], x[1], bounds[1])], [bounds, (None, None)])
    assert_allclose(begun(nlp, bound_frac=0.03).point.w, [pushed, given, pushed])


def bounded_twice():
    return model(3 * x[0] + 5 * x[1], [0, 0], [(0, x[1], None)], [(0, None), (None, None)])


@pytest.mark.parametrize(
    "settings, pushes",
    [
        ({"bound_push": 0.5}, [0.5, 0.5]),
        ({"bound_push": 0.5, "slack_bound_push": 0.25}, [0.5, 0.25]),
        ({"warm_start_init_point": "yes"}, [1e-3, 1e-3]),
        ({"warm_start_init_point": "yes", "warm_start_slack_bound_push": 0.25}, [1e-3, 0.25]),
    ],
)
def test_a_slack_is_pushed_as_a_variable_is_unless_it_has_its_own_option(settings, pushes):
    assert_allclose(begun(bounded_twice(), **settings).point.distance, pushes)


def test_the_first_bound_multipliers_are_constant_or_centred():
    assert begun(bounded_twice(), bound_mult_init_val=4.0).point.z.tolist() == [4, 4]
    assert_allclose(begun(bounded_twice(), bound_mult_init_method="mu-based").point.z, 0.1 / 0.01)


@pytest.mark.parametrize("largest, y", [(1e3, -2.6), (2.5, 0.0)])
def test_the_first_constraint_multipliers_are_least_squares_unless_too_large(largest, y):
    """Eq. (36): the least |(3, 5) + y (1, 2)|."""
    nlp = model(3 * x[0] + 5 * x[1], [0, 0], [(1, x[0] + 2 * x[1], 1)])
    assert begun(nlp, constr_mult_init_max=largest).point.y == pytest.approx([y])


def test_a_warm_start_keeps_its_multipliers_but_pushes_them_off_zero():
    start = Start(np.ones(2), np.array([-5.0]), np.zeros(2), np.zeros(2))
    point = begun(bounded_twice(), start, warm_start_init_point="yes").point
    assert point.y.tolist() == [-5] and point.z.tolist() == [1e-3, 5]


@pytest.mark.parametrize("tau", [0.9, 0.999])
def test_the_longest_steps_leave_a_fraction_of_each_slack_and_multiplier(tau):
    """Eq. (15)."""
    form, rng, cut = form_of(algebraic.hs071()), np.random.default_rng(0), set()
    for size in np.geomspace(0.01, 100, 20):
        point = point_at(form, np.append(rng.uniform(1, 5, 4), 26), z=rng.uniform(0.1, 2, 9))
        step = Step(form.space, size * rng.normal(size=form.space.step_size)).measure(point, 0.1, 0.0, tau)
        w = point.w + step.primal_limit * step.w
        slacks = np.concatenate((w[:4] - 1, w[4:] - 25, 5 - w[:4]))
        for alpha, left in (
            (step.primal_limit, slacks / point.distance),
            (step.dual_limit, 1 + step.dual_limit * step.z / point.z),
        ):
            assert left.min() == pytest.approx(1 - tau) if alpha < 1 else alpha == 1 and left.min() > 1 - tau
            cut.add(alpha < 1)
    assert cut == {False, True}


def test_an_iteration_stops_short_of_the_bound_that_newtons_step_crosses():
    run = begun(model(100 * x[0], [1], bounds=[(0, None)]))
    assert iterate(run).x == pytest.approx([0.01]) and run.step.x[0] < -1


def test_a_bound_multiplier_stays_within_kappa_sigma_of_the_central_path():
    """Eq. (16)."""
    run = begun(model(100 * x[0] + 1e-3 * x[1], [1, 1], bounds=[(0, None)] * 2), kappa_sigma=2.0)
    point = iterate(run)
    assert (point.z * point.distance).max() == pytest.approx(2 * run.mu)


def test_the_slope_is_the_derivative_of_the_damped_barrier_function():
    """Eq. (3a), with section 3.7's term for the bound that has no opposite."""
    form, (mu, kappa_d) = form_of(algebraic.hs071()), (0.3, 0.2)
    point = point_at(form, [2, 3, 4, 1.5, 30])
    logs = np.log([1, 2, 3, 0.5, 5, 3, 2, 1, 3.5]).sum()
    assert point.barrier(mu, kappa_d) == pytest.approx(31 - mu * logs + kappa_d * mu * 5)
    step = Step(form.space, np.random.default_rng(0).normal(size=form.space.step_size))
    ahead, behind = (point_at(form, point.w + h * step.w).barrier(mu, kappa_d) for h in (1e-5, -1e-5))
    assert step.measure(point, mu, kappa_d, 0.99).slope == pytest.approx((ahead - behind) / 2e-5)
