import json
import pickle
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint

from pounce import ReturnStatus, Status, minimize
from tests.support.peers import require_module
from tests.support.python_problems import HS071_OBJECTIVE, HS071_START, Quadratic, hs071


@pytest.fixture(scope="module")
def result():
    return hs071().solve(HS071_START)[1]["result"]


def test_it_is_frozen_and_apart_from_the_info(result):
    with pytest.raises(AttributeError):
        result.x = None
    x, info = hs071().solve(HS071_START)
    x[:] = info["mult_g"][:] = 0
    assert info["result"].x.all() and info["result"].mult_g.all()


def test_it_has_both_sets_of_names(result):
    assert result.status is Status.OPTIMAL and result.status == 0 and result.success
    assert result.fun == result.objective == result["fun"] == pytest.approx(HS071_OBJECTIVE)
    assert result.nit == result.n_iter == dict(result)["nit"]
    assert "x" in result and result.get("hess_inv") is None
    assert result.linear_solver == "feral" and result.solve_time > 0
    assert result.derivative_sources == ("analytic",) * 4
    assert result.kkt_error == max(
        result.dual_infeasibility, result.primal_infeasibility, result.complementarity
    )


def test_multipliers_come_by_block():
    rows = [
        LinearConstraint([1, 0, 0], lb=1),
        LinearConstraint([0, 1, 0], 2, 2),
        LinearConstraint([0, 0, 1], ub=-3),
    ]
    found = minimize(lambda x: x @ x, np.zeros(3), constraints=rows, bounds=[(-9, None)] * 3)
    assert_allclose([*found.y_eq, *found.y_ineq, *found.z_lower], [-4, 2, 6, 0, 0, 0], atol=1e-6)
    assert_allclose(found.mult_g, [-2, -4, 6], atol=1e-6)
    assert found.z_upper is None
    free = minimize(lambda x: x @ x, [1.0])
    assert free.y_eq is free.y_ineq is free.z_lower is None


def test_the_history_has_every_iterate_with_its_times(result):
    history = result.history
    assert [record.iteration for record in history] == list(range(result.n_iter + 1))
    assert (history[-1].objective, history[-1].kkt_error) == (result.objective, result.kkt_error)
    assert history[0].theta > 1 > 1e-6 > history[-1].theta
    assert all(0 < record.evaluation_time < record.time for record in history)
    assert sum(record.solver_time + record.evaluation_time for record in history) <= result.solve_time


def test_a_failure_names_the_worst_row():
    rows = [LinearConstraint([1, 0], ub=5), LinearConstraint(np.eye(2), [0, 3])]
    found = minimize(lambda x: x @ x, [0, 0], bounds=[(0, 1)] * 2, constraints=rows)
    assert found.status is Status.INFEASIBLE and not found.success
    assert "constraints[1][1]" in found.message and "constraints[0]" not in found.message


def test_a_solve_that_never_began_claims_no_numbers():
    found = Quadratic(np.eye(2)).problem([0, 2], [1, 1]).solve([7, 8])[1]["result"]
    assert (found.status, found.return_status) == (Status.INFEASIBLE, ReturnStatus.Invalid_Problem_Definition)
    assert found.x.tolist() == [7, 8] and np.isnan([found.fun, found.kkt_error]).all()
    assert "x[1]" in repr(found)
    assert json.loads(found.to_json())["statistics"]["iteration_count"] == 0


def test_the_repr_stays_short():
    text = repr(minimize(lambda x: x @ x, np.ones(500), jac=lambda x: 2 * x))
    assert "status: OPTIMAL" in text and len(text.splitlines()) < 12


def test_it_is_written_in_three_formats_after_pickling():
    found = pickle.loads(
        pickle.dumps(minimize(lambda x: (x - 2) @ (x - 2) + 1, [0, 0], bounds=[(None, 1)] * 2))
    )
    native = json.loads(found.to_json())
    assert (native["schema"], native["solution"]["x"]) == ("pounce.solve-report/v1", [1, 1])
    assert len(native["iterations"]) == found.nit + 1
    assert float(json.loads(found.to_json(format="gurobi"))["SolutionInfo"]["ObjVal"]) == 3
    assert json.loads(found.to_json("mathopt"))["solutions"][0]["primalSolution"]["objectiveValue"] == 3
    with pytest.raises(ValueError, match="format must be"):
        found.to_json("xml")


def test_the_plot_shows_the_history(result):
    require_module("plotly")
    traces = {trace.name: trace.y for trace in result.plot().data}
    assert traces["objective"] == tuple(record.objective for record in result.history)
    assert traces["KKT error"][-1] == result.kkt_error


def test_without_plotly_the_plot_names_the_extra(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(ModuleNotFoundError, match=r"pounce-nlp\[viz\]"):
        result.plot()
