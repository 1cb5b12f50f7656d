"""The graph that an ordering works on."""

from typing import Any, NamedTuple

import numpy as np

from pounce._native.feral import ffi, lib
from pounce.core.arrays import Indices
from pounce.linalg.interruption import new_stop
from pounce.linalg.native import INTEGERS, check


class Graph(NamedTuple):
    """The neighbours of node v are neighbours[start[v]:start[v + 1]]. Each edge is there both ways."""

    start: "np.ndarray[Any, np.dtype[np.int64]]"
    neighbours: Indices
    weights: Indices

    @property
    def size(self) -> int:
        return len(self.weights)

    def sources(self) -> Indices:
        """The node at the near end of each edge."""
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.start))

    def restricted(self, kept: "np.ndarray[Any, np.dtype[np.bool_]]") -> "Graph":
        sources = self.sources()
        edges = kept[sources] & kept[self.neighbours]
        degrees = np.bincount(sources[edges], minlength=self.size)[kept]
        number = np.cumsum(kept, dtype=np.int32) - np.int32(1)
        return Graph(np.append(0, np.cumsum(degrees)), number[self.neighbours[edges]], self.weights[kept])


def minimum_degree(graph: Graph, method: int) -> tuple[Indices, float]:
    """The order of FERAL_AMD or FERAL_AMF, and about how many flops it leads to."""
    start = ffi.from_buffer("int64_t[]", graph.start)
    neighbours, weights = (
        ffi.from_buffer(INTEGERS, graph.neighbours),
        ffi.from_buffer(INTEGERS, graph.weights),
    )
    stop = new_stop()
    native = ffi.new("feral_graph *", (graph.size, 0, start, neighbours, weights, stop))
    order, flops = np.empty(graph.size, np.int32), ffi.new("double *")
    check(lib.feral_minimum_degree(native, method, ffi.from_buffer(INTEGERS, order), flops))
    return order, flops[0]
