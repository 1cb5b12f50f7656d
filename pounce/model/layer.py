"""A problem made from another, which knows the way back."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import Solution
from pounce.model.nlp import NLP, Start


class Wrapper(NLP):
    """The inner problem as it is, for subclasses to change in part."""

    def __init__(self, inner: NLP) -> None:
        self.inner = inner
        self.n, self.m = inner.n, inner.m
        self.x_lower, self.x_upper = inner.x_lower, inner.x_upper
        self.g_lower, self.g_upper = inner.g_lower, inner.g_upper
        self.has_hessian = inner.has_hessian
        self.scaling = inner.scaling
        self.nonlinear_variables = inner.nonlinear_variables

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        return self.inner.jacobian_structure()

    def hessian_structure(self) -> tuple[Indices, Indices]:
        return self.inner.hessian_structure()

    def objective(self, x: Floats) -> float:
        return self.inner.objective(x)

    def gradient(self, x: Floats, out: Floats) -> None:
        self.inner.gradient(x, out)

    def constraints(self, x: Floats, out: Floats) -> None:
        self.inner.constraints(x, out)

    def jacobian(self, x: Floats, out: Floats) -> None:
        self.inner.jacobian(x, out)

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        self.inner.hessian(x, obj_factor, mult_g, out)

    def variable_name(self, index: int) -> str:
        return self.inner.variable_name(index)

    def constraint_name(self, index: int) -> str:
        return self.inner.constraint_name(index)


class Mirror(Wrapper):
    """A wrapper whose functions are the inner problem's, so that what is known of them still holds."""

    def __init__(self, inner: NLP) -> None:
        super().__init__(inner)
        self.linear_rows = inner.linear_rows

    @cached_property
    def expressions(self) -> Any:
        """Asking a .nl model for them makes it read its file again."""
        return self.inner.expressions


class Layer(Wrapper):
    """A wrapper with variables, rows or bounds of its own."""

    # For each of this problem's variables and rows, its index in the inner one; -1 for a new row.
    variables: Indices
    rows: Indices

    def __init__(self, inner: NLP) -> None:
        super().__init__(inner)
        self.variables = np.arange(inner.n, dtype=np.int32)
        self.rows = np.arange(inner.m, dtype=np.int32)

    @abstractmethod
    def start(self, start: Start) -> Start:
        """The inner problem's start, for this one."""

    @abstractmethod
    def undo(self, solution: Solution) -> Solution:
        """This problem's solution, for the inner one."""

    def undo_derivatives(self, gradient: Floats, jacobian: Floats) -> tuple[Floats, Floats] | None:
        """The inner problem's derivatives by its free variables, where this one's hold them all."""
        return None

    def variable_name(self, index: int) -> str:
        return self.inner.variable_name(int(self.variables[index]))

    def constraint_name(self, index: int) -> str:
        return self.inner.constraint_name(int(self.rows[index]))
