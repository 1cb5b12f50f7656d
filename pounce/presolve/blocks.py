"""The square part of a system of equations, in block triangular form (Pothen and Fan, 1990)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Indices
from pounce.presolve.pattern import Pattern, indices_of, levels, reached


class Blocks(NamedTuple):
    """Irreducible blocks of one size, a block to a line. They use only variables of lower levels besides."""

    level: int
    rows: Indices
    variables: Indices


class SquarePart(NamedTuple):
    """Rows with their matched variables. Row `rows[users[k]]` has the variable of `rows[suppliers[k]]`."""

    rows: Indices
    variables: Indices
    suppliers: Indices
    users: Indices


def square_part(pattern: Pattern, column_of: Indices, row_of: Indices) -> SquarePart:
    """Dulmage and Mendelsohn's partition, from a maximum matching."""
    suppliers = row_of[pattern.columns]
    is_matched = suppliers >= 0
    has_spare_variable = np.zeros(pattern.m, bool)
    has_spare_variable[pattern.rows[~is_matched]] = True
    suppliers, users = suppliers[is_matched], pattern.rows[is_matched]
    underdetermined = reached(has_spare_variable, suppliers, users)
    overdetermined = reached(column_of < 0, users, suppliers)
    is_square = ~(underdetermined | overdetermined)
    inside = is_square[suppliers] & is_square[users] if is_square.any() else slice(0)
    place, rows = is_square.cumsum(dtype=np.int32) - np.int32(1), indices_of(is_square)
    return SquarePart(rows, column_of[rows], place[suppliers[inside]], place[users[inside]])


def triangular_form(part: SquarePart) -> Iterator[Blocks]:
    """In order of level."""
    count = len(part.rows)
    if not count:
        return
    block = np.arange(count, dtype=np.int32)
    level = _levels_of(block, part)
    if level.min() < 0:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        graph = csr_array((np.ones(len(part.users)), (part.suppliers, part.users)), shape=(count, count))
        block = connected_components(graph, connection="strong")[1].astype(np.int32)
        level = _levels_of(block, part)
    size = np.bincount(block)[block]
    order = np.lexsort((block, size, level))
    changes = np.flatnonzero((np.diff(level[order]) != 0) | (np.diff(size[order]) != 0)) + 1
    for group in np.split(order, changes):
        members = group.reshape(-1, size[group[0]])
        yield Blocks(int(level[group[0]]), part.rows[members], part.variables[members])


def _levels_of(block: Indices, part: SquarePart) -> Indices:
    sources, targets = block[part.suppliers], block[part.users]
    between = sources != targets
    return levels(len(block), sources[between], targets[between])[block]
