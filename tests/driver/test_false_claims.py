"""Ways in which a verdict could be false of the user's problem, and is not."""

import pytest

from pounce import ReturnStatus
from pounce.core.observer import Observer
from tests.support.algebraic import kkt_error, model, solve, x
from tests.support.nl_writer import exp

SQP, PENALTY = {"algorithm": "active-set-sqp"}, {"l1_exact_penalty_barrier": "yes"}


@pytest.mark.parametrize("settings", [{}, SQP])
def test_a_steep_variable_does_not_hide_the_slope_of_another(settings):
    nlp = model(1e11 * x[0] + 0.5 * (x[1] - 1000) ** 4, [1, 2], bounds=[(0, None), (None, None)])
    outcome = solve(nlp, **settings)
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert 2 * abs(outcome.solution.x[1] - 1000) ** 3 <= 1e-3


def test_a_slack_at_its_bound_does_not_stand_for_a_row_that_is_not():
    class Displacer(Observer):
        """Moves the variable off the solution, where its multipliers still fit, and leaves the slack."""

        def checkpoint(self, name, run):
            point = run.point
            if name == "iter_start" and not self.done and run.convergence.would_succeed(point):
                point.x[:], self.done = 2.0, True
                run.form.evaluate(point)

        done = False

    nlp = model(x[0], [3], [(1, x[0], None)])
    outcome = solve(nlp, observers=[Displacer()])
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert outcome.solution.x == pytest.approx([1])


@pytest.mark.parametrize("settings", [{}, {"replace_bounds": "yes"}])
def test_a_row_left_out_as_dependent_may_hold_at_another_point(settings):
    rows = [(1, x[0] ** 2, 1), (-10, 10 * x[0], -10)]
    for order in (rows, rows[::-1]):
        nlp = model(x[1] ** 2, [0.5, 1], order, [(-9, 9)] * 2)
        outcome = solve(nlp, dependency_detector="mumps", **settings)
        assert outcome.status == ReturnStatus.Solve_Succeeded
        assert kkt_error(nlp, outcome.solution) < 1e-6


def test_the_rows_of_a_problem_with_every_variable_fixed_are_not_dependent():
    nlp = model(x[0], [1], [(2, x[0], 2)], [(1, 1)])
    assert solve(nlp, dependency_detector="mumps").status == ReturnStatus.Infeasible_Problem_Detected


def steep_against_a_row(start):
    return model(1e8 * x[0], [start], [(1, x[0], 1)], [(0, 5)])


def test_a_penalty_that_is_too_low_does_not_prove_infeasibility():
    outcome = solve(steep_against_a_row(0.5), **PENALTY)
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert outcome.solution.x == pytest.approx([1])


def test_running_out_of_penalty_rounds_is_a_limit():
    outcome = solve(steep_against_a_row(0.5), **PENALTY, l1_penalty_max_outer_iter=1)
    assert outcome.status == ReturnStatus.Maximum_Iterations_Exceeded
    assert "l1_penalty_max_outer_iter" in outcome.cause


def test_a_feasible_iterate_of_an_earlier_round_forbids_the_infeasible_verdict():
    nlp = model(1e8 * x[0] + x[1] ** 2, [1, 1], [(1, x[0], 1)], [(0, 5), (None, None)])
    outcome = solve(nlp, **PENALTY, recovery="no")
    assert outcome.status == ReturnStatus.Search_Direction_Becomes_Too_Small
    assert outcome.solution.g == pytest.approx([1])


def test_the_penalty_leaves_no_rounding_in_the_objective():
    nlp = model(1e-3 * x[0], [0.5], [(1e7, x[0], 1e7)], [(0, 1)])
    solution = solve(nlp, **PENALTY, recovery="no").solution
    assert solution.objective == nlp.objective(solution.x)


@pytest.mark.parametrize(
    ("nlp", "settings"),
    [
        (lambda: model(-(x[0] ** 3), [1], bounds=[(0, 1e9)]), SQP),
        (lambda: model((x[0] - 3) ** 2 - 1e21, [1]), SQP),
        (lambda: model((x[0] - 3) ** 4 - 1e3, [1]), SQP | {"diverging_iterates_tol": 100}),
        (lambda: model(1e-8 * (x[0] - 1e15) ** 4 - 1e53, [1]), {"tol": 1e-300, "recovery": "no"}),
    ],
)
def test_a_huge_objective_is_not_an_unbounded_one(nlp, settings):
    assert solve(nlp(), **settings).status != ReturnStatus.Diverging_Iterates


@pytest.mark.parametrize("settings", [{}, SQP])
def test_an_objective_that_plunges_along_a_curved_row_is_unbounded(settings):
    nlp = model(-exp(x[0]), [1, 1], [(0, x[1] - x[0] ** 2, 0)])
    assert solve(nlp, **settings).status == ReturnStatus.Diverging_Iterates


def test_the_active_set_method_can_start_again_after_presolve():
    nlp = model(-x[0] + x[1] ** 2, [1, 1], [(None, x[1], 3)], [(0, None), (None, None)])
    outcome = solve(nlp, **SQP, presolve="yes")
    assert outcome.status == ReturnStatus.Diverging_Iterates
    assert [record.iteration for record in outcome.history] == list(range(outcome.statistics.iterations + 1))
