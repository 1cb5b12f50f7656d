import itertools
import time

import numpy as np
import pytest

import pounce
from pounce.core.status import ReturnStatus
from tests.support.nl_writer import exp, log, sqrt
from tests.support.python_problems import HS071_START, HS071_X, FirstOrderHs071, Hs071, RandomProgram, hs071
from tests.support.sqp_problems import SQP, Oscillator, solve_formulas

VARIANTS = [
    {"sqp_hessian": hessian, "sqp_globalization": test}
    for hessian, test in itertools.product(("exact", "damped-bfgs", "lbfgs"), ("filter", "l1-merit"))
]


def rosenbrock(x, y):
    return [100 * (y - x**2) ** 2 + (1 - x) ** 2]


@pytest.mark.parametrize("options", VARIANTS, ids=lambda options: "/".join(options.values()))
def test_every_variant_finds_the_interior_point_methods_answer(options):
    _, peer = hs071().solve(HS071_START)
    x, info = hs071(**SQP, **options).solve(HS071_START)
    assert info["status"] == ReturnStatus.Solve_Succeeded
    assert x[0] == 1.0
    np.testing.assert_allclose(x, HS071_X, atol=1e-6)
    for name in ("mult_g", "mult_x_L", "mult_x_U"):
        np.testing.assert_allclose(info[name], peer[name], atol=1e-6)


@pytest.mark.parametrize("scaling", ["gradient-based", "user-scaling"])
@pytest.mark.parametrize("sense", [1, -1])
def test_badly_scaled_programs_reach_their_known_solutions(sense, scaling):
    for seed in range(5):
        program = RandomProgram(seed, sense)
        x, info = program.problem(**SQP, nlp_scaling_method=scaling).solve(program.start)
        assert info["status"] == ReturnStatus.Solve_Succeeded
        np.testing.assert_allclose(x / program.x_unit, program.centre, atol=1e-6)


def test_without_a_hessian_it_is_approximated():
    x, _ = hs071(FirstOrderHs071(), **SQP).solve(HS071_START)
    np.testing.assert_allclose(x, HS071_X, atol=1e-6)


def test_a_large_problem_gets_no_dense_hessian():
    model = Oscillator(100)
    _, exact = model.problem(**SQP).solve(model.start)
    _, info = model.problem(**SQP, sqp_hessian="damped-bfgs").solve(model.start)
    assert info["obj_val"] == pytest.approx(exact["obj_val"], rel=1e-7)
    assert info["result"]._outcome.statistics.linear_solver.last_nnz_a < 5 * model.n


@pytest.mark.parametrize("test", ["filter", "l1-merit"])
def test_curved_rows_do_not_spoil_full_steps(tmp_path, test):
    """Powell's example of the Maratos effect."""

    def circle(x, y):
        return 2 * (x**2 + y**2 - 1) - x, (1, x**2 + y**2, 1)

    start = [np.cos(0.2), np.sin(0.2)]
    x, info = solve_formulas(tmp_path, start, circle, sqp_globalization=test)
    _, plain = solve_formulas(tmp_path, start, circle, sqp_globalization=test, max_soc=0)
    np.testing.assert_allclose(x, [1, 0], atol=1e-8)
    assert info["result"].n_iter <= 3 < plain["result"].n_iter


def test_an_infeasible_linearization_takes_an_elastic_step(tmp_path):
    """At 0.1 the linearized row asks for x >= 20, beyond the bound."""
    x, info = solve_formulas(tmp_path, [0.1], lambda x: (x, (4, x**2, None)), [(0, 3)])
    assert (info["status"], x[0]) == (ReturnStatus.Solve_Succeeded, pytest.approx(2))


def test_a_start_where_the_jacobian_vanishes_is_left(tmp_path):
    _, info = solve_formulas(tmp_path, [0, 0], lambda x, y: (x**2 + 2 * y**2, (1, x**2 + y**2, 1)))
    assert (info["status"], info["obj_val"]) == (ReturnStatus.Solve_Succeeded, pytest.approx(1))


def test_dependent_equalities_are_solved(tmp_path):
    x, info = solve_formulas(tmp_path, [5, -3], lambda x, y: (x, (2, x + y, 2), (0, x - y, 0), (2, 2 * x, 2)))
    assert info["status"] == ReturnStatus.Solve_Succeeded
    np.testing.assert_allclose(x, 1)


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e6, 1e12])
def test_the_scale_of_a_row_does_not_matter(tmp_path, scale):
    x, info = solve_formulas(tmp_path, [3, 3], lambda x, y: (x**2 + y**2, (2 * scale, scale * (x + y), None)))
    assert info["status"] == ReturnStatus.Solve_Succeeded
    np.testing.assert_allclose(x, 1, rtol=1e-7)


def test_a_multiplier_far_above_the_elastic_weight_is_reached(tmp_path):
    x, info = solve_formulas(tmp_path, [0], lambda x: (x, (1e-3, 1e-6 * x, None)))
    assert (x[0], info["mult_g"][0]) == pytest.approx((1e3, -1e6))


@pytest.mark.parametrize("tol", [1e-6, 1e-10])
def test_infeasibility_is_reported_at_the_least_violation(tmp_path, tol):
    x, info = solve_formulas(tmp_path, [0.1], lambda x: (x**3 + x**2, (0.7, x, None)), [(0, 0.6)], tol=tol)
    assert (info["status"], x[0]) == (ReturnStatus.Infeasible_Problem_Detected, 0.6)


@pytest.mark.parametrize("options", VARIANTS, ids=lambda options: "/".join(options.values()))
@pytest.mark.parametrize(
    "formulas",
    [
        lambda x, y: (0 * x, (0, y - exp(x), 0), (0, x - y**2, 0)),
        lambda x, y: (x + y, (None, x + y, 1), (3, x + y, None)),
    ],
)
def test_infeasible_rows_are_detected(tmp_path, formulas, options):
    _, info = solve_formulas(tmp_path, [1, 1], formulas, **options)
    assert info["status"] == ReturnStatus.Infeasible_Problem_Detected


@pytest.mark.parametrize(
    "formulas",
    [
        lambda x, y: (-exp(x) + y**2,),
        lambda x, y: (-x - y, (0, x - y, 0)),
        lambda x, y: (y**2 - x**2, (1, x + y, None)),
    ],
)
def test_unbounded_problems_diverge(tmp_path, formulas):
    _, info = solve_formulas(tmp_path, [1, 1], formulas, [(0, None)] * 2)
    assert info["status"] == ReturnStatus.Diverging_Iterates


def test_an_unbounded_problem_is_recognized_at_the_iteration_limit(tmp_path):
    _, info = solve_formulas(tmp_path, [1, 1], lambda x, y: (-x - y, (0, x - y, 0)), max_iter=3)
    assert info["status"] == ReturnStatus.Diverging_Iterates


def test_scaling_at_the_start_does_not_end_the_solve_early(tmp_path):
    x, _ = solve_formulas(tmp_path, [2], lambda x: [(x - 1000) ** 4])
    assert x[0] == pytest.approx(1000, abs=0.01)


def test_a_step_out_of_the_domain_is_shortened(tmp_path):
    x, _ = solve_formulas(tmp_path, [3], lambda x: [x - log(x)])
    assert x[0] == pytest.approx(1)


def test_a_bound_with_no_derivative_is_approached_quickly(tmp_path):
    x, info = solve_formulas(tmp_path, [5], lambda x: [1e3 * x - sqrt(x)], [(0, None)])
    assert x[0] == pytest.approx(2.5e-7)
    assert info["result"].n_iter < 15


def test_a_bound_with_no_second_derivative_may_be_active(tmp_path):
    x, info = solve_formulas(
        tmp_path, [1, 3], lambda x, y: [x + x**1.5 + exp(y) - y], [(0, None), (None, None)]
    )
    assert info["status"] == ReturnStatus.Solve_Succeeded
    assert (x[0], x[1]) == (0, pytest.approx(0, abs=1e-7))


@pytest.mark.parametrize("callback", ["objective", "gradient", "constraints", "jacobian", "hessian"])
def test_a_nan_is_never_a_success(callback):
    callbacks = Hs071()
    sound = getattr(callbacks, callback)
    setattr(callbacks, callback, lambda *arguments: sound(*arguments) * np.nan)
    assert hs071(callbacks, **SQP).solve(HS071_START)[1]["status"] == ReturnStatus.Invalid_Number_Detected


@pytest.mark.parametrize("name", ["max_iter", "sqp_max_iter"])
def test_an_iteration_limit_returns_an_accepted_iterate(tmp_path, name):
    values = []
    for limit in range(8):
        _, info = solve_formulas(tmp_path, [-1.2, 1], rosenbrock, **{name: limit})
        assert (info["status"], info["result"].n_iter) == (ReturnStatus.Maximum_Iterations_Exceeded, limit)
        values.append(info["obj_val"])
    assert (np.diff(values) < 0).all()


def test_the_time_limit_holds_inside_a_line_search():
    calls = []

    def objective(x):
        calls.append(time.sleep(0.02))
        return 0.0 if x[0] == 1 else np.nan

    result = pounce.minimize(
        objective, [1.0], jac=lambda x: [1.0], method="active-set-sqp", options={"max_wall_time": 0.1}
    )
    assert result.return_status == ReturnStatus.Maximum_WallTime_Exceeded
    assert len(calls) < 10
