"""The user's f and g, traced once, as functions of x and of one flat vector of parameters, theta."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr, jaxpr_as_fun

from pounce.api.arguments import integer
from pounce.jax.arrays import Array, doubles, is_narrow, is_traced, joined, require_x64, split


class Layout:
    """Where the arrays of a pytree lie in a vector of doubles. Integers and booleans travel as doubles."""

    def __init__(self, example: Any) -> None:
        self.tree: Any
        self.leaves, self.tree = jax.tree.flatten(example)
        self.sizes = [math.prod(leaf.shape) for leaf in self.leaves]
        self.size = sum(self.sizes)
        self.is_real = np.repeat([_is_real(leaf) for leaf in self.leaves], self.sizes).astype(bool)

    def pack(self, name: str, value: Any, batched: bool) -> Array:
        """Of shape (size,), or (B, size) where each array has a leading axis of B."""
        try:
            given = self.tree.flatten_up_to(value)
        except (TypeError, ValueError):
            raise ValueError(f"{name} must have the structure of p_example, {self.tree}") from None
        arrays = [doubles(name, leaf) for leaf in given]
        if batched and not (arrays and arrays[0].ndim):
            raise ValueError(f"{name} must have a leading axis, with one entry for each solve")
        batch = arrays[0].shape[:1] if batched else ()
        for leaf, array, example in zip(given, arrays, self.leaves, strict=True):
            if array.shape != batch + example.shape:
                raise ValueError(f"{name} must have shape {batch + example.shape}, not {array.shape}")
            if not _is_real(example) and _is_real(_as_array(leaf)):
                raise TypeError(f"{name} is floating-point where p_example is {example.dtype}")
        flat = [array.reshape(*batch, size) for array, size in zip(arrays, self.sizes, strict=True)]
        return joined(flat, batch) if flat else np.empty(0)

    def unpack(self, vector: Array, cast: bool = False) -> Any:
        """From the head of the last axis. `cast` gives each array its example's type."""
        pairs = zip(split(vector, *self.sizes), self.leaves, strict=False)
        return self.tree.unflatten(
            part.reshape(part.shape[:-1] + leaf.shape).astype(leaf.dtype if cast else np.float64)
            for part, leaf in pairs
        )


def example_of(name: str, p: Any, batched: bool = False) -> Any:
    """A pytree of NumPy arrays like `p`, or like one row of it. Zeros stand for what is traced."""

    def concrete(leaf: Any) -> np.ndarray:
        leaf = _as_array(leaf)
        if not any(jnp.issubdtype(leaf.dtype, kind) for kind in (jnp.floating, jnp.integer, jnp.bool_)):
            raise TypeError(f"{name} must be real numbers, not {leaf.dtype}")
        if batched and not leaf.ndim:
            raise ValueError(f"{name} must have a leading axis, with one entry for each solve")
        dtype = np.float64 if _is_real(leaf) else leaf.dtype
        if is_traced(leaf) or not leaf.size:
            return np.zeros(leaf.shape[batched:], dtype)
        return np.array(np.asarray(leaf)[0] if batched else leaf, dtype)

    if isinstance(p, list) and all(isinstance(leaf, int | float) for leaf in jax.tree.leaves(p)):
        p = np.array(p, dtype=np.float64)
    return jax.tree.map(concrete, p)


def _as_array(leaf: Any) -> Array:
    if hasattr(leaf, "dtype"):
        return leaf
    return jnp.asarray(leaf) if is_traced(leaf) else np.asarray(leaf)


def _is_real(array: Array) -> bool:
    return bool(jnp.issubdtype(array.dtype, jnp.floating))


class Functions:
    """Calling it gives f and g at (x, theta).

    Theta is p, followed by any values of an enclosing `jit` or `grad` that f and g close over. So those
    reach the solver too, and have derivatives.
    """

    def __init__(
        self, f: Callable[..., Any], g: Callable[..., Any] | None, n: Any, m: Any, example: Any
    ) -> None:
        require_x64()
        self.n, self.m = integer("n", n, at_least=1), integer("m", m, at_least=0)
        if not callable(f):
            raise TypeError(f"f must be a function, not {f!r}")
        if not callable(g) and (m or g is not None):
            raise TypeError(f"g must be a function that returns m = {m} values, not {g!r}")
        self.f, self.g, self.example = f, g, example
        self.parameters = Layout(example)
        traced = jax.make_jaxpr(self._checked)(np.zeros(n), example)
        self._jaxpr = traced.jaxpr
        self._constants = [None if is_traced(each) else each for each in traced.consts]
        self.captured = [each for each in traced.consts if is_traced(each)]
        shapes = [jax.ShapeDtypeStruct(each.shape, each.dtype) for each in self.captured]
        self._captured = Layout(shapes)
        self.size = self.parameters.size + self._captured.size
        self.is_real = np.concatenate((self.parameters.is_real, self._captured.is_real))
        self.example_theta = np.append(
            self.parameters.pack("p", example, False), np.ones(self._captured.size)
        )

    def _checked(self, x: Array, p: Any) -> tuple[Array, Array]:
        objective = jnp.asarray(self.f(x, p))
        rows = jnp.zeros(0) if self.g is None else jnp.asarray(self.g(x, p))
        if objective.size != 1:
            raise ValueError(f"f must return one number, not shape {objective.shape}")
        if rows.size != self.m:
            raise ValueError(f"g must return m = {self.m} values, not shape {rows.shape}")
        for name, value in (("f", objective), ("g", rows)):
            if jnp.iscomplexobj(value):
                raise TypeError(f"{name} must return real numbers, not {value.dtype}")
            if is_narrow(value.dtype):
                warnings.warn(
                    f"{name} returns {value.dtype}, which is too coarse for the default tolerances: "
                    "compute it in float64.",
                    stacklevel=2,
                )
        return objective.reshape(()).astype(np.float64), rows.ravel().astype(np.float64)

    def __call__(self, x: Array, theta: Array) -> tuple[Array, Array]:
        captured = iter(self._captured.unpack(theta[self.parameters.size :], cast=True))
        constants = [next(captured) if each is None else each for each in self._constants]
        p = jax.tree.leaves(self.parameters.unpack(theta, cast=True))
        objective, rows = jaxpr_as_fun(ClosedJaxpr(self._jaxpr, constants))(x, *p)
        return objective, rows

    def theta(self, name: str, p: Any, batched: bool) -> Array:
        packed = self.parameters.pack(name, p, batched)
        if not self.captured:
            return packed
        captured = self._captured.pack("a value that f or g closes over", self.captured, False)
        return joined((packed, captured), packed.shape[:-1])

    def __reduce__(self) -> tuple[Any, ...]:
        if self.captured:
            raise TypeError("f or g closes over a value that JAX is tracing: pass that value in p")
        return Functions, (self.f, self.g, self.n, self.m, self.example)
