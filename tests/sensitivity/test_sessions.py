from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pounce
from tests.support.python_problems import (
    HS071_START,
    FirstOrderHs071,
    Hs071,
    Parametric,
    Quadratic,
    RandomProgram,
    hs071,
)

START, PINS, DELTAS = Parametric.start, Parametric.pins, [-0.5, 0.0]


@pytest.fixture
def solver():
    solver = pounce.Solver(Parametric().problem())
    solver.solve(x0=START)
    return solver


def test_a_session_equals_the_one_shot_calls(solver):
    x, info = Parametric().problem().solve_with_sens(START, PINS, DELTAS, compute_reduced_hessian=True)
    built = (
        pounce.SensSolve(PINS).with_deltas(DELTAS).with_reduced_hessian().run(Parametric().problem(), START)
    )
    assert_array_equal(solver.solve(START)[0], Parametric().problem().solve(START)[0])
    assert_array_equal(solver.solve(START)[0], x)
    for dx, hessian in ((info["dx"], info["reduced_hessian"]), (built.dx, built.reduced_hessian)):
        assert_allclose(solver.parametric_step(PINS, DELTAS), dx, rtol=0, atol=1e-10)
        assert_allclose(solver.reduced_hessian(PINS), hessian, rtol=0, atol=1e-10)
    assert built.status is pounce.Status.OPTIMAL and built.reduced_hessian_eigenvalues is None


def test_a_parametric_step_is_a_kkt_solve_in_the_y_c_block():
    solver = pounce.Solver(hs071())
    solver.solve(HS071_START)
    assert solver.kkt_dim == 4 + 1 + 1 + 1 + 4 + 4 + 1
    rhs = np.eye(solver.kkt_dim)[5]  # the equality is the second row of g, and the first of y_c
    assert_allclose(solver.kkt_solve(rhs)[:4], solver.parametric_step([1], [1.0]), atol=1e-14)
    assert_allclose(solver.kkt_solve(rhs)[5], solver.reduced_hessian([1])[0, 0])
    assert not solver.kkt_solve(0 * rhs).any()


def test_the_bound_check_and_the_eigendecomposition():
    problem = Parametric().problem()
    x, info = problem.solve_with_sens(START, PINS, DELTAS, sens_boundcheck=True, rh_eigendecomp=True)
    free = problem.solve_with_sens(START, PINS, DELTAS, sens_boundcheck=True, sens_bound_eps=0.1)[1]
    assert (x + free["dx"])[2] < 0 and free["reduced_hessian"] is None
    assert_allclose(x + info["dx"], np.maximum(x + free["dx"], 0), atol=1e-15)
    values, vectors = info["reduced_hessian_eigenvalues"], info["reduced_hessian_eigenvectors"]
    assert_allclose(vectors * values @ vectors.T, info["reduced_hessian"], atol=1e-14)


def test_a_one_shot_call_checks_its_request_before_solving():
    callbacks = Hs071()
    callbacks.objective = lambda x: pytest.fail("it was solved")
    for arguments, text in (
        (([0], [1.0]), "pin 0 is not an equality"),
        (([1], [1, 2]), "length 1"),
        (([1],), "or both"),
    ):
        with pytest.raises(ValueError, match=text):
            hs071(callbacks).solve_with_sens(HS071_START, *arguments)


def test_a_one_shot_call_that_does_not_converge_has_no_step():
    info = Parametric().problem(max_iter=1).solve_with_sens(START, PINS, DELTAS)[1]
    assert (info["status"], info["dx"]) == (-1, None)


@pytest.mark.parametrize(
    ("pins", "deltas", "text"),
    [
        ([4], [1.0], "pin 4 is out of range"),
        ([-1], [1.0], "pin -1 is out of range"),
        ([2, 2], [1.0, 1.0], "given twice"),
        ([2.5], [1.0], "integers"),
        ([2, 3], [1.0], r"deltas must have shape \(2,\)"),
        ([2], [np.nan], "not finite"),
    ],
)
def test_a_bad_query_is_named(solver, pins, deltas, text):
    with pytest.raises(ValueError, match=text):
        solver.parametric_step(pins, deltas)


def test_without_a_converged_solve_every_query_says_why():
    problem = Parametric().problem()
    solver = pounce.Solver(problem)
    with pytest.raises(RuntimeError, match="nothing has been solved"):
        solver.kkt_solve(np.zeros(12))
    solver.solve(START)
    with pytest.raises(ValueError, match=r"rhs must have shape \(12,\) or \(count, 12\)"):
        solver.kkt_solve(np.zeros((12, 2)))
    problem.add_option("max_iter", 1)
    solver.solve(START)
    assert not solver.converged and solver.kkt_dim is None
    with pytest.raises(RuntimeError, match="ended with Maximum_Iterations_Exceeded"):
        solver.reduced_hessian(PINS)


def test_answers_belong_to_the_model_as_it_was_solved():
    callbacks = Quadratic(3, a=[1])
    exact = pounce.Solver(callbacks.problem(cl=[2], cu=[2]))
    rough = pounce.Solver(callbacks.problem(cl=[2], cu=[2], hessian_approximation="limited-memory"))
    for solver in (exact, rough):
        solver.solve([0.0])[0][:] = np.nan
    callbacks.q[:] = 100
    assert_allclose(exact.reduced_hessian([0]), [[-3]])
    with pytest.raises(RuntimeError, match="changed since the solve"):
        rough.reduced_hessian([0])


def test_any_thread_may_solve_and_ask(solver):
    expected = solver.parametric_step(PINS, DELTAS)

    def work(k):
        if k % 4 == 0:
            solver.solve(START)
        return solver.parametric_step(PINS, np.multiply(k, DELTAS))

    with ThreadPoolExecutor(4) as pool:
        assert_allclose(list(pool.map(work, range(40))), np.outer(range(40), expected), atol=1e-12)


@pytest.mark.parametrize("algorithm", ["interior-point", "active-set-sqp"])
@pytest.mark.parametrize("seed", range(6))
def test_a_re_solve_finds_the_cold_solution_sooner(seed, algorithm):
    program, rng = RandomProgram(seed), np.random.default_rng(seed)
    options = {"nlp_scaling_method": "user-scaling", "algorithm": algorithm}
    solver = pounce.Solver(program.problem(**options))
    solver.solve(program.start)
    shift, warm_iterations, cold_iterations = 0.0, 0, 0
    for _ in range(8):
        shift += 0.1 * rng.normal(size=program.m) * program.g_unit
        x, warm = solver.resolve(cl=program.cl + shift, cu=program.cu + shift)
        fresh = pounce.Solver(program.problem(shift, **options))
        expected, cold = fresh.solve(program.start)
        assert warm["status"] == cold["status"] == 0
        assert_allclose(x / program.x_unit, expected / program.x_unit, atol=1e-5)
        warm_iterations, cold_iterations = (
            warm_iterations + warm["iter_count"],
            cold_iterations + cold["iter_count"],
        )
    assert warm_iterations <= min(8 * 4, cold_iterations)
    steps = [each.parametric_step(program.pins, program.g_unit[program.pins]) for each in (solver, fresh)]
    assert_allclose(*(steps / program.x_unit), atol=1e-3)


def test_a_re_solve_changes_its_active_set_in_a_few_steps():
    callbacks = Quadratic(
        2 * np.eye(30) - 0.5 * np.eye(30, k=1) - 0.5 * np.eye(30, k=-1), np.linspace(-3, 3, 30)
    )
    solver = pounce.Solver(callbacks.problem([-1] * 30, [1] * 30))
    solver.solve(np.zeros(30))
    callbacks.c = callbacks.c[::-1]
    x, info = solver.resolve()
    assert_allclose(x, callbacks.problem([-1] * 30, [1] * 30).solve(np.zeros(30))[0], atol=1e-6)
    assert info["iter_count"] <= 6


def test_a_re_solve_leaves_a_point_that_is_no_longer_a_minimum():
    callbacks = Quadratic(2, 0.02)
    solver = pounce.Solver(callbacks.problem([-1], [1]))
    solver.solve([0.5])
    callbacks.q = -callbacks.q
    assert_allclose(solver.resolve()[0], [-1], atol=1e-7)


def test_a_re_solve_keeps_the_symbolic_analysis(solver):
    first = solver._session._state.run.solver
    solver.resolve(cl=[0, 1, 4.5, 1], cu=[0, 1, 4.5, 1])
    assert solver._session._state.run.solver is first


def test_new_bounds_stay_with_the_solver_and_may_change_their_kind():
    problem = Quadratic(2 * np.eye(2), -4, a=[1, 1]).problem(cl=[-9], cu=[9])
    solver = pounce.Solver(problem)
    assert_allclose(solver.resolve([0, 0])[0], [2, 2], atol=1e-6)
    assert_allclose(solver.resolve(ub=[1, None])[0], [1, 2], atol=1e-6)
    assert_allclose(solver.resolve(cl=[1], cu=[1])[0], [0.5, 0.5], atol=1e-6)
    assert_allclose(solver.parametric_step([0], [1.0]), [0.5, 0.5], atol=1e-6)
    assert_allclose(solver.resolve(lb=[1, None])[0], [1, 0], atol=1e-6)
    assert_allclose(solver.parametric_step([0], [1.0]), [0, 1], atol=1e-6)
    assert_allclose(problem.solve([0, 0])[0], [2, 2], atol=1e-6)


def test_a_failed_re_solve_does_not_spoil_the_next():
    solver = pounce.Solver(hs071())
    expected = solver.solve(HS071_START)[0]
    assert solver.resolve(cl=[25, 1], cu=[np.inf, 1])[1]["status"] == 2
    x, info = solver.resolve(cl=[25, 40], cu=[np.inf, 40])
    assert_allclose(x, expected, atol=1e-7)
    assert info["iter_count"] <= 1


def test_a_re_solve_without_a_hessian():
    solver = pounce.Solver(hs071(FirstOrderHs071()))
    solver.solve(HS071_START)
    x, info = solver.resolve(cl=[25, 41], cu=[np.inf, 41])
    exact = pounce.Solver(hs071()).resolve(HS071_START, cl=[25, 41], cu=[np.inf, 41])[0]
    assert_allclose(x, exact, atol=1e-6)


def test_a_first_re_solve_needs_a_start():
    with pytest.raises(ValueError, match="starting point"):
        pounce.Solver(hs071()).resolve()
