import ctypes
import ctypes.util

import numpy as np
import pytest

from pounce.linalg.backends import describe_solver
from pounce.options import REGISTRY
from tests.support.matrices import loaded_solver, options_with

MATRIX = np.array([[2.0, 1.0], [1.0, -1.0]])


def test_the_default_needs_no_notice():
    assert describe_solver(options_with()) == ("feral", [])


@pytest.mark.parametrize("name", sorted(set(REGISTRY["linear_solver"].choices) - {"feral", "ma57"}))
def test_other_solvers_give_way_to_feral_with_one_notice(name):
    used, (notice,) = describe_solver(options_with(linear_solver=name))
    assert used == loaded_solver(MATRIX, linear_solver=name).name == "feral"
    assert name in notice and "FERAL is used" in notice


@pytest.mark.parametrize(
    ("library", "reason"),
    [("absent/libhsl.so", "absent/libhsl.so"), (ctypes.util.find_library("m"), "no routine")],
)
def test_ma57_that_cannot_be_loaded_gives_way_with_the_reason(library, reason):
    used, (notice,) = describe_solver(options_with(linear_solver="ma57", hsllib=library))
    assert used == loaded_solver(MATRIX, linear_solver="ma57", hsllib=library).name == "feral"
    assert reason in notice and "COINHSL_DIR" in notice


def test_coinhsl_dir_leads_to_the_library(hsl_double, monkeypatch):
    monkeypatch.setenv("COINHSL_DIR", str(hsl_double.parent.parent))
    assert describe_solver(options_with(linear_solver="ma57")) == ("ma57", [])


def test_ma57_gets_its_options_and_the_space_it_asks_for(hsl_double):
    library = ctypes.CDLL(hsl_double)
    icntl, threshold = (
        (ctypes.c_int * 20).in_dll(library, "seen_icntl"),
        ctypes.c_double.in_dll(library, "seen_threshold"),
    )
    complaints = ctypes.c_int.in_dll(library, "space_complaints")
    complaints.value = 0
    tuning = {
        "print_level": 2,
        "pivot_order": 3,
        "block_size": 24,
        "node_amalgamation": 9,
        "small_pivot_flag": 1,
    }
    tuning |= {"pivtol": 1e-6, "pivtolmax": 1e-3}
    options = {f"ma57_{name}": value for name, value in tuning.items()}
    solver = loaded_solver(MATRIX, linear_solver="ma57", hsllib=str(hsl_double), **options)
    solver.factor()
    assert [icntl[number - 1] for number in (5, 6, 11, 12, 15, 16)] == [2, 3, 24, 9, 0, 1]
    assert threshold.value == 1e-6
    while solver.increase_quality():
        solver.factor()
    assert threshold.value == 1e-3
    assert complaints.value == 2
