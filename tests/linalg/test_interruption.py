"""A time limit or a signal ends an ordering or a factorization part of the way through."""

import signal
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp

import pounce
from pounce.core.budget import Budget, enforced
from pounce.core.status import Reason, SolveAborted
from pounce.linalg import dissection
from pounce.linalg.feral import FeralSolver
from pounce.linalg.graph import Graph, minimum_degree
from pounce.linalg.protocol import FactorStatus
from tests.support.matrices import backward_error, laplacian, loaded_solver

MATRIX = laplacian(16, 3).tocsr()


def stopped(work, check):
    """Run `work` under a budget whose test of the time is `check`, which has to end it."""
    token = enforced.set(SimpleNamespace(timed=True, stop=None, check_time=check))
    try:
        with pytest.raises((SolveAborted, KeyboardInterrupt)) as raised:
            work()
    finally:
        enforced.reset(token)
    return raised.type


def out_of_time():
    raise SolveAborted(Reason.WALL_TIME_LIMIT)


@pytest.mark.parametrize("order", [dissection.metis, lambda graph: minimum_degree(graph, 0)[0]])
def test_an_ordering_stops_and_the_next_is_as_ever(order, capfd):
    edges = (MATRIX - sp.diags(MATRIX.diagonal())).tocsr()
    graph = Graph(edges.indptr.astype(np.int64), edges.indices, np.ones(edges.shape[0], np.int32))
    expected = order(graph)
    assert stopped(lambda: order(graph), out_of_time) is SolveAborted
    assert np.array_equal(order(graph), expected)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("matrix", [MATRIX, sp.csr_matrix(np.eye(900) + 1)], ids=["many fronts", "one front"])
def test_a_factorization_stops_and_the_next_is_right(matrix, threads):
    solver = loaded_solver(matrix, feral_threads=threads)
    solver.analyse()
    assert stopped(solver.factor, out_of_time) is SolveAborted
    assert solver.report.factorizations == 0
    assert solver.factor() == FactorStatus.OK
    assert backward_error(solver, matrix) < 1e-12


def test_ctrl_c_is_raised_from_inside_a_factorization():
    solver = loaded_solver(MATRIX)
    solver.analyse()
    assert stopped(solver.factor, lambda: signal.raise_signal(signal.SIGINT)) is KeyboardInterrupt
    assert solver.report.factorizations == 0


def test_a_solve_whose_time_ends_in_a_factorization_gives_the_limit_and_its_point(monkeypatch):
    factor, factored = FeralSolver.factor, []

    def factor_late(self, *arguments):
        monkeypatch.setattr(Budget, "check_time", lambda self: out_of_time())
        factored.append(factor(self, *arguments))

    monkeypatch.setattr(FeralSolver, "factor", factor_late)
    start = np.ones(MATRIX.shape[0])
    result = pounce.minimize(
        lambda x: x @ (MATRIX @ x) / 2,
        start,
        jac=lambda x: MATRIX @ x,
        hess=lambda x: MATRIX,
        options={"max_wall_time": 1e6},
    )
    assert not factored
    assert "time" in result.message.lower()
    assert np.array_equal(result.x, start)
