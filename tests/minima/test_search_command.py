import json
import os
import signal

import pytest

from pounce.api.read_nl import read_nl
from pounce.cli.minima import FLAGS
from pounce.minima.find import find_minima
from pounce.minima.search import Search
from pounce.minima.settings import OWN_KNOBS, Knobs
from tests.support.command import read_sol
from tests.support.landscapes import CAMEL, CAMEL_VALUES, camel
from tests.support.nl_writer import variables, write_nl

SIX = ("--n-minima", 6, "--max-solves", 120, "--patience", 40, "--dedup", "1e-3", "--seed", 0)


@pytest.fixture
def sixhump(folder):
    return write_nl(folder / "sixhump.nl", 2, objective=camel(variables(2)), bounds=CAMEL["bounds"])


@pytest.fixture
def search(pounce, folder):
    def run(*words):
        done = pounce(*words, "--json-output", "report.json")
        assert (done.returncode, done.stderr) == (0, "")
        return json.loads((folder / "report.json").read_text())["minima"]

    return run


def test_the_table_the_files_and_the_report_agree(pounce, sixhump, folder):
    done = pounce(sixhump, "--minima", "multistart", *SIX, "--json-output", "report.json")
    report = json.loads((folder / "report.json").read_text())
    section = report["minima"]
    title, heading, *rows = done.stdout.splitlines()
    assert title == f"find-minima: 6 distinct minima in {section['n_solves']} solves (target_reached)"
    assert heading.split() == ["rank", "objective", "dist-to-best"]
    assert [row.split() for row in rows[:2]] == [
        ["0", "-1.03162845e0", "0.000000e0"],
        ["1", "-1.03162845e0", "4.772232e-1"],
    ]
    assert (section["method"], section["status"], section["n_minima"]) == ("multistart", "target_reached", 6)
    assert section["values"] == [each["objective"] for each in section["minima"]]
    assert section["values"] == pytest.approx(CAMEL_VALUES, abs=1e-6)
    names = ["sixhump.sol", *(f"sixhump.min00{rank}.sol" for rank in range(1, 6))]
    assert sorted(path.name for path in folder.glob("*.sol")) == sorted(names)
    assert [read_sol(folder / name).x for name in names] == [each["x"] for each in section["minima"]]
    assert report["solution"]["x"] == section["minima"][0]["x"]
    assert done.returncode == 0


@pytest.mark.parametrize("method", OWN_KNOBS)
def test_the_command_finds_what_python_finds(search, sixhump, method):
    section, result = search(sixhump, "--minima", method), find_minima(read_nl(sixhump), method=method)
    assert [each["x"] for each in section["minima"]] == [x.tolist() for x in result.minima]
    assert (section["n_solves"], section["status"]) == (result.n_solves, result.status)
    assert section["values"][0] == pytest.approx(CAMEL_VALUES[0])


@pytest.mark.parametrize("method", OWN_KNOBS)
def test_every_flag_reaches_the_search(search, sixhump, monkeypatch, method):
    seen, consider = [], Search.consider
    monkeypatch.setattr(Search, "consider", lambda self, *rest: seen.append(self) or consider(self, *rest))
    knobs = (*OWN_KNOBS[method], "restart_jitter")
    words = [word for knob in knobs for word in ("--" + knob.replace("_", "-"), 3)]
    search(sixhump, "--minima", method, *words, "--no-sobol", "--psd-tol", 0.5, *SIX, "--max-solves", 5)
    assert all(getattr(seen[0].knobs, knob) == pytest.approx(3) for knob in knobs)
    assert (seen[0].knobs.sobol, seen[0].psd_tol, seen[0].archive.limits) == (False, 0.5, (6, 5, 40, 1e-3))


def test_every_knob_has_a_flag():
    assert {"--" + knob.replace("_", "-") for knob in Knobs._fields} <= {flag.name for flag in FLAGS}


def test_workers_change_nothing(search, sixhump):
    alone = search(sixhump, "--multistart", *SIX)
    assert search(sixhump, "--multistart", *SIX, "--workers", 2) == alone
    assert search(sixhump, "--multistart", *SIX, "--seed", 1) != alone


def test_a_built_in_problem_can_be_searched(search, folder):
    assert search("--problem", "circle", "--multistart", "--workers", 1)["values"] == pytest.approx([-1])
    assert not list(folder.glob("*.sol"))


def test_a_maximization_is_ranked_from_the_top(search, folder):
    model = write_nl(
        folder / "m.nl", 2, objective=-camel(variables(2)), bounds=CAMEL["bounds"], maximize=True
    )
    values = search(model, "--minima", "flooding", *SIX)["values"]
    assert values == pytest.approx([-value for value in CAMEL_VALUES], abs=1e-6)


def test_the_siblings_follow_the_sol_file(pounce, sixhump, folder):
    pounce(sixhump, "--multistart", "--no-sol")
    assert not list(folder.glob("*.sol"))
    pounce(sixhump, "--multistart", "--n-minima", 3, "--sol-output", "out.sol")
    assert sorted(path.name for path in folder.glob("*.sol")) == [
        "out.min001.sol",
        "out.min002.sol",
        "out.sol",
    ]
    again = pounce(sixhump, "--multistart", "--n-minima", 2, "--sol-output", "out.sol")
    assert "out.min002.sol and any files after it are left from an earlier search" in again.stderr


def test_a_saddle_alone_is_no_success(pounce, sixhump, folder):
    done = pounce(sixhump, "--multistart", "--max-solves", 1)
    assert done.returncode == 1 and "0 distinct minima in 1 solves (budget_exhausted)" in done.stdout
    assert read_sol(folder / "sixhump.sol").number >= 400


def test_an_infeasible_model_is_called_infeasible(pounce, folder):
    x = variables(1)
    model = write_nl(folder / "m.nl", 1, objective=x[0], constraints=[(None, x[0] ** 2, -1)], start=[1])
    done = pounce(model, "--minima", "deflation", "--patience", 2)
    assert done.returncode == 1 and "infeasib" in done.stdout
    assert read_sol(folder / "m.sol").number == 200


def test_ctrl_c_keeps_what_has_been_found(pounce, sixhump, folder, monkeypatch):
    admit = Search.admit

    def admit_then_interrupt(self, well):
        if len(self.wells) == 2:
            os.kill(os.getpid(), signal.SIGINT)
        return admit(self, well)

    monkeypatch.setattr(Search, "admit", admit_then_interrupt)
    done = pounce(sixhump, "--multistart")
    assert "2 distinct minima" in done.stdout and "(interrupted)" in done.stdout
    assert (folder / "sixhump.min001.sol").exists()


def test_a_dump_shows_one_more_solve_of_the_best_minimum(pounce, sixhump, folder):
    done = pounce(sixhump, "--multistart", "--dump", "iterate", "--dump-dir", "dumps")
    assert done.returncode == 0 and list((folder / "dumps").iterdir())
    assert camel(read_sol(folder / "sixhump.sol").x) == pytest.approx(CAMEL_VALUES[0])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--minima annealing", "must be one of"),
        ("--n-minima 3", "--n-minima needs --minima"),
        ("--workers 2", "--workers needs --minima"),
        ("--multistart --minima mlsl", "contradicts"),
        ("--multistart --n-minima 0", "at least 1"),
        ("--multistart --dedup nan", "positive number"),
        ("--multistart --seed -1", "at least 0"),
        ("--multistart --sobol --no-sobol", "not both"),
        ("--minima flooding --sigma wide", "or auto"),
        ("--minima flooding --workers 2", "needs --minima multistart"),
    ],
)
def test_misuse_is_one_line_and_no_solve(pounce, sixhump, folder, words, message):
    done = pounce(sixhump, *words.split())
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
    assert not list(folder.glob("*.sol"))


def test_a_flag_of_another_method_is_pointed_out(pounce, sixhump):
    done = pounce(sixhump, "--multistart", "--sigma", "auto")
    assert done.returncode == 0 and "--sigma has no effect on multistart" in done.stderr
