import numpy as np
import pytest
import scipy.sparse as sp

from pounce.linalg.protocol import FactorStatus
from tests.support.matrices import (
    backward_error,
    control_matrix,
    dense_inertia,
    laplacian,
    loaded_solver,
    random_jacobian,
    random_symmetric,
    saddle_point,
)


def dense_row_matrix(diagonal):
    """Variables that meet only in two dense constraints."""
    n = len(diagonal)
    jacobian = sp.csr_matrix(np.vstack([np.ones(n), np.linspace(1, 2, n)]))
    return sp.bmat([[sp.diags(diagonal), jacobian.T], [jacobian, None]]).tocsr()


@pytest.mark.parametrize("seed", range(20))
def test_bad_scaling_neither_makes_a_matrix_singular_nor_changes_its_inertia(seed):
    rng = np.random.default_rng(seed)
    matrix = saddle_point(random_symmetric(rng, 40), random_jacobian(rng, 25, 40))
    scale = 10.0 ** rng.uniform(-20, 20, 65)
    solver = loaded_solver(matrix * np.outer(scale, scale), 40 if seed % 2 else None)
    assert solver.factor() == FactorStatus.OK
    assert solver.inertia() == dense_inertia(matrix)


def test_a_tiny_pivot_that_equilibration_cannot_cure_is_not_a_zero():
    matrix = saddle_point(np.diag([1e50, 1.0]), np.array([[1.0, 1.0], [0.0, 1.0]]))
    assert loaded_solver(matrix, 2).factor(2) == FactorStatus.OK


def test_the_pivot_floor_decides_what_is_singular():
    matrix = np.array([[1.0, 1.0], [1.0, 1.0 + 1e-10]])
    assert loaded_solver(matrix).factor() == FactorStatus.OK
    assert loaded_solver(matrix, feral_singular_pivot_floor=1e-8).factor() == FactorStatus.SINGULAR


def test_a_repeated_constraint_is_singular():
    jacobian = random_jacobian(np.random.default_rng(0), 10, 30)
    matrix = saddle_point(np.eye(30), np.vstack([jacobian, jacobian[3]]))
    assert loaded_solver(matrix, 30).factor(11) == FactorStatus.SINGULAR


def test_a_larger_threshold_delays_more_and_is_more_accurate():
    matrix = random_symmetric(np.random.default_rng(0), 300)
    matrix[np.diag_indices(300)] *= 1e-6
    loose, strict = (loaded_solver(matrix, feral_pivtol=threshold) for threshold in (1e-8, 0.1))
    assert loose.factor() == strict.factor() == FactorStatus.OK
    assert strict.report.delays > loose.report.delays
    assert backward_error(strict, matrix) < 1e-2 * backward_error(loose, matrix)


def test_constraints_meet_their_partners_and_are_not_delayed():
    matrix, primal_dim = control_matrix(30, 2)
    solver = loaded_solver(matrix, primal_dim)
    assert solver.factor(900) == FactorStatus.OK
    assert solver.report.delays == 0


def test_pivots_that_keep_being_delayed_are_planned_for():
    matrix = (laplacian(50, 2) - 4.001 * sp.identity(2500)).tocsr()
    solver = loaded_solver(matrix, feral_pivtol=0.1)
    solver.factor()
    delays, inertia = solver.report.delays, solver.inertia()
    for _ in range(30):
        assert solver.factor() == FactorStatus.OK
    assert solver.statistics().n_pattern_changes > 1
    assert solver.report.delays < delays / 4
    assert solver.inertia() == inertia
    assert backward_error(solver, matrix) < 1e-12


def test_negative_curvature_stops_the_factorization_early():
    n = 3000
    jacobian = sp.csr_matrix((np.ones(n), (np.arange(n) // 3, np.arange(n))))
    matrix = sp.bmat([[-laplacian(n, 1), jacobian.T], [jacobian, None]]).tocsr()
    solver = loaded_solver(matrix, n)
    assert solver.factor(n // 3) == FactorStatus.TOO_MANY_NEGATIVE
    assert sum(solver.inertia()) < 100
    assert solver.factor() == FactorStatus.OK
    assert solver.inertia() == (n // 3, n, 0)


@pytest.mark.parametrize("margin", [-1e-3, 1e-3])
@pytest.mark.parametrize("seed", range(4))
def test_an_early_stop_agrees_with_the_reduced_hessian(seed, margin):
    rng = np.random.default_rng(seed)
    hessian, jacobian = random_symmetric(rng, 300, 1), random_jacobian(rng, 240, 300, 1)
    null_space = np.linalg.svd(jacobian)[2][240:].T
    hessian += (margin - np.linalg.eigvalsh(null_space.T @ hessian @ null_space)[0]) * np.eye(300)
    status = loaded_solver(saddle_point(hessian, jacobian), 300).factor(240)
    assert status == (FactorStatus.OK if margin > 0 else FactorStatus.TOO_MANY_NEGATIVE)


def test_better_scaling_breaks_a_cascade_of_delays_unless_the_option_forbids_it():
    matrix = dense_row_matrix(np.full(600, 1e-13))
    broken, unbroken = (loaded_solver(matrix, 600, feral_cascade_break=choice) for choice in (True, False))
    assert broken.factor(2) == unbroken.factor(2) == FactorStatus.OK
    assert broken.report.largest_front < 100 < 590 < unbroken.report.largest_front
    assert not broken.report.cascade_broken


def test_where_no_scaling_helps_the_threshold_gives_way():
    # The empty last row leaves the matrix without a matching.
    matrix = sp.block_diag([dense_row_matrix(np.full(3000, 1e-13)), sp.csr_matrix((1, 1))])
    solver = loaded_solver(matrix, 3000)
    assert solver.factor() == FactorStatus.SINGULAR
    assert solver.inertia() == (3000, 2, 1)
    assert solver.report.cascade_broken and solver.report.largest_front < 100


def test_refinement_makes_up_for_large_growth():
    matrix = (laplacian(10, 3) - (6 - 2e-12) * sp.identity(1000)).tocsr()
    refined, bare = (
        loaded_solver(matrix, feral_refine=choice, feral_pivtol=1e-13) for choice in (True, False)
    )
    assert refined.factor() == bare.factor() == FactorStatus.OK
    assert backward_error(refined, matrix) < 1e-4 * backward_error(bare, matrix)


def test_a_replayed_order_is_dropped_when_the_need_has_passed():
    solver = loaded_solver(laplacian(50, 2), feral_pivtol=0.5, feral_cascade_break=False)
    solver.factor()
    first = solver.report.predicted_flops
    for diagonal, replayed in ((1e-3, True), (4, False)):
        solver.values[-2500:] = diagonal
        for _ in range(6 if replayed else 200):
            solver.factor()
        assert (solver.report.predicted_flops > 1.5 * first) == replayed


def test_a_pivot_of_rounding_error_with_the_wrong_sign_means_singular():
    statuses = set()
    for seed in range(30):
        rng = np.random.default_rng(seed)
        jacobian = rng.normal(size=(3, 8))
        matrix = saddle_point(np.eye(8), np.vstack([jacobian, rng.normal(size=3) @ jacobian]))
        statuses.add(loaded_solver(matrix, 8).factor(4))
    assert FactorStatus.SINGULAR in statuses and FactorStatus.TOO_FEW_NEGATIVE not in statuses


def test_many_free_variables_in_a_few_rows_are_singular_at_once():
    solver = loaded_solver(dense_row_matrix(np.zeros(50_000)), 50_000)
    assert solver.factor(2) == FactorStatus.SINGULAR
