"""Flow control, breakpoints of every kind, and scripts."""

import numpy as np
import pytest

import pounce
from pounce.core.observer import CHECKPOINTS
from pounce.debugger.commands import VERBS
from pounce.debugger.parsing import Condition
from pounce.debugger.replies import CommandError
from tests.support import debugging as models
from tests.support.debugging import debug
from tests.support.nl_writer import variables, write_nl


@pytest.mark.parametrize("write", [models.hs071, models.hs027, models.duplicated_balance, models.infeasible])
@pytest.mark.parametrize("options", [{}, {"hessian_approximation": "limited-memory"}])
def test_looking_changes_no_bit_and_evaluates_nothing(folder, write, options):
    looks = ["stepi", "info", "diagnose", "print residuals", "print active", "print dx", "diff", "save"] * 12
    watched = debug(write(folder), *looks, **options).outcome
    plain = debug(write(folder), modes={"on_interrupt": True}, **options).outcome
    problem = pounce.read_nl(str(write(folder)))
    for name, value in {"print_level": 0, **options}.items():
        problem.add_option(name, value)
    x, info = problem.solve()
    assert watched.solution.x.tobytes() == plain.solution.x.tobytes() == x.tobytes()
    assert watched.statistics.objective_evaluations == info["result"].nfev
    assert [row[:12] for row in watched.history] == [row[:12] for row in plain.history]


def test_steps_and_their_aliases(folder):
    run = debug(models.hs071(folder), "step", "s", "n", "step sub", "stepi", "si", "si", "run 6", "r 7", "c")
    phases = [("after_mu", 3), ("after_search_dir", 3), ("after_step", 4), ("iter_start", 4)]
    starts = [("iter_start", number) for number in range(8)]
    assert run.stops[:-1] == starts[:4] + phases + starts[6:]
    assert [pause["status"] for pause in run.pauses] == [None] * 10 + ["Success"]
    assert run.stops[-1] == ("terminated", run.outcome.statistics.iterations)


def test_every_checkpoint_is_reached_and_restoration_is_stepped_into(folder):
    run = debug(models.hs027(folder), *["stepi"] * 400)
    assert {checkpoint for checkpoint, _ in run.stops} == set(CHECKPOINTS)
    names = [checkpoint for checkpoint, _ in run.stops]
    entry, back = names.index("pre_restoration_entry"), names.index("post_restoration_exit")
    assert names[entry - 1] == "step_rejected"
    assert [pause["in_restoration"] for pause in run.pauses[entry : back + 1]] == [False] + [True] * (
        back - entry - 1
    ) + [False]
    # The violation is the model's own, not that of the elastic rows, which begin satisfied.
    assert run.pauses[entry + 1]["inf_pr"] == pytest.approx(run.pauses[entry]["inf_pr"])


@pytest.mark.parametrize(
    "alias, checkpoint",
    [
        ("mu", "after_mu"),
        ("kkt", "after_search_dir"),
        ("search_dir", "after_search_dir"),
        ("step", "after_step"),
        ("resto", "pre_restoration_entry"),
        ("resto_exit", "post_restoration_exit"),
        ("step_rejected", "step_rejected"),
    ],
)
def test_stop_at(folder, alias, checkpoint):
    run = debug(models.hs027(folder), f"stop-at {alias}", "stop-at", "c", "stop-at clear", "c")
    assert run.data("stop-at") == {"stop_at": [checkpoint]}
    assert [name for name, _ in run.stops] == ["iter_start", checkpoint, "terminated"]


def test_breakpoints_by_iteration(folder):
    setup = ["break 2", "b 4", "tbreak 5", "tb 3", "break del 4", "break"]
    run = debug(models.rosenbrock(folder), *setup, "c", "c", "c", "restart", "c", "c")
    assert run.data("break") == {"breakpoints": [2], "temporary": [3, 5], "conditions": [], "events": []}
    assert [number for _, number in run.stops[:-1]] == [0, 2, 3, 5, 2]
    assert run.pauses[1]["reason"] == "breakpoint: iter 2" and run.stops[-1][0] == "terminated"


def test_breakpoints_are_cleared_by_kind(folder):
    fill = ["break 2", "break if mu<1", "break on nan"]
    commands = [*fill, "break clear cond", *fill, "break clear events", "break clear", "c"]
    run = debug(models.rosenbrock(folder), *commands)
    kept = [
        [kind for kind, items in run.data(f"break clear{which}").items() if items]
        for which in (" cond", " events", "")
    ]
    assert kept == [["breakpoints", "events"], ["breakpoints", "conditions"], []]
    assert run.stops[1][0] == "terminated"


def test_a_condition_can_hold_first_at_the_solution(folder):
    run = debug(models.rosenbrock(folder), "break if inf_du<1e-6", "continue")
    assert run.stops[1] == ("iter_start", 21) and run.outcome.statistics.iterations == 21
    assert run.pauses[1]["reason"] == "inf_du<1e-6" and run.pauses[1]["conditions"] == ["inf_du<1e-6"]


@pytest.mark.parametrize(
    "text, holds",
    [
        ("mu<=0.1 && mu >= 0.1", True),
        ("mu<0.1", False),
        ("obj>-3", True),
        ("mu==0.10000000000001", True),
        ("mu==0", False),
        ("inf_pr==1e-20", False),
        ("iter>10 || mu<1 && obj>0", False),  # with precedence it would hold
        ("iter<10 && (mu>1 || obj<0)", True),  # with grouping it would not
        ("err>0", False),
    ],
)
def test_conditions_go_from_left_to_right(text, holds):
    assert Condition(text).holds({"mu": 0.1, "iter": 12, "obj": -2.0, "inf_pr": 0.0, "err": np.nan}) == holds


@pytest.mark.parametrize(
    "text", ["", "mu", "mu<", "mu=1", "x<1", "mu<1 &&", "mu<nan", "mu<1+1", "open('made','w')<1"]
)
def test_a_condition_is_never_evaluated_as_code(folder, text):
    with pytest.raises(CommandError):
        Condition(text)
    assert not (folder / "made").exists()


@pytest.mark.parametrize(
    "write, event, checkpoint",
    [
        (models.hs027, "resto_entered", "pre_restoration_entry"),
        (models.hs027, "resto_exited", "post_restoration_exit"),
        (models.double_well, "regularized", "after_search_dir"),
        (models.rosenbrock, "ls_rejected", "after_step"),
        (models.rosenbrock, "mu_stalled", "iter_start"),
        (models.undefined_at_start, "nan", "terminated"),
    ],
)
def test_events(folder, write, event, checkpoint):
    again = "resolve" if event == "nan" else "continue"
    run = debug(write(folder), f"break on {event}", again)
    assert (run.pauses[1]["checkpoint"], run.pauses[1]["reason"]) == (checkpoint, f"event: {event}")


def test_events_agree_with_the_log(folder):
    run = debug(models.rosenbrock(folder), "break on ls_rejected regularized", *["c"] * 30)
    cut = [row.iteration for row in run.outcome.history if row.ls_trials > 1]
    assert cut and run.stops[1:-1] == [("after_step", number) for number in cut]


def test_a_tiny_step_is_an_event(folder):
    (x,) = variables(1)
    model = write_nl(folder / "near.nl", 1, objective=1e6 * (x - 1) ** 2, start=[1 + 1e-12])
    run = debug(model, "break on tiny_step", "c", "print dx")
    assert run.pauses[1]["reason"] == "event: tiny_step"
    assert run.data("print dx")["values"] == pytest.approx([-1e-12], rel=1e-3)


def test_watchpoints_pause_on_a_move_beyond_their_threshold(folder):
    model = models.hs071(folder)
    path = np.array([data["values"] for data in debug(model, *["p x", "s"] * 9).all_data("p x")])
    moves = np.abs(np.diff(path, axis=0))
    for command, hits in (
        ("watchpoint x 1e-2", moves.max(axis=1) > 1e-2),
        ("wp x[d] 1e-4", moves[:, 3] > 1e-4),
        ("wp x[0]", moves[:, 0] > 0),
    ):
        run = debug(model, command, *["c"] * 12)
        assert [number for _, number in run.stops[1:-1]] == (np.flatnonzero(hits) + 1).tolist()
    assert run.pauses[1]["reason"].startswith("watchpoint x[0]: x[a] moved from")


def test_watchpoints_are_listed_and_removed(folder):
    run = debug(models.hs071(folder), "wp x[3]", "wp s 2", "watchpoint del x[3]", "wp del x", "wp clear", "c")
    assert run.data("watchpoint del x[3]") == {"watchpoints": [{"target": "s", "threshold": 2}]}
    assert "no watchpoint on x" in run.error("wp del x") and run.stops[1][0] == "terminated"


def test_command_lists_run_and_may_resume(folder):
    lists = [
        "commands 2 print kkt ; set mu 0.1 ; continue ; info",
        "commands 4 p mu",
        "commands 5 q",
        "commands 5 clear",
    ]
    run = debug(models.hs071(folder), "b 2", "b 4", *lists, "commands", "c", "p iter")
    assert list(run.data("commands")["commands"]) == ["2", "4"]
    ran = [result["command"] for result in run.results][8:]
    assert ran == ["print kkt", "set mu 0.1", "continue", "p mu", "p iter", "detach"]
    assert run.data("p iter")["value"] == 4


def test_a_script_stops_at_the_command_that_resumes(folder):
    script = "\ufeff# warm up\r\n\r\n// too\r\nbreak 3   # here\r\nnonsense\r\ncontinue\r\nquit\r\n"
    (folder / "my script.pdbg").write_text(script, encoding="utf-8")
    run = debug(models.hs071(folder), {"cmd": "source", "args": ["my script.pdbg"], "id": 1})
    assert [(each["ok"], each["request_id"]) for each in run.results[:4]] == [
        (True, None),
        (False, None),
        (True, None),
        (True, 1),
    ]
    assert run.stops == [("iter_start", 0), ("iter_start", 3)] and run.outcome.status == 0


def test_a_script_cannot_run_itself(folder):
    (folder / "loop").write_text("source loop\nsource ./loop\n")
    assert "already being run" in debug(models.hs071(folder), "source loop").error("source ./loop")


@pytest.mark.parametrize("before", [[], ["si"], ["s", "si", "si", "si"], ["s", "s"]])
@pytest.mark.parametrize("word", ["quit", "q", "exit"])
def test_quit_returns_the_iterate_that_was_shown(folder, before, word):
    run = debug(models.hs071(folder), *before, "set x[1] 4.25", "p x", word)
    assert run.outcome.solution.x.tolist() == run.data("p x")["values"]
    assert (
        run.events[-1]["status"] == "UserRequestedStop" and run.events[-1]["iterations"] == run.stops[-1][1]
    )


def test_quit_after_the_end_keeps_the_verdict(folder):
    assert debug(models.hs071(folder), "c", "quit").events[-1]["status"] == "SolveSucceeded"


def test_detach_ignores_breakpoints(folder):
    run = debug(models.hs071(folder), "b 2", "stop-at kkt", "break if mu<1", "detach")
    assert len(run.pauses) == 1 and run.outcome.status == 0


def test_on_error_pauses_only_after_a_failure(folder):
    assert not debug(models.hs071(folder), modes={"on_error": True}).pauses
    run = debug(models.undefined_at_start(folder), "p x", "p equation", modes={"on_error": True})
    assert run.pauses[0]["status"] == "InvalidNumberDetected" and "log(-1)" in run.pauses[0]["cause"]
    assert "log(-1)" in run.error("p x")


BAD = (
    "frobnicate", "contnue", "print", "print y", "print x[4]", "print x[-1]", "print x[e]", "print x y",
    "run", "run 0", "run x", "break -1", "break del 7", "break on rain", "break on", "break if",
    "break clear all", "tbreak", "step 2", "stop-at nowhere", "wp q", "wp x -1", "wp v_u", "watch q",
    "watch del mu", "set mu 0", "set mu nan", "set x 1,2", "set x[0] 9", "set x[0] one", "set z_l[0] -1",
    "set s[0] 0", "set dx[0] 1", "set opt tol -1", "set opt nope 1", "set opt tol",
    "opt nothing_is_called_this", "goto 5", "load absent", "save no/such/folder", "sweep absent",
    "source absent", "source .", "multistart 0", "multistart 2 -1", "viz q", "viz dx", "viz kkt",
    "print kkt", "diff", "progress maybe", "print equation 2", "commands x", "info now", "save a\0b",
    "\udcff",
)  # fmt: skip


def test_a_bad_command_gets_an_error_and_changes_nothing(folder):
    run = debug(models.hs071(folder), *BAD)
    assert [result["command"] for result in run.results if result["ok"]] == ["detach"]
    assert len(run.results) == len(BAD) + 1 and "did you mean continue" in run.error("contnue")
    assert run.outcome.solution.x.tobytes() == debug(models.hs071(folder)).outcome.solution.x.tobytes()


def test_help_lists_every_command_with_its_aliases(folder):
    run = debug(models.hs071(folder), "help", "h", "? b")
    assert [each["name"] for each in run.data("h")["commands"]] == run.events[0]["commands"]
    assert len(run.text("help").splitlines()) == len(VERBS) and run.data("? b")["commands"][0]["aliases"] == [
        "b"
    ]


def test_the_active_set_method_can_be_stepped_and_solved_again(folder):
    looks = ["info", "diagnose", "print residuals", "print active", "print rank", "save", "stepi"] * 4
    commands = [
        *looks,
        "print kkt",
        "diff",
        "set x[1] 4",
        "set opt algorithm interior-point",
        "resolve",
        "p x",
    ]
    run = debug(models.hs071(folder), *commands, algorithm="active-set-sqp")
    assert [result["command"] for result in run.results if not result["ok"]] == ["print kkt"]
    assert run.data("p x")["values"][1] == 4 and run.outcome.status == 0
    assert (
        debug(models.infeasible(folder), *["si", "diag"] * 40, algorithm="active-set-sqp").outcome.status == 2
    )
