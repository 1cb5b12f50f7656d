"""A solution's objective has the right leading digits, and the point that is judged is the one returned."""

import numpy as np
import pytest

import pounce
from pounce import ReturnStatus
from pounce.handle.handle import Handle
from tests.support.algebraic import Notices, model, solve, x
from tests.support.python_problems import quiet

SQP = {"algorithm": "active-set-sqp"}


def wedge():
    """The optimum is 0, at the tip. Bounds relaxed by 1e-8 put the tip at -0.02."""
    return model(x[0], [1, 0], [(None, x[1] - 1e-6 * x[0], 0), (0, x[1], None)])


def test_large_multipliers_on_relaxed_bounds_do_not_spoil_the_objective():
    notices = Notices()
    outcome = solve(wedge(), observers=[notices])
    first, second = outcome.attempts
    assert first.objective == pytest.approx(-0.02, rel=1e-3)
    assert first.objective_error == pytest.approx(0.02, rel=1e-3)
    assert (second.purpose, second.first_iteration, second.returned) == (
        "refinement",
        first.last_iteration + 1,
        True,
    )
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert abs(outcome.solution.objective) <= 1.01 * outcome.objective_error <= 1e-4
    assert "the objective may be off by 2.0e-02" in " ".join(notices.lines)


@pytest.mark.parametrize(
    "settings", [SQP | {"bound_relax_factor": 1e-8}, {"mu_strategy": "adaptive"}, {"recovery": "no"}]
)
def test_every_method_refines(settings):
    outcome = solve(wedge(), **settings)
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert abs(outcome.solution.objective) <= 1e-4


@pytest.mark.parametrize("settings", [{"tol": 1e-4}, {"bound_relax_factor": 1e-7}])
def test_a_loose_tolerance_gets_a_quick_stop_and_the_error_is_still_reported(settings):
    outcome = solve(wedge(), **settings)
    assert (outcome.status, len(outcome.attempts)) == (ReturnStatus.Solve_Succeeded, 1)
    assert outcome.objective_error == pytest.approx(-outcome.solution.objective, rel=1e-2)


@pytest.mark.parametrize(
    ("settings", "is_shown"), [({}, False), ({"print_level": 6}, True), ({"tol": 1e-4}, True)]
)
def test_the_log_shows_the_objectives_error_if_it_is_large_or_asked_for(settings, is_shown):
    lines = []
    handle = Handle(nlp := wedge(), lines.append)
    for name, value in settings.items():
        handle.set_option(name, value)
    outcome = handle.solve(nlp.start)
    assert (f"\nThe objective may be off by {outcome.objective_error:.1e}.\n" in "".join(lines)) == is_shown


def test_a_limit_that_cuts_refinement_short_is_not_a_success():
    first = solve(wedge()).attempts[0]
    assert solve(wedge(), max_iter=first.last_iteration).status == ReturnStatus.Maximum_Iterations_Exceeded


class Sum:
    def objective(self, x):
        return x.sum()

    def gradient(self, x):
        return np.ones_like(x)

    def hessianstructure(self):
        return [], []

    def hessian(self, x, y, factor):
        return []


def test_many_small_complementarity_products_do_not_add_up():
    n = 200_000
    problem = quiet(pounce.Problem(n, 0, Sum(), lb=np.zeros(n)), bound_relax_factor=0.0)
    result = problem.solve(np.ones(n))[1]["result"]
    assert result.attempts[0].objective > 1e-4
    assert result.status == pounce.Status.OPTIMAL
    assert result.objective == pytest.approx(result.objective_error) and result.objective <= 1e-4


@pytest.mark.parametrize("settings", [{}, SQP | {"bound_relax_factor": 1e-8}])
def test_a_point_moved_onto_its_bounds_is_judged_there(settings):
    nlp = model(-x[1], [2e-9, 1], [(0, x[1] - 1e9 * x[0], 0)], [(1e-9, 1e-8), (None, None)])
    outcome = solve(nlp, honor_original_bounds="yes", **settings)
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert outcome.solution.x == pytest.approx([1e-8, 10])
    assert outcome.unscaled.constraint_violation == abs(outcome.solution.g[0]) <= 1e-4


def test_a_row_that_was_left_out_counts_in_the_residuals():
    rows = [(side, x[0] + x[1], side) for side in (1, 1 + 9e-5)]
    outcome = solve(model(x[0] ** 2 + x[1] ** 2 + x[2] ** 2, [1, 1, 1], rows), dependency_detector="mumps")
    assert outcome.status != ReturnStatus.Solve_Succeeded
    assert outcome.scaled.overall >= outcome.scaled.constraint_violation >= 4.4e-5


@pytest.mark.parametrize(("side", "tol"), [(0, 1e-8), (0, 1e-12), (-5e-7, 1e-8)])
def test_a_penalty_does_not_buy_success_with_a_violation(side, tol):
    outcome = solve(model(x[0] + x[1] ** 2, [1, 1], [(side, x[0] ** 2, side)]), tol=tol)
    if outcome.status == ReturnStatus.Solve_Succeeded:
        assert outcome.solution.x[0] ** 2 - side <= tol
    assert abs(outcome.solution.objective) <= (1e-4 if side == 0 else 1e-2)


def test_the_penalty_form_succeeds_where_only_relaxed_bounds_are_violated():
    rows = [(1, x[0] + x[1], 1), (None, 1e3 * x[0], 300)]
    outcome = solve(model((x[0] - 1) ** 2 + x[1] ** 2, [0, 0], rows), l1_exact_penalty_barrier="yes")
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert outcome.solution.x == pytest.approx([0.3, 0.7])
    assert {attempt.method for attempt in outcome.attempts} == {"l1-penalty"}


@pytest.mark.parametrize("price", [1, 1e4, 1e9])
def test_a_mu_target_is_met_in_the_units_of_the_first_run(price):
    outcome = solve(
        model(price * (x[0] + 2 * x[1]), [0.5, 0.5], [(1, x[0] + x[1], 1)], [(0, None)] * 2), mu_target=1e-2
    )
    scale, solution = min(1, 50 / price), outcome.solution
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert solution.x * solution.mult_x_lower * max(scale, 1e-8) == pytest.approx([1e-2] * 2, rel=1e-3)
