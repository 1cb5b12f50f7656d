"""The objective and the constraints of `minimize`, each with whatever derivatives came with it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pounce.api.arguments import real_array
from pounce.api.patterns import Matrix, Pattern, as_matrix, as_triplets
from pounce.core.arrays import Floats, Indices
from pounce.model.differences import ADAPTIVE, Bounds, Differences, Step, difference_matrix
from pounce.model.nlp import EvaluationError
from pounce.model.products import ProductMatrix, sum_at


class Callables(NamedTuple):
    """The user's functions, with their extra arguments bound."""

    fun: Callable[[Floats], Any]
    jac: Callable[[Floats], Any] | bool = False  # True: `fun` returns it too. False: by differences
    hess: Callable[[Floats, Floats], Any] | bool = False  # True: by differences. False: there is none
    sparsity: Any = None
    step: Step = ADAPTIVE


class Operator(NamedTuple):
    """What a Hessian function returns when it knows only products."""

    matvec: Callable[[Floats], Any]


class Domain(NamedTuple):
    bounds: Bounds
    # Where functions are tried out before the solve: near the start, then at a point in general position,
    # since a sparse matrix often lacks some entries at a start of round numbers.
    samples: Sequence[Floats]


class Function:
    """A function with values in R^size. Its Hessian is that of a weighted sum of them."""

    def __init__(self, prefix: str, callables: Callables, domain: Domain, size: int | None = None) -> None:
        self._prefix = prefix  # what goes before "fun", "jac" and "hess" in a message
        self._callables = callables
        self._bounds = domain.bounds
        self._n = len(domain.samples[0])
        self._point = b""
        self._products: ProductMatrix | None = None
        self.value_calls = 0
        self.size = -1  # any, until the first call has told
        self.size = len(self.values(domain.samples[0])) if size is None else size
        self._shape = (self.size, self._n)
        self.by_differences = callables.jac is False
        self.hessian_by_differences = callables.hess is True
        self.has_hessian = callable(callables.hess) or (callables.hess is True and not self.by_differences)
        self._pattern = Pattern(self._shape)
        if not self.by_differences and size is None:
            learn_pattern(self._pattern, self._jacobian_matrix, domain.samples)
        elif self.by_differences and callables.sparsity is not None:
            name = f"{prefix}finite_diff_jac_sparsity"
            self._pattern.learn(as_triplets(as_matrix(name, callables.sparsity, self._shape)))
        else:
            self._pattern.learn(np.empty(self._shape))
        self.differences = (
            Differences(self.values, self.structure(), domain.bounds, callables.step)
            if self.by_differences
            else None
        )

    def structure(self) -> tuple[Indices, Indices]:
        return self._pattern.structure()

    def values(self, x: Floats) -> Floats:
        point = x.tobytes()
        if point != self._point:
            self._point = b""
            self.value_calls += 1
            returned = self._callables.fun(x)
            if self._callables.jac is True:
                if not isinstance(returned, tuple | list) or len(returned) != 2:
                    raise ValueError(f"with jac=True, {self._prefix}fun must return a value and a derivative")
                returned, self._returned_jacobian = returned
            values = real_array(f"what {self._prefix}fun returns", returned)
            if self.size not in (-1, values.size):
                count = "one number" if self.size == 1 else f"{self.size} values"
                raise ValueError(f"{self._prefix}fun must return {count}, not shape {values.shape}")
            self._values, self._point = values.flatten(), point
        return self._values

    def jacobian(self, x: Floats, out: Floats) -> None:
        if self.differences is None:
            out[:] = self._pattern.values(self._jacobian_matrix(x))
        else:
            self.differences.fill(x, out)

    def hessian(self, x: Floats, weights: Floats) -> Matrix:
        hess = self._callables.hess
        if not callable(hess):
            return difference_matrix(lambda at: self._weighted_gradient(at, weights), x, self._bounds)
        returned = hess(x, weights)
        if not hasattr(returned, "matvec"):
            return as_matrix(f"what {self._prefix}hess returns", returned, (self._n, self._n))
        self._products = self._products or ProductMatrix(self._n)
        name = f"a product with {self._prefix}hess or hessp"
        return self._products.recover(lambda p: _dense_row(name, returned.matvec(p.copy()), self._n))

    def sample_hessian(self, x: Floats) -> Matrix:
        """With weights under which no entries are likely to cancel."""
        return self.hessian(x, np.sqrt(np.arange(1.0, self.size + 1)))

    def _jacobian_matrix(self, x: Floats) -> Matrix:
        if callable(self._callables.jac):
            returned = self._callables.jac(x)
        else:
            self.values(x)
            returned = self._returned_jacobian
        return as_matrix(f"what {self._prefix}jac returns", returned, self._shape)

    def _weighted_gradient(self, x: Floats, weights: Floats) -> Floats:
        rows, cols, values = as_triplets(self._jacobian_matrix(x))
        return sum_at(cols, weights[rows] * values, self._n)


class LinearFunction:
    by_differences = False

    def __init__(self, prefix: str, matrix: Any, n: int) -> None:
        shape = np.shape(matrix)
        self.size = shape[0] if len(shape) == 2 else 1
        rows, cols, self._values = as_triplets(as_matrix(f"{prefix}A", matrix, (self.size, n)))
        self._rows, self._cols = rows.astype(np.int32), cols.astype(np.int32)

    def structure(self) -> tuple[Indices, Indices]:
        return self._rows, self._cols

    def values(self, x: Floats) -> Floats:
        return sum_at(self._rows, self._values * x[self._cols], self.size)

    def jacobian(self, x: Floats, out: Floats) -> None:
        out[:] = self._values


def learn_pattern(pattern: Pattern, matrix_at: Callable[[Floats], Matrix], samples: Sequence[Floats]) -> None:
    for sample in samples:
        try:
            matrix = matrix_at(sample)
        except EvaluationError:
            continue
        pattern.learn(matrix)
        if isinstance(matrix, np.ndarray):
            return


def _dense_row(name: str, value: Any, n: int) -> Floats:
    array = real_array(name, value)
    if array.size != n:
        raise ValueError(f"{name} must have {n} entries, not shape {array.shape}")
    return array.ravel()
