"""Checking what users pass in and what their functions return."""

import operator
from typing import Any

import numpy as np

from pounce.core.arrays import Floats, Indices

_DOUBLE = np.dtype(np.float64)


def real_array(name: str, value: Any) -> Floats:
    """`value` as doubles, in whatever shape it has. It may share memory with `value`."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and not any(entry is None for entry in array.flat):
            return array.astype(_DOUBLE)
        if array.dtype.kind in "fiub":
            return array.astype(_DOUBLE, copy=False)
    except (TypeError, ValueError):
        pass
    shown = repr(value)
    raise ValueError(f"{name} must be real numbers, not {shown if len(shown) < 80 else shown[:76] + ' ...'}")


def vector(name: str, value: Any, size: int) -> Floats:
    """A copy of `value` as `size` doubles."""
    array = real_array(name, value)
    if array.size != size:
        raise ValueError(f"{name} must have length {size}, not shape {array.shape}")
    return array.flatten()


def optional_vector(name: str, value: Any, size: int) -> Floats | None:
    """Like `vector`, where None and an empty sequence both mean that there is none."""
    if value is None or (size and real_array(name, value).size == 0):
        return None
    return vector(name, value, size)


def bound_vector(name: str, value: Any, size: int, absent: float) -> Floats:
    """One side of some bounds. None, for all of it or for one entry, is `absent`."""
    if value is None:
        return np.full(size, absent)
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        value = [absent if entry is None else entry for entry in value]
    return vector(name, value, size)


def integer(name: str, value: Any, at_least: int) -> int:
    if not hasattr(value, "__index__") or operator.index(value) < at_least:
        raise TypeError(f"{name} must be an integer of at least {at_least}, not {value!r}")
    return operator.index(value)


def returned_number(function: str, value: Any) -> float:
    if isinstance(value, float):
        return float(value)
    array = real_array(f"what {function} returns", value)
    if array.size != 1:
        raise ValueError(f"{function} must return one number, not shape {array.shape}")
    return array.item()


def store_returned(function: str, value: Any, out: Floats) -> None:
    """Copy a function's result, flattened, to `out`."""
    if type(value) is np.ndarray and value.dtype is _DOUBLE and value.shape == out.shape:
        out[...] = value
        return
    array = real_array(f"what {function} returns", value)
    if array.size != out.size:
        raise ValueError(f"{function} must return {out.size} values, not shape {array.shape}")
    out[...] = array.ravel()


def returned_structure(function: str, value: Any, shape: tuple[int, int]) -> tuple[Indices, Indices]:
    """The rows and columns of a sparsity pattern, checked against the matrix's shape."""
    try:
        rows, cols = value
    except (TypeError, ValueError):
        raise ValueError(f"{function} must return two arrays, rows and columns") from None
    rows, cols = (real_array(f"what {function} returns", indices).ravel() for indices in (rows, cols))
    if rows.size != cols.size:
        raise ValueError(f"{function} returned {rows.size} rows but {cols.size} columns")
    valid = (rows >= 0) & (rows < shape[0]) & (cols >= 0) & (cols < shape[1])
    valid &= (rows == np.floor(rows)) & (cols == np.floor(cols))
    if not valid.all():
        entry = valid.argmin()
        raise ValueError(
            f"{function} put entry {entry} at row {rows[entry]:.12g}, column {cols[entry]:.12g}, "
            f"which is not in a {shape[0]} by {shape[1]} matrix indexed from zero"
        )
    return rows.astype(np.int32), cols.astype(np.int32)
