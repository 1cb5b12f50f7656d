"""Grouping a sparse matrix's columns so that one product or difference recovers a whole group."""

import numpy as np

from pounce.core.arrays import Indices


def colour_columns(rows: Indices, cols: Indices, n: int) -> Indices:
    """A colour from zero for each of `n` columns, such that no two columns of one colour share a row.

    Entry (i, j) is then row i of the matrix times the sum of the unit vectors of j's colour (Curtis,
    Powell and Reid, 1974). For a symmetric matrix, pass both triangles. Columns are taken greedily in
    their natural order, which is optimal for a band.
    """
    rows_by_column = np.asarray(rows)[np.argsort(cols, kind="stable")].tolist()
    ends = np.bincount(cols, minlength=n).cumsum().tolist()
    used_in_row = [0] * (max(rows_by_column, default=-1) + 1)  # a bit for each colour
    colours = []
    start = 0
    for end in ends:
        column = rows_by_column[start:end]
        used = 0
        for row in column:
            used |= used_in_row[row]
        lowest_free = ~used & (used + 1)
        for row in column:
            used_in_row[row] |= lowest_free
        colours.append(lowest_free.bit_length() - 1)
        start = end
    return np.array(colours, dtype=np.int32)


def group_by_colour(colours: Indices) -> list[np.ndarray]:
    """For each colour up to the largest, the positions in `colours` that have it."""
    order = np.argsort(colours, kind="stable")
    return np.split(order, np.bincount(colours).cumsum()[:-1]) if len(colours) else []
