import numpy as np
import pytest
from scipy.optimize import linprog

from pounce.core.status import ReturnStatus
from tests.support.python_problems import Quadratic
from tests.support.sqp_problems import SQP, kkt_error, random_qp


@pytest.mark.parametrize("updates", [0, 3, 40])
@pytest.mark.parametrize("kind", ["convex", "indefinite", "linear", "degenerate"])
def test_random_programs_end_at_a_kkt_point(kind, updates):
    for seed in range(15):
        qp, sides = random_qp(seed, kind)
        x, info = qp.problem(*sides, **SQP, sqp_qp_max_updates=updates).solve(np.zeros(12))
        assert info["status"] == ReturnStatus.Solve_Succeeded, seed
        assert kkt_error(qp, x, info, *sides) < 1e-7, seed


def test_a_strictly_convex_program_takes_one_iteration_from_any_working_set():
    """But for a working set of dependent rows, where rounding decides whether the step is regularized."""
    regularized = 0
    for seed in range(60):
        (qp, sides), rng = random_qp(seed, "convex"), np.random.default_rng(seed)
        guess = rng.integers(4, size=12), rng.integers(4, size=9)
        x, info = qp.problem(*sides, **SQP).solve(np.zeros(12), working_set=guess)
        is_regularized = info["result"].history[1].regularization > 0
        assert info["result"].n_iter <= 1 + is_regularized
        assert kkt_error(qp, x, info, *sides) < 1e-8
        regularized += is_regularized
    assert regularized <= 6


@pytest.mark.parametrize("kind", ["linear", "degenerate"])
def test_linear_programs_agree_with_highs(kind):
    for seed in range(10):
        lp, (lb, ub, cl, cu) = random_qp(seed, kind)
        rows, sides = np.vstack((lp.a, -lp.a)), np.concatenate((cu, -cl))
        peer = linprog(lp.c, rows[np.isfinite(sides)], sides[np.isfinite(sides)], bounds=(-1, 1))
        _, info = lp.problem(lb, ub, cl, cu, **SQP).solve(np.zeros(12))
        assert info["obj_val"] == pytest.approx(peer.fun, abs=1e-7)


def test_an_indefinite_program_ends_at_a_minimum_on_its_working_set():
    for seed in range(10):
        qp, sides = random_qp(seed, "indefinite")
        _, info = qp.problem(*sides, **SQP).solve(np.zeros(12))
        normals = np.vstack((np.eye(12), qp.a))[np.concatenate(info["working_set"]) > 0]
        free = np.linalg.svd(normals)[2][np.linalg.matrix_rank(normals) :]
        assert np.linalg.eigvalsh(free @ qp.q @ free.T).min(initial=0.0) >= -1e-9


def test_updates_save_factorizations():
    qp, sides = random_qp(0, "convex", 40, 30)
    counts = []
    for updates in (0, 40):
        _, info = qp.problem(*sides, **SQP, sqp_qp_max_updates=updates).solve(np.zeros(40))
        counts.append(info["result"]._outcome.statistics.linear_solver.n_factors)
    assert counts[1] < counts[0]


def test_many_bounds_become_active_in_few_changes():
    n = 300
    second_difference = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
    problem = Quadratic(second_difference + 0.01 * np.eye(n), 0.05).problem(
        [-1] * n, **SQP, sqp_qp_max_iter=30
    )
    x, info = problem.solve(np.zeros(n))
    assert info["status"] == ReturnStatus.Solve_Succeeded
    assert np.count_nonzero(x == -1) > 250


def test_the_limit_on_changes_is_named_as_the_cause():
    problem = Quadratic(np.eye(5), [1e6, 2e6, 3e6, 4e6, 5e6]).problem([0] * 5, **SQP, sqp_qp_max_iter=1)
    _, info = problem.solve(np.full(5, 0.02))
    assert info["status"] == ReturnStatus.Error_In_Step_Computation
    assert "sqp_qp_max_iter" in info["result"].message
