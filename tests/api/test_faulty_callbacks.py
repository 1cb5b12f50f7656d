import signal
import traceback

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pounce
from tests.support.python_problems import HS071_START, Hs071, Parametric, Quadratic, hs071, quiet

CALLBACKS = ["objective", "gradient", "constraints", "jacobian", "hessian", "intermediate"]
STRUCTURES = ["jacobianstructure", "hessianstructure"]


def failing_at(name, call, fail):
    """The parametric example, with a log of all calls, in which `fail` runs on the given call of one."""
    callbacks, calls = Parametric(), []
    callbacks.intermediate = lambda *row: None

    def watched(own, function):
        def callback(*arguments):
            calls.append(own)
            if own == name and calls.count(own) == call:
                calls.append("failed")
                fail()
            return function(*arguments)

        return callback

    for own in CALLBACKS + STRUCTURES:
        setattr(callbacks, own, watched(own, getattr(callbacks, own)))
    return callbacks.problem(), calls


def divide_by_zero():
    return 1 / 0


@pytest.mark.parametrize(
    ("name", "call"),
    [(name, call) for name in CALLBACKS for call in (1, 4)] + [(name, 1) for name in STRUCTURES],
)
@pytest.mark.parametrize("session", [False, True])
def test_an_exception_stops_the_solve_at_once_and_keeps_its_traceback(name, call, session):
    problem, calls = failing_at(name, call, divide_by_zero)
    solver = pounce.Solver(problem) if session else problem
    with pytest.raises(ZeroDivisionError) as caught:
        solver.solve(Parametric.start)
    assert calls[-1] == "failed"
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "divide_by_zero"
    assert solver.solve(Parametric.start)[1]["status"] == 0


@pytest.mark.parametrize("name", CALLBACKS)
def test_ctrl_c_stops_the_solve_at_once(name):
    problem, calls = failing_at(name, 3, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        problem.solve(Parametric.start)
    assert calls[-1] == "failed"


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("objective", [1.0, 2.0], r"objective\(\) must return one number, not shape \(2,\)"),
        ("objective", None, r"what objective\(\) returns must be real numbers, not None"),
        ("gradient", 1.0, r"gradient\(\) must return 4 values, not shape \(\)"),
        ("gradient", np.ones(4) * 1j, r"gradient\(\) returns must be real"),
        ("constraints", [[1.0], [2.0, 3.0]], r"constraints\(\) returns must be real"),
        ("constraints", np.ones(3), r"constraints\(\) must return 2 values"),
        ("jacobian", np.ones(7), r"jacobian\(\) must return 8 values"),
        ("jacobian", np.ones((4, 2)), "transpose"),
        ("hessian", np.eye(4), r"hessian\(\) must return 10 values, not shape \(4, 4\)"),
        ("jacobianstructure", ([0, 1], [0, 4]), r"jacobianstructure\(\) put entry 1 at row 1, column 4"),
        ("jacobianstructure", ([0, -1], [0, 0]), "entry 1 at row -1"),
        ("jacobianstructure", ([0, 1], [0, 2**32]), "entry 1 at row 1, column 4294967296"),
        ("jacobianstructure", ([0.5], [0]), "entry 0 at row 0.5"),
        ("jacobianstructure", ([0, 1], [0]), "2 rows but 1 columns"),
        ("hessianstructure", ([4], [0]), r"hessianstructure\(\) put entry 0 at row 4"),
        ("hessianstructure", None, "two arrays"),
    ],
)
def test_a_wrong_answer_names_its_callback(name, value, text):
    callbacks = Hs071()
    setattr(callbacks, name, lambda *arguments: value)
    with pytest.raises(ValueError, match=text):
        hs071(callbacks).solve(HS071_START)


class Logarithmic:
    refusals = 0

    def objective(self, x):
        if x[0] <= 0:
            self.refusals += 1
            raise pounce.CyIpoptEvaluationError
        return x[0] - np.log(x[0])

    def gradient(self, x):
        return 1 - 1 / x

    def hessian(self, x, lagrange, obj_factor):
        return obj_factor / x**2


def test_a_point_outside_the_domain_shortens_the_step():
    callbacks = Logarithmic()
    x, info = quiet(pounce.Problem(1, 0, callbacks)).solve([3.0])
    assert callbacks.refusals and info["status"] == 0
    assert_allclose([*x, info["obj_val"]], [1, 1])


def test_a_start_outside_the_domain_is_an_invalid_number():
    assert quiet(pounce.Problem(1, 0, Logarithmic())).solve([-1.0])[1]["status"] == -13


@pytest.mark.parametrize(("name", "culprit"), [("gradient", "x[1]"), ("jacobian", "g[0] by x[1]")])
def test_a_nan_in_a_derivative_is_not_convergence(name, culprit):
    callbacks = Quadratic(2 * np.eye(2), a=[1, 1])
    setattr(callbacks, name, lambda x: [0.0, np.nan])
    info = callbacks.problem(cl=[1], cu=[1]).solve([0.5, 0.5])[1]
    assert info["status"] == -13 and culprit in info["result"].message


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("sides", [{"cl": [1], "cu": [1]}, {"cl": [1]}, {"lb": [0, 0]}, {}])
def test_an_objective_that_is_no_number_is_not_convergence(value, sides):
    callbacks = Quadratic(2 * np.eye(2), a=[1, 1] if "cl" in sides else ())
    callbacks.objective = lambda x: value
    assert callbacks.problem(**sides).solve([0.5, 0.5])[1]["status"] == -13


def test_solving_a_problem_from_its_own_callback_is_refused():
    callbacks = Hs071()
    callbacks.intermediate = lambda *row: problem.solve(HS071_START)
    problem = hs071(callbacks)
    with pytest.raises(RuntimeError, match="its own callbacks"):
        problem.solve(HS071_START)
