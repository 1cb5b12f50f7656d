"""Turning the matrices that SciPy-style functions return into values on one fixed pattern."""

from typing import Any

import numpy as np

from pounce.api.arguments import real_array
from pounce.core.arrays import Floats, Indices
from pounce.model.nlp import PatternGrew
from pounce.model.products import Triplets, sum_at

Matrix = Triplets | np.ndarray


def as_matrix(name: str, value: Any, shape: tuple[int, int]) -> Matrix:
    """A sparse matrix as triplets and anything else as an array, checked against `shape`."""
    sparse = hasattr(value, "tocoo") and value.ndim == 2
    matrix = value if sparse else real_array(name, value.toarray() if hasattr(value, "toarray") else value)
    is_vector = not sparse and 1 in shape and matrix.size == shape[0] * shape[1]
    if matrix.shape != shape and not is_vector:
        raise ValueError(f"{name} must have shape {shape}, not {matrix.shape}")
    if not sparse:
        return matrix.reshape(shape)
    entries = value.tocoo()
    return Triplets(entries.row, entries.col, real_array(name, entries.data))


def as_triplets(matrix: Matrix) -> Triplets:
    if isinstance(matrix, Triplets):
        return matrix
    rows, cols = matrix.nonzero()
    return Triplets(rows.astype(np.int32), cols.astype(np.int32), matrix[rows, cols])


class Pattern:
    """Every place where a matrix has had an entry. A dense matrix has one everywhere.

    Of a symmetric matrix only the lower triangle counts.
    """

    def __init__(self, shape: tuple[int, int], symmetric: bool = False) -> None:
        self._shape = shape
        self._symmetric = symmetric
        self._keys = np.empty(0, np.int64)  # row * columns + column, ascending
        self._full = False

    def __len__(self) -> int:
        return len(self._keys)

    def structure(self) -> tuple[Indices, Indices]:
        rows, cols = np.divmod(self._keys, self._shape[1])
        return rows.astype(np.int32), cols.astype(np.int32)

    def learn(self, matrix: Matrix) -> None:
        if self._full:
            return
        if isinstance(matrix, Triplets):
            self._keys = np.union1d(self._keys, self._flattened(matrix)[0])
        else:
            places = np.tri(*self._shape, dtype=bool) if self._symmetric else np.ones(self._shape, bool)
            self._keys, self._full = np.flatnonzero(places), True

    def values(self, matrix: Matrix) -> Floats:
        if self._full and not isinstance(matrix, Triplets):
            return matrix.take(self._keys)
        entries = as_triplets(matrix)
        keys, values = self._flattened(entries)
        keys, values = keys[values != 0], values[values != 0]
        places = np.searchsorted(self._keys, keys)
        if places.max(initial=-1) == len(self) or not np.array_equal(self._keys[places], keys):
            self.learn(entries)
            raise PatternGrew
        return sum_at(places, values, len(self))

    def _flattened(self, matrix: Triplets) -> tuple[np.ndarray, Floats]:
        rows, cols, values = matrix
        if self._symmetric:
            if not (rows > cols).any():  # the upper triangle alone
                rows, cols = cols, rows
            lower = rows >= cols
            rows, cols, values = rows[lower], cols[lower], values[lower]
        return rows.astype(np.int64) * self._shape[1] + cols, values
