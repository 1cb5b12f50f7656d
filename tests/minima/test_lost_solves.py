"""Workers that ignore the working folder, and searches that lose their solves."""

import sys

import numpy as np
import pytest

import pounce
from tests.support.command import run_pounce
from tests.support.nl_writer import sin, variables, write_nl


def bowl(x):
    return float(x @ x)


def test_a_search_that_loses_most_solves_has_not_converged():
    def fragile(x):
        if abs(x[0]) > 0.2:
            raise RuntimeError("the licence server is down")
        return bowl(x)

    arguments = {"bounds": [(-9, 9)], "method": "multistart", "n_minima": 5, "seed": 0}
    with pytest.warns(RuntimeWarning, match="ended in an exception"):
        result = pounce.find_minima(fragile, [0.1], jac=lambda x: 2 * x, **arguments)
    assert (result.status, len(result)) == ("solves_lost", 1)
    assert pounce.find_minima(bowl, [0.1], jac=lambda x: 2 * x, **arguments).status == "converged"


def plant_modules(folder):
    for name in ("signal", "subprocess", "numpy"):
        (folder / f"{name}.py").write_text("open('was_run', 'w').close()\n")


def test_the_commands_workers_run_no_file_of_the_working_folder(folder):
    (x,) = variables(1)
    write_nl("m.nl", 1, objective=sin(x), bounds=[(-9, 9)])
    plant_modules(folder)
    command = [sys.executable, "-P", "-m", "pounce"]
    done = run_pounce("m.nl", "--multistart", "--workers", "2", "print_level=0", command=command, cwd=folder)
    assert (done.returncode, done.stderr) == (0, "") and not (folder / "was_run").exists()


def test_nor_do_those_of_a_prompt_that_has_changed_its_folder(folder, monkeypatch):
    plant_modules(folder)
    monkeypatch.setattr(sys, "path", ["", *sys.path])
    result = pounce.find_minima(
        lambda x: np.sin(x[0]), [0.1], bounds=[(-9, 9)], method="multistart", workers=2
    )
    assert len(result) > 1 and not (folder / "was_run").exists()
