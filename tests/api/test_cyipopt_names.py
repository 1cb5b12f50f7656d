"""What code written for cyipopt uses beside `Problem`."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import rosen
from scipy.sparse import coo_array

import pounce
from tests.support.peers import require_module


def first_move(minimizer, x0, **keywords):
    points = []
    minimizer(lambda x: points.append(x[0]) or x[0] ** 2, x0, **keywords)
    return points[1] - points[0]


@pytest.mark.parametrize("minimizer", [pounce.minimize, pounce.minimize_ipopt])
def test_eps_is_an_absolute_step_as_in_scipy(minimizer):
    assert first_move(minimizer, [1024.0], options={"eps": 2**-10}) == 2**-10
    assert first_move(minimizer, [1024.0], options={"finite_diff_rel_step": 2**-10}) == 1


def test_minimize_ipopt_begins_with_cyipopts_step():
    assert first_move(pounce.minimize_ipopt, [0.0]) == 1e-8


@pytest.mark.parametrize("offset", [1e2, 1e4, 1e6])
def test_minimize_ipopt_leaves_that_step_when_it_gives_only_noise(offset):
    disc = {"type": "ineq", "fun": lambda x: 1 - x @ x}
    free = pounce.minimize_ipopt(lambda x: offset + rosen(x), [-1.2, 1])
    held = pounce.minimize_ipopt(lambda x: offset + rosen(x), [-1.2, 1], constraints=disc)
    assert free.status in (0, 1) and np.allclose(free.x, 1, atol=1e-3)
    assert held.status in (0, 1) and np.allclose(held.x, [0.78642, 0.61770], atol=1e-3)


@pytest.mark.parametrize(
    "wrong",
    [
        {"fun": "text"},
        {"x0": "text"},
        {"kwargs": "text"},
        {"jac": "text"},
        {"hess": "text"},
        {"bounds": 1},
        {"bounds": [(1, 2)] * 3},
        {"bounds": [("low", "high")] * 2},
        {"tol": [1, 2]},
        {"tol": -1},
        {"options": "text"},
    ],
)
def test_minimize_ipopt_refuses_a_wrong_argument_with_a_value_error_that_names_it(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        pounce.minimize_ipopt(**{"fun": rosen, "x0": [0, 0], **wrong})


ON_THE_CIRCLE = {
    "type": "eq",
    "fun": lambda x: x[:2] @ x[:2] - 2,
    "jac": lambda x: coo_array([[2 * x[0], 2 * x[1], 0]]),
    "hess": lambda x, weights: coo_array(np.diag([2.0, 2.0, 0.0]) * weights[0]),
}


@pytest.mark.parametrize(
    "derivatives",
    [
        {},
        {"jac": lambda x, c: [1, 1, 2 * (x[2] - c)], "hess": lambda x, c: np.diag([0, 0, 2.0])},
        {
            "jac": lambda x, c: [1, 1, 2 * (x[2] - c)],
            "hess": lambda x, c: coo_array(np.diag([0, 0, 2.0])),
            "jac_nnz_row": [0, 0],
            "jac_nnz_col": [1, 0],
            "hess_nnz_row": [2, 0, 1, 2],
            "hess_nnz_col": [2, 0, 1, 2],
        },
    ],
    ids=["differences", "dense", "sparse"],
)
def test_the_wrapper_makes_a_problem_of_scipy_style_functions(derivatives):
    wrapper = pounce.IpoptProblemWrapper(
        lambda x, c: x[0] + x[1] + (x[2] - c) ** 2, args=(3,), constraints=[ON_THE_CIRCLE], **derivatives
    )
    problem = pounce.Problem(3, 1, wrapper, cl=[0], cu=[0])
    problem.add_option("print_level", 0)
    x, info = problem.solve([-2, -0.5, 0])
    assert info["status_msg"] == pounce.STATUS_MESSAGES[0] and np.allclose(x, [-1, -1, 3])
    assert wrapper.nit == info["iter_count"] and hasattr(wrapper, "hessian") == ("hess" in derivatives)
    if "hess_nnz_row" in derivatives:
        assert wrapper.hessian(x, [0.25], 1.0).tolist() == [2, 0.5, 0.5, 0]


PYNUMERO = """
import sys, pounce
sys.modules["cyipopt"] = pounce
from pyomo.contrib.pynumero.algorithms.solvers.cyipopt_solver import _cyipopt_status_enum
from pyomo.contrib.pynumero.interfaces.cyipopt_interface import CyIpoptProblemInterface, cyipopt_available
assert cyipopt_available and issubclass(CyIpoptProblemInterface, pounce.Problem)
unknown = [code for code, text in pounce.STATUS_MESSAGES.items() if text not in _cyipopt_status_enum]
assert unknown in ([], [-5])  # cyipopt itself has no text for the limit on elapsed time
"""


def test_pyomos_cyipopt_interface_loads_on_pounce_and_knows_its_messages():
    require_module("pyomo")
    subprocess.run([sys.executable, "-c", PYNUMERO], check=True)
