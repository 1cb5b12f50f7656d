"""`pounce.Factorization`: the sparse LDL^T on its own."""

import operator
import threading
import warnings
from typing import Any

import numpy as np

from pounce.core.arrays import Floats
from pounce.linalg.backends import create_solver, describe_solver
from pounce.linalg.protocol import FactorStatus, SymmetricSolver
from pounce.linalg.triplets import Pattern, real_array, triplets_of
from pounce.options import OptionError, Options

_OPTION_PREFIXES = ("feral_", "ma57_", "hsllib", "linear_solver", "linear_system_scaling", "linear_scaling_")
# With no outer iteration to repair a poor factorization, pivot more strictly than the NLP solver
# does, and take pivots that are only rounding error for zeros.
_DEFAULTS = {"feral_pivtol": 0.01, "feral_singular_pivot_floor": 1e-12, "linear_scaling_on_demand": False}
_REFINEMENT_STEPS = 10


class Factorization:
    """A sparse symmetric matrix, perhaps indefinite, factored as L D L^T.

        Factorization(matrix, **options)
        Factorization(dim, rows, cols, values, **options)

    `matrix` is a scipy sparse matrix or a dense array: symmetric, or one triangle. Triplets count from
    zero and give each off-diagonal entry once, in either triangle; repeats are summed. Without
    `values`, call `factor` before `solve`. The options are the linear solver's, such as `feral_ordering`.
    """

    def __init__(
        self, matrix_or_dim: Any, /, rows: Any = None, cols: Any = None, values: Any = None, **options: Any
    ) -> None:
        self._options = _checked_options(options)
        self._lock = threading.RLock()
        self._solver: SymmetricSolver | None = None
        self._status: FactorStatus | None = None
        if rows is None and cols is None and values is None:
            dim, rows, cols, values = triplets_of(matrix_or_dim)
        else:
            try:
                dim = operator.index(matrix_or_dim)
            except TypeError:
                raise TypeError("with rows, cols and values, the first argument is the dimension") from None
        self._pattern = Pattern(dim, rows, cols)
        if values is not None:
            self.factor(values)

    @property
    def dim(self) -> int:
        """The number of rows."""
        return self._pattern.dim

    def factor(self, values: Any) -> "Factorization":
        """Analyse and factor afresh: values for the triplets, or a matrix with any pattern."""
        with self._lock:
            pattern = self._pattern
            if _is_matrix(values):
                dim, rows, cols, values = triplets_of(values)
                pattern = Pattern(dim, rows, cols)
            values = pattern.checked_values(values)
            self._solver = create_solver(pattern.dim, pattern.rows, pattern.cols, self._options)
            self._pattern = pattern
            return self._factor(self._solver, values)

    def refactor(self, values: Any) -> "Factorization":
        """Factor with the analysis already made: values for the triplets, or a matrix within the pattern."""
        with self._lock:
            if _is_matrix(values):
                values = self._pattern.values_from(*triplets_of(values))
            if self._solver is None:
                return self.factor(values)
            return self._factor(self._solver, self._pattern.checked_values(values))

    def _factor(self, solver: SymmetricSolver, values: Floats) -> "Factorization":
        self._status = None
        solver.values[:] = values
        status = solver.factor()
        if sum(solver.inertia()) != solver.dim:
            raise np.linalg.LinAlgError("the factorization overflowed")
        self._status = status
        return self

    def _factored(self) -> SymmetricSolver:
        if self._solver is None or self._status is None:
            raise RuntimeError("there are no factors: call factor(values) first")
        return self._solver

    def inertia(self) -> tuple[int, int, int]:
        """How many eigenvalues are positive, negative and zero."""
        with self._lock:
            return self._factored().inertia()

    def solve(self, rhs: Any) -> Floats:
        """The solution for `rhs`, of shape (dim,) or (dim, count), in a new array of that shape.

        Raises numpy.linalg.LinAlgError if the matrix is singular.
        """
        rhs = real_array(rhs.toarray() if hasattr(rhs, "toarray") else rhs, "rhs")
        with self._lock:
            solver = self._factored()
            if rhs.ndim not in (1, 2) or len(rhs) != self.dim:
                raise ValueError(f"rhs has shape {rhs.shape}, not ({self.dim},) or ({self.dim}, count)")
            if self._status != FactorStatus.OK:
                rank = self.dim - solver.inertia()[2]
                raise np.linalg.LinAlgError(f"the matrix is singular: its rank is {rank} of {self.dim}")
            solution = np.array(rhs.T, order="C")
            solver.solve(solution, _REFINEMENT_STEPS if self._options.feral_refine else 0)
            return solution.T

    def solve_one(self, rhs: Any) -> Floats:
        """`solve` for a single vector."""
        if np.ndim(rhs) != 1:
            raise ValueError(f"rhs has shape {np.shape(rhs)}, not ({self.dim},)")
        return self.solve(rhs)

    def __repr__(self) -> str:
        state = "not factored" if self._status is None else f"inertia {self.inertia()}"
        return f"<Factorization of order {self.dim}, {state}>"


def _is_matrix(values: Any) -> bool:
    return hasattr(values, "tocoo") or np.ndim(values) == 2


def _checked_options(given: dict[str, Any]) -> Options:
    options = Options()
    for name, value in given.items():
        options.set(name, value)
        if not name.lower().startswith(_OPTION_PREFIXES):
            raise OptionError(f'"{name}" is not an option of the linear solver.')
    for notice in describe_solver(options).notices:
        warnings.warn(notice, RuntimeWarning, stacklevel=3)
    return options.with_defaults(**_DEFAULTS)
