"""Finding a matrix's nonzeros from its products with vectors, in memory proportional to their number.

Columns are first taken in a few wide blocks, and each round splits the blocks. Blocks that were found to
share no row go into the same product, so a band takes O(log n) products. A row that would keep many
blocks apart is read whole, from one product with the transpose.
"""

from collections.abc import Callable

import numpy as np

from pounce.model.colouring import colour_columns

Pattern = tuple[np.ndarray, np.ndarray]  # rows and columns
# Given a group for each column (-1 for none): the pairs of a row and a group in which it has a nonzero.
Probe = Callable[[np.ndarray], Pattern]

_FIRST_BLOCKS = 64
_SPLIT = 8


def find_pattern(probe: Probe, probe_transpose: Probe, height: int, length: int) -> Pattern:
    width = 1
    while length > _FIRST_BLOCKS * width:
        width *= _SPLIT
    rows, blocks = probe(np.arange(length) // width)
    found = []
    while width > 1 and len(rows):
        crowded = crowded_rows(rows, height, _SPLIT)[0]
        if len(crowded):
            groups = numbered(crowded, height)
            cols, which = probe_transpose(groups)
            found.append((crowded[which], cols))
            rest = groups[rows] < 0
            rows, blocks = rows[rest], blocks[rest]
        if len(rows):
            rows, blocks = _split_blocks(probe, rows, blocks, width, length)
        width //= _SPLIT
    return union(length, *found, (rows, blocks))


def _split_blocks(probe: Probe, rows: np.ndarray, blocks: np.ndarray, width: int, length: int) -> Pattern:
    columns = np.arange(length)
    colours = colour_columns(rows, blocks, -(-length // width)).astype(np.int64)
    hit_rows, groups = probe(colours[columns // width] * _SPLIT + columns * _SPLIT // width % _SPLIT)
    # A row has at most one block of each colour.
    known, hits = rows * length + colours[blocks], hit_rows * length + groups // _SPLIT
    order = np.argsort(known)
    at = order[np.minimum(np.searchsorted(known[order], hits), len(known) - 1)]
    ours = known[at] == hits
    return hit_rows[ours], (blocks[at] * _SPLIT + groups % _SPLIT)[ours]


def crowded_rows(rows: np.ndarray, height: int, products_per_entry: int = 1) -> tuple[np.ndarray, int]:
    """The rows that are best read one by one, and the fewest products that the whole matrix then takes."""
    counts = np.bincount(rows, minlength=height)
    order = np.argsort(-counts, kind="stable")
    costs = np.arange(height + 1) + products_per_entry * np.append(counts[order], 0)
    best = int(costs.argmin())
    return order[:best], int(costs[best])


def numbered(chosen: np.ndarray, size: int) -> np.ndarray:
    """A group of its own for each chosen index, and none for the others."""
    groups = np.full(size, -1)
    groups[chosen] = np.arange(len(chosen))
    return groups


def union(length: int, *patterns: Pattern) -> Pattern:
    """Row by row, with no entry twice. `length` exceeds every column."""
    keys = np.sort(np.concatenate([rows.astype(np.int64) * length + cols for rows, cols in patterns]))
    return np.divmod(keys[np.diff(keys, prepend=-1) != 0], length)
