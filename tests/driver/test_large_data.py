"""The size of the data changes no verdict."""

import math

import pytest

from pounce import ReturnStatus
from tests.support.algebraic import model, solve, x

SQP = {"algorithm": "active-set-sqp"}


@pytest.mark.parametrize("settings", [{}, SQP, {"mu_strategy": "adaptive"}, {"presolve": "yes"}])
@pytest.mark.parametrize("demand", [3e4, 1e8, 3e9, 7.7e10, 1e12])
def test_a_large_right_hand_side_is_met_within_the_tolerance(demand, settings):
    rows = [(demand, x[0] + x[1], None)]
    squares, line = (
        model(x[0] ** 2 + x[1] ** 2, [1, 1], rows),
        model(x[0] + 2 * x[1], [0, 0], rows, [(0, None)] * 2),
    )
    for nlp, answer in ((squares, [demand / 2] * 2), (line, [demand, 0])):
        outcome = solve(nlp, **settings)
        assert outcome.status == ReturnStatus.Solve_Succeeded
        assert outcome.solution.x == pytest.approx(answer, rel=1e-6, abs=1e-3)
        assert outcome.solution.x.sum() >= demand - 1e-4


@pytest.mark.parametrize("demand", [3.7e9, 1e11, 3.7e12])
def test_a_feasible_set_that_is_far_away_is_reached(demand):
    rows = [(demand, x[0] + x[1] + x[2], None), (None, x[0], demand / 4)]
    outcome = solve(model(x[0] + 2 * x[1] + 3 * x[2], [0, 0, 0], rows, [(0, None)] * 3))
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert outcome.solution.objective == pytest.approx(1.75 * demand)
    assert outcome.statistics.iterations < 100


def test_a_large_right_hand_side_takes_no_second_attempt():
    outcome = solve(model(x[0] ** 2 + x[1] ** 2, [1, 1], [(3e9, x[0] + x[1], None)]))
    assert len(outcome.attempts) == 1 and outcome.statistics.iterations < 20


@pytest.mark.parametrize("settings", [{}, SQP])
@pytest.mark.parametrize(("count", "total"), [(8, 8e3), (6, 6e6), (4, 4e12)])
def test_a_huge_maximum_is_not_taken_for_infinity(count, total, settings):
    nlp = model(math.prod(x[:count]), [1] * count, [(None, sum(x[:count]), total)], [(0, None)] * count)
    outcome = solve(nlp, obj_scaling_factor=-1, **settings)
    assert outcome.status not in (ReturnStatus.Diverging_Iterates, ReturnStatus.Infeasible_Problem_Detected)
    if outcome.status in (ReturnStatus.Solve_Succeeded, ReturnStatus.Solved_To_Acceptable_Level):
        assert outcome.solution.x == pytest.approx([total / count] * count, rel=1e-4)


@pytest.mark.parametrize("size", [1e-3, 1, 1e6, 1e12])
@pytest.mark.parametrize(
    "settings", [{}, SQP, {"l1_exact_penalty_barrier": "yes"}, {"replace_bounds": "yes"}]
)
def test_a_conflict_of_any_size_is_infeasible(size, settings):
    nlp = model(x[0] / size, [0, 0], [(3 * size, x[0] + x[1], 3 * size)], [(0, size)] * 2)
    assert solve(nlp, **settings).status == ReturnStatus.Infeasible_Problem_Detected


@pytest.mark.parametrize("settings", [{}, SQP])
def test_a_slope_that_is_merely_small_is_no_proof_of_infeasibility(settings):
    nlp = model(x[1] ** 2, [0, 1], [(1, 1e-14 * x[0], None)])
    assert solve(nlp, recovery="no", **settings).status != ReturnStatus.Infeasible_Problem_Detected


def test_a_slope_that_vanishes_at_the_least_violation_is_such_a_proof():
    nlp = model(x[0], [3], [(None, x[0] ** 2, -1)], [(None, None)])
    assert solve(nlp, recovery="no").status == ReturnStatus.Infeasible_Problem_Detected


def test_a_violation_that_is_only_rounding_is_no_infeasibility():
    nlp = model(x[0], [1e15, 1], [(0.3, x[0] - 3 * x[1], 0.3)], [(1e15, None), (None, None)])
    assert solve(nlp).status != ReturnStatus.Infeasible_Problem_Detected


@pytest.mark.parametrize("size", [1e19, 6.022e23, -1e20])
def test_equal_bounds_hold_whatever_their_size(size):
    row = solve(model((x[0] - 3) ** 2, [1.5], [(size, size * x[0], size)], [(0, 10)]))
    assert row.solution.x == pytest.approx([1])
    fixed = solve(
        model((x[0] - x[1] / size) ** 2 + (x[0] - 2) ** 2, [0, 0], bounds=[(None, None), (size, size)])
    )
    assert fixed.status == ReturnStatus.Solve_Succeeded
    assert fixed.solution.x == pytest.approx([1.5, size])


@pytest.mark.parametrize("unit", [1e4, 1e5, 1e6])
def test_an_inactive_constraint_does_not_cancel_the_objectives_slope(unit):
    objective = sum((each / unit - 3) ** 2 for each in x[:3])
    outcome = solve(model(objective, [2] * 3, [(1, x[0] * x[1] * x[2], None)], [(0, None)] * 3))
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert outcome.solution.objective < 1e-4
    assert outcome.solution.mult_g[0] <= 0
