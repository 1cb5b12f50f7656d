"""A status says what is so of the user's own problem."""

import numpy as np
import pytest

from pounce import ReturnStatus
from tests.support import algebraic
from tests.support.algebraic import kkt_error, model, solve, x
from tests.support.nl_writer import exp, log, sin

UNBOUNDED = {
    "along an equality": lambda: model(-x[0] - x[1], [0, 0], [(1, x[0] - 2 * x[1], 1)]),
    "overflowing": lambda: model(-exp(x[0]), [1], [(0, x[0], None)]),
    "bumpy": lambda: model(x[0] + x[1] + 3 * sin(2 * x[0] - x[1]), [0, 0]),
    "concave": lambda: model(x[1] ** 2 - x[0] ** 2, [1, 1], bounds=[(0, None), (-1, 1)]),
}


@pytest.mark.parametrize("recovery", ["yes", "no"])
@pytest.mark.parametrize("name", UNBOUNDED)
def test_an_unbounded_problem_is_called_diverging(name, recovery):
    outcome = solve(UNBOUNDED[name](), recovery=recovery)
    assert outcome.status == ReturnStatus.Diverging_Iterates
    assert outcome.diagnosis[0].startswith("Largest variables: x[")


@pytest.mark.parametrize("objective", [exp(-x[0]), 1 / x[0], (x[0] - 1e9) ** 2, x[0] - 1e8 * log(x[0])])
def test_a_bounded_objective_cut_short_is_not_called_diverging(objective):
    assert solve(model(objective, [1]), max_iter=0).status == ReturnStatus.Maximum_Iterations_Exceeded


def test_an_iteration_limit_is_reported_as_such_even_if_the_problem_is_unbounded():
    assert (
        solve(UNBOUNDED["along an equality"](), max_iter=2).status == ReturnStatus.Maximum_Iterations_Exceeded
    )


@pytest.mark.parametrize("recovery", ["yes", "no"])
@pytest.mark.parametrize(
    ("objective", "start"),
    [((x[0] - 1000) ** 4, [2]), (exp(20 * (x[0] - x[1])) + x[1] - x[0] + x[0] ** 2, [0, -1])],
)
def test_scaling_from_a_steep_start_does_not_loosen_success(objective, start, recovery):
    nlp = model(objective, start)
    outcome = solve(nlp, recovery=recovery)
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert kkt_error(nlp, outcome.solution) <= 1e-6


def test_only_a_dual_inf_tol_above_its_default_loosens_stationarity():
    nlp = model((x[0] - 1000) ** 4, [2])
    tight, usual, loose = (solve(nlp, dual_inf_tol=tol).unscaled.dual_infeasibility for tol in (0.01, 1, 1e4))
    assert tight == usual <= 1e-6
    assert 1e-4 < loose <= 1e-2


@pytest.mark.parametrize("limit", range(1, 20))
def test_a_limit_returns_the_best_accepted_iterate(limit):
    outcome = solve(algebraic.rosenbrock(), max_iter=limit, watchdog_shortened_iter_trigger=1)
    accepted = [record.objective for record in outcome.history if record.step_kind != "w"]
    assert outcome.solution.objective == min(accepted)


def test_a_limit_inside_restoration_returns_the_least_violation():
    nlp = algebraic.twisted_start()
    limit = next(record.iteration for record in solve(nlp).history if record.in_restoration) + 1
    outcome = solve(nlp, max_iter=limit)
    assert outcome.status == ReturnStatus.Maximum_Iterations_Exceeded
    least = min(record.constraint_violation for record in outcome.history if record.step_kind != "w")
    assert outcome.unscaled.constraint_violation <= max(least, 1e-4)


def test_more_equalities_than_variables_are_refused_at_once_without_recovery():
    nlp = model(x[0], [0.5], [(0.2, x[0], 0.2), (0.8, x[0], 0.8)])
    for recovery in ("no", "yes"):
        outcome = solve(nlp, recovery=recovery)
        assert (outcome.status, outcome.solution) == (ReturnStatus.Not_Enough_Degrees_Of_Freedom, None)
        assert "2 equality constraints but only 1" in outcome.cause
        assert bool(outcome.history) == (recovery == "yes")


def test_a_square_system_is_solved_once_it_is_feasible():
    nlp = model(x[0], [1, 3], [(2, x[0] ** 2 + x[1] ** 2, 2), (0, x[0] - x[1], 0)], [(0, None)] * 2)
    outcome = solve(nlp)
    assert outcome.status == ReturnStatus.Solve_Succeeded
    np.testing.assert_allclose(outcome.solution.x, 1)
    assert kkt_error(nlp, outcome.solution) < 1e-7
