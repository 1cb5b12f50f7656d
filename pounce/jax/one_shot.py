"""Differentiable solves in one call. Each builds a JaxProblem, and so traces, probes and compiles afresh."""

from typing import Any

import jax

from pounce.jax.functions import example_of
from pounce.jax.problem import Duals, JaxProblem


def solve(p: Any, *, x0: Any, **problem: Any) -> jax.Array:
    """The x that minimizes f(x, p), differentiable in p. The other keywords are those of JaxProblem."""
    return JaxProblem(p_example=example_of("p", p), **problem).solve(p, x0)


def solve_with_warm(p: Any, *, x0: Any, warm_start: Any = None, **problem: Any) -> tuple[jax.Array, Duals]:
    """`solve`, which also takes and returns the multipliers (lambda, z_L, z_U)."""
    return JaxProblem(p_example=example_of("p", p), **problem).solve_with_warm(p, x0, warm_start)


def vmap_solve(p_batch: Any, *, x0: Any, **problem: Any) -> jax.Array:
    """`solve` for each row of `p_batch` in turn. `x0` has shape (n,) or (B, n)."""
    return _for_batch(p_batch, problem).vmap_solve(p_batch, x0)


def vmap_solve_parallel(
    p_batch: Any, *, x0: Any, workers: int | None = None, executor: Any = None, **problem: Any
) -> jax.Array:
    """`vmap_solve`, on up to `workers` at once, or on a concurrent.futures executor or a Dask client."""
    return _for_batch(p_batch, problem).vmap_solve_parallel(p_batch, x0, workers, executor=executor)


def _for_batch(p_batch: Any, problem: dict[str, Any]) -> JaxProblem:
    return JaxProblem(p_example=example_of("p_batch", p_batch, batched=True), **problem)
