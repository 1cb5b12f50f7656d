"""Derivatives of a solution, by the implicit function theorem.

With w = (x, lambda) and F(theta, w) = (the Lagrangian's gradient, g), a change in theta moves w by the
solution of K dw = -dF/dtheta dtheta, where K = dF/dw on the free variables and the active rows. JAX is told
that this is a linear solve with K, so it can transpose it, and differentiate it again to any order.
"""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from pounce.jax.arrays import Array, as_jax, is_traced, over_rows, split
from pounce.jax.factors import Factors
from pounce.jax.solving import Job, Strategy, solutions


class Implicit:
    """Arrays are laid out as in `pounce.jax.solving`: vectors for one problem, matrices for a batch."""

    def __init__(self, job: Job, factor_reuse: bool) -> None:
        self.job, self.factors = job, Factors(job)
        self._functions, self._factor_reuse = job.model.functions, factor_reuse
        self._tangent = jax.jit(self._tangent)  # type: ignore[method-assign]
        self.push, self.pull = jax.jit(self._push), jax.jit(self._pull)
        self.jacobian = jax.jit(self._jacobian)

    def solve(self, strategy: Strategy, data: Array, starts: Array) -> Array:
        """A NumPy array unless an argument is traced."""
        on_host = partial(solutions, self.job, strategy)
        if not is_traced(data, starts):
            return on_host(data, starts)
        width = 3 * self._functions.n + self._functions.m

        @jax.custom_jvp
        def solve(data: Array, starts: Array) -> Array:
            if not is_traced(data, starts):
                return as_jax(on_host(data, starts))
            return _call_host(on_host, width, "sequential", data, starts)

        @solve.defjvp
        def _(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
            solution = solve(*primals)
            return solution, self._tangent(primals[0], solution, tangents[0])

        return solve(data, starts)

    def _conditions(self, theta: Array, w: Array) -> Array:
        n = self._functions.n
        (_, rows), pull = jax.vjp(lambda x: self._functions(x, theta), w[:n])
        return jnp.concatenate((pull((jnp.ones(()), w[n:]))[0], rows))

    def _tangent(self, data: Array, solution: Array, change: Array) -> Array:
        """How the whole solution moves with a change in the data."""
        n, m, size = self._functions.n, self._functions.m, self._functions.size
        theta, lower, upper = split(data, size, n + m)
        d_theta, d_lower, d_upper = split(change, size, n + m)
        w, z_lower, z_upper = split(solution, n + m, n)
        conditions, is_x = over_rows(self._conditions), np.arange(n + m) < n

        at = jnp.where(is_x, w, conditions(theta, w))
        pressed_down = jnp.concatenate((abs(z_lower) > abs(z_upper), w[..., n:] < 0), axis=-1)
        near_lower = jnp.where(lower == upper, pressed_down, at - lower < upper - at)
        # Each variable first follows its nearer bound. The linear solve takes that back unless it is active.
        d_bound = jnp.where(near_lower, d_lower, d_upper)
        carried = jnp.where(is_x, d_bound, 0.0)
        rhs = jnp.where(is_x, 0.0, d_bound) - jax.jvp(conditions, (theta, w), (d_theta, carried))[1]

        def product(vector: Array) -> Array:
            return jax.jvp(partial(conditions, theta), (w,), (vector,))[1]

        inverse = self._inverse(*jax.lax.stop_gradient((data, solution)))
        dw = carried + jax.lax.custom_linear_solve(product, rhs, lambda _, b: inverse(b), symmetric=True)
        dz = jax.jvp(conditions, (theta, w), (d_theta, dw))[1][..., :n]  # of z_L - z_U, by stationarity
        below = near_lower[..., :n]
        return jnp.concatenate((dw, jnp.where(below, dz, 0.0), jnp.where(below, 0.0, -dz)), axis=-1)

    def _inverse(self, data: Array, solution: Array) -> Callable[[Array], Array]:
        n, size = self._functions.n, self._functions.n + self._functions.m
        points = jnp.concatenate((data, solution), axis=-1)
        if self._factor_reuse:
            return partial(_call_host, self.factors.solve, size, "expand_dims", points)
        # With a weight s, a variable's equation gains s dx, and a row's gains -dlambda / s. Both are
        # scaled here so that s may be zero or infinite.
        weights = _call_host(self.factors.bound_weights, size, "expand_dims", points)
        free, is_x = 1 / (1 + abs(weights)), np.arange(size) < n
        held = jnp.where(jnp.isinf(weights), 1.0, weights * free)
        scale, diagonal = jnp.where(is_x, free, held), jnp.where(is_x, held, -free)
        theta = data[..., : self._functions.size]
        smooth = over_rows(jax.jacfwd(self._conditions, 1))(theta, solution[..., :size])
        matrix = scale[..., None] * smooth + diagonal[..., None] * jnp.eye(size)
        return lambda rhs: jnp.linalg.solve(matrix, (scale * rhs)[..., None])[..., 0]

    def _push(self, data: Array, solution: Array, columns: Array, change: Array) -> Array:
        """The change in x, from one in these columns of theta."""
        whole = jnp.zeros_like(data).at[..., columns].add(change)
        return self._tangent(data, solution, whole)[..., : self._functions.n]

    def _pull(self, data: Array, solution: Array, columns: Array, cotangent: Array) -> Array:
        return jax.vjp(partial(self._push, data, solution, columns), data[..., columns])[1](cotangent)[0]

    def _jacobian(self, data: Array, solution: Array, columns: Array) -> Array:
        """Shape (B, n, columns), from one solve with the fewer right-hand sides."""
        n = self._functions.n
        product, count, axis = (self._push, len(columns), 2) if len(columns) <= n else (self._pull, n, 1)
        units = jnp.broadcast_to(jnp.eye(count)[:, None], (count, len(data), count))
        return jax.vmap(partial(product, data, solution, columns), out_axes=axis)(units)


def _call_host(function: Callable[..., Array], width: int, vmap_method: str, *arrays: Array) -> Array:
    result = jax.ShapeDtypeStruct((*arrays[0].shape[:-1], width), np.float64)
    return jax.pure_callback(function, result, *arrays, vmap_method=vmap_method)
