"""What every C entry point needs: its registration, its handle, and C's arrays, strings and streams."""

import itertools
import sys
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from pounce._cabi._library import ffi, lib
from pounce.core.arrays import Floats, Indices
from pounce.core.status import ReturnStatus

Pointer = Any
Function = TypeVar("Function", bound=Callable[..., Any])
Owned = TypeVar("Owned")

_print = lib.pounce_call.print
_DOUBLES, _INTEGERS = np.dtype(np.float64), np.dtype(np.int32)
# One series for all kinds of handle, so that none passes for another. They look like aligned addresses.
_serial_numbers = itertools.count(0x10000, 16)


class Refused(Exception):
    """Bad arguments: the entry point prints the reason and gives its failure value."""


class Handles(Generic[Owned]):
    """The objects that C clients hold, by serial number."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._live: dict[int, Owned] = {}

    def add(self, owned: Owned) -> int:
        number = next(_serial_numbers)
        self._live[number] = owned
        return number

    def __getitem__(self, number: int) -> Owned:
        try:
            return self._live[number]
        except KeyError:
            raise Refused(f"the {self._kind} {'is not a live handle' if number else 'is NULL'}") from None

    def remove(self, number: int) -> Owned:
        owned = self[number]
        del self._live[number]
        return owned


def entry_point(failure: Any) -> Callable[[Function], Function]:
    """Implement the function of the same name in csrc/abi/entry_points.h. No exception reaches the host."""

    def register(function: Function) -> Function:
        def on_error(kind: type, error: BaseException, traceback: Any) -> Any:
            return _failed(function.__name__, error, failure)

        ffi.def_extern(f"py_{function.__name__}", error=failure, onerror=on_error)(function)
        return function

    return register


def _failed(name: str, error: BaseException, failure: Any) -> Any:
    if isinstance(error, KeyboardInterrupt):
        lib.pounce_call.interrupt()
        status = ReturnStatus.User_Requested_Stop
    elif isinstance(error, MemoryError):
        complain(name, "not enough memory")
        status = ReturnStatus.Insufficient_Memory
    else:
        complain(name, str(error) if isinstance(error, Refused) else f"internal error: {error!r}")
        status = failure
    return status if isinstance(failure, ReturnStatus) else failure


def complain(function: str, reason: str) -> None:
    if sys.stderr is not None:
        sys.stderr.write(f"pounce: {function}: {reason}\n")


def print_to_host(text: str) -> None:
    data = text.encode(errors="surrogateescape")
    _print(data, len(data))


def require(**pointers: Pointer) -> None:
    for name, pointer in pointers.items():
        if not pointer:
            raise Refused(f"{name} is NULL")


def read_string(pointer: Pointer, name: str) -> str:
    if not pointer:
        raise Refused(f"{name} is NULL")
    return ffi.string(pointer).decode(errors="surrogateescape")


def read_doubles(pointer: Pointer, count: int) -> Floats:
    return np.frombuffer(ffi.buffer(pointer, 8 * count), _DOUBLES).copy() if count else np.empty(0)


def read_optional_doubles(pointer: Pointer, count: int) -> Floats | None:
    return read_doubles(pointer, count) if pointer else None


def read_integers(pointer: Pointer, count: int) -> Indices:
    if not count:
        return np.empty(0, _INTEGERS)
    return np.frombuffer(ffi.buffer(pointer, 4 * count), _INTEGERS).copy()


def write_doubles(pointer: Pointer, values: Floats) -> None:
    """A NULL pointer means that the client does not want the values."""
    if pointer:
        ffi.memmove(pointer, np.ascontiguousarray(values, _DOUBLES), 8 * values.size)


def write_integers(pointer: Pointer, values: Indices) -> None:
    if pointer:
        ffi.memmove(pointer, np.ascontiguousarray(values, _INTEGERS), 4 * values.size)
