"""When a run counts as stalled, on made-up sequences of iterates."""

from math import inf
from types import SimpleNamespace

import pytest

from pounce.core.status import Reason
from pounce.driver.strategy import FIRST_RUN
from pounce.ipm.watch import Allowance, Watch
from tests.support import algebraic
from tests.support.runs import begun

LIMIT = Allowance(20)


def iterate(violation=0.0, barrier=1.0, error=1.0, mu=0.1):
    measures = dict.fromkeys(("inf_pr", "violation", "user_violation"), violation)
    return SimpleNamespace(barrier=lambda mu, kappa_d: barrier, **measures), error, mu


def first_stall(allowance, iterate_at, count=200):
    """The number of the iterate, from 0, and the reason. None if there is no stall."""
    watch = Watch(allowance, 1e-4)
    return next(((k, reason) for k in range(count) if (reason := watch.stall_at(*iterate_at(k)))), None)


def test_a_run_that_stands_still_stalls_at_the_limit():
    assert first_stall(LIMIT, lambda k: iterate(violation=1.0)) == (20, Reason.STALLED)


@pytest.mark.parametrize("measure, factor", [("error", 0.5), ("mu", 0.5), ("violation", 0.8)])
def test_progress_is_a_clear_fall_in_the_error_or_mu_or_the_violation(measure, factor):
    def falling_by(factor):
        return lambda k: iterate(**{"violation": 1.0, measure: factor ** (k // 15)})

    assert first_stall(LIMIT, falling_by(factor - 0.01)) is None
    assert first_stall(LIMIT, falling_by(factor + 0.01)) == (20, Reason.STALLED)


def test_a_fall_back_to_an_earlier_level_is_no_progress():
    assert first_stall(LIMIT, lambda k: iterate(1.0, error=10.0 ** (k % 2))) == (20, Reason.STALLED)


def test_a_violation_that_is_already_tolerated_makes_no_progress_by_falling():
    assert first_stall(LIMIT, lambda k: iterate(violation=1e-5 / 2**k))[1] is Reason.STALLED


def test_a_barrier_function_that_falls_at_feasible_points_earns_more_iterations():
    assert first_stall(LIMIT, lambda k: iterate(barrier=-k)) == (50, Reason.CREEPING)
    assert first_stall(LIMIT, lambda k: iterate(barrier=-k, violation=1.0)) == (20, Reason.STALLED)
    assert first_stall(LIMIT, lambda k: iterate(barrier=1 - 1e-9 * k))[1] is Reason.STALLED


def test_restorations_iterates_count_by_their_violation_alone():
    assert first_stall(LIMIT, lambda k: iterate(0.9**k, error=inf, mu=inf), count=80) is None
    assert first_stall(LIMIT, lambda k: iterate(barrier=-k, error=inf, mu=inf)) == (20, Reason.STALLED)


def test_a_count_of_iterations_holds_whatever_the_progress():
    assert first_stall(Allowance(20, iterations=7), lambda k: iterate(error=0.1**k)) == (7, Reason.STALLED)


@pytest.mark.parametrize(
    "limit, at", [({"infeasible_iterations": 7}, 7), ({"is_overspent": lambda: True}, 0)]
)
def test_the_limits_for_infeasible_runs_end_with_the_first_feasible_iterate(limit, at):
    allowance = Allowance(20, **limit)
    assert first_stall(allowance, lambda k: iterate(1.0, error=0.4**k)) == (at, Reason.STALLED)
    assert first_stall(allowance, lambda k: iterate(float(k > 0), error=0.4**k)) is None


def test_the_first_attempt_may_idle_for_400_iterations():
    assert first_stall(FIRST_RUN, lambda k: iterate(violation=1.0), count=1000) == (400, Reason.STALLED)


@pytest.mark.parametrize("unwatched", [0, 5])
def test_a_run_ends_where_its_allowance_does(unwatched):
    run = begun(algebraic.rosenbrock())
    run.allow(Allowance(100, iterations=3, unwatched=unwatched))
    assert run.run() is Reason.STALLED and run.context.statistics.iterations == unwatched + 3
