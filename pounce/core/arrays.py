"""The array types that cross every boundary, all contiguous, and arithmetic that never raises."""

from math import inf
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
    Indices: TypeAlias = np.ndarray[Any, np.dtype[np.int32]]
    Flags: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]
else:
    Floats = Indices = Flags = np.ndarray


def largest(values: Floats) -> float:
    """The max-norm: zero for an empty array, NaN if any entry is."""
    return float(np.abs(values).max()) if values.size else 0.0


def power(base: float, exponent: float) -> float:
    """As in C, where Python would raise."""
    try:
        return base**exponent
    except OverflowError:
        return inf
