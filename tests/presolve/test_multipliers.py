"""Whatever presolve did, the multipliers that come back are those of the user's problem."""

import math

import numpy as np
import pytest

from pounce.core.observer import Observer
from pounce.model.nlp import Start
from pounce.presolve import tightened
from tests.support.nl_writer import exp, variables
from tests.support.presolving import EVERYTHING, kkt_error, run, solved, written

x, y, z = variables(3)


def test_a_row_that_became_a_bound_gets_the_multiplier(tmp_path):
    nlp = written(tmp_path, 2, objective=(x - 3) ** 2 + y**2, constraints=[(-4, -2 * x, 9)])
    outcome, text = solved(nlp)
    assert "tightened 2 bounds (2 newly-finite), dropped 1 redundant rows, LICQ=Full" in text
    assert outcome.summary.inequalities.total == 0
    assert outcome.solution.mult_g == pytest.approx([-1]) and outcome.solution.g == pytest.approx([-4])
    assert not outcome.solution.mult_x_upper.any()


@pytest.mark.parametrize(("slope", "on_bound", "on_row"), [(3, 3, 0), (-3, 0, 3)])
def test_a_variable_fixed_at_its_own_bound_gets_its_multiplier(tmp_path, slope, on_bound, on_row):
    parts = {"constraints": [(None, x, 1)], "bounds": [(1, 5), (None, None)]}
    outcome, _ = solved(written(tmp_path, 2, objective=slope * x + y**2, **parts))
    assert outcome.summary.variables.total == 1
    assert (outcome.solution.mult_x_lower[0], outcome.solution.mult_g[0]) == pytest.approx((on_bound, on_row))


def test_a_fixed_variable_in_a_solved_block_gets_the_blocks_pull(tmp_path):
    parts = {"constraints": [(0, y - x**2, 0)], "bounds": [(2, 2), (None, None), (None, None)]}
    nlp = written(tmp_path, 3, objective=y + z**2, **parts)
    assert solved(nlp, **EVERYTHING)[0].solution.mult_x_lower == pytest.approx([4, 0, 0])
    outcome, _ = run(nlp, fixed_variable_treatment="make_parameter_nodual", **EVERYTHING)
    assert outcome.solution.mult_g == pytest.approx([-1]) and not outcome.solution.mult_x_lower.any()


def test_an_active_bound_from_a_nonlinear_row_goes_back_to_it(tmp_path, monkeypatch):
    monkeypatch.setattr(tightened, "MARGIN", 0.0)
    rows = [(None, exp(x) + y, 10), (None, z - x, 0)]
    nlp = written(tmp_path, 3, objective=-z, constraints=rows, bounds=[(None, None), (2, 9), (None, None)])
    solution = solved(nlp, presolve_fbbt="yes")[0].solution
    assert solution.mult_g == pytest.approx([1 / 8, 1], abs=1e-6)
    assert solution.mult_x_lower == pytest.approx([0, 1 / 8, 0], abs=1e-6)


def random_convex_problem(folder, rng, sign):
    """Around a feasible point: singleton, chained, redundant and curved rows, and some fixed variables."""
    n = 8
    v, point = variables(n), rng.uniform(-2, 2, n).tolist()
    rows = [(1.5 * point[0], 1.5 * v[0], 1.5 * point[0])]
    rows.append((value := math.exp(point[0]) + 2 * point[1], exp(v[0]) + 2 * v[1], value))
    for _ in range(7):
        chosen = rng.choice(range(2 * (rng.random() < 0.8), n), rng.integers(1, 4), replace=False).tolist()
        slopes = rng.choice([-2, -1, 0.5, 3], len(chosen)).tolist()
        body, value = (sum(a * each[j] for a, j in zip(slopes, chosen, strict=True)) for each in (v, point))
        below, above = rng.choice([0.3, 1, 20, np.inf], 2)
        rows.append((value - below, body, value + above))
    rows.append((None, v[6] ** 2 + exp(v[7]), point[6] ** 2 + math.exp(point[7]) + 0.5))
    rows.append((value := point[4] - point[5] + point[6], v[4] - v[5] + v[6], value))
    bounds = [(p - rng.choice([0.2, 2, np.inf]), p + rng.choice([0.2, 2, np.inf])) for p in point]
    if rng.random() < 0.5:
        bounds[3] = (point[3], point[3])
    objective = sum((each - 5 * rng.normal()) ** 2 for each in v)
    return written(folder, n, objective=sign * objective, constraints=rows, bounds=bounds)


@pytest.mark.parametrize(
    "values",
    [
        {},
        EVERYTHING,
        {**EVERYTHING, "obj_scaling_factor": -1.0},
        {**EVERYTHING, "algorithm": "active-set-sqp"},
        {**EVERYTHING, "presolve_auxiliary": "no", "fixed_variable_treatment": "make_constraint"},
        {**EVERYTHING, "presolve_redundant_constraint_removal": "no", "honor_original_bounds": "yes"},
    ],
)
def test_random_convex_problems_come_back_as_kkt_points(tmp_path, values):
    rng, sign = np.random.default_rng(3), values.get("obj_scaling_factor", 1)
    for _ in range(15):
        nlp = random_convex_problem(tmp_path, rng, sign)
        plain = run(nlp, presolve="no", obj_scaling_factor=sign)[0]
        assert solved(nlp, **values)[0].solution.objective == pytest.approx(
            plain.solution.objective, rel=1e-6
        )


def test_chains_of_active_linear_bounds_come_back_exactly(tmp_path, monkeypatch):
    monkeypatch.setattr(tightened, "MARGIN", 0.0)
    rng = np.random.default_rng(4)
    for _ in range(25):
        solved(random_convex_problem(tmp_path, rng, 1), presolve_max_passes=6)


def test_a_warm_start_from_the_answer_takes_few_iterations(tmp_path):
    nlp = written(tmp_path, 2, objective=(x - 3) ** 2 + (y - x) ** 4, constraints=[(None, 2 * x, 4)])
    solution = solved(nlp)[0].solution
    pushes = dict.fromkeys(("warm_start_bound_push", "warm_start_mult_bound_push", "mu_init"), 1e-9)
    start = Start(solution.x, *solution[3:])
    assert solved(nlp, start=start, warm_start_init_point="yes", **pushes)[0].statistics.iterations <= 1


def test_callbacks_see_the_users_variables_and_rows(tmp_path):
    seen = []

    class Watcher(Observer):
        def iteration(self, record, progress):
            seen.append(progress.current_iterate(False))

    nlp = random_convex_problem(tmp_path, np.random.default_rng(5), 1)
    solved(nlp, observers=[Watcher()], **EVERYTHING)
    assert kkt_error(nlp, seen[-1]) < 1e-6 < kkt_error(nlp, seen[0])


@pytest.mark.parametrize(("wanted", "first"), [("yes", 7), ("no", 1)])
def test_tightened_bounds_start_with_their_own_multiplier(tmp_path, wanted, first):
    nlp = written(tmp_path, 2, objective=x**2 + y**2, constraints=[(2, x, None)], bounds=[(0, None)] * 2)
    outcome, _ = run(nlp, max_iter=0, presolve_warm_z_bounds=wanted, presolve_bound_mult_init_val=7.0)
    assert (outcome.solution.mult_g[0], outcome.solution.mult_x_lower[1]) == pytest.approx((-first, 1))
