"""Models on which solvers of this kind are known to have given wrong verdicts, signs or values."""

import json
import math
import re
from pathlib import Path

import pytest
from pytest import approx

from tests.support.command import read_sol
from tests.support.nl_writer import exp, log, sqrt, variables, write_nl

x, y = variables(2)


@pytest.fixture
def solve(pounce):
    def run(n, *options, **model):
        write_nl("m.nl", n, **model)
        done = pounce("m.nl", "-AMPL", *options)
        assert done.returncode == 0, done.stderr
        run.log = done.stdout
        return read_sol(Path("m.sol"))

    return run


@pytest.mark.parametrize(
    "objective", [sqrt(x), log(x - 1), x**2 + exp(1000 + 0 * x)], ids=["slope", "nan", "inf"]
)
def test_a_value_or_derivative_that_is_no_number_is_not_a_solution(solve, objective):
    assert solve(1, objective=objective, start=[0]).number == 550
    assert "Cause: " in solve.log


def test_crossed_bounds_are_refused_by_name(solve):
    sol = solve(2, objective=x**2 + y**2, bounds=[(0, 1), (2, 1)], variable_names=["flow", "level"])
    assert sol.number >= 200 and "level" in sol.message and "level" in solve.log


def test_an_unbounded_model_is_not_called_solved(solve):
    assert solve(1, objective=-exp(x), constraints=[(0, x, None)]).number >= 300
    assert solve(2, objective=-x - y, constraints=[(0, x - y, 0)], bounds=[(0, None)] * 2).number == 300


def test_a_steep_start_does_not_loosen_the_test(solve):
    sol = solve(1, objective=(x - 1000) ** 4, start=[2])
    assert (sol.number, sol.x) == (0, approx([1000], abs=0.05))


def test_success_on_a_degenerate_square_system_comes_with_multipliers_that_hold(solve):
    sol = solve(2, objective=x + y, constraints=[(1, x**2 + y**2, 1), (1, x, 1)], start=[2, 1])
    assert sol.x == approx([1, 0], abs=1e-3)
    assert sol.number == 2 or (sol.number == 0 and 2 * sol.x[1] * sol.duals[0] == approx(1, abs=1e-3))


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6, 1e12])
@pytest.mark.parametrize("tolerance", [1e-4, 1e-9])
def test_a_feasible_model_is_never_called_infeasible(solve, scale, tolerance):
    row = (2 * scale, scale * (x + y), None)
    sol = solve(2, f"constr_viol_tol={tolerance}", objective=x**2 + y**2, constraints=[row], start=[3, 3])
    assert sol.number < 100 and sol.x == approx([1, 1], abs=2e-2 if scale < 1 else 1e-6)


@pytest.mark.parametrize("tol", [1e-6, 1e-10, 1e-12])
def test_infeasibility_is_found_at_any_tolerance(solve, tol):
    sol = solve(1, f"tol={tol}", objective=x**3 + x**2, constraints=[(0.7, x, None)], bounds=[(0, 0.6)])
    assert (sol.number, sol.x) == (200, approx([0.6], abs=1e-4))


def test_an_infeasible_model_is_not_a_failure_of_the_solver(solve):
    assert solve(2, constraints=[(0, y - exp(x), 0), (0, x - y**2, 0)]).number == 200
    rows = [(None, x + y, 1), (3, x + y, None)]
    sol = solve(2, objective=x + y, constraints=rows, bounds=[(0, 10)] * 2, constraint_names=["cap", "need"])
    assert sol.number == 200 and re.search("Diagnosis:.*(cap|need)", solve.log, re.S)


def test_presolve_proves_nothing_from_rounding_or_from_absent_bounds(solve):
    sol = solve(1, "presolve=yes", objective=x**2, constraints=[(0.1, x, 0.1), (0.3, 3 * x, 0.3)])
    assert sol.number < 100 and sol.x == approx([0.1])
    sol = solve(1, "presolve=yes", objective=x, constraints=[(None, -1e30 * x, -5e20)], bounds=[(0, 1)])
    assert sol.number < 100 and sol.x == approx([5e-10], abs=1e-8)


def test_more_equalities_than_variables_are_tried(solve):
    sol = solve(2, constraints=[(2, x + y, 2), (0, x - y, 0), (2, 2 * x, 2)])
    assert sol.number < 100 and sol.x == approx([1, 1])
    sol = solve(1, constraints=[(0.2, x, 0.2), (0.8, x, 0.8)], bounds=[(0, 1)])
    assert sol.number == 551 and {"1", "2"} <= set(re.findall(r"\d+", sol.message.partition("freedom")[2]))


def test_a_dual_is_the_derivative_of_the_optimum_by_the_right_hand_side(solve):
    assert solve(1, objective=x, constraints=[(1, x, None)]).duals == approx([1])
    assert solve(1, objective=x, constraints=[(None, x, 1)], maximize=True).duals == approx([1])


@pytest.mark.parametrize(
    "option", ["sb=yes", "algorithm=active-set-sqp", "presolve=yes", "mu_strategy=adaptive"]
)
def test_signs_are_right_when_maximizing_with_any_algorithm(solve, option):
    rows = [(None, x, 4), (None, 2 * y, 12), (None, 3 * x + 2 * y, 18)]
    sol = solve(2, option, objective=3 * x + 5 * y, constraints=rows, bounds=[(0, None)] * 2, maximize=True)
    assert (sol.x, sol.duals) == (approx([2, 6]), approx([0, 1.5, 1], abs=1e-6))


@pytest.mark.parametrize("treatment", ["make_parameter", "make_constraint", "relax_bounds"])
def test_a_fixed_variable_has_its_multiplier(solve, treatment):
    option = f"fixed_variable_treatment={treatment}"
    sol = solve(2, option, objective=x * (3 + y**2), bounds=[(1, 1), (-10, 10)], start=[1, 1])
    assert sol.x == approx([1, 0], abs=1e-6)
    assert sum(sol.suffixes[name].get(0, 0) for name in ("ipopt_zL_out", "ipopt_zU_out")) == approx(3)


def test_a_model_with_every_variable_fixed_is_judged(solve):
    fixed = {"objective": x * y, "bounds": [(1, 1), (2, 2)]}
    sol = solve(2, constraints=[(3, x + y, 3)], **fixed)
    assert (sol.number, sol.x) == (0, [1, 2])
    assert solve(2, constraints=[(4, x + y, 4)], **fixed).number == 200


def test_bound_multipliers_come_as_suffixes(solve):
    suffixes = solve(1, objective=(x - 3) ** 2, bounds=[(0, 1)]).suffixes
    assert list(suffixes) == ["ipopt_zU_out", "ipopt_zL_out"]
    assert (suffixes["ipopt_zU_out"][0], suffixes["ipopt_zL_out"][0]) == approx((-4, 0), abs=1e-6)


@pytest.mark.parametrize("method", ["none", "gradient-based"])
def test_scaling_does_not_reach_the_result(solve, method):
    model = {"objective": 1e6 * (x**2 + y**2), "constraints": [(2e3, 1e3 * (x + y), 2e3)], "start": [3, 3]}
    sol = solve(2, f"nlp_scaling_method={method}", **model)
    assert (sol.x, sol.duals) == (approx([1, 1]), approx([2000]))


@pytest.mark.parametrize("option", ["honor_original_bounds=yes", "bound_relax_factor=0"])
def test_bounds_can_be_kept_exactly(solve, option):
    sol = solve(1, option, "--json-output=r.json", objective=1e9 * x, bounds=[(0, None)], start=[1])
    reported = json.loads(Path("r.json").read_text())["solution"]["objective"]
    assert sol.number == 0 and 0 <= sol.x[0] < 1e-8 and reported == approx(1e9 * sol.x[0])


def test_a_zero_jacobian_at_the_start_does_no_harm(solve):
    sol = solve(2, objective=x + y, constraints=[(1, x**2 + y**2, 1)], start=[0, 0])
    assert (sol.number, sol.x) == (0, approx([-math.sqrt(0.5)] * 2))


def test_a_step_out_of_the_domain_is_shortened(solve):
    assert solve(1, objective=x - log(x), start=[3]).x == approx([1])
