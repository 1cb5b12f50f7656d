"""A sparse symmetric matrix, recovered from its products with vectors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.model.colouring import colour_columns, group_by_colour

Product = Callable[[Floats], Floats]


class Triplets(NamedTuple):
    rows: Indices
    cols: Indices
    values: Floats


def sum_at(places: np.ndarray, terms: Floats, size: int) -> Floats:
    """A vector of `size` entries, each the sum of the terms that have its place."""
    return np.bincount(places, terms, size).astype(float, copy=False)  # of no terms, it gives integers


def from_columns(column: Callable[[int], Floats], n: int) -> Triplets:
    """The nonzero entries of a matrix of `n` columns, which is never held dense."""
    rows, values = [], []
    for index in range(n):
        entries = column(index)
        rows.append(np.flatnonzero(entries).astype(np.int32))
        values.append(entries[rows[-1]])
    cols = np.repeat(np.arange(n, dtype=np.int32), [len(each) for each in rows])
    return Triplets(np.concatenate(rows), cols, np.concatenate(values))


class ProductMatrix:
    """Learns the pattern with n products, then needs one for each colour and one to check that it holds."""

    def __init__(self, n: int) -> None:
        self._n = n
        self._keys = np.empty(0, np.int64)
        self._groups: list[np.ndarray] | None = None
        self._check = np.random.default_rng(0).uniform(1, 2, n)

    def recover(self, product: Product) -> Triplets:
        if self._groups is not None and len(self._groups) < self._n - 1:
            matrix = self._by_colour(product, self._groups)
            terms = matrix.values * self._check[matrix.cols]
            error = sum_at(matrix.rows, terms, self._n) - product(self._check)
            if largest(error) <= 1e-10 * largest(terms):
                return matrix
        matrix = from_columns(lambda index: product(np.eye(1, self._n, index)[0]), self._n)
        self._learn(matrix)
        return matrix

    def _by_colour(self, product: Product, groups: list[np.ndarray]) -> Triplets:
        values = np.empty(len(self._rows))
        for entries in groups:
            seed = np.zeros(self._n)
            seed[self._cols[entries]] = 1.0
            values[entries] = product(seed)[self._rows[entries]]
        return Triplets(self._rows, self._cols, values)

    def _learn(self, matrix: Triplets) -> None:
        keys = np.union1d(self._keys, matrix.rows.astype(np.int64) * self._n + matrix.cols)
        if self._groups is None or len(keys) > len(self._keys):
            self._keys = keys
            self._rows, self._cols = (part.astype(np.int32) for part in np.divmod(keys, self._n))
            colours = colour_columns(self._rows, self._cols, self._n)
            self._groups = group_by_colour(colours[self._cols])
