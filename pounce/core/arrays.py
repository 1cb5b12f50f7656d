"""The array types that cross every boundary, all contiguous, and arithmetic that never raises."""

from math import inf
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from pounce._native.vector import ffi, lib

if TYPE_CHECKING:
    Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
    Indices: TypeAlias = np.ndarray[Any, np.dtype[np.int32]]
    Flags: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]
else:
    Floats = Indices = Flags = np.ndarray

_DOUBLES = ffi.typeof("double[]")


def largest(values: Floats) -> float:
    """The max-norm: zero for an empty array, NaN if any entry is."""
    return lib.vec_largest(values.size, ffi.from_buffer(_DOUBLES, np.ascontiguousarray(values, float)))


def power(base: float, exponent: float) -> float:
    """As in C, where Python would raise."""
    try:
        return base**exponent
    except OverflowError:
        return inf
