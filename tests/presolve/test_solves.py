"""Presolve within a solve: its rank check, its words, its fallback, and the faces without expressions."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pounce
from pounce.core.observer import Observer
from pounce.presolve.tightened import Tightened
from tests.support.nl_writer import exp, variables
from tests.support.presolving import EVERYTHING, kkt_error, run, solved, written

x, y, z = variables(3)
BOWL = (x - 3) ** 2 + (y - 1) ** 2 + z**2


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        ([(1, x + y, 1), (0, x * z, 0)], "Full"),
        ([(1, x + y, 1), (2, 2 * x + 2 * y, 2)], "NumericalRank(1)"),
        ([(1, x, 1), (1, x**3, 1)], "StructuralRank(1)"),
        ([(3, x + y + z, 3), (0, x - y, 0), (0, y - z, 0), (1, x * z, 1)], "OverDetermined"),
    ],
)
def test_the_rank_of_the_equalities_is_reported(tmp_path, rows, verdict):
    nlp = written(tmp_path, 3, objective=BOWL, constraints=rows)
    text = run(nlp)[1]
    assert f"LICQ={verdict}" in text and ("rank deficient" in text) == (verdict != "Full")
    assert "LICQ=Skipped" in run(nlp, presolve_licq_check="no")[1]


def test_auto_l1_turns_the_penalty_on_only_for_dependent_rows(tmp_path):
    for second, dependent in ((2 * x + 2 * y, True), (2 * x + y, False)):
        nlp = written(tmp_path, 3, objective=BOWL, constraints=[(1, x + y, 1), (2, second, 2)])
        assert ("Penalty" in solved(nlp, presolve_licq_action="auto_l1")[1]) == dependent
        assert "Penalty" not in solved(nlp)[1]


def test_each_phase_has_its_switch(tmp_path):
    rows = [(None, x, 2), (None, y + z, 50), (None, y**2, 0.25)]
    nlp = written(tmp_path, 3, objective=BOWL, constraints=rows, bounds=[(-9, 9)] * 3)
    for values, words in (
        ({}, "tightened 1 bounds (0 newly-finite), dropped 2 "),
        ({"presolve_bound_tightening": "no"}, "tightened 0 bounds (0 newly-finite), dropped 1 "),
        ({"presolve_redundant_constraint_removal": "no"}, "tightened 1 bounds (0 newly-finite), dropped 0 "),
        ({"presolve_fbbt": "yes"}, "Presolve FBBT: 2 sweeps, 1 variable tightenings (Σ|Δ|=1.7e+01)"),
    ):
        assert words in solved(nlp, **values)[1]
    assert solved(nlp, presolve="no", **EVERYTHING)[1] == ""


def test_names_survive(tmp_path):
    seen = []

    class Watcher(Observer):
        def checkpoint(self, name, run):
            seen.append((run.form.nlp.variable_name(0), run.form.nlp.constraint_name(0)))

    rows = [(1, x, 1), (None, y, 0.5), (None, exp(y) + z, 1)]
    names = {"variable_names": ["feed", "heat", "flow"], "constraint_names": ["set", "cap", "mix"]}
    nlp = written(tmp_path, 3, objective=BOWL, constraints=rows, **names)
    text = solved(nlp, observers=[Watcher()], presolve_print_level=8, **EVERYTHING)[1]
    assert set(seen) == {("heat", "mix")}
    for words in ("feed = 1, which settles set", "heat <= 0.5, by cap", "cap is redundant", "pass 1 "):
        assert words in text
    text = solved(nlp, presolve_print_level=5)[1]
    assert "pass 1 " in text and "heat" not in text


def test_a_point_that_does_not_hold_is_never_called_optimal(tmp_path, monkeypatch):
    monkeypatch.setattr(Tightened, "undo", lambda self, solution: solution)
    nlp = written(tmp_path, 3, objective=BOWL, constraints=[(None, x, 2)])
    outcome, text = run(nlp)
    assert "falls short in the original problem" in text
    assert outcome.status.name == "Solve_Succeeded" and kkt_error(nlp, outcome.solution) < 1e-6
    spent = outcome.statistics.iterations
    for limit in range(spent + 1):
        outcome, _ = run(nlp, max_iter=limit)
        assert outcome.statistics.iterations <= limit
        assert outcome.status.name != "Solve_Succeeded" or kkt_error(nlp, outcome.solution) < 1e-6


def test_the_working_set_is_the_users(tmp_path):
    rows = [(-4, -2 * x, None), (None, y + z, 50), (1, z, 1), (None, x * y, 1)]
    nlp = written(tmp_path, 3, objective=BOWL, constraints=rows, bounds=[(-9, 9)] * 3)
    plain = run(nlp, presolve="no", algorithm="active-set-sqp")[0].working_set
    assert plain.constraints.tolist() == [1, 0, 3, 2]
    for guess in (None, plain):
        found = solved(nlp, algorithm="active-set-sqp", working_set=guess, **EVERYTHING)[0].working_set
        assert all(map(np.array_equal, found, plain))


def test_a_problem_that_presolve_solves_has_a_working_set(tmp_path):
    nlp = written(tmp_path, 1, objective=x**2, constraints=[(1, x, 1), (None, x, 5)])
    found = solved(nlp, algorithm="active-set-sqp", **EVERYTHING)[0].working_set
    assert (found.bounds.tolist(), found.constraints.tolist()) == ([0], [3, 0])


class Callbacks:
    """min (x - 3)^2 + (y - z)^2 + y^2 with 2x + 1 <= 5 (one entry given twice), and z = 1."""

    def objective(self, v):
        return (v[0] - 3) ** 2 + (v[1] - v[2]) ** 2 + v[1] ** 2

    def gradient(self, v):
        return np.array([2 * (v[0] - 3), 4 * v[1] - 2 * v[2], 2 * (v[2] - v[1])])

    def constraints(self, v):
        return np.array([2 * v[0] + 1, v[2]])

    def jacobianstructure(self):
        return [0, 1, 0], [0, 2, 0]

    def jacobian(self, v):
        return np.array([1.5, 1.0, 0.5])

    def hessianstructure(self):
        return [0, 1, 2, 2], [0, 1, 1, 2]

    def hessian(self, v, multipliers, weight):
        return weight * np.array([2.0, 4.0, -2.0, 2.0])


def problem_with(**values):
    problem = pounce.Problem(3, 2, Callbacks(), cl=[-np.inf, 1], cu=[5, 1])
    for name, value in {"presolve": "yes", **values}.items():
        problem.add_option(name, value)
    return problem


@pytest.mark.parametrize(("declared", "dropped"), [("no", 0), ("yes", 1)])
def test_a_callbacks_row_is_linear_only_if_declared(capsys, declared, dropped):
    point, info = problem_with(jac_d_constant=declared, presolve_fbbt="yes").solve([0.0, 0.0, 0.0])
    log = capsys.readouterr().out
    assert f"dropped {dropped} redundant rows" in log and "FBBT" not in log
    assert point == pytest.approx([2, 0.5, 1]) and info["mult_g"] == pytest.approx([1, -1])


def test_minimize_knows_its_linear_constraints(capsys):
    rows = [LinearConstraint([[2, 0]], -np.inf, 4), {"type": "ineq", "fun": lambda v: v[1] - 1}]
    options = {"presolve": "yes", "print_level": 5}
    result = pounce.minimize(lambda v: (v[0] - 3) ** 2 + v[1] ** 2, [0, 0], constraints=rows, options=options)
    assert "dropped 1 redundant rows" in capsys.readouterr().out and result.x == pytest.approx([2, 1])


@pytest.mark.parametrize("algorithm", ["interior-point", "active-set-sqp"])
def test_a_session_answers_for_the_users_problem(algorithm):
    declared = {"jac_c_constant": "yes", "jac_d_constant": "yes", "print_level": 0}
    solver = pounce.Solver(problem_with(algorithm=algorithm, **declared, **EVERYTHING))
    solver.solve([0.0, 0.0, 0.0])
    assert solver.parametric_step([1], [0.2]) == pytest.approx([0, 0.1, 0.2], abs=1e-7)
    assert solver.resolve(cl=[-np.inf, 3], cu=[3, 3])[0] == pytest.approx([1, 1.5, 3])
