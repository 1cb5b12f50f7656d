"""Problems on which solvers of this kind are known to have given wrong verdicts, signs or values."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der, rosen_hess

import pounce
from pounce import ReturnStatus, Status, minimize
from tests.support.python_problems import HS071_OBJECTIVE, HS071_START, Hs071, Quadratic, hs071

pytestmark = pytest.mark.filterwarnings("ignore:overflow")

ROSENBROCK = {"fun": rosen, "x0": [-1.2, 1.0], "jac": rosen_der, "hess": rosen_hess}


def linear(*c):
    return {"fun": lambda x: x @ c, "jac": lambda x: c, "hess": lambda x: np.zeros((len(c), len(c)))}


def ellipse(weights, lower, upper):
    return NonlinearConstraint(
        lambda x: x**2 @ weights,
        lower,
        upper,
        lambda x: 2 * x * weights,
        lambda x, v: 2 * v * np.diag(weights),
    )


@pytest.mark.parametrize(
    ("sides", "start"),
    [({"lb": [0, np.inf]}, 0), ({"ub": [0, -np.inf]}, 0), ({"lb": [0, np.nan]}, 0), ({}, np.nan)],
)
def test_impossible_input_is_refused_by_index(sides, start):
    result = Quadratic(np.eye(2)).problem(**sides).solve([0, start])[1]["result"]
    assert result.return_status < -10 and "x[1]" in result.message


def test_infinite_bounds_are_absent():
    assert Quadratic(2).problem([-np.inf], [np.inf]).solve([1.0])[1]["status"] == 0


def test_a_feasible_unbounded_run_is_no_success():
    def falling(x):
        return -np.exp(x)

    result = minimize(falling, [1.0], jac=falling, hess=falling, constraints=LinearConstraint([1], 0))
    assert result.status is Status.UNBOUNDED


def test_an_unbounded_linear_program_diverges():
    result = minimize(
        x0=[0, 0], **linear(-1.0, -1.0), bounds=[(0, None)] * 2, constraints=LinearConstraint([1, -1], ub=1)
    )
    assert result.status is Status.UNBOUNDED


def test_a_steep_start_does_not_end_the_solve_early():
    result = minimize(
        lambda x: (x - 1000) ** 4,
        [2.0],
        jac=lambda x: 4 * (x - 1000) ** 3,
        hess=lambda x: 12 * (x - 1000) ** 2,
    )
    assert result.success and abs(result.x[0] - 1000) < 0.01


def test_success_at_a_degenerate_root_has_multipliers_that_hold():
    rows = [ellipse(np.ones(2), 1, 1), LinearConstraint([1, 0], 1, 1)]
    result = minimize(x0=[2.0, 2.0], **linear(1.0, 1.0), constraints=rows)
    assert_allclose(result.x, [1, 0], atol=1e-3)
    balance = 1 + result.mult_g @ [2 * result.x, [1, 0]]
    assert result.status is Status.FEASIBLE or (result.success and np.abs(balance).max() < 1e-4)


@pytest.mark.parametrize("scale", [1e-6, 1e-2, 1e6, 1e12])
@pytest.mark.parametrize("tolerance", [1e-4, 1e-9])
def test_a_feasible_row_of_any_scale_is_not_called_infeasible(scale, tolerance):
    problem = Quadratic(2 * np.eye(2), a=[scale, scale]).problem(cl=[2 * scale], constr_viol_tol=tolerance)
    x, info = problem.solve([3.0, 3.0])
    assert info["result"].success
    assert_allclose(x, 1, atol=max(1e-6, 1e-8 / scale))


@pytest.mark.parametrize("tol", [1e-6, 1e-10, 1e-12])
def test_infeasibility_is_reported_at_every_tolerance(tol):
    row = LinearConstraint([1], 0.7)
    result = minimize(lambda x: x**3 + x**2, [0.3], bounds=[(0, 0.6)], constraints=row, tol=tol)
    assert result.status is Status.INFEASIBLE
    assert result.constraint_violation == pytest.approx(0.1, abs=1e-6)


def test_infeasible_models_are_not_solver_failures():
    curves = {"type": "eq", "fun": lambda x: [x[1] - np.exp(x[0]), x[0] - x[1] ** 2]}
    assert minimize(lambda x: 0.0, [1.0, 1.0], constraints=curves).status is Status.INFEASIBLE
    rows = LinearConstraint([[1, 1], [1, 1]], [-np.inf, 3], [1, np.inf])
    assert (
        minimize(x0=[1, 1], **linear(1.0, 1.0), bounds=[(0, 10)] * 2, constraints=rows).status
        is Status.INFEASIBLE
    )


def test_more_equalities_than_variables_are_solved_if_consistent():
    x, info = (
        Quadratic(np.eye(2), a=[[1, 1], [1, -1], [2, 0]]).problem(cl=[2, 0, 2], cu=[2, 0, 2]).solve([0, 0])
    )
    assert info["result"].success
    assert_allclose(x, 1)
    info = Quadratic(1, a=[1, 1]).problem([0], [1], [0.2, 0.8], [0.2, 0.8]).solve([0.5])[1]
    assert info["status"] == ReturnStatus.Not_Enough_Degrees_Of_Freedom


@pytest.mark.parametrize("algorithm", ["interior-point", "active-set-sqp"])
def test_multipliers_have_ipopts_signs(algorithm):
    at_lower = Quadratic(0, 1, a=[1]).problem(cl=[1], algorithm=algorithm).solve([3.0])[1]
    assert_allclose(at_lower["mult_g"], [-1], atol=1e-7)
    at_upper = Quadratic(2, -6).problem([0], [1], algorithm=algorithm).solve([0.5])[1]
    assert_allclose([at_upper["mult_x_L"], at_upper["mult_x_U"]], [[0], [4]], atol=1e-7)
    plant = Quadratic(np.zeros((2, 2)), [3, 5], [[1, 0], [0, 2], [3, 2]])
    x, best = plant.problem([0, 0], cu=[4, 12, 18], obj_scaling_factor=-1, algorithm=algorithm).solve([1, 1])
    assert_allclose([*x, best["obj_val"], *best["mult_g"]], [2, 6, 36, 0, -1.5, -1], atol=1e-6)


@pytest.mark.parametrize("treatment", ["make_parameter", "make_constraint", "relax_bounds"])
def test_a_fixed_variable_has_its_multiplier(treatment):
    result = minimize(
        lambda v: v[0] * (3 + v[1] ** 2),
        [1, 2],
        bounds=[(1, 1), (-10, 10)],
        fixed_variable_treatment=treatment,
    )
    assert_allclose([*result.x, result.fun, result.z_lower[0] - result.z_upper[0]], [1, 0, 3, 3], atol=1e-6)


def test_a_problem_whose_variables_are_all_fixed_is_judged_at_that_point():
    callbacks = Quadratic(2 * np.eye(2), a=[1, 1])
    x, info = callbacks.problem([1, 2], [1, 2], [3], [3]).solve([0, 0])
    assert (x.tolist(), info["obj_val"], info["status"]) == ([1, 2], 5, 0)
    assert callbacks.problem([1, 2], [1, 2], [4], [4]).solve([0, 0])[1]["status"] == 2


@pytest.mark.parametrize("scaling", ["gradient-based", "none"])
def test_results_and_callbacks_are_in_the_users_units(scaling):
    callbacks, seen = Quadratic(2e6 * np.eye(2), a=[1e3, 1e3]), []
    callbacks.intermediate = lambda *row: seen.append({**problem.get_current_iterate(), "obj_val": row[2]})
    problem = callbacks.problem(cl=[2e3], cu=[2e3], nlp_scaling_method=scaling)
    info = problem.solve([3.0, 3.0])[1]
    for each in (info, seen[-1]):
        assert_allclose([*each["x"], each["obj_val"], *each["g"], *each["mult_g"]], [1, 1, 2e6, 2000, -2000])


def test_the_objective_is_that_of_the_point_returned():
    x, info = Quadratic(0, 1e9).problem([0], honor_original_bounds="yes").solve([1.0])
    assert (x[0], info["obj_val"]) == (0, 0)


def test_without_bound_relaxation_the_answer_is_finite_and_inside():
    x, info = hs071(bound_relax_factor=0).solve(HS071_START)
    assert info["status"] == 0 and x.min() >= 1 and info["g"][0] >= 25 - 1e-9


def test_a_zero_jacobian_at_the_start_is_survived():
    result = minimize(x0=[0.0, 0.0], **linear(1.0, 1.0), constraints=ellipse(np.ones(2), 2, 2))
    assert result.success
    assert_allclose(result.x, -1)


@pytest.mark.parametrize("limit", range(1, 20))
def test_an_iteration_limit_returns_no_worse_than_an_accepted_iterate(limit):
    result = minimize(**ROSENBROCK, maxiter=limit, watchdog_shortened_iter_trigger=1)
    before = minimize(**ROSENBROCK, maxiter=limit - 1, watchdog_shortened_iter_trigger=1)
    assert result.fun == rosen(result.x) <= before.fun
    assert result.success or (result.status, result.nit) == (Status.MAX_ITER, limit)


def test_a_time_limit_holds_inside_the_line_search():
    calls = []

    def slow(x):
        calls.append(time.sleep(0.02))
        return 1.0 if len(calls) == 1 else 2.0

    result = minimize(slow, [1.0], jac=lambda x: 1.0, max_wall_time=0.1)
    assert result.status is Status.MAX_TIME and len(calls) <= 7


def test_a_warm_start_keeps_its_multipliers():
    x, cold = hs071().solve(HS071_START)
    callbacks, seen = Hs071(), []
    callbacks.intermediate = lambda *row: seen.append(problem.get_current_iterate())
    pushes = {f"warm_start_{name}": 1e-9 for name in ("bound_push", "bound_frac", "mult_bound_push")}
    problem = hs071(callbacks, warm_start_init_point="yes", mu_init=1e-9, **pushes)
    warm = problem.solve(x, cold["mult_g"], cold["mult_x_L"], cold["mult_x_U"])[1]
    assert warm["obj_val"] == pytest.approx(HS071_OBJECTIVE) and warm["iter_count"] <= 2
    for key in ("mult_g", "mult_x_L", "mult_x_U"):
        assert_allclose(seen[0][key], cold[key], atol=2e-9)


def test_option_values_convert_without_loss():
    problem = hs071(max_wall_time=20, tol=np.float32(1e-2), max_iter=np.int64(50), acceptable_iter=5.0)
    assert problem.solve(HS071_START)[1]["iter_count"] < hs071().solve(HS071_START)[1]["iter_count"]
    with pytest.raises(TypeError, match="max_iter"):
        problem.add_option("max_iter", 2.5)


def on_a_line(total):
    return minimize(**ROSENBROCK, constraints=LinearConstraint([1, 1], total, total)).x


def test_solves_in_threads_and_in_callbacks_give_the_serial_results():
    totals = np.linspace(5, 10, 16)
    serial = [on_a_line(total) for total in totals]
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(on_a_line, totals)), serial)
        shared = hs071()
        assert_array_equal(
            list(pool.map(lambda _: shared.solve(HS071_START)[0], range(8))),
            [shared.solve(HS071_START)[0]] * 8,
        )
    nested = []
    outer = pounce.minimize(**ROSENBROCK, callback=lambda x: nested.append(on_a_line(10.0)))
    assert_array_equal(nested, [serial[-1]] * outer.nit)
    assert_array_equal(outer.x, minimize(**ROSENBROCK).x)
