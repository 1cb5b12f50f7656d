"""Which rows of a sparse matrix depend on each other: by its pattern, and by its values."""

import sys
from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import FactorStatus
from pounce.options import Options

# A dense SVD within these takes a few seconds at most.
DENSE_ROWS, DENSE_ENTRIES = 1500, 3_000_000
SUBSPACE = 16  # how many of the least singular values are sought in a larger matrix
_SHIFTS = (1e-12, 1e-9)  # relative to the largest singular value squared; the second if the first fails


class Spectrum(NamedTuple):
    """If not `complete`, `values` are upper bounds on the least few, and the deficiency is a lower bound."""

    largest: float
    values: Floats  # one for each row, falling
    tolerance: float
    participation: Floats  # of each row in the left null space
    complete: bool

    @property
    def deficiency(self) -> int:
        return int(np.count_nonzero(self.values <= self.tolerance))


def spectrum(shape: tuple[int, int], rows: Indices, columns: Indices, entries: Floats) -> Spectrum:
    """The entries must be finite. Those that repeat are summed."""
    used, packed = np.unique(columns, return_inverse=True)
    columns = packed.astype(np.int32)
    m, n = shape[0], max(len(used), 1)
    scale = float(np.abs(entries).max(initial=0.0)) or 1.0
    complete = m <= DENSE_ROWS and m * n <= DENSE_ENTRIES
    if complete:
        dense = np.zeros((m, n))
        np.add.at(dense, (rows, columns), entries / scale)
        left, values, _ = np.linalg.svd(dense, full_matrices=m > n)
        largest = float(values[0])
    else:
        largest, left, values = _least_singular_pairs((m, n), rows, columns, entries / scale)
    values = scale * np.pad(values, (0, left.shape[1] - len(values)))
    tolerance = scale * largest * max(shape) * sys.float_info.epsilon
    participation = np.square(left[:, values <= tolerance]).sum(axis=1)
    return Spectrum(scale * largest, values, tolerance, participation, complete)


def _least_singular_pairs(
    shape: tuple[int, int], rows: Indices, columns: Indices, entries: Floats
) -> tuple[float, Floats, Floats]:
    """Inverse subspace iteration on J J' + shift, through the sparse factors of [I J'; J -shift]."""
    from scipy.sparse import coo_array

    (m, n), random = shape, np.random.default_rng(0)
    matrix = coo_array((entries, (rows, columns)), shape=shape).tocsr()
    vector, square = random.standard_normal(m), 0.0
    for _ in range(50):  # the power method
        vector = matrix @ (matrix.T @ (vector / (np.linalg.norm(vector) or 1.0)))
        square = float(np.linalg.norm(vector))
    diagonal = np.arange(n + m, dtype=np.int32)
    solver = create_solver(n + m, np.append(rows + n, diagonal), np.append(columns, diagonal), Options(), n)
    for shift in _SHIFTS:
        solver.values[:] = np.concatenate((entries, np.ones(n), np.full(m, -shift * (square or 1.0))))
        if solver.factor() == FactorStatus.OK:
            break
    basis = random.standard_normal((m, min(SUBSPACE, m)))
    for _ in range(6):
        # Written as a correction, each step also refines the one before it.
        rhs = np.zeros((basis.shape[1], n + m))
        rhs[:, :n] = (matrix.T @ basis).T
        solver.solve(rhs)
        basis = np.linalg.qr(basis - rhs[:, n:].T)[0]
    image = np.linalg.qr(matrix.T @ basis, mode="r")
    _, values, rotation = np.linalg.svd(image)
    return square**0.5, basis @ rotation.T, values


def overdetermined(shape: tuple[int, int], rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
    """The rows and columns of the over-determined part of the Dulmage-Mendelsohn decomposition."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching

    m = shape[0]
    pattern = csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
    row_of_column = maximum_bipartite_matching(pattern, perm_type="row")
    unmatched = np.setdiff1d(np.arange(m), row_of_column)
    # Alternating paths: from a row by any of its columns to that column's own row. Node m starts them all.
    onward = row_of_column[columns] >= 0
    tails = np.append(rows[onward], np.full(len(unmatched), m)).astype(np.int32)
    heads = np.append(row_of_column[columns[onward]], unmatched).astype(np.int32)
    paths = csr_array((np.ones(len(tails)), (tails, heads)), shape=(m + 1, m + 1))
    reached = np.sort(breadth_first_order(paths, m, return_predecessors=False)[1:])
    return reached, np.unique(columns[np.isin(rows, reached)])
