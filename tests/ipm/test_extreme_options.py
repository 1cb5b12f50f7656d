"""Legal options, however far out or oddly combined, end in a status and do what they say."""

import numpy as np
import pytest

from pounce import ReturnStatus
from pounce.driver.solve import solve as drive
from pounce.model.nlp import Start
from pounce.options import Options
from tests.support import algebraic
from tests.support.algebraic import model, solve, x

RESTORING = {"start_with_resto": "yes"}


def inconsistent():
    return model(x[0] ** 2 + x[1] ** 2 + x[2] ** 2, [0, 0, 0], [(1, x[0] + x[1], 1), (2, x[0] + x[1], 2)])


def test_a_power_of_mu_may_overflow():
    outcome = solve(
        algebraic.hs071(), mu_init=10, barrier_tol_factor=0.1, jacobian_regularization_exponent=1e3
    )
    assert outcome.status == ReturnStatus.Solve_Succeeded


def test_the_regularization_gives_up_even_without_a_limit():
    settings = {"max_hessian_perturbation": np.inf, "jacobian_regularization_value": 0, "max_cpu_time": 2}
    nlp = model(x[0] ** 2 + x[1] ** 2, [1, 1], [(1, 0 * x[0], 1)])
    assert solve(nlp, **settings).status != ReturnStatus.Maximum_CpuTime_Exceeded


def test_an_objective_scaled_by_zero_is_refused():
    outcome = solve(algebraic.hs071(), obj_scaling_factor=0)
    assert outcome.status == ReturnStatus.Invalid_Option
    assert "obj_scaling_factor" in outcome.cause


def test_multipliers_that_overflow_are_not_blamed_on_the_model():
    nlp = model(x[0] ** 2 + x[1] ** 2, [1, 1], [(1, 50 * x[0] + x[1], 1)])
    start = Start(nlp.start.x, np.array([1e308]))
    warm = {"warm_start_init_point": "yes", "warm_start_mult_init_max": 0}
    assert solve(nlp, start, **warm, recovery="no").status == ReturnStatus.Error_In_Step_Computation


def test_a_step_that_moves_nothing_is_not_taken_for_ever():
    outcome = solve(inconsistent(), accept_every_trial_step="yes", recovery="no")
    assert outcome.status == ReturnStatus.Infeasible_Problem_Detected


def test_restoration_asks_for_no_hessian_where_the_main_phase_has_none():
    settings = {"hessian_approximation": "limited-memory", "resto_dot_hessian_approximation": "exact"}
    outcome = solve(algebraic.pendulum(), **RESTORING, **settings, required_infeasibility_reduction=1e-6)
    assert (outcome.status, outcome.statistics.hessian_evaluations) == (ReturnStatus.Solve_Succeeded, 0)


@pytest.mark.parametrize("limit", [{"resto_dot_max_iter": 1}, {"max_resto_iter": 0}])
def test_restorations_own_limits_end_the_solve(limit):
    outcome = solve(algebraic.pendulum(), **RESTORING, **limit)
    assert (outcome.status, outcome.statistics.iterations) == (ReturnStatus.Maximum_Iterations_Exceeded, 1)


@pytest.mark.parametrize(
    ("settings", "push"),
    [({}, 1e-3), ({"bound_push": 1e-7}, 1e-7), ({"bound_push": 1e-7, "warm_start_bound_push": 1e-5}, 1e-5)],
)
def test_a_chosen_bound_push_holds_for_a_warm_start_that_has_none(settings, push):
    nlp = model(x[0], [0], bounds=[(0, None)])
    outcome = solve(nlp, warm_start_init_point="yes", bound_relax_factor=0, max_iter=0, **settings)
    assert outcome.solution.x == pytest.approx([push])


def test_an_entire_iterate_is_not_resumed_once_a_row_has_changed_its_kind():
    def with_row(lower, upper):
        return model(x[0] ** 2 + x[1] ** 2, [3, 4], [(lower, x[0] + x[1], upper)])

    options = Options().replaced(warm_start_entire_iterate=True)
    first, second = with_row(2, 2), with_row(None, None)
    state = drive(first, first.start, options, keep_state=True).state
    outcome = drive(second, second.start, options, previous=state, keep_history=True)
    assert (outcome.status, outcome.history[0].objective) == (ReturnStatus.Solve_Succeeded, 25)
