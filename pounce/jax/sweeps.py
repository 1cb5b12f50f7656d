"""Which products give the entries of a Jacobian or a Hessian of known pattern."""

import numpy as np

from pounce.core.arrays import Floats
from pounce.jax.compiled import Compiled, Mode, Point
from pounce.jax.sparsity import Pattern, crowded_rows, numbered
from pounce.model.colouring import colour_columns, group_by_colour


class Sweep:
    """One product for each group of columns, a bounded number at a time.

    Entry `entries[k]` of the pattern is component `rows[k]` of the product for the group of `cols[k]`.
    """

    def __init__(
        self, compiled: Compiled, mode: Mode, groups: np.ndarray, entries: np.ndarray, pattern: Pattern
    ) -> None:
        rows, cols = pattern
        self.mode, self._groups = mode, groups
        self.count = int(groups.max()) + 1
        self.width = min(self.count, compiled.most_seeds)
        height = compiled.functions.m if mode is Mode.JACOBIAN else compiled.functions.n
        call, seed = np.divmod(groups[cols], self.width)
        self._calls = [
            (index * self.width, entries[part], seed[part] * height + rows[part])
            for index, part in enumerate(group_by_colour(call))
            if len(part)
        ]

    def fill(self, compiled: Compiled, point: Point, out: Floats) -> None:
        for first, entries, picks in self._calls:
            products = compiled.products(self.mode, point, self._groups - first, 1.0, self.width)
            out[:, entries] = products.reshape(len(out), -1)[:, picks]


def jacobian_sweeps(compiled: Compiled, pattern: Pattern, coloured: bool) -> list[Sweep]:
    n, m = compiled.functions.n, compiled.functions.m
    (rows, cols), entries = pattern, np.arange(len(pattern[0]))
    if not len(entries):
        return []
    mode, other = Mode.JACOBIAN, Mode.TRANSPOSE
    if crowded_rows(cols, n)[1] < crowded_rows(rows, m)[1] if coloured else m < n:
        mode, other, rows, cols, n, m = other, mode, cols, rows, m, n
    if not coloured:
        return [Sweep(compiled, mode, np.arange(n), entries, (rows, cols))]
    # A crowded row would give each of its columns a colour, so it is read from the other side.
    alone = numbered(crowded_rows(rows, m)[0], m)
    apart, sweeps = alone[rows] >= 0, []
    if apart.any():
        sweeps.append(Sweep(compiled, other, alone, entries[apart], (cols[apart], rows[apart])))
    if not apart.all():
        rest = rows[~apart], cols[~apart]
        sweeps.append(Sweep(compiled, mode, colour_columns(*rest, n), entries[~apart], rest))
    return sweeps


def hessian_sweeps(compiled: Compiled, pattern: Pattern, coloured: bool) -> list[Sweep]:
    """`pattern` is one triangle."""
    n = compiled.functions.n
    (rows, cols), entries = pattern, np.arange(len(pattern[0]))
    if not len(entries):
        return []
    if not coloured:
        return [Sweep(compiled, Mode.HESSIAN, np.arange(n), entries, pattern)]
    all_rows, all_cols = both_triangles(pattern)[0]
    # By symmetry a crowded row is its own column, which takes one product.
    crowded = crowded_rows(all_rows, n)[0]
    alone = numbered(crowded, n)
    rest = (alone[all_rows] < 0) & (alone[all_cols] < 0)
    groups = np.where(alone < 0, len(crowded) + colour_columns(all_rows[rest], all_cols[rest], n), alone)
    mirrored = alone[rows] >= 0
    read = np.where(mirrored, cols, rows), np.where(mirrored, rows, cols)
    return [Sweep(compiled, Mode.HESSIAN, groups, entries, read)]


def both_triangles(pattern: Pattern) -> tuple[Pattern, np.ndarray]:
    """The whole pattern, and for each of its entries the one of the triangle that has its value."""
    rows, cols = pattern
    off = np.flatnonzero(rows != cols)
    return (np.append(rows, cols[off]), np.append(cols, rows[off])), np.append(np.arange(len(rows)), off)
