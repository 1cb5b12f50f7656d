import json
import math
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from pounce.cli.problems import builtin_problem
from pounce.core.outcome import Outcome, Residuals, Solution
from pounce.core.status import ReturnStatus
from pounce.nl.suffix import Suffix
from pounce.report.solve_report import SolveRecord, report_text
from tests.support.command import read_sol
from tests.support.nl_writer import variables, write_nl
from tests.support.peers import require_module

SCHEMA = json.loads((files("pounce.report") / "solve-report-v1.schema.json").read_text())


def strictly(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def validate(report):
    require_module("jsonschema").Draft202012Validator(SCHEMA).validate(report)
    return report


@pytest.fixture
def report(pounce):
    def run(*words):
        pounce(*words, "--json-output", "report.json")
        return strictly(Path("report.json").read_text())

    return run


@pytest.fixture
def profit(folder):
    """At the optimum (3, 4.5) the bound on x is worth -4.5, and the last row 2.5."""
    x, y = variables(2)
    rows = [(None, 2 * y, 12), (1, 3 * x + 2 * y, 18)]
    names = {"variable_names": ["café", 'y"1"'], "constraint_names": ["ovens", "hours"]}
    model = {"objective": 3 * x + 5 * y, "constraints": rows, "bounds": [(3, None), (0, None)]}
    return write_nl(folder / "profit.nl", 2, maximize=True, **model, **names)


def unusual_records():
    """Every status, without a point, with a feasible one, and with one that is no number."""
    problem, nan = builtin_problem("circle"), math.nan
    good = Solution(np.array([-1.0, 0]), np.ones(1), -1.0, np.array([0.5]), np.zeros(2), np.zeros(2))
    bad = Solution(np.array([nan, np.inf]), np.array([nan]), nan, np.array([nan]), np.zeros(2), np.zeros(2))
    suffixes = [Suffix("a", "con", np.array([nan])), Suffix("b", "var", np.ones(2, dtype=np.int32))]
    for status in ReturnStatus:
        for point in (None, good, bad):
            residuals = Residuals(*[nan] * 6) if point is bad else Residuals()
            outcome = Outcome(status, point, "caf\udce9", scaled=residuals, unscaled=residuals)
            yield SolveRecord(problem, outcome, 10**18, suffixes=suffixes), point is good


def test_the_schema_is_one_and_knows_every_status():
    require_module("jsonschema").Draft202012Validator.check_schema(SCHEMA)
    statuses = SCHEMA["properties"]["solution"]["properties"]["status"]["enum"]
    assert statuses == [status.name.replace("_", "") for status in ReturnStatus]


def test_the_report_holds_what_the_sol_file_does(report, hs071, folder):
    full = validate(report("hs071.nl", "--json-detail", "full"))
    sol, solution, statistics = read_sol(folder / "hs071.sol"), full["solution"], full["statistics"]
    assert (solution["status"], solution["x"]) == ("SolveSucceeded", sol.x)
    assert solution["lambda"] == [-dual for dual in sol.duals] == approx([-0.55229366, 0.16146856])
    assert {s["name"]: dict(enumerate(s["values"])) for s in solution["suffixes"]} == sol.suffixes
    assert solution["objective"] == statistics["final_objective"] == approx(17.0140171)
    assert [row["iter"] for row in full["iterations"]] == list(range(statistics["iteration_count"] + 1))
    assert all(statistics[name] >= 8 for name in statistics if name.endswith("_evals"))
    assert (full["problem"]["nnz_jac_g"], full["problem"]["nnz_h_lag"]) == (8, 10)
    assert full["linear_solver"]["solver_name"] == "feral" and full["linear_solver"]["n_factors"] >= 8
    assert full["fair_metadata"]["input"] == {
        "kind": "nl-file",
        "path": "hs071.nl",
        "size_bytes": hs071.stat().st_size,
    }


def test_a_summary_leaves_out_the_history_and_the_suffixes(report):
    summary = validate(report("--problem", "rosenbrock"))
    assert "iterations" not in summary and not {"suffixes", "lambda"} & set(summary["solution"])
    assert summary["fair_metadata"]["input"] == {"kind": "builtin", "name": "rosenbrock"}
    del summary["statistics"]["num_hess_evals"]
    with pytest.raises(require_module("jsonschema").ValidationError):
        validate(summary)


def test_a_failure_is_reported_with_its_diagnosis(report):
    failed = validate(report("--problem", "infeasible-eq"))
    assert (failed["solution"]["status"], failed["solution"]["solve_result_num"]) == (
        "InfeasibleProblemDetected",
        200,
    )
    assert failed["solution"]["diagnosis"] and failed["statistics"]["restoration_calls"] > 0


def test_a_maximum_keeps_its_sign_and_has_the_multipliers_of_the_negated_model(report, profit):
    full = validate(report(profit, "--json-detail=full"))
    assert not full["problem"]["minimize"]
    assert (full["solution"]["objective"], full["iterations"][-1]["objective"]) == approx((31.5, 31.5))
    assert full["solution"]["lambda"] == approx([0, 2.5], abs=1e-6)


def test_any_outcome_gives_a_valid_report_that_hides_no_nan():
    for record, _ in unusual_records():
        written = validate(strictly(report_text(record, "full")))
        assert written["fair_metadata"]["created_at_iso"] == "2001-09-09T01:46:40.000Z"
        assert (written["statistics"]["final_kkt_error"] is None) == math.isnan(record.outcome.scaled.overall)


def test_gurobis_format_has_its_signs_and_exact_strings(report, profit, folder):
    full = report(profit, "--json-format", "gurobi", "--json-detail", "full")
    info = full["SolutionInfo"]
    assert (info["Status"], float(info["ObjVal"])) == (18, approx(31.5)) and "ObjBound" not in info
    assert [(v["VTag"], float(v["X"])) for v in full["Vars"]] == list(
        zip([["café"], ['y"1"']], read_sol(folder / "profit.sol").x, strict=True)
    )
    assert [float(v["RC"]) for v in full["Vars"]] == approx([-4.5, 0], abs=1e-6)
    assert [float(c[key]) for c in full["Constrs"] for key in ("Slack", "Pi")] == approx(
        [3, 0, 0, 2.5], abs=1e-6
    )
    assert list(report(profit, "--json-format", "gurobi")["Vars"][0]) == ["VTag", "X"]


def test_gurobis_format_claims_no_proof_and_no_value_for_an_infeasible_point():
    for record, feasible in unusual_records():
        info = strictly(report_text(record, "full", "gurobi"))["SolutionInfo"]
        assert info["Status"] not in (2, 3, 4, 5)
        assert ("ObjVal" in info) == (
            feasible and record.outcome.status != ReturnStatus.Invalid_Number_Detected
        )


def parse_with_ortools(text, rows):
    mathopt = require_module("ortools.math_opt.python.mathopt")
    proto = require_module("ortools.math_opt.result_pb2").SolveResultProto()
    require_module("google.protobuf.json_format").Parse(text, proto)
    model = mathopt.Model()
    x = [model.add_variable() for _ in range(2)]
    g = [model.add_linear_constraint() for _ in range(rows)]
    return mathopt.parse_solve_result(proto, model), x, g


def test_ortools_reads_the_mathopt_format(report, profit):
    result, x, g = parse_with_ortools(json.dumps(report(profit, "--json-format", "mathopt")), 2)
    assert result.termination.reason.name == "FEASIBLE" and "Locally optimal" in result.termination.detail
    assert (result.objective_value(), result.primal_bound()) == approx((31.5, 31.5))
    assert result.has_dual_feasible_solution() and len(result.dual_values()) == 2
    assert result.dual_bound() == math.inf and result.solve_stats.barrier_iterations > 0
    assert result.variable_values(x) == approx([3, 4.5])
    dual = result.solutions[0].dual_solution
    assert [dual.dual_values[g[1]], dual.reduced_costs[x[0]]] == approx([2.5, -4.5])


def test_the_mathopt_format_keeps_its_contract_for_any_outcome():
    for record, feasible in unusual_records():
        text = report_text(record, format="mathopt")
        strictly(text)
        result = parse_with_ortools(text, 1)[0]
        reason = result.termination.reason.name
        assert reason in ("FEASIBLE", "NO_SOLUTION_FOUND", "NUMERICAL_ERROR", "OTHER_ERROR")
        assert (result.termination.limit is None) == reason.endswith("ERROR")
        found = feasible and not reason.endswith("ERROR")
        assert (reason == "FEASIBLE") == result.has_primal_feasible_solution() == found
        assert (result.primal_bound(), result.dual_bound()) == (-1 if found else math.inf, -math.inf)
