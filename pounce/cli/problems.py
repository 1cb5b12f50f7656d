"""The built-in problems, which try out an installation without a model file. Each has two variables."""

from collections.abc import Callable
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from pounce.cli.flags import UsageError
from pounce.core.arrays import Floats, Indices
from pounce.model.nlp import NLP, Start

# A function gives its value, its gradient, and the entries (0, 0), (1, 0) and (1, 1) of its Hessian.
Function = Callable[[float, float], tuple[float, tuple[float, float], tuple[float, float, float]]]


def _squared_distance(a: float, b: float) -> Function:
    return lambda x, y: ((x - a) ** 2 + (y - b) ** 2, (2 * (x - a), 2 * (y - b)), (2, 0, 2))


def _linear(a: float, b: float) -> Function:
    return lambda x, y: (a * x + b * y, (a, b), (0, 0, 0))


def _rosenbrock(x: float, y: float) -> tuple[float, tuple[float, float], tuple[float, float, float]]:
    valley = y - x * x
    gradient = (-400 * x * valley - 2 * (1 - x), 200 * valley)
    return 100 * valley**2 + (1 - x) ** 2, gradient, (1200 * x * x - 400 * y + 2, -400 * x, 200)


class Definition(NamedTuple):
    description: str
    objective: Function
    start: tuple[float, float]
    equalities: tuple[tuple[Function, float], ...] = ()
    bounds: tuple[float, float] = (-np.inf, np.inf)


PROBLEMS = MappingProxyType(
    {
        "quadratic": Definition("min (x - 3)^2 + (y - 4)^2", _squared_distance(3, 4), (0, 0)),
        "rosenbrock": Definition("min 100 (y - x^2)^2 + (1 - x)^2", _rosenbrock, (-1.2, 1)),
        "bounded-quadratic": Definition(
            "min (x - 3)^2 + (y - 4)^2 with 0 <= x, y <= 2", _squared_distance(3, 4), (1, 1), bounds=(0, 2)
        ),
        "eq-quadratic": Definition(
            "min x^2 + y^2 with x + y = 1", _squared_distance(0, 0), (0, 0), ((_linear(1, 1), 1),)
        ),
        "circle": Definition(
            "min x with x^2 + y^2 = 1", _linear(1, 0), (-0.5, 0.5), ((_squared_distance(0, 0), 1),)
        ),
        "infeasible-eq": Definition(
            "min x^2 + y^2 with x + y = 1 and x + y = 2",
            _squared_distance(0, 0),
            (0, 0),
            ((_linear(1, 1), 1), (_linear(1, 1), 2)),
        ),
    }
)


class BuiltinProblem(NLP):
    def __init__(self, definition: Definition) -> None:
        self._objective = definition.objective
        self._rows = [function for function, _ in definition.equalities]
        self.n, self.m = 2, len(self._rows)
        self.x_lower, self.x_upper = (np.full(2, float(bound)) for bound in definition.bounds)
        self.g_lower = np.array([value for _, value in definition.equalities], dtype=float)
        self.g_upper = self.g_lower.copy()
        self.start = Start(np.array(definition.start, dtype=float))

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        return np.divmod(np.arange(2 * self.m, dtype=np.int32), np.int32(2))

    def hessian_structure(self) -> tuple[Indices, Indices]:
        return np.array([0, 1, 1], dtype=np.int32), np.array([0, 0, 1], dtype=np.int32)

    def objective(self, x: Floats) -> float:
        return float(self._objective(*x)[0])

    def gradient(self, x: Floats, out: Floats) -> None:
        out[:] = self._objective(*x)[1]

    def constraints(self, x: Floats, out: Floats) -> None:
        out[:] = [row(*x)[0] for row in self._rows]

    def jacobian(self, x: Floats, out: Floats) -> None:
        out[:] = [entry for row in self._rows for entry in row(*x)[1]]

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        out[:] = np.dot(
            [obj_factor, *mult_g], [function(*x)[2] for function in (self._objective, *self._rows)]
        )


def builtin_problem(name: str) -> BuiltinProblem:
    if name.lower() not in PROBLEMS:
        raise UsageError(f"no built-in problem is called {name!r}; there are {', '.join(PROBLEMS)}")
    return BuiltinProblem(PROBLEMS[name.lower()])
