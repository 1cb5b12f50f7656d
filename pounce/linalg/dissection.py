"""Nested dissection by METIS, by SCOTCH, and over KaHIP's bisections."""

import ctypes
import functools
import os
import threading
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType

import numpy as np

from pounce._native import isolate
from pounce._native.feral import ffi, lib
from pounce.core.arrays import Indices
from pounce.core.budget import check_enforced_time
from pounce.core.extras import import_extra, locate_extra
from pounce.linalg.graph import Graph, minimum_degree
from pounce.linalg.interruption import new_stop, raise_if_stopped

# All three libraries have global variables, so they must take turns.
_TURN = threading.RLock()
os.register_at_fork(before=_TURN.acquire, after_in_parent=_TURN.release, after_in_child=_TURN.release)
_LEAF_SIZE = 200
_KAHIP_IMBALANCE = 0.2
_KAHIP_FAST = 0


@functools.cache
def _isolate(path: str | Path, own_data: bool, error_library: Path | None = None) -> None:
    """See csrc/isolate/isolate.h. A library that cannot be isolated is not used."""
    errors = os.fsencode(error_library) if error_library else isolate.ffi.NULL
    with _TURN:
        if not isolate.lib.isolate_library(os.fsencode(path), own_data, errors):
            raise ImportError(f"{path} cannot be kept apart from the program's own libraries")


def metis(graph: Graph) -> Indices:
    import pymetis

    _isolate(pymetis._internal.__file__, own_data=True)
    index, stop = pymetis.zero_copy_dtype(), new_stop()
    adjacency = pymetis.CSRAdjacency(graph.start.astype(index), graph.neighbours.astype(index))
    with _TURN:
        try:
            isolate.lib.isolate_watch(ffi.addressof(lib, "feral_should_stop"), stop)
            order, _ = pymetis.nested_dissection(adjacency, vweights=graph.weights.astype(index))
        except RuntimeError as error:
            raise_if_stopped()
            # The graph is valid, so only memory can be lacking.
            raise MemoryError(f"METIS could not order the matrix: {error}") from error
        finally:
            isolate.lib.isolate_watch(ffi.NULL, ffi.NULL)
    return np.asarray(order, np.int32)


def _scotch_library() -> ctypes.CDLL:
    """Importing scotchpy would put its error routines in the scope of the whole process."""
    folder = locate_extra("scotchpy", "ordering", "feral_ordering=scotch")
    _isolate(folder / "libscotch.so", True, next(folder.glob("scotchpy_err*.so"), None))
    return ctypes.CDLL(str(folder / "libscotch.so"))


def scotch(graph: Graph) -> Indices:
    library = _scotch_library()
    index = np.dtype(f"i{library.SCOTCH_numSizeof()}")
    number = np.ctypeslib.as_ctypes_type(index)
    arrays = [each.astype(index) for each in (graph.start, graph.weights, graph.neighbours)]
    order = np.empty(graph.size, index)
    start, weights, neighbours, inverse = (ctypes.c_void_p(each.ctypes.data) for each in (*arrays, order))

    def call(name: str, *arguments: object) -> None:
        if library[f"SCOTCH_{name}"](*arguments):  # the graph is valid, so only memory can be lacking
            raise MemoryError(f"SCOTCH could not order the matrix: {name} failed")

    with _TURN, ExitStack() as cleanup:

        def new(kind: str) -> ctypes.Array[ctypes.c_double]:
            room = (ctypes.c_double * (library[f"SCOTCH_{kind}Sizeof"]() // 8 + 1))()
            call(f"{kind}Init", room)
            cleanup.callback(library[f"SCOTCH_{kind}Exit"], room)
            return room

        source, context, bound, strategy = map(new, ("graph", "context", "graph", "strat"))
        size, edges = number(graph.size), number(len(graph.neighbours))
        call("graphBuild", source, number(0), size, start, None, weights, None, edges, neighbours, None)
        # One thread and a fresh seed make the order the same each time.
        call("contextThreadSpawn", context, 1, None)
        library.SCOTCH_randomReset()
        call("contextBindGraph", context, source, bound)
        call("graphOrder", bound, strategy, None, inverse, None, None, None)
    return order.astype(np.int32)


def kahip(graph: Graph) -> Indices:
    library = import_extra("kahip", "ordering", "feral_ordering=kahip")
    _isolate(library.kahip.__file__, own_data=False)
    last_first = []
    parts = [(graph, np.arange(graph.size, dtype=np.int32))]
    while parts:
        check_enforced_time()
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
    with _TURN:
        # It prints nothing anyway, and suppressing its output would redirect the host's std::cout.
        _, blocks = library.kaffpa(*arrays, 2, _KAHIP_IMBALANCE, False, 1, _KAHIP_FAST)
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
