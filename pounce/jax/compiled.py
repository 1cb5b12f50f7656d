"""Compiled evaluations for the solver: NumPy arrays in and out, with one row for each problem of a batch."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from enum import Enum
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxlib import xla_client

from pounce.core.arrays import Floats
from pounce.jax.arrays import Array, over_rows
from pounce.jax.functions import Functions

_MOST_SEEDS = 64  # in one call
_MOST_ENTRIES = 1 << 22  # in the products of one call, for one problem
_BATCH_SIZES_KEPT = 4  # besides the size one


class Mode(Enum):
    """What a seed is multiplied by."""

    JACOBIAN = "J"
    TRANSPOSE = "J'"
    HESSIAN = "H"


class Point(NamedTuple):
    """Each is a matrix with a row for each problem."""

    x: Floats
    theta: Floats
    factors: Floats | None = None  # of f and of each row of g in the Lagrangian, for its Hessian


@cache
def _own_device() -> Any:
    """A CPU device with threads of its own, which runs each call at once.

    Under `jit` a solve occupies one of the threads of JAX's device. Were its evaluations to queue for those
    same threads, as many solves as there are cores would wait for ever.
    """
    client: Any = xla_client.make_cpu_client(asynchronous=False)
    return client.local_devices()[0]


class Compiled:
    """Any thread may call it, even while JAX traces something else: executables take no part in a trace."""

    def __init__(self, functions: Functions) -> None:
        self.functions = functions
        self.most_seeds = max(1, min(_MOST_SEEDS, _MOST_ENTRIES // (functions.n + functions.m)))
        self._single: dict[Any, Any] = {}
        self._batched: OrderedDict[int, dict[Any, Any]] = OrderedDict()
        self._lock = threading.RLock()

    def values(self, x: Floats, theta: Floats) -> Floats:
        """f, g and the gradient of f, side by side."""
        return self._run(None, over_rows(self._values), x, theta)

    def products(self, mode: Mode, point: Point, groups: np.ndarray, weights: Any, count: int) -> Floats:
        """Shape (problems, count, length). Seed k has the weights where `groups` is k, and else zeros."""
        seeds = np.empty((2, len(groups)))
        seeds[0], seeds[1] = groups, weights
        at = point.x
        if mode is Mode.HESSIAN:
            assert point.factors is not None
            at = np.concatenate((at, point.factors), axis=1)
        return self._run((mode, count), partial(self._products, mode, count), at, point.theta, seeds)

    def _run(self, key: Any, function: Callable[..., Array], *arrays: Floats) -> Floats:
        with jax.enable_x64(True):  # the setting can differ between threads
            with self._lock:
                executables = self._executables(len(arrays[0]))
                if key not in executables:
                    place = jax.sharding.SingleDeviceSharding(_own_device())
                    jitted = jax.jit(function, in_shardings=place, out_shardings=place)
                    executables[key] = jitted.lower(*arrays).compile()
            return np.asarray(executables[key](*arrays))

    def _executables(self, rows: int) -> dict[Any, Any]:
        if rows == 1:
            return self._single
        executables = self._batched[rows] = self._batched.pop(rows, {})
        if len(self._batched) > _BATCH_SIZES_KEPT:
            self._batched.popitem(last=False)
        return executables

    def _values(self, x: Array, theta: Array) -> Array:
        (objective, rows), gradient = jax.value_and_grad(self.functions, has_aux=True)(x, theta)
        return jnp.concatenate((objective[None], rows, gradient))

    def _products(self, mode: Mode, count: int, at: Array, theta: Array, seeds: Array) -> Array:
        functions, n = self.functions, self.functions.n
        matrix = jnp.where(seeds[0] == jnp.arange(count)[:, None], seeds[1], 0.0)

        def of_one(at: Array, theta: Array) -> Array:
            def constraints(x: Array) -> Array:
                return functions(x, theta)[1]

            def lagrangian(x: Array) -> Array:
                objective, rows = functions(x, theta)
                return at[n] * objective + jnp.sum(at[n + 1 :] * rows)

            if mode is Mode.TRANSPOSE:
                return jax.vmap(jax.vjp(constraints, at)[1])(matrix)[0]
            function = constraints if mode is Mode.JACOBIAN else jax.grad(lagrangian)
            return jax.vmap(lambda seed: jax.jvp(function, (at[:n],), (seed,))[1])(matrix)

        return over_rows(of_one)(at, theta)
