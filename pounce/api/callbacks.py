"""The model behind a `Problem`: an object with cyipopt's callbacks."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from pounce.api.arguments import returned_number, returned_structure, store_returned
from pounce.core.arrays import Floats, Indices
from pounce.model.nlp import NLP, EvaluationError


class CyIpoptEvaluationError(EvaluationError, ArithmeticError):
    """Raise this from a callback at a point outside its domain.

    From the objective or the constraints at a trial point, it shortens the step. Anywhere else it ends
    the solve with the status Invalid_Number_Detected.
    """


def find_callback(owner: Any, name: str, required: bool = False) -> Any:
    callback: Callable[..., Any] | None = getattr(owner, name, None)
    if callback is None and required:
        raise ValueError(f'{type(owner).__name__} must define the callback "{name}"')
    if callback is not None and not callable(callback):
        raise TypeError(f"{type(owner).__name__}.{name} must be callable, not {type(callback).__name__}")
    return callback


class CallbackNLP(NLP):
    """Each callback gets its own copy of x, which it may keep or change."""

    def __init__(self, owner: Any, x_bounds: tuple[Floats, Floats], g_bounds: tuple[Floats, Floats]) -> None:
        (self.x_lower, self.x_upper), (self.g_lower, self.g_upper) = x_bounds, g_bounds
        self.n, self.m = len(self.x_lower), len(self.g_lower)
        self._objective = find_callback(owner, "objective", required=True)
        self._gradient = find_callback(owner, "gradient", required=True)
        self._constraints = find_callback(owner, "constraints", required=self.m > 0)
        self._jacobian = find_callback(owner, "jacobian", required=self.m > 0)
        self._jacobian_structure = find_callback(owner, "jacobianstructure")
        self._hessian = find_callback(owner, "hessian")
        self._hessian_structure = find_callback(owner, "hessianstructure")
        self.has_hessian = self._hessian is not None
        self._structures: dict[str, tuple[Indices, Indices]] = {}
        # Calls a callback. A solve puts its caller's context here, which holds NumPy's error settings.
        self.call: Callable[..., Any] = operator.call

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "call": operator.call}

    def forget_structures(self) -> None:
        self._structures = {}

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        if "jacobian" not in self._structures:
            if self._jacobian_structure is None or self.m == 0:
                structure = np.divmod(np.arange(self.m * self.n, dtype=np.int32), self.n)
            else:
                returned = self.call(self._jacobian_structure)
                structure = returned_structure("jacobianstructure()", returned, (self.m, self.n))
            self._structures["jacobian"] = structure
        return self._structures["jacobian"]

    def hessian_structure(self) -> tuple[Indices, Indices]:
        if "hessian" not in self._structures:
            if self._hessian_structure is None or not self.has_hessian:
                rows, cols = np.tri(self.n if self.has_hessian else 0, dtype=bool).nonzero()
                structure = rows.astype(np.int32), cols.astype(np.int32)
            else:
                returned = self.call(self._hessian_structure)
                structure = returned_structure("hessianstructure()", returned, (self.n, self.n))
                _refuse_mirrored_entries(*structure, self.n)
            self._structures["hessian"] = structure
        return self._structures["hessian"]

    def objective(self, x: Floats) -> float:
        return returned_number("objective()", self.call(self._objective, x.copy()))

    def gradient(self, x: Floats, out: Floats) -> None:
        store_returned("gradient()", self.call(self._gradient, x.copy()), out)

    def constraints(self, x: Floats, out: Floats) -> None:
        if self.m:
            store_returned("constraints()", self.call(self._constraints, x.copy()), out)

    def jacobian(self, x: Floats, out: Floats) -> None:
        if not self.m:
            return
        values = self.call(self._jacobian, x.copy())
        if self._jacobian_structure is None and 1 < self.n != self.m > 1:
            shape = getattr(values, "shape", None)
            if shape == (self.n, self.m):
                raise ValueError(f"jacobian() must return shape {shape[::-1]}, not its transpose {shape}")
        store_returned("jacobian()", values, out)

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        store_returned("hessian()", self.call(self._hessian, x.copy(), mult_g.copy(), obj_factor), out)


def _refuse_mirrored_entries(rows: Indices, cols: Indices, n: int) -> None:
    """Both (i, j) and (j, i) would be summed, which silently doubles what was meant as a full matrix."""
    upper = rows < cols
    if not upper.any():
        return
    mirrored = upper & np.isin(cols.astype(np.int64) * n + rows, rows.astype(np.int64) * n + cols)
    if mirrored.any():
        entry = mirrored.argmax()
        raise ValueError(
            f"hessianstructure() put entry {entry} at row {rows[entry]}, column {cols[entry]}, and has its "
            "mirror image too: give one triangle only"
        )
