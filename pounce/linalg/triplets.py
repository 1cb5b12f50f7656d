"""Checks a user's sparse symmetric matrix, and turns it into triplets."""

from typing import Any

import numpy as np

from pounce.core.arrays import Floats, Indices

_LARGEST_INDEX = 2**31 - 2
_SYMMETRY_TOLERANCE = 1e-10


def real_array(data: Any, name: str) -> Floats:
    array = np.asarray(data)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    array = array.astype(np.float64, copy=False)
    if not np.isfinite(array).all():
        place = np.unravel_index(np.argmin(np.isfinite(array)), array.shape)
        raise ValueError(f"{name}[{', '.join(map(str, place))}] is {array[place]}")
    return array


def _indices(data: Any, name: str, dim: int) -> Indices:
    array = np.asarray(data)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise TypeError(f"{name} must be a one-dimensional array of integers")
    if (outside := np.flatnonzero((array < 0) | (array >= dim))).size:
        raise ValueError(f"{name}[{outside[0]}] is {array[outside[0]]}, outside 0 to {dim - 1}")
    return array.astype(np.int32)


def _keys(dim: int, rows: Any, cols: Any) -> Any:
    """One number for each place in the lower triangle, which its mirror image shares."""
    return np.maximum(rows, cols).astype(np.int64) * dim + np.minimum(rows, cols)


def distinct_entries(dim: int, rows: Any, cols: Any) -> tuple[Any, Any, Any]:
    """The rows and columns of the lower triangle's entries, and the entry that each triplet adds to."""
    keys, slots = np.unique(_keys(dim, rows, cols), return_inverse=True)
    return keys // max(dim, 1), keys % max(dim, 1), slots


def triplets_of(matrix: Any) -> tuple[int, Any, Any, Any]:
    """The dimension and the lower triangle of a matrix that is symmetric, or is one triangle."""
    shape = matrix.shape if hasattr(matrix, "tocoo") else np.shape(matrix)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"the matrix must be square, not of shape {shape}")
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        rows, cols, values = entries.row, entries.col, real_array(entries.data, "matrix.data")
    else:
        dense = real_array(matrix, "matrix")
        rows, cols = np.nonzero(dense)
        values = dense[rows, cols]
    kept_rows, kept_cols, slots = distinct_entries(shape[0], rows, cols)
    lower, upper, diagonal = (
        np.bincount(slots, values * part, len(kept_rows)) for part in (rows > cols, rows < cols, rows == cols)
    )
    if not (lower.any() and upper.any()):
        return shape[0], kept_rows, kept_cols, lower + upper + diagonal
    largest = np.zeros(shape[0])
    np.maximum.at(largest, rows, np.abs(values))
    limit = _SYMMETRY_TOLERANCE * np.sqrt(largest[kept_rows]) * np.sqrt(largest[kept_cols])
    if (uneven := np.flatnonzero(np.abs(lower - upper) > limit)).size:
        k = uneven[0]
        i, j = kept_rows[k], kept_cols[k]
        raise ValueError(
            f"the matrix is not symmetric: [{i}, {j}] is {lower[k]} and [{j}, {i}] is {upper[k]}"
        )
    return shape[0], kept_rows, kept_cols, lower + diagonal


class Pattern:
    def __init__(self, dim: int, rows: Any, cols: Any) -> None:
        if not 0 <= dim <= _LARGEST_INDEX:
            raise ValueError(f"the dimension must be from 0 to {_LARGEST_INDEX}, not {dim}")
        self.dim, self.rows, self.cols = dim, _indices(rows, "rows", dim), _indices(cols, "cols", dim)
        if len(self.rows) != len(self.cols):
            raise ValueError(f"rows has {len(self.rows)} entries and cols has {len(self.cols)}")

    def checked_values(self, values: Any) -> Floats:
        array = real_array(values, "values")
        if array.shape != self.rows.shape:
            raise ValueError(f"values has shape {array.shape}, but the pattern has {len(self.rows)} entries")
        return array

    def values_from(self, dim: int, rows: Any, cols: Any, values: Floats) -> Floats:
        """Values for this pattern, from distinct triplets whose nonzeros all lie in it."""
        if dim != self.dim:
            raise ValueError(f"the matrix has {dim} rows, not {self.dim}; use factor() for a new pattern")
        own, first = np.unique(_keys(dim, self.rows, self.cols), return_index=True)
        rows, cols, values = rows[values != 0], cols[values != 0], values[values != 0]
        keys = _keys(dim, rows, cols)
        places = np.searchsorted(own, keys)
        if (foreign := np.flatnonzero(np.append(own, -1)[places] != keys)).size:
            i, j = rows[foreign[0]], cols[foreign[0]]
            raise ValueError(f"entry [{i}, {j}] is not in the pattern; use factor() for a new pattern")
        result = np.zeros(len(self.rows))
        result[first[places]] = values
        return result
