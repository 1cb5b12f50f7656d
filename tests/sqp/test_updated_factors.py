"""The Schur-complement updates, against dense algebra."""

import numpy as np
import pytest

from pounce.ipm.kkt import saddle_pattern
from pounce.ipm.low_rank import LowRankTerm
from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import FactorStatus
from pounce.options import Options
from pounce.sqp.matrix import KktMatrix, UpdatedFactors


def loaded(hessian, jacobian, dual=1e-2):
    m, n = jacobian.shape
    lower, entries = np.tril_indices(n), np.nonzero(jacobian)
    pattern = saddle_pattern(n, m, lower, entries)
    matrix = KktMatrix(n, m, pattern, len(lower[0]), create_solver(n + m, *pattern, Options(), n))
    matrix.hessian[:], matrix.jacobian[:], matrix.diagonal[n:] = hessian[lower], jacobian[entries], -dual
    return matrix, np.block([[hessian, jacobian.T], [jacobian, -dual * np.eye(m)]])


@pytest.mark.parametrize("rank", [0, 2])
@pytest.mark.parametrize("seed", range(4))
def test_solves_stay_right_as_indices_come_and_go(seed, rank):
    rng, n, m = np.random.default_rng(seed), 9, 6
    root = rng.normal(size=(n, n))
    matrix, dense = loaded(root @ root.T + np.eye(n), rng.normal(size=(m, n)))
    if rank:
        term = matrix.low_rank = LowRankTerm(np.arange(n, dtype=np.int32))
        term.vectors, term.signs = 0.2 * rng.normal(size=(rank, n)), np.array([1.0, -1.0])
        dense[:n, :n] += (term.vectors.T * term.signs) @ term.vectors
    factors = UpdatedFactors(matrix, 20)
    assert factors.factor(rng.random(n + m) < 0.5) == FactorStatus.OK
    for index in rng.integers(n + m, size=63).tolist():
        assert factors.toggle(index) == FactorStatus.OK
        kept = factors.kept
        rhs, expected = rng.normal(size=n + m) * kept, np.zeros(n + m)
        expected[kept] = np.linalg.solve(dense[np.ix_(kept, kept)], rhs[kept])
        np.testing.assert_allclose(factors.solve(rhs), expected, atol=1e-7)
    assert matrix.solver.statistics().n_factors == 1 + 63 // 21


@pytest.mark.parametrize("index", [1, 2])
def test_an_update_that_uncovers_negative_curvature_says_so(index):
    """The second variable curves downwards, and is held either by its bound or by the row."""
    matrix, _ = loaded(np.diag([1.0, -1.0]), np.array([[0.0, 1.0]]), 1e-12)
    factors = UpdatedFactors(matrix, 10)
    assert factors.factor(np.array([True, index == 2, index == 2])) == FactorStatus.OK
    assert factors.toggle(index) == FactorStatus.TOO_MANY_NEGATIVE
