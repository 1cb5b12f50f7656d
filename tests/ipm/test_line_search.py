"""Backtracking, the second-order correction, the watchdog and soft restoration, one step at a time."""

from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pounce.model.nlp import Start
from pounce.model.space import Step
from tests.support.algebraic import model, rosenbrock, x
from tests.support.nl_writer import log, sqrt
from tests.support.runs import begun, direction, iterate, point_at


def hyperbola(start):
    """Newton's step takes x to -x^3."""
    return model(sqrt(1 + x[0] ** 2), [start])


def test_the_step_is_halved_until_the_objective_falls():
    run = begun(hyperbola(2.0))  # the trial points are -8, -3 and -0.5
    assert iterate(run).x == pytest.approx([-0.5])
    assert (run.report.alpha_primal, run.report.trials, run.report.kind) == (0.25, 3, "f")


def test_an_undefined_trial_point_shortens_the_step():
    run = begun(model(x[0] - log(x[0]), [3.5]))  # the step is -8.75
    assert iterate(run).x == pytest.approx([3.5 - 8.75 / 4]) and run.cut_backs == 2


def test_backtracking_gives_up_at_the_shortest_step_and_adds_the_iterate_to_the_filter():
    run = begun(model(0 * x[0], [3, 3], [(1, x[0] + x[1], 1)]), soft_resto_pderror_reduction_factor=0.0)
    away = Step(run.space, -direction(run).data).measure(run.point, run.mu, 0.0, run.tau)
    assert run.search.advance(away) is None
    assert 0.5 < run.report.alpha_primal / (0.05 * 1e-5) <= 1
    assert not run.search.test.filter.admits(run.point.theta, run.point.f)


def near_the_circle(angle, radius):
    circle = x[0] ** 2 + x[1] ** 2
    return model(2 * (circle - 1) - x[0], radius * np.array([np.cos(angle), np.sin(angle)]), [(1, circle, 1)])


def test_a_second_order_correction_saves_the_full_step_from_the_maratos_effect():
    """Eq. (26) and (27), in dense algebra."""
    run = begun(near_the_circle(0.3, 1.00002))
    at, (y,) = run.point.x, run.point.y
    matrix = np.block([[(4 + 2 * y) * np.eye(2), 2 * at[:, None]], [2 * at, 0]])

    def step_for(violation):
        return np.linalg.solve(matrix, -np.append(4 * at - [1, 0], violation))[:2]

    rejected = at + step_for(at @ at - 1)
    assert_allclose(iterate(run).x, at + step_for(at @ at - 1 + rejected @ rejected - 1), atol=1e-10)
    assert (run.report.alpha_primal, run.report.kind) == (1.0, "F")


def test_without_the_correction_that_step_is_cut():
    run = begun(near_the_circle(0.3, 1.00002), max_soc=0)
    iterate(run)
    assert run.report.alpha_primal < 1


def test_corrections_stop_when_one_does_not_reduce_the_violation():
    """The full step is 14 radii long, and its correction ends further from the circle still."""
    run = begun(near_the_circle(1.5, 1.00002))
    before = run.context.statistics.constraint_evaluations
    iterate(run)
    assert run.context.statistics.constraint_evaluations - before == run.report.trials + 1


@pytest.mark.parametrize("allowed", [1, 3])
def test_the_watchdog_goes_back_when_its_full_steps_lead_nowhere(allowed):
    """Section 3.2."""
    run = begun(hyperbola(2.3), watchdog_shortened_iter_trigger=1, watchdog_trial_iter_max=allowed)
    kept = ahead = iterate(run).x[0]
    assert kept < -1
    for _ in range(allowed):
        ahead = -(ahead**3)
        assert iterate(run).x == pytest.approx([ahead]) and run.report.kind == "w"
    assert iterate(run).x == pytest.approx([kept + (-(kept**3) - kept) / 2])
    assert run.search.watchdog is None and run.report.alpha_primal == 0.5


def test_the_watchdog_waits_for_its_count_of_shortened_steps():
    run = begun(hyperbola(2.3), watchdog_shortened_iter_trigger=2)
    assert iterate(run).f > iterate(run).f and run.report.alpha_primal == 0.5


def test_the_watchdog_keeps_full_steps_that_end_below_where_it_began():
    run = begun(rosenbrock(), Start(np.zeros(2)), watchdog_shortened_iter_trigger=1)
    iterate(run)
    kept = run.point = point_at(run.form, [-1.175, 1.38])  # Newton's step from here leaves the valley
    assert iterate(run).f > 100 * kept.f and run.report.kind == "w"
    assert iterate(run).f < kept.f and run.report.alpha_primal == 1.0
    assert run.search.watchdog is None


def blocked(**settings):
    """A run whose filter admits nothing."""
    nlp = model((x[0] + 3) ** 4 + x[1] ** 2, [1, 3], [(1, x[0] + x[1], 1)], [(0, None), (None, None)])
    run = begun(nlp, **settings)
    run.search.test.filter.add(-1.0, -inf)
    return run


def test_soft_restoration_takes_one_step_length_for_all_variables():
    """Section 3.3."""
    run = blocked()
    step = direction(run)
    alpha = min(step.primal_limit, step.dual_limit)
    assert step.primal_limit != step.dual_limit
    point = run.search.advance(step)
    assert_allclose(point.data[: len(step.data)], run.point.data[: len(step.data)] + alpha * step.data)
    assert run.report.kind == "s" and point.dual_sum < run.point.dual_sum


def test_soft_restoration_refuses_a_step_that_raises_the_primal_dual_error():
    run = blocked()
    backwards = Step(run.space, -0.01 * direction(run).data).measure(run.point, run.mu, 0.0, run.tau)
    assert run.search.advance(backwards) is None


@pytest.mark.parametrize("factor", [0.0, 1e-3])
def test_soft_restoration_needs_the_reduction_that_is_asked_for(factor):
    run = blocked(soft_resto_pderror_reduction_factor=factor)
    assert run.search.advance(direction(run)) is None


def test_soft_restoration_hands_over_after_its_count_of_steps():
    run = blocked(max_soft_resto_iters=2)
    for _ in range(3):
        run.accept(run.search.advance(direction(run)))
    assert run.search.advance(direction(run)) is None


def test_soft_restoration_ends_at_a_point_that_the_filter_accepts():
    run, kinds = blocked(), ""
    for _ in range(3):
        run.accept(run.search.advance(direction(run)))
        kinds += run.report.kind
        run.search.test.filter.entries.clear()
    assert kinds[:2] == "sS" and kinds[2] in "fh"
