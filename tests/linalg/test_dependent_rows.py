import numpy as np
import pytest

from pounce.linalg.rank import dependent_rows
from tests.support.matrices import random_jacobian


def dependent(jacobian):
    rows, cols = np.nonzero(jacobian)
    return dependent_rows(*jacobian.shape, rows, cols, jacobian[rows, cols])


@pytest.mark.parametrize("seed", range(30))
def test_removing_them_leaves_full_rank_however_the_rows_are_scaled(seed):
    rng = np.random.default_rng(seed)
    rank, extra = 3 + 4 * seed, seed % 5
    basis = random_jacobian(rng, rank, rank + seed % 7)
    mixtures = rng.normal(size=(extra, rank)) * (rng.random((extra, rank)) < 3 / rank)
    jacobian = rng.permutation(np.vstack([basis, mixtures @ basis]))
    found = dependent(jacobian * 10.0 ** rng.uniform(-8, 8, (rank + extra, 1)))
    assert len(found) == extra
    assert np.linalg.matrix_rank(np.delete(jacobian, found, axis=0)) == rank


def test_rows_that_are_merely_close_are_kept():
    assert dependent(np.array([[1.0, 1.0, 0.0], [1.0, 1.0 + 1e-4, 0.0]])).size == 0
