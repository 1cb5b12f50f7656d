"""Nested dissection by METIS, by SCOTCH, and over KaHIP's bisections."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

import numpy as np

from pounce._native.feral import lib
from pounce.core.arrays import Indices
from pounce.core.extras import import_extra
from pounce.linalg.graph import Graph, minimum_degree
from pounce.linalg.native import check

# All three libraries keep their random numbers in globals, so they must take turns.
_TURN = threading.Lock()
os.register_at_fork(before=_TURN.acquire, after_in_parent=_TURN.release, after_in_child=_TURN.release)
_LEAF_SIZE = 200
_KAHIP_IMBALANCE = 0.2
_KAHIP_FAST = 0


@contextmanager
def _sheltered() -> Iterator[None]:
    with _TURN:
        shelter = lib.feral_shelter_enter()
        check(lib.FERAL_OK if shelter else lib.FERAL_OUT_OF_MEMORY)
        try:
            yield
        finally:
            lib.feral_shelter_leave(shelter)


def metis(graph: Graph) -> Indices:
    import pymetis

    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(graph.start.astype(index), graph.neighbours.astype(index))
    with _sheltered():
        try:
            order, _ = pymetis.nested_dissection(adjacency, vweights=graph.weights.astype(index))
        except RuntimeError as error:  # the graph is valid, so only memory can be lacking
            raise MemoryError(f"METIS could not order the matrix: {error}") from error
    return np.asarray(order, np.int32)


def scotch(graph: Graph) -> Indices:
    scotchpy = import_extra("scotchpy", "ordering", "feral_ordering=scotch")
    index = np.dtype(f"i{scotchpy.num_sizeof()}")
    source, bound, order = scotchpy.Graph(), scotchpy.Graph(), np.empty(graph.size, index)
    source.build(
        verttab=graph.start.astype(index),
        edgetab=graph.neighbours.astype(index),
        velotab=graph.weights.astype(index),
    )
    with _sheltered():
        # One thread and a fresh seed make the order the same each time.
        context = scotchpy.Context()
        context.thread_spawn(1, None)
        scotchpy.common.random_reset()
        context.bind_graph(source, bound)
        bound.order(peritab=order)
        bound.exit()
    return order.astype(np.int32)


def kahip(graph: Graph) -> Indices:
    library = import_extra("kahip", "ordering", "feral_ordering=kahip")
    last_first = []
    parts = [(graph, np.arange(graph.size, dtype=np.int32))]
    while parts:
        part, nodes = parts.pop()
        sides = _separate(library, part) if part.size > _LEAF_SIZE and len(part.neighbours) else None
        if sides is None or not ((sides == 0).any() and (sides == 1).any()):
            last_first.append(nodes[minimum_degree(part, lib.FERAL_AMF)[0]])
            continue
        last_first.append(nodes[sides == 2])
        parts += [(part.restricted(kept), nodes[kept]) for kept in (sides == 0, sides == 1)]
    return np.concatenate(last_first[::-1])


def _separate(library: ModuleType, graph: Graph) -> Indices:
    """0 or 1 for each node's side, and 2 for the separator: a smallest vertex cover of the cut edges."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching

    size, neighbours = graph.size, graph.neighbours
    arrays = graph.weights.tolist(), graph.start.tolist(), [1] * len(neighbours), neighbours.tolist()
    with _sheltered():
        _, blocks = library.kaffpa(*arrays, 2, _KAHIP_IMBALANCE, True, 1, _KAHIP_FAST)
    sides, sources = np.array(blocks, np.int32), graph.sources()
    cut = sides[sources] < sides[neighbours]
    left, right = sources[cut], neighbours[cut]
    mate = maximum_bipartite_matching(csr_matrix((np.ones(len(left)), (left, right)), (size, size)), "column")
    # Koenig's theorem: follow alternating paths from an extra node that leads to the unmatched left ends.
    matched, unmatched = np.flatnonzero(mate >= 0), left[mate[left] < 0]
    tails = np.concatenate([left, mate[matched], np.full(len(unmatched), size)])
    heads = np.concatenate([right, matched, unmatched])
    paths = csr_matrix((np.ones(len(tails)), (tails, heads)), (size + 1, size + 1))
    reached = np.zeros(size + 1, bool)
    reached[breadth_first_order(paths, size, return_predecessors=False)] = True
    sides[left[~reached[left]]] = sides[right[reached[right]]] = 2
    return sides
