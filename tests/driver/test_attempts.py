"""All attempts share one budget, are listed, and end on the point that is returned."""

import json

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import NonlinearConstraint

import pounce
from pounce import ReturnStatus
from pounce.core.observer import Observer
from pounce.driver.solve import solve as drive
from pounce.ipm.filter import FilterTest
from pounce.options import Options
from tests.support.algebraic import Notices, hs071, model, solve, x
from tests.support.python_problems import HS071_START
from tests.support.python_problems import hs071 as hs071_problem


def flat_at_the_start():
    return model(2 * x[1] ** 2, [0, 0], [(1, x[0] * x[1], 1), (4.25, x[0] ** 2 + x[1] ** 2, 4.25)])


def test_the_attempts_follow_each_other_and_one_is_returned():
    outcome = solve(flat_at_the_start())
    first, *others = outcome.attempts
    assert (first.method, first.purpose, first.reason) == ("interior-point", "first", "restoration converged")
    assert {attempt.purpose for attempt in others} == {"recovery"}
    ends = [-1, *(attempt.last_iteration for attempt in outcome.attempts)]
    assert [attempt.first_iteration - 1 for attempt in outcome.attempts] == ends[:-1]
    assert ends[-1] == outcome.statistics.iterations
    assert [attempt.returned for attempt in outcome.attempts] == [False] * len(others) + [True]
    assert (others[-1].objective, others[-1].kkt_error) == (
        outcome.solution.objective,
        outcome.scaled.overall,
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_the_result_and_the_report_list_the_attempts_in_the_users_sense(sign):
    result = hs071_problem(obj_scaling_factor=sign).solve(HS071_START)[1]["result"]
    report = json.loads(result.to_json())
    assert result.attempts[0].objective == result.objective
    assert report["attempts"] == [attempt._asdict() for attempt in result.attempts]
    assert report["statistics"]["final_objective_error"] == result.objective_error < 1e-4


def test_a_report_knows_of_maximizing_by_user_scaling():
    problem = hs071_problem(nlp_scaling_method="user-scaling")
    problem.set_problem_scaling(-1.0)
    assert json.loads(problem.solve(HS071_START)[1]["result"].to_json())["problem"]["minimize"] is False


@pytest.mark.parametrize("treatment", ["make_parameter", "make_constraint", "relax_bounds"])
def test_scaled_multipliers_are_positive_when_user_scaling_maximizes(treatment):
    class Last(Observer):
        def iteration(self, record, progress):
            self.iterate = progress.current_iterate(True)

    nlp, last = model(x[0] + 2 * x[1], [1, 1], [(None, x[0] + x[1], 3)], [(1, 1), (0, 5)]), Last()
    nlp.scaling = pounce.model.nlp.UserScaling(-1.0)
    solve(nlp, observers=[last], nlp_scaling_method="user-scaling", fixed_variable_treatment=treatment)
    lower, upper = last.iterate.mult_x_lower[0], last.iterate.mult_x_upper[0]
    assert min(lower, upper) >= 0 and lower - upper == pytest.approx(1)


def test_a_limit_that_cuts_recovery_short_is_named():
    whole = solve(flat_at_the_start())
    for limit in range(whole.attempts[0].last_iteration, whole.statistics.iterations):
        outcome = solve(flat_at_the_start(), max_iter=limit)
        assert outcome.status == ReturnStatus.Maximum_Iterations_Exceeded or "max_iter" in outcome.cause


def test_an_attempt_that_is_about_to_be_feasible_is_not_cut_off():
    outcome = solve(model(x[0] ** 2 + x[1] ** 2 + x[2] ** 2, [0, 0, 0], [(8, x[0] * x[1] * x[2], 8)]))
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert outcome.solution.objective == pytest.approx(12)


def test_the_last_row_is_the_point_that_is_returned():
    outcome = solve(model(x[0], [5], [(7, x[0] ** 2, 7)], [(3, 8)]))
    assert outcome.status == ReturnStatus.Infeasible_Problem_Detected
    assert len(outcome.attempts) > 1 and outcome.attempts[0].returned
    last = outcome.history[-1]
    assert (last.iteration, last.in_restoration) == (outcome.statistics.iterations, True)
    assert (last.objective, last.constraint_violation) == pytest.approx((outcome.solution.objective, 2))


def test_of_feasible_points_that_solve_nothing_the_lowest_objective_is_returned():
    outcome = solve(model(abs(x[0] - 0.3) + 2 * abs(x[1] - x[0]), [2, -1]), max_iter=1500)
    objectives = [attempt.objective for attempt in outcome.attempts]
    assert len(set(objectives)) > 1 and outcome.status != ReturnStatus.Solve_Succeeded
    assert outcome.solution.objective == np.nanmin(objectives)


def test_a_pattern_that_grows_draws_on_the_same_budget():
    def over(x):
        return np.maximum(x - np.arange(1.0, 31), 0)

    def minimized(limit):
        row = NonlinearConstraint(
            lambda x: [np.sum(over(x) ** 3)],
            -np.inf,
            1e9,
            jac=lambda x: scipy.sparse.csr_matrix(3 * over(x)[None, :] ** 2),
            hess=lambda x, v: scipy.sparse.diags(6 * v[0] * over(x)),
        )
        calls = []
        derivatives = {
            "jac": lambda x: 4 * (x - 40) ** 3,
            "hess": lambda x: scipy.sparse.diags(12 * (x - 40) ** 2),
        }
        given = {"constraints": row, "callback": calls.append, "maxiter": limit}
        return pounce.minimize(lambda x: np.sum((x - 40) ** 4), np.zeros(30), **derivatives, **given), len(
            calls
        )

    (cut, calls), (whole, _) = minimized(5), minimized(500)
    assert (cut.status, cut.nit, calls) == (pounce.Status.MAX_ITER, 5, 5)
    assert whole.success and whole.attempts[0].reason == "pattern grew"


@pytest.mark.parametrize(
    "settings", [{"acceptable_iter": 15}, {"acceptable_iter": 0}, {"acceptable_tol": 1e-7}]
)
def test_an_acceptable_level_that_is_no_looser_leaves_recovery_on(settings):
    rows, notices = [(side, x[0] + x[1], side) for side in (1, 1 + 9e-8)], Notices()
    solve(model(x[0] ** 2 + x[1] ** 2 + x[2] ** 2, [1, 1, 1], rows), observers=[notices], **settings)
    assert any(line.startswith("Recovery:") for line in notices.lines)


def test_an_error_in_the_solver_is_not_blamed_on_a_callback(monkeypatch):
    nlp = hs071()
    monkeypatch.setattr(FilterTest, "begin", lambda *_: 1 / 0)
    outcome = drive(nlp, nlp.start, Options())
    assert outcome.status == ReturnStatus.Internal_Error
    assert isinstance(outcome.exception, ZeroDivisionError) and "ZeroDivisionError" in outcome.cause
