import ctypes
import sys

import numpy as np
import pytest
import scipy.sparse as sp

from pounce.linalg.backends import describe_solver
from pounce.linalg.protocol import FactorStatus
from pounce.options import REGISTRY
from tests.support.matrices import (
    backward_error,
    control_matrix,
    dense_inertia,
    laplacian,
    loaded_solver,
    options_with,
    random_jacobian,
    random_symmetric,
    saddle_point,
)
from tests.support.peers import require_module

PACKAGES = {"scotch": "scotchpy", "kahip": "kahip"}


@pytest.fixture(params=REGISTRY["feral_ordering"].choices)
def ordering(request):
    if request.param in PACKAGES:
        require_module(PACKAGES[request.param])
    return request.param


def factored(matrix, primal_dim=None, **options):
    solver = loaded_solver(matrix, primal_dim, **options)
    assert solver.factor() == FactorStatus.OK
    return solver


def order_of(matrix, **options):
    return factored(matrix, **options).factors().order.tolist()


@pytest.mark.parametrize("n", [1, 2, 12, 330])
def test_any_ordering_gives_the_dense_answer(ordering, n):
    rng = np.random.default_rng(n)
    matrix = saddle_point(random_symmetric(rng, n, 2), random_jacobian(rng, n // 2, n))
    solver = factored(matrix, n, feral_ordering=ordering, feral_pivtol=0.01)
    assert solver.inertia() == dense_inertia(matrix)
    assert backward_error(solver, matrix) < 1e-12


def test_diagonal_and_disconnected_matrices(ordering):
    for matrix in (
        sp.identity(500),
        sp.block_diag([laplacian(3, 2)] * 60 + [np.ones((30, 30)) + np.eye(30)]),
    ):
        assert backward_error(factored(matrix, feral_ordering=ordering), matrix.tocsr()) < 1e-14


def test_a_grid_fills_far_less_than_its_band_and_alike_each_time(ordering):
    matrix = laplacian(60, 2)
    assert factored(matrix, feral_ordering=ordering).report.factor_entries < 0.45 * 60**3
    assert order_of(matrix, feral_ordering=ordering) == order_of(matrix, feral_ordering=ordering)


def test_the_orderings_differ_and_the_race_keeps_the_sparsest():
    for package in PACKAGES.values():
        require_module(package)
    matrix = laplacian(13, 3)
    solvers = [factored(matrix, feral_ordering=name) for name in ("amd", "amf", "metis", "scotch", "kahip")]
    counts = [len(solver.factors().values) for solver in solvers]
    assert len(set(counts)) == 5
    assert len(factored(matrix, feral_ordering="auto_race").factors().values) == min(counts)


def test_auto_dissects_only_where_that_repays_its_time():
    def flops(matrix, name):
        solver = loaded_solver(*matrix, feral_ordering=name)
        solver.analyse()
        return solver.report.predicted_flops

    cube, square = control_matrix(18, 3), control_matrix(40, 2)
    assert flops(cube, "auto") == flops(cube, "metis") < flops(cube, "amf")
    assert flops(square, "auto") == flops(square, "amf") != flops(square, "metis")


def test_a_dense_row_and_column_add_linear_fill(ordering):
    n = 5000
    ones = sp.csr_matrix(np.ones((1, n)))
    matrix = sp.bmat(
        [
            [sp.csr_matrix([[1.0]]), ones, None],
            [ones.T, laplacian(n, 1) + sp.identity(n), ones.T],
            [None, ones, None],
        ]
    )
    solver = factored(matrix, n + 1, feral_ordering=ordering)
    assert solver.report.factor_entries < 12 * n
    assert backward_error(solver, matrix.tocsr()) < 1e-11


@pytest.mark.parametrize("name", ["amd", "amf"])
def test_long_rows_short_of_dense_are_ordered_well(name):
    size = 150
    one, ones = sp.identity(size), np.ones((1, size))
    transport = sp.vstack([sp.kron(one, ones), sp.kron(ones, one)]).tocsr()[:-1]
    matrix = sp.bmat([[sp.identity(size**2), transport.T], [transport, None]]).tocsr()
    solver = factored(matrix, size**2, feral_ordering=name)
    assert solver.report.largest_front < 3 * size
    assert backward_error(solver, matrix) < 1e-12


def test_flows_on_a_network_go_before_their_balances():
    size = 100
    difference, one = sp.diags([-1.0, 1.0], [0, -1], (size + 1, size)), sp.identity(size)
    incidence = sp.vstack([sp.kron(difference, one), sp.kron(one, difference)]).T
    arcs = incidence.shape[1]
    solver = factored(sp.bmat([[sp.identity(arcs), incidence.T], [incidence, None]]), arcs)
    assert solver.report.delays == 0
    assert solver.report.flops < 2 * factored(laplacian(size, 2)).report.flops


def test_the_environment_chooses_unless_the_option_is_set(monkeypatch):
    matrix = laplacian(15, 2)
    auto, metis = order_of(matrix), order_of(matrix, feral_ordering="metis")
    monkeypatch.setenv("POUNCE_FERAL_ORDERING", "METIS")
    assert order_of(matrix) == metis != auto
    assert order_of(matrix, feral_ordering="auto") == auto
    monkeypatch.setenv("POUNCE_FERAL_ORDERING", "best")
    assert order_of(matrix) == auto
    assert "POUNCE_FERAL_ORDERING='best' is ignored" in describe_solver(options_with()).notices[0]


@pytest.mark.parametrize("name", PACKAGES)
def test_a_missing_extra_is_named_and_auto_takes_over(monkeypatch, name):
    monkeypatch.setitem(sys.modules, PACKAGES[name], None)
    (notice,) = describe_solver(options_with(feral_ordering=name)).notices
    assert "pip install 'pounce-nlp[ordering]'" in notice
    assert order_of(laplacian(15, 2), feral_ordering=name) == order_of(laplacian(15, 2))


def test_metis_leaves_the_hosts_random_numbers_alone():
    libc = ctypes.CDLL(None)
    libc.srand(7)
    expected = [libc.rand(), libc.rand()]
    libc.srand(7)
    first = libc.rand()
    factored(laplacian(20, 2), feral_ordering="metis")
    assert [first, libc.rand()] == expected
