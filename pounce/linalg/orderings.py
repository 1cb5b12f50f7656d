"""Chooses the fill-reducing ordering for FERAL's analysis."""

from typing import Any

import numpy as np

from pounce._native.feral import ffi, lib
from pounce.core.arrays import Indices
from pounce.linalg.graph import Graph, minimum_degree
from pounce.linalg.native import INTEGERS, check

_MINIMUM_DEGREE = {"amd": lib.FERAL_AMD, "amf": lib.FERAL_AMF}
_RACERS = ("amd", "amf", "metis", "scotch", "kahip")

# What `auto` expects. Only the ratios matter, and they vary little between machines.
_SECONDS_PER_FLOP = 1 / 30e9
_FACTORIZATIONS = 20
_SHARE_THAT_DISSECTION_SAVES = 0.5
_METIS_SECONDS_TO_LOAD = 0.04
_METIS_SECONDS_PER_NODE = 3e-6
_METIS_SECONDS_PER_EDGE = 0.5e-6


def analyse(handle: Any, values: Any, ordering: str) -> None:
    """Analyse FERAL's matrix. An ordering whose package is not installed gives way to `auto`."""
    native = ffi.new("feral_graph *")
    check(lib.feral_prepare(handle, values, native))
    graph = _view(native)
    if ordering == "auto":
        orders = _worth_trying(graph)
    else:
        names = _RACERS if ordering == "auto_race" else (ordering,)
        orders = [order for name in names if (order := _order(graph, name)) is not None]
        orders = orders or _worth_trying(graph)
    if len(orders) > 1:
        measure = "entries" if ordering == "auto_race" else "flops"
        orders.sort(key=lambda order: getattr(_predict(handle, order), measure))
    check(lib.feral_analyse(handle, ffi.from_buffer(INTEGERS, orders[0])))


def _view(native: Any) -> Graph:
    """The arrays are FERAL's, and last until the analysis."""
    start = np.frombuffer(ffi.buffer(native.start, 8 * (native.size + 1)), np.int64)
    neighbours = np.frombuffer(ffi.buffer(native.neighbours, 4 * int(start[-1])), np.int32)
    return Graph(start, neighbours, np.frombuffer(ffi.buffer(native.weights, 4 * native.size), np.int32))


def _order(graph: Graph, name: str) -> Indices | None:
    if name in _MINIMUM_DEGREE or not len(graph.neighbours):
        return minimum_degree(graph, _MINIMUM_DEGREE.get(name, lib.FERAL_AMD))[0]
    from pounce.linalg import dissection

    try:
        return {"metis": dissection.metis, "scotch": dissection.scotch, "kahip": dissection.kahip}[name](
            graph
        )
    except ModuleNotFoundError:
        return None


def _worth_trying(graph: Graph) -> list[Indices]:
    """AMF's order, and METIS's too where it is likely to save more time than it takes."""
    order, flops = minimum_degree(graph, lib.FERAL_AMF)
    saving = flops * _SECONDS_PER_FLOP * _FACTORIZATIONS * _SHARE_THAT_DISSECTION_SAVES
    cost = graph.size * _METIS_SECONDS_PER_NODE + len(graph.neighbours) * _METIS_SECONDS_PER_EDGE
    dissected = _order(graph, "metis") if saving > cost + _METIS_SECONDS_TO_LOAD else None
    return [order] if dissected is None else [order, dissected]


def _predict(handle: Any, order: Indices) -> Any:
    cost = ffi.new("feral_cost *")
    check(lib.feral_predict(handle, ffi.from_buffer(INTEGERS, order), cost))
    return cost
