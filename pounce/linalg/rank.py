"""Finds linearly dependent rows of a sparse matrix."""

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.linalg.feral import FeralSolver
from pounce.options import Options

# The identity's weight. A small one makes the pivots 2x2, which resolve a row's distance from the
# span of the others rather than its square.
_WEIGHT = 1e-4


def dependent_rows(
    row_count: int, column_count: int, rows: Indices, cols: Indices, values: Floats, tolerance: float = 1e-11
) -> Indices:
    """Rows of J whose removal leaves full row rank: the zero pivots of [I J^T; J 0], in increasing order.

    Nothing is reported if an entry is not finite.
    """
    if not np.isfinite(values).all():
        return np.empty(0, np.int32)
    norms = np.zeros(row_count)
    np.maximum.at(norms, rows, np.abs(values))
    diagonal = np.arange(column_count, dtype=np.int32)
    options = Options().replaced(feral_pivtol=0.1, feral_singular_pivot_floor=tolerance)
    pattern = np.append(diagonal, np.add(rows, column_count)), np.append(diagonal, cols)
    solver = FeralSolver(column_count + row_count, *pattern, options, column_count)
    solver.values[:column_count] = _WEIGHT
    solver.values[column_count:] = values / np.where(norms > 0, norms, 1)[rows]
    solver.factor()
    factors = solver.factors()
    found = np.empty(0, np.int32) if factors is None else factors.zero_pivot_rows()
    return found[found >= column_count] - np.int32(column_count)
