"""Single attempts: how they are refined, and the status that follows."""

from dataclasses import replace

import numpy as np
import pytest

from pounce.core.status import Ending, Reason, ReturnStatus
from pounce.driver.attempt import Grade, Plan, perform
from pounce.driver.history import History
from pounce.driver.judge import judge
from pounce.driver.refinement import refinement
from pounce.driver.verdict import outcome_of
from tests.support.algebraic import hs071, model, solve, x
from tests.support.nl_writer import variables
from tests.support.runs import problem_of

CLAIMS = {
    ReturnStatus.Solve_Succeeded,
    ReturnStatus.Solved_To_Acceptable_Level,
    ReturnStatus.Feasible_Point_Found,
    ReturnStatus.Infeasible_Problem_Detected,
    ReturnStatus.Diverging_Iterates,
}


@pytest.fixture(autouse=True)
def quiet_arithmetic():
    """As inside `solve`."""
    with np.errstate(all="ignore"):
        yield


def attempted(nlp, **settings):
    problem, context = problem_of(nlp, **settings)
    return judge(perform(Plan(problem, problem.start, problem.options, "first"), context), context), context


def history_of(attempt, ending=None):
    history = History()
    history.add(attempt)
    history.ending = ending
    return history


def test_refinement_lowers_mu_where_the_products_add_up():
    nlp = model(sum(variables(50)), [1] * 50, bounds=[(0, None)] * 50)
    first, context = attempted(nlp, obj_scaling_factor=1e-5)
    assert first.ending.reason is Reason.CONVERGED and first.solution.objective > 1e-4
    second = judge(perform(refinement(history_of(first)), context), context)
    assert second.grade == Grade.SOLVED and second.solution.objective < 1e-4


def test_no_reason_alone_makes_a_claim_about_the_problem():
    attempt, context = attempted(hs071(), max_iter=1)
    assert attempt.grade >= Grade.FEASIBLE
    for reason in Reason:
        ended = replace(attempt, ending=Ending(reason))
        assert outcome_of(history_of(ended), context).status not in CLAIMS, reason


@pytest.mark.parametrize(
    "reason, status",
    [
        (Reason.STOPPED, ReturnStatus.User_Requested_Stop),
        (Reason.CALLBACK_RAISED, ReturnStatus.NonIpopt_Exception_Thrown),
        (Reason.ITERATION_LIMIT, ReturnStatus.Solve_Succeeded),
    ],
)
def test_a_solution_in_hand_outranks_a_limit_but_not_a_stop_or_an_error(reason, status):
    attempt, context = attempted(hs071())
    assert outcome_of(history_of(attempt, Ending(reason)), context).status == status


def test_a_violated_constraint_that_was_left_out_brings_a_restart_without_recovery():
    rows, purposes = [(1, x[0] ** 2, 1), (-10, 10 * x[0], -10)], set()
    for order in (rows, rows[::-1]):
        nlp = model(x[1] ** 2, [0.5, 1], order, [(-9, 9)] * 2)
        outcome = solve(nlp, dependency_detector="mumps", recovery="no")
        assert outcome.solution.x == pytest.approx([-1, 0], abs=1e-6)
        purposes.update(attempt.purpose for attempt in outcome.attempts)
    assert "restart" in purposes
