"""Real Pyomo: SolverFactory("pounce"), and its three Ipopt interfaces on the drop-in `ipopt` command."""

import logging
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from tests.support.asl import INCLUDE
from tests.support.c_programs import compile_library
from tests.support.peers import require, require_module

pyo = require_module("pyomo.environ")

WITH_SUFFIXES = ["pounce", "ipopt", "ipopt_v2"]
ALL = [*WITH_SUFFIXES, "appsi_ipopt"]


@pytest.fixture(scope="module")
def executable(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix") / "with blank"
    subprocess.run([Path(sys.executable).with_name("pounce-config"), "--dropin", prefix], check=True)
    return str(prefix / "bin" / "ipopt")


@pytest.fixture
def solver(request, executable, folder, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    if request.param == "pounce":
        import pyomo_pounce  # noqa: F401

        monkeypatch.setenv("PATH", "")
        return pyo.SolverFactory("pounce")
    registered = require_module("pyomo.common").Executable("ipopt")
    monkeypatch.setattr("pyomo.common.envvar.PYOMO_CONFIG_DIR", str(folder))
    monkeypatch.setenv("PATH", str(Path(executable).parent))
    registered.rehash()
    assert registered.path() == executable
    if request.param == "appsi_ipopt":
        require(require_module("pyomo.contrib.appsi.cmodel").cmodel_available, "Pyomo's APPSI extension")
    return pyo.SolverFactory(request.param)


def hs071():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    model.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    model.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    model.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    return model


def solve_and_log(solver, model, **options):
    results = solver.solve(model, options={"output_file": "the log.txt", **options})
    pyo.assert_optimal_termination(results)
    return Path("the log.txt").read_text()


@pytest.mark.parametrize("solver", ALL, indirect=True)
def test_values_duals_and_bound_multipliers_come_back(solver):
    model = hs071()
    by_side = "Legacy" not in type(solver).__name__  # the newer interfaces come wrapped, and merge the sides
    model.add_component(name := "ipopt_zL_out" if by_side else "rc", pyo.Suffix(direction=pyo.Suffix.IMPORT))
    assert solver.available()
    pyo.assert_optimal_termination(solver.solve(model, options={"tol": 1e-9, "mu_strategy": "adaptive"}))
    assert [v.value for v in model.x.values()] == approx([1, 4.7429996, 3.8211500, 1.3794083])
    assert (model.dual[model.product], model.dual[model.sphere]) == approx((0.55229366, -0.16146856))
    assert model.component(name)[model.x[0]] == approx(1.08787121)


@pytest.mark.parametrize("solver", ALL, indirect=True)
def test_failures_are_understood(solver):
    model = hs071()
    limited = solver.solve(model, options={"max_iter": 1}, load_solutions=False)
    assert limited.solver.termination_condition == pyo.TerminationCondition.maxIterations
    model.small = pyo.Constraint(expr=sum(model.x.values()) <= 5)
    infeasible = solver.solve(model, options={"max_iter": 500}, load_solutions=False)
    assert infeasible.solver.termination_condition == pyo.TerminationCondition.infeasible
    model.undefined = pyo.Constraint(expr=pyo.log(model.x[0] - 2) <= 5)
    assert not pyo.check_optimal_termination(solver.solve(model, load_solutions=False))


@pytest.mark.parametrize("solver", WITH_SUFFIXES, indirect=True)
def test_a_warm_start_begins_at_the_solution(solver, executable):
    model = hs071()
    for side in "LU":
        model.add_component(f"ipopt_z{side}_out", pyo.Suffix(direction=pyo.Suffix.IMPORT))
        model.add_component(f"ipopt_z{side}_in", pyo.Suffix(direction=pyo.Suffix.EXPORT))
    solve_and_log(pyo.SolverFactory("ipopt", executable=executable), model)
    model.ipopt_zL_in.update(model.ipopt_zL_out)
    model.ipopt_zU_in.update(model.ipopt_zU_out)
    small = dict.fromkeys(["warm_start_bound_push", "warm_start_mult_bound_push", "mu_init"], 1e-9)
    log = solve_and_log(solver, model, warm_start_init_point="yes", warm_start_slack_bound_push=1e-9, **small)
    assert float(re.search(r"^ +0 .*", log, re.M)[0].split()[3]) < 1e-6
    assert int(re.search(r"Iterations\.*: (\d+)", log)[1]) <= 2


@pytest.mark.parametrize("solver", WITH_SUFFIXES, indirect=True)
def test_scaling_suffixes_scale_the_solve_but_not_the_answer(solver):
    model = hs071()
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor.update([(model.cost, 10), (model.sphere, 0.1), (model.x[1], 0.5)])
    log = solve_and_log(solver, model, nlp_scaling_method="user-scaling")
    assert float(re.search(r"Objective\.*: +(\S+)", log)[1]) == approx(170.140171)
    assert (model.x[1].value, model.dual[model.sphere]) == approx((4.7429996, -0.16146856))


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    require((INCLUDE / "funcadd.h").exists(), "the AMPL Solver Library's headers")
    path = tmp_path_factory.mktemp("functions") / "bowl.so"
    return str(compile_library(Path(__file__).with_name("bowl.c"), path, "-isystem", INCLUDE))


@pytest.mark.parametrize("solver", ALL, indirect=True)
def test_an_external_function_is_called(library, solver, monkeypatch):
    monkeypatch.setenv("PYOMO_AMPLFUNC", "")  # Pyomo's writers add to it
    model = pyo.ConcreteModel()
    model.x, model.y, model.top = pyo.Var(initialize=0), pyo.Var(initialize=3), pyo.Var(initialize=9)
    model.bowl = pyo.ExternalFunction(library=library, function="bowl")
    model.above = pyo.Constraint(expr=model.bowl(model.x, model.y) - model.top <= 0)
    model.cost = pyo.Objective(expr=model.top)
    pyo.assert_optimal_termination(solver.solve(model))
    assert (model.x.value, model.y.value) == approx((math.log(2), math.log(2)))


@pytest.mark.parametrize("solver", ["pounce", "ipopt"], indirect=True)
def test_file_options_and_the_linear_solver_probe_work(solver):
    results = solver.solve(hs071(), options={"OF_max_iter": 2}, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations
    assert solver.has_linear_solver("mumps") and not solver.has_linear_solver("nonsense")


@pytest.mark.parametrize("extra", [{}, {"print_info_string": "yes", "print_timing_statistics": "yes"}])
def test_the_log_parser_reads_restoration_notices_and_a_diagnosis(executable, folder, caplog, extra):
    model = hs071()
    model.add_component("1st limit", pyo.Constraint(expr=sum(model.x.values()) <= 5))
    ipopt = require_module("pyomo.contrib.solver.solvers.ipopt").Ipopt(executable=executable)
    with caplog.at_level(logging.WARNING):
        results = ipopt.solve(
            model,
            solver_options={
                "linear_solver": "ma57",
                "ma27_pivtol": 0.1,
                "print_user_options": "yes",
                **extra,
            },
            symbolic_solver_labels=True,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
    assert not caplog.records
    assert results.solver_version == (3, 14, 19) and results.termination_condition.name == "locallyInfeasible"
    parsed = results.extra_info
    assert len(parsed.iteration_log) == parsed.iteration_count + 1
    assert any(row["restoration"] for row in parsed.iteration_log)
    assert parsed.constraint_violation > 1 and any("IPOPT" in key for key in results.timing_info)


@pytest.mark.parametrize("solver", ["pounce", "ipopt"], indirect=True)
def test_a_model_that_cannot_be_solved_is_a_warning_and_no_exception(solver):
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(), pyo.Var()
    m.rows = pyo.ConstraintList()
    for row in (m.a + 2 * m.b == 4, m.a - m.b == 1, m.a + m.b == 7):
        m.rows.add(row)
    assert solver.solve(m).solver.status == "warning"
    m.rows[3].deactivate()
    m.a.setlb(2), m.a.setub(1)
    assert solver.solve(m).solver.termination_condition == "infeasible"
