"""The two array types that cross every boundary. Both are contiguous."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
    Indices: TypeAlias = np.ndarray[Any, np.dtype[np.int32]]
else:
    Floats = Indices = np.ndarray


def largest(values: Floats) -> float:
    """The max-norm: zero for an empty array, NaN if any entry is."""
    return float(np.abs(values).max()) if values.size else 0.0
