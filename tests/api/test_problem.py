import contextlib
import copy
import io
import logging
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pounce
from tests.support.python_problems import (
    HS071_OBJECTIVE,
    HS071_START,
    HS071_X,
    FirstOrderHs071,
    Hs071,
    Parametric,
    Quadratic,
    hs071,
    quiet,
)


class Subclassed(Hs071, pounce.Problem):
    def __init__(self):
        super().__init__(n=4, m=2, lb=[1] * 4, ub=[5] * 4, cl=[25, 40], cu=[None, 40])
        self._nlp = self._handle = self._runner = self.n = "a subclass may use any name"
        self.seen = []

    def intermediate(self, *row):
        self.seen.append((row, self.get_current_iterate(), self.get_current_violations()))


@pytest.mark.parametrize("callbacks", [Hs071, FirstOrderHs071])
def test_hs071_with_and_without_a_hessian(callbacks):
    x, info = hs071(callbacks()).solve(HS071_START)
    assert_allclose(x, HS071_X, atol=1e-6)
    assert info["obj_val"] == pytest.approx(HS071_OBJECTIVE)
    assert (type(info["status"]), info["status"]) == (int, 0)
    assert info["status_msg"].startswith(b"Algorithm terminated successfully")
    assert_allclose(info["g"], [25, 40])
    balance = Hs071().gradient(x) + info["mult_g"] @ Hs071().jacobian(x) - info["mult_x_L"] + info["mult_x_U"]
    assert_allclose(balance, 0, atol=1e-7)


def test_every_status_has_a_message():
    assert set(pounce.STATUS_MESSAGES) == set(pounce.ReturnStatus)


def test_the_start_goes_by_either_name_and_is_left_alone():
    start = np.array(HS071_START)
    assert_array_equal(hs071().solve(x=start)[0], hs071().solve(x0=start)[0])
    assert start.tolist() == list(HS071_START)
    with pytest.raises(TypeError, match="not as both"):
        hs071().solve(start, x0=start)
    with pytest.raises(TypeError, match="needs a starting point"):
        hs071().solve()


def test_a_callback_may_keep_and_change_its_arguments():
    class Careless(Hs071):
        def hessian(self, x, lagrange, obj_factor):
            values = super().hessian(x, lagrange, obj_factor)
            x[:] = lagrange[:] = np.nan
            return values

        def objective(self, x):
            kept.append((x, x.copy()))
            return super().objective(x)

    kept = []
    assert_array_equal(hs071(Careless()).solve(HS071_START)[0], hs071().solve(HS071_START)[0])
    assert all(np.array_equal(*pair) for pair in kept)


def test_a_subclass_sees_each_iterate_and_its_violations():
    problem = quiet(Subclassed())
    x, info = problem.solve(HS071_START)
    assert [row[:2] for row, _, _ in problem.seen] == [(0, k) for k in range(info["iter_count"] + 1)]
    row, iterate, violations = problem.seen[-1]
    assert len(row) == 11 and row[2] == info["obj_val"]
    assert list(iterate) == ["x", "mult_x_L", "mult_x_U", "g", "mult_g"]
    assert all(np.array_equal(values, info[key]) for key, values in iterate.items())
    assert max(np.abs(values).max() for values in violations.values()) < 1e-6
    _, first, violations = problem.seen[0]
    assert_allclose(violations["g_violation"], [0, first["x"] @ first["x"] - 40])


def test_the_iterate_is_available_only_in_the_intermediate_callback():
    class Curious(Hs071):
        def objective(self, x):
            answers.append(problem.get_current_iterate())
            return super().objective(x)

    answers, problem = [], hs071(Curious())
    problem.solve(HS071_START)
    assert answers and all(answer is None for answer in answers)
    for method in (problem.get_current_iterate, problem.get_current_violations):
        with pytest.raises(RuntimeError, match="during a call to solve"):
            method()


@pytest.mark.parametrize("stop", [False, np.False_, 0])
def test_a_false_intermediate_stops_the_solve(stop):
    callbacks = Hs071()
    callbacks.intermediate = lambda mode, iteration, *rest: stop if iteration == 2 else None
    info = hs071(callbacks).solve(HS071_START)[1]
    assert (info["status"], info["iter_count"]) == (5, 2)


def test_the_hessian_may_come_in_the_upper_triangle_but_not_in_both():
    callbacks = Parametric()
    expected = callbacks.problem().solve(callbacks.start)[0]
    callbacks.hessianstructure = lambda: Parametric().hessianstructure()[::-1]
    assert_allclose(callbacks.problem().solve(callbacks.start)[0], expected, atol=1e-12)
    callbacks.hessianstructure = lambda: ([0, 1, 4, 0], [0, 1, 0, 4])
    with pytest.raises(ValueError, match="entry 3 at row 0, column 4.*one triangle"):
        callbacks.problem().solve(callbacks.start)


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"n": 0}, TypeError, "n must be an integer"),
        ({"m": 2.0}, TypeError, "m must be an integer"),
        ({"lb": [1, 1]}, ValueError, "lb must have length 4"),
        ({"cu": ["a", "b"]}, ValueError, "cu must be real numbers"),
        ({"cl": None}, ValueError, "cl, cu or both"),
        ({"problem_obj": object()}, ValueError, '"objective"'),
    ],
)
def test_a_bad_definition_is_named(arguments, error, text):
    with pytest.raises(error, match=text):
        pounce.Problem(**{"n": 4, "m": 2, "problem_obj": Hs071(), "cl": [25, 40], **arguments})


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"x": [1, 2]}, "x0 must have length 4"),
        ({"lagrange": [1]}, "lagrange must have length 2"),
        ({"working_set": ([0, 0, 0, 7], [0, 3])}, r"working_set\[0\]\[3\]"),
        ({"working_set": [0, 0, 0]}, "must be a pair"),
    ],
)
def test_a_bad_start_is_named(arguments, text):
    with pytest.raises(ValueError, match=text):
        hs071().solve(**{"x": HS071_START, **arguments})


def test_empty_multipliers_mean_none():
    assert hs071().solve(HS071_START, [], [], [])[1]["status"] == 0


def test_a_bad_option_is_a_type_error_with_a_suggestion():
    with pytest.raises(TypeError, match='Did you mean "max_iter"'):
        hs071().add_option("max_iterr", 3)
    with pytest.raises(ValueError, match="tol"):
        hs071().add_option(b"tol", -1.0)


def test_a_negative_objective_scale_maximizes():
    problem = Quadratic(-2, 6).problem(nlp_scaling_method="user-scaling")
    problem.set_problem_scaling(-1.0)
    x, info = problem.solve([0.0])
    assert_allclose([*x, info["obj_val"]], [3, 9])


def test_the_log_goes_through_sys_stdout(capfd):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        hs071(print_level=5).solve(HS071_START)
    assert "EXIT: Optimal Solution Found." in text.getvalue()
    assert capfd.readouterr() == ("", "")


def test_callbacks_keep_the_callers_floating_point_settings():
    callbacks = Hs071()
    callbacks.objective = lambda x: np.log(-x[0])
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError):
        hs071(callbacks).solve(HS071_START)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda problem: pickle.loads(pickle.dumps(problem))])
@pytest.mark.parametrize("make", [hs071, Subclassed])
def test_a_problem_travels_with_its_options(duplicate, make):
    problem = quiet(make(), max_iter=3)
    expected = problem.solve(HS071_START)[0]
    x, info = duplicate(problem).solve(HS071_START)
    assert info["status"] == -1
    assert_array_equal(x, expected)


def test_a_closed_or_uninitialized_problem_refuses_instead_of_crashing():
    problem = hs071()
    problem.close()
    problem.close()
    with pytest.raises(RuntimeError, match="closed"):
        problem.solve(HS071_START)
    with pytest.raises(RuntimeError, match="Problem.__init__"):
        Subclassed.__new__(Subclassed).solve(HS071_START)


def test_the_working_set_goes_out_and_in():
    problem = hs071(algorithm="active-set-sqp")
    _, info = problem.solve(HS071_START)
    assert [codes.tolist() for codes in info["working_set"]] == [[1, 0, 0, 0], [1, 3]]
    x, again = problem.solve(HS071_START, working_set=([1, 0, 0, 0], [1, 3]))
    assert_allclose(x, HS071_X, atol=1e-6)
    assert hs071().solve(HS071_START)[1]["working_set"] is None


def test_skip_finalize_solution_call_returns_the_start():
    x, info = hs071(skip_finalize_solution_call="yes").solve(HS071_START)
    assert (tuple(x), info["status"]) == (HS071_START, 0)


def test_set_logging_level_reaches_the_standard_logger(caplog):
    pounce.set_logging_level(logging.INFO)
    try:
        hs071().solve(HS071_START)
    finally:
        pounce.set_logging_level(None)
    hs071().solve(HS071_START)
    assert [record.message.split()[0] for record in caplog.records] == ["Solve_Succeeded"]


def test_a_small_solve_does_not_import_scipy():
    code = "import pounce, sys; pounce.minimize(lambda x: x @ x, [1, 2]); assert 'scipy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
