"""Fronts of every size and kind, on each instruction set."""

import platform

import numpy as np
import pytest
import scipy.sparse as sp

from pounce.linalg.protocol import FactorStatus
from tests.support.matrices import (
    backward_error,
    control_matrix,
    dense_inertia,
    loaded_solver,
    product_of,
    random_jacobian,
    random_symmetric,
    saddle_point,
    solved,
)


def check_against_dense(matrix, primal_dim=None, **options):
    solver = loaded_solver(matrix, primal_dim, **options)
    assert solver.factor() == FactorStatus.OK
    assert solver.inertia() == dense_inertia(matrix)
    for count in (1, 2, 11):
        assert backward_error(solver, matrix, count) < 1e-11
    assert abs(product_of(solver.factors()) - matrix).max() < 1e-9
    return solver


@pytest.mark.parametrize("fused", [False, True])
def test_random_and_saddle_point_matrices(kernels, fused):
    delays = pairs = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        n = 1 + 3 * seed
        hessian = random_symmetric(rng, n, rng.choice([1, 3, 20]))
        hessian[np.diag_indices(n)] *= rng.choice([1, 1e-3], n)
        matrix = saddle_point(hessian, random_jacobian(rng, rng.integers(n + 1), n))
        threshold = rng.choice([0.01, 0.5])
        report = check_against_dense(
            matrix, n if seed % 2 else None, feral_pivtol=threshold, feral_fma=fused
        ).report
        assert report.instructions == kernels
        delays, pairs = delays + report.delays, pairs + report.two_by_two
    assert delays > 100 and pairs > 100


@pytest.mark.parametrize("dim", [7, 8, 9, 16, 17, 40, 41, 145, 560])
def test_dense_matrices_with_a_zero_diagonal(kernels, dim):
    matrix = random_symmetric(np.random.default_rng(dim), dim, dim)
    np.fill_diagonal(matrix, 0)
    check_against_dense(matrix, feral_pivtol=0.1)


def test_a_grid_whose_fronts_take_several_passes(kernels):
    matrix, primal_dim = control_matrix(16, 3)
    solver = loaded_solver(matrix, primal_dim)
    assert solver.factor(16**3) == FactorStatus.OK
    assert solver.report.largest_front > 400
    assert backward_error(solver, matrix, 9) < 1e-12
    assert bool(solver.settings.dgemm) == (kernels == 0)


@pytest.mark.parametrize("seed", range(10))
def test_the_rank_of_a_singular_matrix(kernels, seed):
    rng = np.random.default_rng(seed)
    dim, rank = 10 + 9 * seed, 6 + 7 * seed
    basis = random_jacobian(rng, rank, dim)
    matrix = basis.T @ np.diag(rng.choice([-1.0, 1.0], rank)) @ basis
    # Midway between the zero pivots, which rounding lifts to 1e-11, and the true ones, above 1e-2.
    solver = loaded_solver(matrix, feral_pivtol=0.1, feral_singular_pivot_floor=1e-6)
    assert solver.factor() == FactorStatus.SINGULAR
    assert solver.inertia() == dense_inertia(matrix)
    kept = np.setdiff1d(np.arange(dim), solver.factors().zero_pivot_rows())
    assert len(kept) == np.linalg.matrix_rank(matrix[kept]) == rank


def test_an_overflow_leaves_nothing_behind(kernels):
    matrix, primal_dim = control_matrix(12, 2)
    solver = loaded_solver(matrix, primal_dim, feral_pivtol=0, feral_singular_pivot_floor=0)
    good, rng = solver.values.copy(), np.random.default_rng(0)
    solver.factor()
    before = solved(solver, np.ones(solver.dim))
    for _ in range(20):
        solver.values[:] = good * 10.0 ** rng.uniform(-300, 300, len(good))
        solver.factor()
    solver.values[:] = good
    assert solver.factor() == FactorStatus.OK
    assert solved(solver, np.ones(solver.dim)) == pytest.approx(before)


def test_fused_multiply_adds_change_the_rounding(kernels):
    matrix = random_symmetric(np.random.default_rng(0), 12, 12)
    plain, fused = (check_against_dense(matrix, feral_fma=choice).factors() for choice in (False, True))
    # The portable kernels fuse only where the compiler's baseline has the instruction, as x86-64's has not.
    can_fuse = kernels != 0 or platform.machine() != "x86_64"
    assert np.array_equal(plain.diagonal, fused.diagonal) != can_fuse


def test_solves_need_factors_and_the_right_length():
    solver = loaded_solver(sp.identity(3))
    assert solver.factors() is None
    with pytest.raises(ValueError, match="without factors"):
        solver.solve(np.ones(3))
    solver.factor()
    with pytest.raises(ValueError, match="3 doubles"):
        solver.solve(np.ones(2))
