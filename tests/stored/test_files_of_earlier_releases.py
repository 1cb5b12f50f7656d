"""Files that commit 05ac58e wrote keep opening. A new format gets a new file here, and the old ones stay.

The report is from `pounce tank.nl --json-output FILE --json-detail full start_with_resto=yes`. The others are
from `pounce tank.nl --debug-json`, after `run 3`: `save`, `viz x`, `viz kkt` and `viz L`.
"""

import json
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pounce.studio import command, viewer
from pounce.studio.saved import read_solve
from tests.support.debugging import debug
from tests.support.peers import require_module

HERE = Path(__file__).parent
MODEL, REPORT, ITERATE = HERE / "tank.nl", HERE / "solve_report_v1.json", HERE / "iterate_v1.json"


def stored(path):
    return json.loads(path.read_text())


def drawn(path):
    require_module("plotly")
    from pounce.studio.figures import figure_of

    return figure_of(viewer.read_document(str(path)), str(path))


def fields(value, prefix=""):
    """The path of every field, with the type of its value."""
    if isinstance(value, dict):
        return {field for name, each in value.items() for field in fields(each, f"{prefix}/{name}")}
    if isinstance(value, list):
        return {field for each in value for field in fields(each, f"{prefix}[]")}
    return {(prefix, type(value))}


def test_the_report_fits_the_schema():
    schema = json.loads((files("pounce.report") / "solve-report-v1.schema.json").read_text())
    assert not list(require_module("jsonschema").Draft202012Validator(schema).iter_errors(stored(REPORT)))


def test_a_report_still_has_each_of_its_fields(pounce, folder):
    options = ["--json-output", "new.json", "--json-detail", "full", "start_with_resto=yes"]
    for path in HERE.glob("tank.*"):
        (folder / path.name).write_bytes(path.read_bytes())
    pounce("tank.nl", *options)
    new, old = stored(folder / "new.json"), stored(REPORT)
    assert fields(old) <= fields(new)
    for name in ("objective", "x", "lambda", "z_lower", "z_upper"):
        assert new["solution"][name] == pytest.approx(old["solution"][name], abs=1e-6)


def test_the_studio_reads_all_of_the_report():
    report, solve = stored(REPORT), read_solve(str(REPORT))
    solution = report["solution"]
    assert (solve.status, solve.x, solve.multipliers) == ("SolveSucceeded", solution["x"], solution["lambda"])
    assert solve.totals == report["statistics"]
    for row, written in zip(solve.rows, report["iterations"], strict=True):
        read = row._asdict() | {"alpha_primal_char": row.step_kind}
        unused = {"d_norm", "alpha_dual"}
        assert all(read[name] == written[name] for name in written.keys() - unused)


def test_the_studio_answers_from_the_report(capfd):
    def answer(*words):
        assert command.run([*words, str(REPORT), "--json"]) == 0
        return json.loads(capfd.readouterr().out)

    assert answer("diagnose")["status"] == "SolveSucceeded"
    assert [each["code"] for each in answer("find-stalls")["findings"]] == ["healthy"]
    (window,) = answer("restoration-windows")["windows"]
    assert (window["start_iter"], window["end_iter"], window["returned"]) == (1, 2, True)
    assert [run["objective"] for run in answer("compare", str(REPORT))["runs"]] == [2.313117231839538] * 2


def test_the_debugger_loads_every_block_of_the_iterate_and_solves_from_it(folder):
    blocks = stored(ITERATE)["iterate"]
    run = debug(MODEL, f"load '{ITERATE}'", *(f"print {name}" for name in blocks))
    assert len(blocks) == 8 and {name: run.data(f"print {name}")["values"] for name in blocks} == blocks
    assert run.outcome.solution.x == pytest.approx(stored(REPORT)["solution"]["x"], abs=1e-6)


def test_the_debugger_loads_the_reports_solution(folder):
    run = debug(MODEL, f"load '{REPORT}'", "print x")
    assert run.data("print x")["values"] == stored(REPORT)["solution"]["x"]


def test_the_viewer_draws_every_iteration_of_the_report():
    rows, traces = stored(REPORT)["iterations"], {trace.name: trace.y for trace in drawn(REPORT).data}
    for name in ("objective", "inf_pr", "inf_du", "mu", "alpha_primal"):
        assert [value or 0 for value in traces[name]] == [row[name] for row in rows]


def test_the_viewer_draws_every_block_of_the_iterate_and_of_its_step():
    saved, traces = stored(ITERATE), {trace.name: trace for trace in drawn(ITERATE).data}
    for name, labels in saved["names"].items():
        assert_array_equal(traces[name].y, saved["iterate"][name])
        assert_array_equal(traces[f"d{name}"].y, saved["delta"][name])
        assert list(traces[name].hovertext) == labels
    assert len(traces) == 16


def test_the_viewer_draws_the_vector():
    path = HERE / "viz_v1_vector.json"
    (bars,) = drawn(path).data
    assert (list(bars.y), list(bars.hovertext)) == (stored(path)["values"], ["width", "depth", "level"])


@pytest.mark.parametrize("kind, prefix", [("kkt", ""), ("L", "l_")])
def test_the_viewer_draws_every_entry_of_a_matrix(kind, prefix):
    """Five more entries are those of the KKT matrix's upper triangle, or L's unit diagonal."""
    path = HERE / f"viz_v1_{kind}.json"
    saved, figure = stored(path), drawn(path)
    names, notes = [saved["names"][at - 1] for at in saved.get("perm", range(1, 6))], figure.data[0].text
    triplets = zip(*(saved[prefix + key] for key in ("irn", "jcn", "vals")), strict=True)
    entries = [entry for entry in triplets if entry[2]]
    for row, column, value in entries:
        assert notes[row - 1][column - 1] == f"({names[row - 1]}, {names[column - 1]}) = {value:.6g}"
    assert np.isfinite(figure.data[0].z).sum() == len(entries) + 5
    assert "n+=3 n-=2" in figure.layout.title.text
