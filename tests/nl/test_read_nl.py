import pickle
import subprocess
import sys

import pytest

import pounce
from tests.support.nl_samples import hs071
from tests.support.nl_writer import call, log, variables, write_nl
from tests.support.python_problems import HS071_X

x, y = variables(2)


def solve(problem, *start):
    problem.add_option("print_level", 0)
    point, info = problem.solve(*start)
    assert info["status"] == 0
    return point, info


def test_it_solves_from_the_start_in_the_file_and_pickles(tmp_path):
    problem = pounce.read_nl(write_nl(tmp_path / "a.nl", **hs071()))
    assert isinstance(problem, pounce.Problem)
    assert solve(pickle.loads(pickle.dumps(problem)))[0] == pytest.approx(HS071_X)


def test_a_start_may_be_given_and_a_step_out_of_the_domain_is_shortened(tmp_path):
    problem = pounce.read_nl(write_nl(tmp_path / "a.nl", 1, x - log(x)))
    assert solve(problem, [3.0])[0] == pytest.approx([1])


def test_a_maximization_is_the_minimization_of_minus_f(tmp_path):
    point, info = solve(pounce.read_nl(write_nl(tmp_path / "a.nl", 1, 5 - (x - 2) ** 2, maximize=True)))
    assert (point[0], info["obj_val"]) == pytest.approx((2, -5))


def test_imported_functions_are_solved_with(tmp_path, library):
    path = write_nl(
        tmp_path / "a.nl", 2, x + y, [(4, call("square_times", x, y), None)], [(0.1, 9)] * 2, [1, 1]
    )
    assert solve(pounce.read_nl(path, library))[0] == pytest.approx([2, 1])


def test_relaxed_integers_warn(tmp_path):
    with pytest.warns(UserWarning, match=r"a\.nl: 1 integer variable is treated as continuous"):
        pounce.read_nl(write_nl(tmp_path / "a.nl", **hs071(integers=1)))


def test_reading_imports_nothing_heavy(tmp_path):
    script = (
        "import sys, numpy; before = set(sys.modules); from pounce.nl.model import NlModel;"
        "NlModel(sys.argv[1]).hessian_structure();"
        "print(*{m.split('.')[0] for m in set(sys.modules) - before})"
    )
    command = [sys.executable, "-c", script, write_nl(tmp_path / "a.nl", **hs071())]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert set(imported) == {"pounce", "_cffi_backend"}
