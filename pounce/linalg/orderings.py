"""Chooses the fill-reducing ordering for FERAL's analysis."""

from typing import Any

import numpy as np

from pounce._native.feral import ffi, lib
from pounce.core.arrays import Indices
from pounce.linalg.graph import Graph, minimum_degree
from pounce.linalg.native import INTEGERS, check

_RACERS = ("amd", "amf", "metis", "scotch", "kahip")

# What `auto` expects. Only the ratios matter, and they vary little between machines.
_SECONDS_PER_FLOP = 20 / 30e9  # over twenty factorizations
_SHARE_THAT_A_RIVAL_SAVES = 0.4
_AMF_SECONDS_PER_EDGE = 0.2e-6
_METIS_SECONDS_PER_EDGE = 1e-6
_METIS_SECONDS_TO_LOAD = 0.04
# The paired graph keeps its plan when the variables' diagonals fade, so the other must be clearly better.
_PAIRED_ALLOWANCE = 1.3


class _Form:
    """One of the two graphs that FERAL offers. Its arrays are FERAL's, and last until the analysis."""

    def __init__(self, handle: Any, values: Any, paired: bool) -> None:
        native = ffi.new("feral_graph *")
        check(lib.feral_prepare(handle, values, paired, native))
        start = np.frombuffer(ffi.buffer(native.start, 8 * (native.size + 1)), np.int64)
        neighbours = np.frombuffer(ffi.buffer(native.neighbours, 4 * int(start[-1])), np.int32)
        weights = np.frombuffer(ffi.buffer(native.weights, 4 * native.size), np.int32)
        self.graph, self.pairs = Graph(start, neighbours, weights), native.pairs
        self._handle, self._paired = handle, paired
        self.amf_order, self._estimated_flops = minimum_degree(self.graph, lib.FERAL_AMF)

    def amf_flops(self) -> float:
        return float(self.cost(self.amf_order).flops)

    def repays(self, seconds_per_edge: float, seconds_to_start: float = 0.0) -> bool:
        """Whether another ordering is likely to save more time than it takes."""
        saving = self._estimated_flops * _SECONDS_PER_FLOP * _SHARE_THAT_A_RIVAL_SAVES
        return saving > seconds_to_start + len(self.graph.neighbours) * seconds_per_edge

    def order(self, name: str) -> Indices | None:
        """None if the ordering's package is not installed, or cannot be isolated."""
        if name == "amf" or not len(self.graph.neighbours):
            return self.amf_order
        if name == "amd":
            return minimum_degree(self.graph, lib.FERAL_AMD)[0]
        from pounce.linalg import dissection

        methods = {"metis": dissection.metis, "scotch": dissection.scotch, "kahip": dissection.kahip}
        try:
            return methods[name](self.graph)
        except ImportError:
            return None

    def orders(self, names: tuple[str, ...]) -> list[Indices]:
        return [order for name in names if (order := self.order(name)) is not None]

    def cost(self, order: Indices) -> Any:
        cost = ffi.new("feral_cost *")
        check(lib.feral_predict(self._handle, self._paired, ffi.from_buffer(INTEGERS, order), cost))
        return cost

    def adopt(self, order: Indices) -> None:
        check(lib.feral_analyse(self._handle, self._paired, ffi.from_buffer(INTEGERS, order)))


def analyse(handle: Any, values: Any, ordering: str) -> None:
    """Analyse FERAL's matrix. An ordering whose package is not installed gives way to `auto`."""
    form = _Form(handle, values, paired=True)
    if form.pairs and form.repays(_AMF_SECONDS_PER_EDGE):
        unpaired = _Form(handle, values, paired=False)
        if unpaired.amf_flops() * _PAIRED_ALLOWANCE < form.amf_flops():
            form = unpaired
    orders = form.orders({"auto": (), "auto_race": _RACERS}.get(ordering, (ordering,)))
    if not orders:
        dissect = form.repays(_METIS_SECONDS_PER_EDGE, _METIS_SECONDS_TO_LOAD)
        orders = form.orders(("amf", "metis") if dissect else ("amf",))
    if len(orders) > 1:
        measure = "entries" if ordering == "auto_race" else "flops"
        orders.sort(key=lambda order: getattr(form.cost(order), measure))
    form.adopt(orders[0])
