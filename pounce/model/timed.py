"""Counts the time that a model's functions take."""

from collections.abc import Callable
from time import perf_counter
from typing import Any, TypeVar

from pounce.core.arrays import Floats
from pounce.core.outcome import Statistics
from pounce.model.layer import Mirror
from pounce.model.nlp import NLP

Value = TypeVar("Value")


class Timed(Mirror):
    def __init__(self, inner: NLP, statistics: Statistics) -> None:
        super().__init__(inner)
        self._statistics = statistics

    def _call(self, function: Callable[..., Value], *arguments: Any) -> Value:
        began = perf_counter()
        try:
            return function(*arguments)
        finally:
            self._statistics.evaluation_seconds += perf_counter() - began

    def objective(self, x: Floats) -> float:
        return self._call(self.inner.objective, x)

    def gradient(self, x: Floats, out: Floats) -> None:
        self._call(self.inner.gradient, x, out)

    def constraints(self, x: Floats, out: Floats) -> None:
        self._call(self.inner.constraints, x, out)

    def jacobian(self, x: Floats, out: Floats) -> None:
        self._call(self.inner.jacobian, x, out)

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        self._call(self.inner.hessian, x, obj_factor, mult_g, out)
