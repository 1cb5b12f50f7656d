"""The l1 penalty-barrier method on complementarity constraints, where no multipliers are bounded."""

import numpy as np
import pytest

from pounce import ReturnStatus
from tests.support.algebraic import Notices, kkt_error, model, solve, x

PENALTY = {"l1_exact_penalty_barrier": "yes", "recovery": "no"}


def either_or(weight=1):
    """The nearest point to (1, 2) on the two axes is (0, 2)."""
    objective = weight * ((x[0] - 1) ** 2 + (x[1] - 2) ** 2)
    return model(objective, [0.5, 1.5], [(0, x[0] * x[1], 0)], [(0, None)] * 2)


def leader_and_follower():
    """The follower minimizes (y - x)^2 over y >= 1, and the leader wants x = 0, y = 0: so x = 0, y = 1."""
    rows = [(0, 2 * (x[1] - x[0]) - x[2], 0), (1, x[1] - x[3], 1), (0, x[2] * x[3], 0)]
    return model(x[0] ** 2 + x[1] ** 2, [2, 2, 1, 1], rows, [(None, None)] * 2 + [(0, None)] * 2)


def contradiction():
    return model(x[0] ** 2 + x[1] ** 2, [0, 0], [(1, x[0] + x[1], 1), (2, x[0] + x[1], 2)])


def rounds(nlp, **settings):
    notices = Notices()
    outcome = solve(nlp, observers=[notices], **PENALTY, **settings)
    return outcome, [float(line.split()[-1][:-1]) for line in notices.lines if "weighted by" in line]


@pytest.mark.parametrize(("build", "answer"), [(either_or, [0, 2]), (leader_and_follower, [0, 1, 2, 0])])
def test_a_complementarity_problem_is_solved_in_the_users_variables(build, answer):
    nlp = build()
    outcome = solve(nlp, **PENALTY)
    assert outcome.status == ReturnStatus.Solve_Succeeded
    np.testing.assert_allclose(outcome.solution.x, answer, atol=1e-4)
    assert outcome.solution.objective == pytest.approx(nlp.objective(outcome.solution.x), abs=1e-12)
    assert kkt_error(nlp, outcome.solution) < 1e-6


def test_iterations_show_the_users_objective_and_violation():
    first = solve(contradiction(), **PENALTY).history[0]
    assert (first.objective, first.constraint_violation) == pytest.approx((0, 2), abs=1e-12)


def test_the_penalty_rises_as_its_options_say():
    nlp = either_or(weight=1e3)
    assert rounds(nlp)[1][:3] == [1, 10, 100]
    assert rounds(nlp, l1_penalty_init=5, l1_penalty_increase_factor=40)[1][:2] == [5, 200]
    assert rounds(nlp, l1_steering_factor=30)[1][:2] == [1, 30]
    assert len(rounds(nlp, l1_penalty_max_outer_iter=2)[1]) == 2
    assert rounds(nlp, l1_penalty_max=50)[1][-1] == 50


def test_too_low_a_penalty_is_no_proof_of_unboundedness():
    outcome, penalties = rounds(model(-5 * x[0], [0, 0], [(1, x[0] + x[1] ** 2, 1)]))
    assert (outcome.status, len(penalties)) == (ReturnStatus.Solve_Succeeded, 2)
    assert outcome.solution.objective == pytest.approx(-5)


def test_maximizing_penalizes_too():
    outcome = solve(either_or(weight=-1), obj_scaling_factor=-1, **PENALTY)
    np.testing.assert_allclose(outcome.solution.x, [0, 2], atol=1e-4)


def test_a_violation_that_remains_is_infeasibility_of_the_users_rows():
    outcome = solve(contradiction(), **PENALTY)
    assert outcome.status == ReturnStatus.Infeasible_Problem_Detected
    assert outcome.unscaled.constraint_violation == pytest.approx(max(abs(outcome.solution.g - [1, 2])))
    assert outcome.unscaled.constraint_violation >= 0.5


def test_the_fallback_counts_only_if_it_succeeds():
    fallback = {"l1_fallback_on_restoration_failure": "yes", "recovery": "no"}
    plain, retried = solve(contradiction(), recovery="no"), solve(contradiction(), **fallback)
    assert retried.statistics.iterations > plain.statistics.iterations
    assert retried.status == plain.status == ReturnStatus.Infeasible_Problem_Detected
    np.testing.assert_array_equal(retried.solution.x, plain.solution.x)

    surplus = model(x[0], [5, -3], [(2, x[0] + x[1], 2), (0, x[0] - x[1], 0), (2, 2 * x[0], 2)])
    assert solve(surplus, recovery="no").status == ReturnStatus.Not_Enough_Degrees_Of_Freedom
    assert solve(surplus, **fallback).status == ReturnStatus.Solve_Succeeded
