"""A problem given as C callbacks. csrc/abi/callbacks.c makes the calls, and works out new_x."""

import numpy as np

from pounce._cabi._library import ffi, lib
from pounce._cabi.crossing import Pointer
from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import IterationRecord
from pounce.core.status import Reason, SolveAborted
from pounce.model.nlp import NLP, EvaluationError

_calls = lib.pounce_call
_objective, _gradient, _constraints = _calls.objective, _calls.gradient, _calls.constraints
_jacobian, _hessian, _intermediate = _calls.jacobian, _calls.hessian, _calls.intermediate
_address = ffi.from_buffer
_CLIENT, _DOUBLES = ffi.typeof("pounce_client *"), ffi.typeof("double[]")
# What a structure entry holds if the client never fills it: out of range in either index style.
_UNFILLED = -1


class ForeignException(Exception):
    """Stands for a C++ exception that a callback threw."""


def _type_in_words(mangled: str) -> str:
    """Decodes the plain cases, such as St12domain_error and 7MyError."""
    name = mangled.removeprefix("St").lstrip("0123456789")
    if mangled.endswith(f"{len(name)}{name}") and name:
        return f" of type {'std::' if mangled.startswith('St') else ''}{name}"
    return f" whose mangled type is {mangled}" if mangled else ""


class CallbackNLP(NLP):
    def __init__(
        self,
        x_bounds: tuple[Floats, Floats],
        g_bounds: tuple[Floats, Floats],
        nonzeros: tuple[int, int],
        index_style: int,
        callbacks: tuple[Pointer, ...],
    ) -> None:
        """`nonzeros` and `callbacks` come in the order of CreateIpoptProblem's arguments."""
        self.x_lower, self.x_upper = x_bounds
        self.g_lower, self.g_upper = g_bounds
        self.n, self.m = self.x_lower.size, self.g_lower.size
        self.index_style = index_style
        self.client = ffi.new(_CLIENT, (self.n, self.m, *nonzeros, *callbacks))
        self.client.x = self._x = ffi.new(_DOUBLES, self.n)
        self.client.mult_g = self._mult_g = ffi.new(_DOUBLES, self.m + 1)
        self._value = ffi.new(_DOUBLES, 1)

    def fault(self) -> str:
        """What CreateIpoptProblem lets pass and a solve does not."""
        for name in ("eval_g", "eval_jac_g", "eval_h"):
            if not getattr(self.client, name):
                return f"{name} is NULL; pass a function even where it will not be called"
        return "" if self.index_style in (0, 1) else f"index_style is {self.index_style}, not 0 or 1"

    def begin(self, user_data: Pointer) -> None:
        """The client may have changed its data since the last solve, so every point is new to it."""
        client = self.client
        client.user_data = user_data
        client.has_x = client.has_mult_g = 0

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        failure = Reason.INVALID_CALL
        return self._structure(_calls.jacobian_structure, self.client.nele_jac, "eval_jac_g", failure)

    def hessian_structure(self) -> tuple[Indices, Indices]:
        failure = Reason.INVALID_OPTION
        advice = "; without a Hessian, set hessian_approximation to limited-memory"
        return self._structure(_calls.hessian_structure, self.client.nele_hess, "eval_h", failure, advice)

    def _structure(
        self, call: Pointer, count: int, name: str, failure: Reason, advice: str = ""
    ) -> tuple[Indices, Indices]:
        both = np.empty((2, count), np.int32)
        both.fill(_UNFILLED)
        rows, cols = both[0], both[1]
        if not call(self.client, _address(rows), _address(cols)):
            self._raise_if_thrown(name)
            raise SolveAborted(
                failure, f"{name} returned false when asked for the sparsity structure{advice}"
            )
        if self.index_style:
            both -= 1
        return rows, cols

    def _raise_if_thrown(self, name: str) -> None:
        if not self.client.thrown:
            return
        mangled = ffi.string(self.client.thrown).decode(errors="replace")
        if mangled in ("St9bad_alloc", "St20bad_array_new_length"):
            raise MemoryError
        raise ForeignException(f"{name} threw a C++ exception{_type_in_words(mangled)}")

    def _failure(self, name: str) -> EvaluationError:
        self._raise_if_thrown(name)
        return EvaluationError(f"the callback {name} returned false")

    def objective(self, x: Floats) -> float:
        value = self._value
        if not _objective(self.client, _address(x), value):
            raise self._failure("eval_f")
        return value[0]

    def gradient(self, x: Floats, out: Floats) -> None:
        if not _gradient(self.client, _address(x), _address(out)):
            raise self._failure("eval_grad_f")

    def constraints(self, x: Floats, out: Floats) -> None:
        if not _constraints(self.client, _address(x), _address(out)):
            raise self._failure("eval_g")

    def jacobian(self, x: Floats, out: Floats) -> None:
        if not _jacobian(self.client, _address(x), _address(out)):
            raise self._failure("eval_jac_g")

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        if not _hessian(self.client, _address(x), obj_factor, _address(mult_g), _address(out)):
            raise self._failure("eval_h")

    def intermediate(self, record: IterationRecord) -> bool:
        carry_on = bool(
            _intermediate(
                self.client,
                record.in_restoration,
                record.iteration,
                record.objective,
                record.inf_pr,
                record.inf_du,
                record.mu,
                record.d_norm,
                record.regularization,
                record.alpha_dual,
                record.alpha_primal,
                record.ls_trials,
            )
        )
        if not carry_on:
            self._raise_if_thrown("the intermediate callback")
        return carry_on
