import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pounce.linalg.protocol import FactorStatus
from tests.support.matrices import control_matrix, loaded_solver, solved

CUBE = control_matrix(13, 3)


def outcome(solver, expected=-1):
    status = solver.factor(expected)
    bits = solved(solver, np.ones(solver.dim)).tobytes() if status == FactorStatus.OK else None
    return status, solver.inertia(), bits


@pytest.mark.parametrize("threshold", [1e-8, 0.3])
def test_any_thread_count_gives_the_same_bits(kernels, threshold):
    solvers = [loaded_solver(*CUBE, feral_threads=count, feral_pivtol=threshold) for count in (1, 2, 3)]
    serial, *others = map(outcome, solvers)
    assert serial[0] == FactorStatus.OK and others == [serial, serial]
    assert [solver.report.threads for solver in solvers] == [1, 2, 3]


def test_any_thread_count_stops_at_the_same_front():
    solvers = [loaded_solver(*CUBE, feral_threads=count) for count in (1, 3)]
    for solver in solvers:
        solver.values[-2 * 13**3 : -(13**3) : 50] = -1
    serial, threaded = (outcome(solver, 13**3) for solver in solvers)
    assert serial[0] == FactorStatus.TOO_MANY_NEGATIVE and threaded == serial


def test_omp_num_threads_bounds_the_threads_unless_the_option_is_set(monkeypatch):
    def threads(**options):
        solver = loaded_solver(*CUBE, **options)
        solver.factor()
        return solver.report.threads

    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2}, raising=False)
    for setting, expected in (("1", 1), ("2,4", 2), ("64", 3), ("", 3), ("many", 3)):
        monkeypatch.setenv("OMP_NUM_THREADS", setting)
        assert threads() == expected
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert threads(feral_threads=2) == 2


def test_a_small_matrix_starts_no_thread():
    solver = loaded_solver(*control_matrix(20, 2), feral_threads=8)
    solver.factor()
    assert solver.report.threads == 1


def test_solvers_in_several_threads_give_the_serial_results():
    def run(_):
        return outcome(loaded_solver(*control_matrix(25, 2), feral_ordering="metis"))

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(run, range(8))) == {run(0)}


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_factors_on_threads():
    solver = loaded_solver(*CUBE, feral_threads=2)
    expected = outcome(solver)
    if (child := os.fork()) == 0:
        try:
            os._exit(outcome(solver) != expected or solver.report.threads != 2)
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0


def test_modest_matrices_load_neither_scipy_nor_metis():
    script = """
import sys, numpy as np, pounce
k = np.arange(4999)
pounce.Factorization(5000, np.r_[k, k], np.r_[k + 1, k], np.ones(9998)).solve(np.ones(5000))
sys.exit(any(name in sys.modules for name in ("scipy", "pymetis")))
"""
    subprocess.run([sys.executable, "-c", script], check=True)
