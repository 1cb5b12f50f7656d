"""Arguments that may be concrete or traced. Concrete ones stay in NumPy, which has nothing to compile."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from pounce.api.arguments import bound_vector, real_array

Array = Any  # of NumPy or of JAX, perhaps traced


def is_traced(*values: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def require_x64() -> None:
    if not jax.config.read("jax_enable_x64"):
        raise RuntimeError(
            "pounce.jax needs float64, but JAX's 64-bit mode has been turned off, which leaves only float32: "
            "call jax.config.update('jax_enable_x64', True)"
        )


def is_narrow(dtype: Any) -> bool:
    return jnp.issubdtype(dtype, jnp.floating) and dtype.itemsize < 8


def doubles(name: str, value: Any) -> Array:
    dtype = getattr(value, "dtype", None)
    if dtype is not None and is_narrow(dtype):
        warnings.warn(
            f"{name} is {dtype}, and is converted to float64 for the solve. The digits that it lacks stay "
            "lost: make it as float64, after importing pounce.jax.",
            stacklevel=2,
        )
        value = value.astype(np.float64)
    if not is_traced(value):
        return real_array(name, value)
    value = jnp.asarray(value)
    if jnp.iscomplexobj(value):
        raise ValueError(f"{name} must be real numbers, not {value.dtype}")
    return value.astype(np.float64)


def rows_of(name: str, value: Any, size: int, batch: tuple[int, ...]) -> Array:
    """A vector that all of the batch shares, or one for each of it."""
    array = doubles(name, value)
    shapes = dict.fromkeys(((size,), (*batch, size)))
    if array.shape not in shapes:
        raise ValueError(f"{name} must have shape {' or '.join(map(str, shapes))}, not {array.shape}")
    return array


def checked_bounds(n: int, m: int, lb: Any, ub: Any, cl: Any, cu: Any) -> dict[str, Array]:
    """By name, and infinite where they are absent."""
    if m and cl is None and cu is None:
        raise ValueError(f"a problem with {m} constraints needs cl, cu or both")
    bounds = {}
    for name, value, size in (("lb", lb, n), ("ub", ub, n), ("cl", cl, m), ("cu", cu, m)):
        if hasattr(value, "dtype") and is_narrow(value.dtype) or is_traced(value):
            value = doubles(name, value)
        if is_traced(value):
            bounds[name] = rows_of(name, value.ravel(), size, ())
        else:
            bounds[name] = bound_vector(name, value, size, -np.inf if "l" in name else np.inf)
    return bounds


def joined(parts: Sequence[Array], batch: tuple[int, ...]) -> Array:
    """Along the last axis, with the batch's axis added to those that lack it."""
    module: Any = jnp if is_traced(parts) else np
    full = [
        part if part.shape[:-1] == batch else module.broadcast_to(part, (*batch, part.shape[-1]))
        for part in parts
    ]
    return module.concatenate(full, axis=-1)


def split(array: Array, *sizes: int) -> list[Array]:
    """Along the last axis: parts of these sizes, and then the rest."""
    parts, first = [], 0
    for size in sizes:
        parts.append(array[..., first : first + size])
        first += size
    return [*parts, array[..., first:]]


def as_jax(array: Array) -> jax.Array:
    return array if isinstance(array, jax.Array) else jax.device_put(array)


def over_rows(function: Callable[..., Array]) -> Callable[..., Array]:
    """A function of vectors, made to take matrices of them as well."""

    def mapped(*arrays: Array) -> Array:
        if arrays[0].ndim == 1:
            return function(*arrays)
        if len(arrays[0]) == 1:  # vmap would make a `cond` evaluate both of its branches
            return function(*(array[0] for array in arrays))[None]
        return jax.vmap(function)(*arrays)

    return mapped
