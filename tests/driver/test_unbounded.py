"""Unbounded means a feasible point, and feasible points beyond it whose objective falls for ever."""

import numpy as np
import pytest

import pounce
from pounce import ReturnStatus
from tests.support.algebraic import model, solve, x
from tests.support.nl_writer import exp, log, sqrt
from tests.support.python_problems import quiet

POSITIVE = [(0, None)] * 2
UNBOUNDED = {
    "like a root": lambda: model(-sqrt(x[0]), [1], bounds=POSITIVE[:1]),
    "like a logarithm": lambda: model(-log(x[0]), [1], bounds=POSITIVE[:1]),
    "like a root, from far out": lambda: model(-sqrt(x[0]), [1e17], bounds=POSITIVE[:1]),
    "like a root, along a constraint": lambda: model(
        -sqrt(x[0]), [1, 1], [(0, x[0] - 2 * x[1], 0)], POSITIVE
    ),
    "along a parabola": lambda: model(-x[0], [1, 1], [(0, x[1] - x[0] ** 2, 0)]),
    "along a hyperbola": lambda: model(-x[0], [2, 2], [(1, x[0] * x[1], 1)], POSITIVE),
    "exponentially": lambda: model(-exp(x[0]) + x[1] ** 2, [1, 1]),
}


@pytest.mark.parametrize(
    "settings", [{}, {"mu_strategy": "adaptive"}, {"hessian_approximation": "limited-memory"}]
)
@pytest.mark.parametrize("name", UNBOUNDED)
def test_an_objective_that_falls_for_ever_is_unbounded_at_a_feasible_point(name, settings):
    outcome = solve(UNBOUNDED[name](), **settings)
    assert outcome.status == ReturnStatus.Diverging_Iterates
    assert outcome.unscaled.constraint_violation <= 1e-4


@pytest.mark.parametrize(
    "objective", [1 / x[0], exp(-x[0]), 100 * x[0] ** -0.01, (x[0] / 1e22 - 1) ** 4 * 1e30]
)
def test_an_objective_that_levels_out_is_not(objective):
    assert solve(model(objective, [1], bounds=[(1, None)])).status != ReturnStatus.Diverging_Iterates


@pytest.mark.parametrize("settings", [{}, {"l1_exact_penalty_barrier": "yes"}])
@pytest.mark.parametrize("least", [1e-6, 1e-8])
def test_a_ray_that_is_feasible_only_within_the_tolerance_proves_nothing(least, settings):
    nlp = model(x[0], [0, 1], [(0, exp(x[0]) - x[1], 0)], [(None, None), (least, None)])
    assert solve(nlp, max_iter=300, **settings).status != ReturnStatus.Diverging_Iterates


def test_a_change_of_the_multipliers_does_not_pass_for_curvature():
    nlp = model(-log(x[0]) - 2 * log(x[1]), [1, 1], [(None, x[0] + x[1], 3e8)], POSITIVE)
    outcome = solve(nlp, hessian_approximation="limited-memory")
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert outcome.solution.objective == pytest.approx(-np.log(1e8) - 2 * np.log(2e8), rel=1e-4)
    parabola = model(-x[0], [0, 1], [(0, x[1] - x[0] ** 2, None)])
    assert solve(parabola, algorithm="active-set-sqp").status == ReturnStatus.Diverging_Iterates


def cone():
    return model(
        x[2], [10, -20, 0], [(None, sqrt((x[0] - 1) ** 2 + (x[1] - 2) ** 2 + (x[0] + x[1]) ** 2) - x[2], 0)]
    )


def test_iterates_that_diverge_outside_the_feasible_set_prove_nothing():
    """Newton's method overshoots on a constraint that levels out, and the falling objective excuses it."""
    levelling = model(x[1] ** 2 - x[0] ** 2, [10, 1], [(0.6, x[0] / sqrt(1 + x[0] ** 2), 0.6)])
    plain = solve(levelling, recovery="no")
    assert plain.attempts[0].reason == "diverging"
    assert plain.status == ReturnStatus.Error_In_Step_Computation and "diverging_iterates_tol" in plain.cause
    for nlp, optimum in ((levelling, -(0.75**2)), (cone(), 3**0.5)):
        outcome = solve(nlp)
        assert outcome.status == ReturnStatus.Solve_Succeeded
        assert outcome.solution.objective == pytest.approx(optimum)


def test_a_conflict_that_rounding_hides_far_out_is_not_unbounded():
    rows = [(1, x[0] - x[1], None), (None, x[0] - x[1], 0)]
    assert solve(model(-x[0] - x[1], [0, 0], rows)).status == ReturnStatus.Infeasible_Problem_Detected


def test_a_lowered_diverging_iterates_tol_is_the_users_own_measure():
    outcome = solve(model((x[0] - 1e5) ** 4, [1]), diverging_iterates_tol=100)
    assert (outcome.status, outcome.statistics.iterations) == (ReturnStatus.Diverging_Iterates, 1)


class Table:
    """A slow way down a valley, in a model that is known only up to `reach`."""

    def __init__(self, reach, slope):
        self.reach, self.slope, self.refusals = reach, slope, 0

    def objective(self, x):
        if abs(x).max() > self.reach:
            self.refusals += 1
            raise ValueError("outside the table")
        return 1e8 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2 if self.slope is None else -self.slope * x[0]

    def gradient(self, x):
        gap = x[1] - x[0] ** 2
        return [-4e8 * x[0] * gap - 2 * (1 - x[0]), 2e8 * gap] if self.slope is None else [-self.slope, 0]

    def hessian(self, x, y, factor):
        valley = [12e8 * x[0] ** 2 - 4e8 * x[1] + 2, -4e8 * x[0], 2e8]
        return factor * np.array(valley if self.slope is None else [1, 0, 1])  # which keeps the steps short


@pytest.mark.parametrize("recovery", ["yes", "no"])
def test_a_run_that_is_cut_short_near_its_start_is_not_followed_by_distant_samples(recovery):
    table = Table(5, None)
    result = quiet(pounce.Problem(2, 0, table), max_iter=120, recovery=recovery).solve([-1.2, 1])[1]["result"]
    assert (result.status, table.refusals) == (pounce.Status.MAX_ITER, 0)


def test_a_model_that_refuses_a_distant_sample_keeps_its_result():
    table = Table(2000, 10.0)
    result = quiet(pounce.Problem(2, 0, table), max_iter=120).solve([0, 0])[1]["result"]
    assert (result.status, table.refusals) == (pounce.Status.MAX_ITER, 1)
    assert result.x[0] == pytest.approx(1200) and "outside the table" in result.message
