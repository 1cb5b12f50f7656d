"""Sparse patterns by rows, and the kernel's walks over them."""

from typing import Any

import numpy as np

from pounce._native.presolve import ffi, lib
from pounce.core.arrays import Flags, Floats, Indices
from pounce.model.products import sum_at

_POINTERS = {"d": "double[]", "i": "int[]", "B": "uint8_t[]", "?": "uint8_t[]"}


def pointer(array: np.ndarray) -> Any:
    return ffi.from_buffer(_POINTERS[array.dtype.char], array)


def checked(status: int) -> int:
    if status == lib.PRESOLVE_NO_MEMORY:
        raise MemoryError
    return status


def indices_of(flags: Flags) -> Indices:
    return flags.nonzero()[0].astype(np.int32)


class Pattern:
    """Entries in order of their rows, none of them twice."""

    def __init__(self, m: int, n: int, rows: Indices, columns: Indices) -> None:
        self.m, self.n, self.rows, self.columns = m, n, rows, columns
        self.first = np.zeros(m + 1, np.int32)
        self.first[1:] = np.bincount(rows, minlength=m).cumsum()

    def part(self, entries: Flags) -> "Pattern":
        return Pattern(self.m, self.n, self.rows[entries], self.columns[entries])

    def entries_of(self, rows: Indices) -> tuple[Indices, Indices]:
        """The entries of these rows, and for each the place of its row among them."""
        counts = self.first[rows + 1] - self.first[rows]
        places = np.arange(len(rows), dtype=np.int32).repeat(counts)
        return np.arange(len(places)) + (self.first[rows + 1] - counts.cumsum())[places], places

    def count(self, columns: Flags) -> Indices:
        """How many of these columns each row has."""
        running = np.zeros(len(self.columns) + 1, np.int32)
        np.cumsum(columns.take(self.columns), out=running[1:])
        return running[self.first[1:]] - running[self.first[:-1]]

    def rows_with(self, columns: Flags) -> Flags:
        found = np.zeros(self.m, bool)
        found[self.rows[columns.take(self.columns)]] = True
        return found

    def row_sums(self, values: Floats) -> Floats:
        return sum_at(self.rows, values, self.m)

    def matching(self) -> tuple[Indices, Indices]:
        """A maximum matching: each row's column and each column's row, or -1."""
        column_of, row_of = np.empty(self.m, np.int32), np.empty(self.n, np.int32)
        arrays = map(pointer, (self.first, self.columns, column_of, row_of))
        checked(lib.presolve_match(self.m, self.n, *arrays))
        return column_of, row_of


def reached(marked: Flags, sources: Indices, targets: Indices) -> Flags:
    """The marked nodes, and all that the edges lead to from them."""
    marked = marked.copy()
    checked(lib.presolve_reach(len(marked), len(sources), *map(pointer, (sources, targets, marked))))
    return marked


def levels(count: int, sources: Indices, targets: Indices) -> Indices:
    """The length of the longest path into each node; -1 on a cycle or after one."""
    level = np.empty(count, np.int32)
    checked(lib.presolve_levels(count, len(sources), *map(pointer, (sources, targets, level))))
    return level
