"""Kinds of fault that users of other solvers have met, each with its right answer through the C library."""

import time

import numpy as np
import pytest
from pytest import approx

from pounce import ReturnStatus as Status
from tests.support.c_client import FREE, Client, Jet, exp, log, solve

INF = np.inf
HS071 = (
    lambda a, b, c, d: a * d * (a + b + c) + c,
    [1, 5, 5, 1],
    [(1, 5)] * 4,
    [(25, lambda a, b, c, d: a * b * c * d, INF), (40, lambda *x: sum(v**2 for v in x), 40)],
)


def squares(*x):
    return sum(v**2 for v in x)


def rosenbrock(x, y):
    return 100 * (y - x**2) ** 2 + (1 - x) ** 2


def nothing(*x):
    return 0


def assert_solved(answer, x, tolerance=1e-6):
    assert answer.status == Status.Solve_Succeeded
    assert answer.x == approx(x, abs=tolerance)


# False success


def test_nan_in_a_derivative_is_an_invalid_number():
    def spoiled(x):
        return Jet(x.value**2, np.array([np.nan]), np.array([[2.0]]))

    assert solve(spoiled, [0.5]).status == Status.Invalid_Number_Detected
    assert solve(squares, [0.5], None, [(0.1, spoiled, 1)]).status == Status.Invalid_Number_Detected


@pytest.mark.parametrize("value", [np.nan, INF])
@pytest.mark.parametrize(
    ("bounds", "sides"), [(None, (1, 1)), (None, (1, INF)), ([(0, 9)] * 2, None), (None, None)]
)
def test_an_objective_that_is_no_number_is_never_optimal(value, bounds, sides):
    rows = [(sides[0], lambda x, y: x + y, sides[1])] if sides else []
    answer = solve(lambda x, y: squares(x, y) + value, [0.5, 0.5], bounds, rows)
    assert answer.status == Status.Invalid_Number_Detected


@pytest.mark.parametrize(
    ("bound", "start"),
    [((INF, INF), 1), ((-INF, -INF), 1), ((np.nan, 1), 0), ((0, np.nan), 1), (FREE, np.nan)],
)
def test_impossible_input_is_refused_by_index(capfd, bound, start):
    answer = solve(squares, [1, start], [FREE, bound], print_level=5)
    assert answer.status in (Status.Invalid_Problem_Definition, Status.Invalid_Number_Detected)
    assert "x[1]" in capfd.readouterr().out


def test_an_unbounded_objective_is_not_acceptable():
    answer = solve(lambda x: -exp(x), [1], None, [(0, lambda x: x, INF)])
    assert answer.status == Status.Diverging_Iterates


def test_scaling_from_the_start_does_not_end_the_solve_early():
    answer = solve(lambda x: (x - 1000) ** 4, [2])
    assert_solved(answer, [1000], 0.05)


def test_success_is_claimed_only_with_multipliers_that_hold():
    answer = solve(lambda x, y: x + y, [0.5, 0.5], None, [(1, squares, 1), (1, lambda x, y: x, 1)])
    assert answer.x == approx([1, 0], abs=1e-3)
    residual = np.ones(2) + answer.y[0] * 2 * answer.x + answer.y[1] * np.array([1, 0])
    assert answer.status == Status.Feasible_Point_Found or (answer.status == 0 and abs(residual).max() < 1e-4)


# Infeasibility and unboundedness


def test_a_badly_scaled_feasible_problem_is_solved():
    rows = [(1e-5, lambda x, y: 1e-5 * x * y, 1e-5), (0, lambda x, y: 1e7 * (x - y), 0)]
    assert_solved(solve(squares, [30, 0.1], [(0, INF)] * 2, rows), [1, 1], 1e-3)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-9])
@pytest.mark.parametrize("scale", [1e-6, 1e-3, 1.0, 1e6, 1e9, 1e12])
def test_a_feasible_problem_is_solved_at_any_row_scale(scale, tolerance):
    rows = [(2 * scale, lambda x, y: scale * (x + y), INF)]
    assert_solved(solve(squares, [3, 3], None, rows, constr_viol_tol=tolerance), [1, 1], 1e-2)


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-10, 1e-13])
def test_infeasibility_is_reported_at_any_tolerance(tol):
    answer = solve(lambda x: x**3 + x**2, [0.3], [(0, 0.6)], [(0.7, lambda x: x, INF)], tol=tol)
    assert answer.status == Status.Infeasible_Problem_Detected
    assert answer.g == approx([0.6], abs=1e-3)


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
def test_infeasibility_is_judged_by_constr_viol_tol_and_not_by_tol(tol):
    answer = solve(squares, [0], [(0, 1)], [(1.0005, lambda x: x, INF)], tol=tol, constr_viol_tol=1e-6)
    assert answer.status == Status.Infeasible_Problem_Detected


def test_an_infeasible_model_is_not_a_solver_failure():
    rows = [(0, lambda x, y: y - exp(x), 0), (0, lambda x, y: x - y**2, 0)]
    assert solve(nothing, [0, 0], None, rows).status == Status.Infeasible_Problem_Detected
    rows = [(-INF, lambda x, y: x + y, 1), (3, lambda x, y: x + y, INF)]
    assert solve(lambda x, y: x + y, [0, 0], [(0, 10)] * 2, rows).status == Status.Infeasible_Problem_Detected


def test_presolve_allows_for_rounding():
    rows = [(0.1, lambda x: x, 0.1), (0.3, lambda x: 3 * x, 0.3)]
    assert_solved(solve(squares, [1], None, rows, presolve="yes"), [0.1])


def test_a_huge_bound_on_the_far_side_is_a_number():
    answer = solve(lambda x: x, [0.5], [(0, 1)], [(-INF, lambda x: -1e30 * x, -5e20)], presolve="yes")
    assert answer.status in (Status.Solve_Succeeded, Status.Solved_To_Acceptable_Level)
    assert answer.x == approx([5e-10], abs=1e-7)


@pytest.mark.parametrize("rows", [[], [(0, lambda x, y: x - y, 0)], [(1, lambda x, y: x - y, INF)]])
def test_an_unbounded_linear_program_diverges(rows):
    assert solve(lambda x, y: -x - y, [1, 1], [(0, INF)] * 2, rows).status == Status.Diverging_Iterates


def test_more_equalities_than_variables_are_tried(capfd):
    rows = [(2, lambda x, y: x + y, 2), (0, lambda x, y: x - y, 0), (2, lambda x, y: 2 * x, 2)]
    assert_solved(solve(nothing, [0, 0], None, rows), [1, 1])
    rows = [(0.2, lambda x: x, 0.2), (0.8, lambda x: x, 0.8)]
    assert solve(nothing, [0], [(0, 1)], rows, print_level=3).status == Status.Not_Enough_Degrees_Of_Freedom
    assert "2 equalit" in capfd.readouterr().out


# Multipliers


def test_multipliers_have_the_signs_of_the_lagrangian():
    assert solve(lambda x: x, [3], None, [(1, lambda x: x, INF)]).y == approx([-1])
    answer = solve(lambda x: (x - 3) ** 2, [0.5], [(0, 1)])
    assert (answer.z_lower[0], answer.z_upper[0]) == approx((0, 4), abs=1e-6)


@pytest.mark.parametrize("algorithm", ["interior-point", "active-set-sqp"])
def test_maximizing_keeps_the_same_equation(algorithm):
    rows = [(-INF, lambda x, y: x, 4), (-INF, lambda x, y: 2 * y, 12), (-INF, lambda x, y: 3 * x + 2 * y, 18)]
    problem = lambda x, y: 3 * x + 5 * y, [1, 1], [(0, INF)] * 2, rows
    answer = solve(*problem, obj_scaling_factor=-1.0, algorithm=algorithm)
    assert_solved(answer, [2, 6])
    assert [answer.f, *answer.y] == approx([36, 0, -1.5, -1], abs=1e-5)


@pytest.mark.parametrize("treatment", ["make_parameter", "make_constraint", "relax_bounds"])
def test_a_fixed_variable_gets_its_multiplier(treatment):
    answer = solve(
        lambda x, y: x * (3 + y**2), [1, 2], [(1, 1), (-10, 10)], fixed_variable_treatment=treatment
    )
    assert_solved(answer, [1, 0])
    assert [answer.f, answer.z_lower[0] - answer.z_upper[0]] == approx([3, 3], abs=1e-6)


@pytest.mark.parametrize("method", ["gradient-based", "none"])
def test_scaled_values_reach_neither_the_answer_nor_a_callback(method):
    rows = [(2e3, lambda x, y: 1e3 * (x + y), 2e3)]
    answer = solve(lambda x, y: 1e6 * squares(x, y), [3, 3], None, rows, nlp_scaling_method=method)
    for point in (answer, answer.seen[-1]):
        assert [*point.x, point.f, *point.g, *point.y] == approx([1, 1, 2e6, 2e3, -2e3])


@pytest.mark.parametrize(("p", "slope"), [(0.2, 1), (0.9, 0)])
def test_a_sensitivity_respects_an_active_inequality(p, slope):
    rows = [(-INF, lambda x, y, p: x, 0.5), (p, lambda x, y, p: p, p)]
    client = Client(lambda x, y, p: (x - p) ** 2 + y**2, [0, 1, p], None, rows)
    ffi, lib = client.ffi, client.lib
    solver = lib.IpoptCreateSolver(ffi.new("IpoptProblem *", client.problem))
    ffi.gc(client.problem, None)
    dx = ffi.new("double[3]")
    assert lib.IpoptSolverSolve(solver, ffi.new("double[]", client.start), *[ffi.NULL] * 6) == 0
    assert lib.IpoptSolverParametricStep(solver, 1, [1], [1.0], dx)
    lib.IpoptFreeSolver(solver)
    assert list(dx) == approx([slope, 0, 1], abs=1e-5)


# Bounds, degenerate shapes and limits


def test_the_reported_violation_is_against_the_users_bounds():
    client = Client(lambda x: x, [2e6], None, [(1e6, lambda x: x, INF)])
    answer = client.solve()
    assert answer.status == Status.Solve_Succeeded
    assert client.lib.GetIpoptPrimalInf(client.problem) == approx(max(0, 1e6 - answer.x[0]), abs=1e-9)
    assert answer.x[0] >= 1e6 - 1.001e-4


def test_the_objective_is_that_of_the_returned_point():
    answer = solve(lambda x: 1e9 * x, [1], [(0, INF)], honor_original_bounds="yes")
    assert answer.x[0] >= 0
    assert answer.f == 1e9 * answer.x[0] == approx(0, abs=0.1)


def test_unrelaxed_bounds_keep_the_iterates_inside():
    answer = solve(lambda x, y: x**1.5 + x + (y - 2) ** 2, [0, 1], [(0, 1)] * 2, bound_relax_factor=0.0)
    assert_solved(answer, [0, 1])
    assert all(0 < point.x[0] < 1 for point in answer.seen)


def test_fixed_and_unused_variables_are_harmless():
    assert_solved(solve(squares, [0, 0], [(1, 1), (2, 2)], [(3, lambda x, y: x + y, 3)]), [1, 2])
    refused = solve(squares, [0, 0], [(1, 1), (2, 2)], [(4, lambda x, y: x + y, 4)])
    assert refused.status == Status.Infeasible_Problem_Detected
    assert_solved(solve(lambda x, unused: (x - 1) ** 2, [0, 7]), [1, 7])


def test_a_zero_jacobian_at_the_start_is_survived():
    assert_solved(solve(lambda x, y: x + y, [0, 0], None, [(2, squares, 2)]), [-1, -1])


def test_an_iteration_limit_returns_an_accepted_iterate():
    best = INF
    for limit in range(1, 31):
        answer = solve(rosenbrock, [-1.2, 1], watchdog_shortened_iter_trigger=1, max_iter=limit)
        assert answer.status in (Status.Maximum_Iterations_Exceeded, Status.Solve_Succeeded)
        assert answer.f <= best
        best = answer.f


def test_the_clock_is_watched_inside_a_line_search():
    calls = []

    def slow_and_undefined_away_from_the_start(x):
        if x.value == 3:
            return x**2
        calls.append(time.sleep(0.25))
        raise FloatingPointError

    answer = solve(slow_and_undefined_away_from_the_start, [3], max_wall_time=0.4)
    assert (answer.status, answer.x[0]) == (Status.Maximum_WallTime_Exceeded, 3)
    assert len(calls) <= 2


def test_a_warm_start_is_used_as_given():
    client = Client(*HS071)
    cold = client.solve()
    pushes = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
    client.set(warm_start_init_point="yes", mu_init=1e-9, **{f"warm_start_{name}": 1e-9 for name in pushes})
    warm = client.solve(cold)
    assert (warm.status, warm.f) == (Status.Solve_Succeeded, approx(17.014017))
    assert len(warm.seen) <= 4
    assert [*warm.seen[0].y, *warm.seen[0].z_lower] == approx([*cold.y, *cold.z_lower], abs=1e-8)


# Interfaces


def test_a_callback_can_refuse_a_trial_point():
    assert_solved(solve(lambda x: x - log(x), [3]), [1])


@pytest.mark.parametrize("strategy", ["monotone", "adaptive"])
def test_the_c_and_python_faces_give_the_same_bits(strategy):
    import pounce

    client = Client(*HS071, mu_strategy=strategy)

    class Model:
        def objective(self, x):
            return client.jets(x, client.functions[:1])[0].value

        def gradient(self, x):
            return client.jets(x, client.functions[:1])[0].gradient

        def constraints(self, x):
            return [jet.value for jet in client.jets(x, client.functions[1:])]

        def jacobian(self, x):
            return np.ravel([jet.gradient for jet in client.jets(x, client.functions[1:])])

        def hessianstructure(self):
            return np.tril_indices(4)

        def hessian(self, x, y, sigma):
            weighted = zip([sigma, *y], client.jets(x, client.functions), strict=True)
            return sum(weight * jet.hessian for weight, jet in weighted)[np.tril_indices(4)]

    problem = pounce.Problem(4, 2, Model(), [1] * 4, [5] * 4, [25, 40], [INF, 40])
    problem.add_option("print_level", 0)
    problem.add_option("mu_strategy", strategy)
    (x, info), answer = problem.solve(client.start), client.solve()
    from_python = [*x, info["obj_val"], *info["mult_g"], *info["mult_x_L"], *info["mult_x_U"]]
    assert from_python == [*answer.x, answer.f, *answer.y, *answer.z_lower, *answer.z_upper]
