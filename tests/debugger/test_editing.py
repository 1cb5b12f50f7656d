"""Edits that feed back into the solve, rewinding, files of points, and further solves."""

import json

import numpy as np
import pytest

from pounce.debugger.live import BLOCKS
from pounce.debugger.point_files import parse_table
from pounce.debugger.replies import CommandError
from pounce.model.nlp import UserScaling
from pounce.nl.model import NlModel
from tests.support import debugging as models
from tests.support.debugging import debug
from tests.support.nl_writer import log, variables, write_nl

HS071 = 17.0140173
EVERY_BLOCK = [f"p {name}" for name in BLOCKS]


def blocks(run, at):
    return [run.all_data(command)[at]["values"] for command in EVERY_BLOCK]


@pytest.mark.parametrize("steps", range(5))
@pytest.mark.parametrize(
    "options", [{}, {"mu_strategy": "adaptive"}, {"hessian_approximation": "limited-memory"}]
)
def test_a_new_x_leads_to_the_other_minimum_from_any_checkpoint(folder, steps, options):
    model = models.double_well(folder)
    assert debug(model, **options).outcome.solution.x == pytest.approx([0.967], abs=1e-3)
    run = debug(model, "s", *["si"] * steps, "set x[0] -1.1", "p obj", **options)
    assert run.data("p obj")["value"] == pytest.approx(0.21**2 - 0.275)
    assert run.outcome.status == 0 and run.outcome.solution.x == pytest.approx([-1.030], abs=1e-3)


def test_an_edit_at_the_solution_is_judged_afresh(folder):
    run = debug(models.rosenbrock(folder), "run 21", "set x 3,3")
    assert run.outcome.statistics.iterations > 21 and run.outcome.solution.x == pytest.approx([1, 1])


def test_the_direction_is_that_of_the_edited_state(folder):
    edits = ["set x 2.0,3.0, 3.5 2", "set z_l[0] 1e-3", "set y_c = 2", "set mu 0.5"]
    early = debug(models.hs071(folder), *edits, "si", "set mu 0.5", "si", "p dx")
    late = debug(models.hs071(folder), "si", "si", *edits, "p dx", "s")
    assert late.data("p dx")["values"] == pytest.approx(early.data("p dx")["values"], rel=1e-9)
    assert late.outcome.history[1].mu == 0.5 and late.outcome.solution.objective == pytest.approx(HS071)


@pytest.mark.parametrize("checkpoint", ["step_rejected", "resto"])
def test_an_edit_before_restoration_is_tried_instead_of_it(folder, checkpoint):
    run = debug(models.hs027(folder), f"stop-at {checkpoint}", "c", "set x -1,1,0", "set y_c 0.04")
    assert run.outcome.status == 0 and not run.outcome.statistics.restoration_calls


def test_an_edit_inside_restoration_is_taken_up(folder):
    run = debug(models.hs027(folder), "stop-at resto", "c", "s", "s", "set x -1,1,0", "p inf_pr", "s")
    assert (
        run.data("p inf_pr")["value"] == pytest.approx(0, abs=1e-9) and not run.pauses[-1]["in_restoration"]
    )
    assert run.outcome.solution.objective == pytest.approx(0.04)


def test_a_point_where_the_model_is_undefined_is_refused(folder):
    (x,) = variables(1)
    run = debug(write_nl(folder / "m.nl", 1, objective=x - log(x), start=[3]), "set x -1", "p x")
    assert "log(-1)" in run.error("set x -1") and run.data("p x")["values"] == [3] and run.outcome.status == 0


@pytest.mark.parametrize("then", [[], ["si"], ["si", "si"], ["si"] * 3])
def test_goto_restores_the_state_and_the_solve_goes_on_from_it(folder, then):
    model = models.hs071(folder)
    run = debug(model, "run 3", *EVERY_BLOCK, "run 6", *then, "goto 3", *EVERY_BLOCK, "s")
    assert blocks(run, 0) == blocks(run, 1) and run.data("goto 3")["mu"] == run.pauses[1]["mu"]
    assert run.stops[-1] == ("iter_start", 4)
    plain = debug(model).outcome.history
    assert [row.iteration for row in run.outcome.history] == list(range(len(plain)))
    assert [row.objective for row in run.outcome.history] == pytest.approx([row.objective for row in plain])


def test_goto_leaves_restoration(folder):
    run = debug(models.hs027(folder), "stop-at resto", "c", "s", "s", "restart", "p x", "stop-at clear", "s")
    assert run.pauses[3]["in_restoration"] and run.data("p x")["values"] == [2, 2, 2]
    assert run.stops[4] == ("iter_start", 1) and not run.pauses[4]["in_restoration"]
    assert run.outcome.solution.objective == pytest.approx(0.04)


def test_goto_cannot_enter_a_restoration_that_has_ended(folder):
    entry = debug(models.hs027(folder), "stop-at resto", "c").stops[1][1]
    command = f"goto {entry + 1}"
    assert "phase that has ended" in debug(models.hs027(folder), "c", command).error(command)


def test_edits_after_the_end_change_no_result_but_seed_a_resolve(folder):
    model = models.double_well(folder)
    run = debug(model, "c", "set x -1", "goto 1")
    assert "`resolve`" in run.text("set x -1") and run.outcome.solution.x == pytest.approx([0.967], abs=1e-3)
    assert debug(model, "c", "set x -1", "resolve").outcome.solution.x == pytest.approx([-1.030], abs=1e-3)


def test_a_staged_option_waits_for_resolve(folder):
    model = models.rosenbrock(folder)
    assert debug(model, "set opt max_iter 2").outcome.status == 0
    run = debug(model, "run 5", "p x", "set opt max_iter=2", "resolve", "p x")
    assert run.stops[2] == ("iter_start", 0) and run.all_data("p x")[0] == run.all_data("p x")[1]
    assert [(each["status"], each["iterations"]) for each in run.of("terminated")] == [
        ("MaximumIterationsExceeded", 2)
    ]


def test_a_warm_resolve_keeps_the_multipliers(folder):
    run = debug(models.hs071(folder), "c", "p y_c", "set opt warm_start_init_point yes", "resolve", "p y_c")
    assert run.all_data("p y_c")[1]["values"] == pytest.approx(run.all_data("p y_c")[0]["values"])


def test_points_cross_fixed_variables_and_scaling(folder):
    x = variables(3)
    objective = x[0] + (x[1] - 1) ** 4 + x[2] ** 4
    model = NlModel(
        str(write_nl(folder / "m.nl", 3, objective=objective, bounds=[(7, 7), (None, None), (None, None)]))
    )
    model.scaling = UserScaling(1.0, np.array([1.0, 10.0, 100.0]), None)
    (folder / "start.csv").write_text("7,2,3\n")
    run = debug(
        model, "load start.csv", "resolve", "p x", "sweep start.csv", nlp_scaling_method="user-scaling"
    )
    assert run.data("p x")["values"] == [20, 300] and run.pauses[1]["objective"] == 7 + 1 + 81
    assert run.of("sweep_result")[0]["seed"] == [7, 2, 3]


def test_save_and_load_round_trip_every_bit(folder):
    model = models.hs071(folder)
    first = debug(model, "run 4", *EVERY_BLOCK, "save 'iterate 4.json'", "save")
    saved = json.loads((folder / first.data("save")["path"]).read_text())
    assert saved["format"] == "pounce.dbg-iterate/v1" and set(saved["delta"]) == set(BLOCKS) - {"v_u"}
    assert {"iter", "mu", "objective", "inf_pr", "inf_du", "nlp_error"} <= set(saved)
    second = debug(model, "load iterate 4.json y_c", "load iterate 4.json", *EVERY_BLOCK)
    assert blocks(second, 0) == blocks(first, 0) and second.data("load iterate 4.json y_c")["loaded"] == [
        "y_c"
    ]


def test_load_takes_what_fits_and_says_what_it_did(folder):
    (folder / "v1.json").write_text(
        '{"format": "pounce.dbg-iterate/v1", "iterate": {"x": [2, 3, 3, 2], "s": [1, 2]}}'
    )
    (folder / "top.json").write_text('{"x": [0, 3, 3, 2]}')
    (folder / "v2.json").write_text('{"format": "pounce.dbg-iterate/v2", "x": [2, 3, 3, 2]}')
    (folder / "report.json").write_text('{"solution": {"x": [2, 2, 2, 2]}}')
    (folder / "named.csv").write_text("d,c,b,a\n1.5,2,3,4\n")
    (folder / "s.txt").write_text("30")
    np.save(folder / "x.npy", np.ones(4))
    files = ("v1.json", "top.json", "report.json", "named.csv")
    commands = [word for name in files for word in (f"load {name}", "p x")]
    run = debug(
        models.hs071(folder), *commands, "load v2.json", "load s.txt s", "p s", "load s.txt", "load x.npy"
    )
    expected = [[2, 3, 3, 2], [1.01, 3, 3, 2], [2, 2, 2, 2], [4, 3, 2, 1.5]]
    assert np.array([data["values"] for data in run.all_data("p x")]) == pytest.approx(np.array(expected))
    assert run.data("load v1.json")["skipped"] == ["s"] and "moved inside" in run.text("load top.json")
    assert "v2" in run.error("load v2.json") and run.data("p s")["values"] == [30]
    assert "x has 4 entries, and s.txt has 1" in run.error("load s.txt") and "savetxt" in run.error(
        "load x.npy"
    )


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n3,4e1\n",
        "1.5 -2\n3   40",
        "# x y\n1.500000000000000000e+00 -2.0e+00\n\n// more\n3 4D1 # last\n",
        "x;y\n1,5;-2\n3;40\n;\n",
        'sep=;\nStarts for the plant\n\n"x";"y"\n1.5;\N{MINUS SIGN}2;\n3;40;\n',
        "x\ty\n1,5\t-2\n3\t40\n",
        '"1,5","-2"\n"3","40"\n',
        ",0,1\n0,1.5,-2\n1,3,40\n",
        "note,y,x\nfirst,-2,1.5\n,40,3\n",
        "1,500;-2,0\n3;40\n",
        ",x,y\n0,1.5,-2\n1,3,40\n",
        "  1.5, -2,\n  3, 40,\n",
        "1.5,\t-2\n3,\t40\n",
    ],
)
def test_tables_as_people_save_them(text):
    assert [row.values.tolist() for row in parse_table(text, "f", ["x", "y"])] == [[1.5, -2], [3, 40]]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "f holds no numbers"),
        ("1,2\n3,x\n", "f:2: 'x' is not"),
        ("1,oops\n3,4\n", "f:1: 'oops' is not"),
        ("nan,nan\n3,4\n", "f:1: 'nan' is not"),
        ("1,,2\n", "f:1: a value is missing"),
        (",1,2\n", "f:1: a value is missing"),
        ("1e999\n", "not a finite number"),
        ("1,234;5\n", "decimal mark or part thousands"),
        ("1.234,5;6\n", "f:1: '1.234,5' is not"),
        ("1 234,5;6\n", "f:1: '1 234,5' is not"),
        ("#N/A,2\n3,4\n", "f:1: '#N/A' is not"),
    ],
)
def test_a_table_that_cannot_be_read_names_the_cause(text, cause):
    with pytest.raises(CommandError, match=cause):
        parse_table(text, "f")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_sweep_tabulates_its_minima(folder, encoding):
    (folder / "starts.csv").write_bytes("température\r\n2\r\n-2\r\n0.9\r\n".encode(encoding))
    run = debug(models.double_well(folder), "sweep starts.csv", "p x")
    assert [(each["index"], each["status"], each["seed"]) for each in run.of("sweep_result")] == [
        (0, "Success", [2]), (1, "Success", [-2]), (2, "Success", [0.9]),
    ]  # fmt: skip
    (summary,) = run.of("sweep_summary")
    assert [summary[key] for key in ("solves", "succeeded", "distinct_minima", "best_index")] == [3, 3, 2, 1]
    assert [name for name, _ in run.stops] == ["iter_start", "terminated"] and len(run.of("terminated")) == 1


def test_a_sweep_names_a_short_line_and_outlasts_a_failure(folder):
    (folder / "short").write_text("1 1 1\n# two\n1 1\n")
    (folder / "starts").write_text("-1 1 1\n2 1 1\n")
    run = debug(models.undefined_at_start(folder), "sweep short", "sweep starts")
    assert run.error("sweep short").startswith("short:3: a start needs 3")
    assert [each["status"] for each in run.of("sweep_result")] == ["InvalidNumberDetected", "Success"]


def test_multistart_samples_boxes_jitters_the_rest_and_repeats_itself(folder):
    runs = [debug(models.duplicated_balance(folder), "multistart 12 0.3") for _ in range(2)]
    seeds, again = (np.array([each["seed"] for each in run.of("sweep_result")]) for run in runs)
    assert runs[0].text("multistart 12 0.3") == "multistart 12 (box 1/3 vars; 2 unbounded → jitter rel=0.3)"
    assert seeds[0].tolist() == [1, 1, 1] and np.array_equal(seeds, again)
    assert 0.4 < abs(seeds[:, :2] - 1).max() <= 0.6 and abs(seeds[:, 2]).max() <= 5 < np.ptp(seeds[:, 2])


def test_quit_ends_a_sweep(folder):
    run = debug(models.hs071(folder), "b 2", "multistart 5", "c", "quit")
    assert len(run.of("sweep_result")) == 1 and run.events[-1]["status"] == "UserRequestedStop"


def test_an_active_set_iterate_loads_into_either_method(folder):
    model = models.hs071(folder)
    same = debug(model, "c", "save end", "load end", algorithm="active-set-sqp")
    other = debug(model, "load end")
    assert not same.data("load end")["skipped"] and "z_u" in other.data("load end")["skipped"]
    assert "z_u is left as it was" in other.text("load end") and other.outcome.status == 0
