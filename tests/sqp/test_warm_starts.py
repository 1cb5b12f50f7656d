import numpy as np
import pytest

import pounce
from pounce.core.outcome import WorkingSet
from pounce.core.status import ReturnStatus
from pounce.driver.solve import solve
from pounce.nl.model import NlModel
from pounce.options import Options
from tests.support.nl_writer import variables, write_nl
from tests.support.python_problems import HS071_START, HS071_X, Quadratic, RandomProgram, hs071
from tests.support.sqp_problems import SQP, Oscillator, random_qp


def codes(info):
    return [part.tolist() for part in info["working_set"]]


def test_the_working_set_names_the_active_sides():
    assert codes(hs071(**SQP).solve(HS071_START)[1]) == [[1, 0, 0, 0], [1, 3]]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"fixed_variable_treatment": "make_constraint"},
        {"fixed_variable_treatment": "relax_bounds"},
        {"replace_bounds": True},
        {"presolve": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("sense", [1, -1])
def test_the_working_set_is_in_the_users_indices(sense, options):
    program = RandomProgram(1, sense)
    _, info = program.problem(**SQP, **options).solve(program.start)
    bounds = (program.lb == program.solution) + 2 * (program.ub == program.solution)
    assert codes(info) == [bounds.tolist(), ((program.cl == 0) + 2 * (program.cu == 0)).tolist()]


def test_a_row_that_presolve_turns_into_a_bound_is_still_the_active_one():
    problem = Quadratic(np.eye(2), 0, [[2, 0], [1, 1]]).problem(
        [0, -5], None, [2, -9], None, **SQP, presolve=True
    )
    assert codes(problem.solve([3, 3])[1]) == [[0, 0], [1, 0]]


def test_a_solution_and_its_working_set_need_no_iteration():
    x, cold = hs071(**SQP).solve(HS071_START)
    again, info = hs071(**SQP).solve(x, working_set=cold["working_set"])
    assert (info["result"].n_iter, codes(info)) == (0, codes(cold))
    np.testing.assert_array_equal(again, x)


def test_the_right_working_set_needs_no_change():
    qp, (lb, ub, cl, cu) = random_qp(2, "convex")
    lb[0] = ub[0] = 0.25
    _, cold = qp.problem(lb, ub, cl, cu, **SQP).solve(np.zeros(12))
    _, warm = qp.problem(lb, ub, cl, cu, **SQP).solve(np.zeros(12), working_set=cold["working_set"])
    # One factorization for the first multipliers, and one for the step.
    assert (
        warm["result"]._outcome.statistics.linear_solver.n_factors
        == 2
        < cold["result"]._outcome.statistics.linear_solver.n_factors
    )


def test_a_wrong_working_set_only_costs_time():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x, _ = hs071(**SQP).solve(
            np.round(HS071_X, 1), working_set=(rng.integers(4, size=4), rng.integers(4, size=2))
        )
        np.testing.assert_allclose(x, HS071_X, atol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_a_small_change_of_the_bounds_takes_at_most_three_iterations(seed):
    program = RandomProgram(seed)
    solver, shift = pounce.Solver(program.problem(**SQP)), 0.02 * program.g_unit
    solver.solve(program.start)
    x, info = solver.resolve(cl=program.cl + shift, cu=program.cu + shift)
    assert info["status"] == ReturnStatus.Solve_Succeeded
    assert 1 <= info["result"].n_iter <= 3
    expected, _ = program.problem(shift, tol=1e-10).solve(program.start)
    np.testing.assert_allclose(x / program.x_unit, expected / program.x_unit, atol=1e-5)


def test_a_controller_resolves_in_at_most_three_iterations_as_its_active_set_moves():
    model = Oscillator(200)
    solver, active = pounce.Solver(model.problem(**SQP)), set()
    solver.solve(model.start)
    for model.position in np.linspace(1.02, 1.2, 10):
        x, info = solver.resolve()
        assert info["status"] == ReturnStatus.Solve_Succeeded
        assert info["result"].n_iter <= 3
        active.add(np.count_nonzero(info["working_set"].bounds))
    assert len(active) > 2
    np.testing.assert_allclose(x, model.problem(tol=1e-11).solve(model.start)[0], atol=1e-5)


def test_an_interior_point_solution_is_a_warm_start():
    x, peer = hs071().solve(HS071_START)
    problem = hs071(**SQP, warm_start_init_point=True)
    x, info = problem.solve(x + 1e-7, peer["mult_g"], peer["mult_x_L"], peer["mult_x_U"])
    assert (x[0], info["result"].n_iter) == (1.0, 1)


@pytest.mark.parametrize("hessian", ["damped-bfgs", "lbfgs"])
def test_a_resolve_keeps_the_learnt_curvature(hessian):
    program = RandomProgram(0)
    options = {**SQP, "sqp_hessian": hessian, "nlp_scaling_method": "user-scaling"}
    solver, shift = pounce.Solver(program.problem(**options)), 0.01 * program.g_unit
    x, first = solver.solve(program.start)
    _, kept = solver.resolve(cl=program.cl + shift, cu=program.cu + shift)
    _, afresh = program.problem(shift, **options).solve(x, working_set=first["working_set"])
    assert kept["result"].n_iter < afresh["result"].n_iter


def test_the_entire_iterate_resumes_the_last_solve():
    problem = hs071(**SQP, warm_start_entire_iterate=True)
    assert problem.solve(HS071_START)[1]["result"].n_iter > 0
    assert problem.solve(HS071_START)[1]["result"].n_iter == 0


def test_the_same_structure_alone_changes_no_iterate():
    problem = hs071(**SQP, warm_start_same_structure=True)
    np.testing.assert_array_equal(problem.solve(HS071_START)[0], problem.solve(HS071_START)[0])


def test_a_session_may_change_its_algorithm():
    problem = hs071()
    solver = pounce.Solver(problem)
    solver.solve(HS071_START)
    for algorithm, side in (("active-set-sqp", 25.1), ("interior-point", 25.2)):
        problem.add_option("algorithm", algorithm)
        _, info = solver.resolve(cl=[side, 40])
        assert (info["status"], info["g"][0]) == (ReturnStatus.Solve_Succeeded, pytest.approx(side))


@pytest.fixture
def corner(tmp_path):
    x = variables(3)
    objective = sum((each + 1) ** 2 for each in x)
    model = NlModel(
        write_nl(tmp_path / "corner.nl", 3, objective=objective, bounds=[(0, 9)] * 3, start=[4] * 3)
    )
    return model, model.start, Options().replaced(**SQP)


def test_the_driver_takes_the_working_set_from_the_previous_state(corner):
    first = solve(*corner, keep_state=True)
    second = solve(*corner, keep_state=True, previous=first.state)
    assert (first.state.run.qp.changes, second.state.run.qp.changes) == (3, 0)


def test_a_working_set_of_the_wrong_size_is_refused(corner):
    outcome = solve(*corner, working_set=WorkingSet(np.zeros(2, np.int32), np.zeros(0, np.int32)))
    assert outcome.status == ReturnStatus.Invalid_Problem_Definition
    assert "2 variables" in outcome.cause
