"""`pounce --debug-json`, as a program meets it."""

import json
import signal
import subprocess
from contextlib import contextmanager

import pytest

from pounce.core.observer import CHECKPOINTS
from pounce.debugger import protocol
from tests.support import debugging as models
from tests.support.command import POUNCE, environment
from tests.support.debugging import debug, strict_json


class Client:
    def __init__(self, process):
        self.process, self.seen = process, []

    def send(self, cmd, **fields):
        self.process.stdin.write(json.dumps({"cmd": cmd, **fields}) + "\n")
        self.process.stdin.flush()

    def until(self, event):
        for line in self.process.stdout:
            self.seen.append(strict_json(line))
            if self.seen[-1]["event"] == event:
                return self.seen[-1]
        raise AssertionError(f"the stream ended with no {event}: {self.process.stderr.read()}")

    def ask(self, cmd, **fields):
        self.send(cmd, **fields)
        result = self.until("result")
        assert result["ok"], result
        return result


@contextmanager
def client_of(*words):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*POUNCE, *map(str, words), "--debug-json"], text=True, env=environment(), **pipes
    ) as process:
        try:
            yield Client(process)
        finally:
            process.kill()


def test_tutorial_why_did_it_go_to_restoration(folder):
    lines = [
        '{"cmd":"break on resto_entered"}',
        '{"cmd":"continue"}',
        "# a remark",
        '{"cmd":"info"} # how infeasible?',
    ]
    run = debug(models.hs027(folder), *lines, '{"cmd":"print kkt"}', '{"cmd":"print x"}')
    assert (run.pauses[1]["checkpoint"], run.pauses[1]["reason"]) == (
        "pre_restoration_entry",
        "event: resto_entered",
    )
    x = run.data("print x")["values"]
    assert (
        run.data("info")["inf_pr"] == pytest.approx(abs(x[0] + x[2] ** 2 + 1))
        and run.data("print kkt")["dim"] == 4
    )


def test_tutorial_drive_it_from_a_program(folder):
    (folder / "ipopt.opt").write_text("print_level 8\n")
    with client_of(models.hs071(folder), "wantsol=2", "--dump", "mu") as client:
        hello, first = client.until("hello"), client.until("pause")
        assert client.seen == [hello, first] and hello["protocol"] == "pounce-dbg/1"
        assert hello["checkpoints"] == list(CHECKPOINTS) and "mu_stalled" in hello["events"]
        assert (
            hello["capabilities"]["async_pause"] == "checkpoint"
            and hello["capabilities"]["pause_command"] is True
        )
        assert first["dims"] == {"x": 4, "s": 1, "y_c": 1, "y_d": 1, "z_l": 4, "z_u": 4, "v_l": 1, "v_u": 0}
        assert client.ask("break if inf_du<1e-6", id=1)["request_id"] == 1
        client.ask("continue")
        hit = client.until("pause")
        assert hit["reason"] == "inf_du<1e-6"
        assert [each["iter"] for each in client.seen if each["event"] == "progress"] == list(
            range(1, hit["iter"])
        )
        client.ask("detach")
        end = client.until("terminated")
        assert client.process.wait() == 0 and client.process.stdout.read() == ""
        said = client.process.stderr.read()
    assert (end["status"], end["status_message"]) == ("SolveSucceeded", "Optimal Solution Found.")
    assert end["objective"] == pytest.approx(17.0140173) and end["evals"]["hess"] == end["iterations"]
    assert "4 variables" in said and "EXIT: Optimal" in said and "inf_pr" not in said
    assert (folder / "hs071.sol").exists()


def test_requests_come_in_three_forms_and_ids_are_echoed(folder):
    requests = [
        "p x",
        '"p x"',
        {"cmd": "p", "args": ["x"], "id": {"any": [None]}},
        {"cmd": "set mu", "args": [0.25], "id": "b"},
    ]
    run = debug(models.hs071(folder), *requests, "progress off", "c")
    assert (
        len(run.all_data("p x")) == 3 and run.data("set mu 0.25") == {"mu": 0.25} and not run.of("progress")
    )
    assert [result["request_id"] for result in run.results[:4]] == [None, None, {"any": [None]}, "b"]


def test_a_malformed_request_gets_an_error_and_the_solve_goes_on(folder, monkeypatch):
    monkeypatch.setattr(protocol, "LONGEST_LINE", 100_000)
    bad = [
        '{"cmd": "info"',
        "[1]",
        '{"id": 5}',
        '{"cmd": 3}',
        '{"cmd": "p", "args": "x"}',
        '{"cmd": "p", "args": [[]]}',
    ]
    bad += [
        '"info" "info"',
        '""',
        "[" * 5000,
        '{"cmd": "i", "id": ' + "9" * 5000 + "}",
        "info " + "x" * 300_000,
    ]
    run = debug(models.hs071(folder), *bad, '{"cmd": "info", "id": NaN}')
    assert [result["ok"] for result in run.results] == [False] * len(bad) + [True, True]
    assert run.results[2]["request_id"] == 5 and "at most" in run.results[len(bad) - 1]["output"][0]
    assert run.outcome.status == 0


def test_a_running_solve_pauses_on_request_and_on_a_signal(folder):
    with client_of(models.hs071(folder)) as client:
        client.ask("multistart 100000")
        assert client.ask("pause", id=7)["request_id"] == 7
        assert client.until("pause")["reason"] == "pause (requested)"
        for _ in range(2):
            client.ask("continue")
            client.process.send_signal(signal.SIGINT)
            assert client.until("pause")["reason"] == "interrupt (Ctrl-C)"
        client.process.send_signal(signal.SIGINT)
        client.until("terminated")
        assert client.process.wait() == 130 and "Traceback" not in client.process.stderr.read()


def test_the_end_of_the_input_stops_the_solve(folder):
    with client_of(models.hs071(folder)) as client:
        client.until("pause")
        client.process.stdin.close()
        assert client.until("terminated")["status"] == "UserRequestedStop" and client.process.wait() == 1


def test_a_client_that_has_gone_stops_a_running_solve(folder):
    with client_of(models.hs071(folder)) as client:
        client.ask("multistart 100000")
        client.process.stdout.close()
        assert client.process.wait(60) in (0, 1) and "Traceback" not in client.process.stderr.read()
