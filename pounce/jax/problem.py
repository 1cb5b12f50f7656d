"""`JaxProblem`: a parametric problem that is traced, probed and compiled once."""

import threading
import weakref
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import jax
import numpy as np

from pounce.jax.anchor import AnchorState, Columns
from pounce.jax.arrays import (
    Array,
    as_jax,
    checked_bounds,
    doubles,
    is_traced,
    joined,
    require_x64,
    rows_of,
    split,
)
from pounce.jax.functions import Functions, example_of
from pounce.jax.implicit import Implicit
from pounce.jax.model import Model
from pounce.jax.probing import probe_count
from pounce.jax.solving import Job, Strategy, in_turn, stacked
from pounce.options import Options

Duals = tuple[jax.Array, jax.Array, jax.Array]  # lambda, z_L and z_U

_PICKLE_FORMAT = 1


class JaxProblem:
    """min f(x, p) subject to cl <= g(x, p) <= cu and lb <= x <= ub, with `n` variables and `m` rows.

    Every solve can be differentiated with respect to p, and works under `jit` and `vmap` and from any
    thread. One that fails warns, and gives NaN for its solution and its derivatives.

    `p_example` fixes the shape of p, which is an array or a pytree of them. `options` are the solver's.
    `sparse` and `n_probes` are as in `from_jax`. With `factor_reuse` derivatives come from a sparse
    factorization that is kept for further ones, and without it from a dense solve in JAX.
    """

    __module__ = "pounce.jax"  # so that a pickle names nothing internal
    _pinned_capacity = 16

    def __init__(
        self,
        f: Callable[..., Any],
        g: Callable[..., Any] | None = None,
        n: int | None = None,
        m: int = 0,
        p_example: Any = None,
        lb: Any = None,
        ub: Any = None,
        cl: Any = None,
        cu: Any = None,
        options: Mapping[str, Any] | None = None,
        *,
        factor_reuse: bool = True,
        sparse: bool = False,
        n_probes: int | None = None,
    ) -> None:
        if p_example is None:
            raise TypeError("JaxProblem needs p_example, a value with the shape of p")
        probes = probe_count(n_probes, sparse)
        functions = Functions(f, g, n, m, example_of("p_example", p_example))
        bounds = checked_bounds(functions.n, functions.m, lb, ub, cl, cu)
        self._assemble(Model(functions, bool(sparse)), bounds, options, bool(factor_reuse))
        unknown = np.full(functions.n, np.inf)
        lower, upper = (-unknown, unknown) if is_traced(lb, ub) else (bounds["lb"], bounds["ub"])
        self._model.probe(lower, upper, probes)

    def _assemble(self, model: Model, bounds: dict[str, Array], options: Any, factor_reuse: bool) -> None:
        if not isinstance(options, Mapping | None):
            raise TypeError(f"options must be a dict of names and values, not {options!r}")
        self._model, self._functions, self._bounds = model, model.functions, bounds
        self._options, self._factor_reuse = dict(options or {}), factor_reuse
        checked = Options()
        for name, value in self._options.items():
            checked.set(name, value)
        self._implicit = Implicit(Job(model, checked), factor_reuse)
        self._anchors: weakref.WeakSet[AnchorState] = weakref.WeakSet()
        self._lock = threading.RLock()

    def __getstate__(self) -> dict[str, Any]:
        """Plain data only: every later release has to read it."""
        functions, (jacobian, hessian) = self._functions, self._model.patterns
        return {
            "format": _PICKLE_FORMAT,
            "f": functions.f,
            "g": functions.g,
            "n": functions.n,
            "m": functions.m,
            "p_example": functions.example,
            **self._bounds,
            "options": self._options,
            "factor_reuse": self._factor_reuse,
            "sparse": self._model.sparse,
            "jacobian_pattern": jacobian,
            "hessian_pattern": hessian,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("format") != _PICKLE_FORMAT:
            raise ValueError(
                f"this JaxProblem was pickled in format {state.get('format')!r}, and this release reads "
                f"format {_PICKLE_FORMAT}: upgrade POUNCE"
            )
        functions = Functions(*(state[key] for key in ("f", "g", "n", "m", "p_example")))
        model = Model(functions, state["sparse"], (state["jacobian_pattern"], state["hessian_pattern"]))
        bounds = {name: state[name] for name in ("lb", "ub", "cl", "cu")}
        self._assemble(model, bounds, state["options"], state["factor_reuse"])

    def solve(self, p: Any, x0: Any) -> jax.Array:
        """The solution x, from the starting point `x0`."""
        return self._x(self._solve_one(p, x0, None))

    def solve_with_warm(self, p: Any, x0: Any, warm_start: Any = None) -> tuple[jax.Array, Duals]:
        """x and (lambda, z_L, z_U). Those are the `warm_start` for a nearby p, with x as its `x0`."""
        return self._with_duals(self._solve_one(p, x0, warm_start))

    def vmap_solve(self, p_batch: Any, x0: Any) -> jax.Array:
        """One solve after another, for each row of `p_batch`. `x0` has shape (n,) or (B, n)."""
        return self._x(self._solve_batch(in_turn, p_batch, x0, None)[1])

    def vmap_solve_parallel(
        self, p_batch: Any, x0: Any, workers: int | None = None, *, executor: Any = None
    ) -> jax.Array:
        """`vmap_solve`, on up to `workers` at once, or on a concurrent.futures executor or a Dask client.

        The workers are processes where the batch is long enough to repay starting them, and else threads.
        """
        from pounce.jax.spreading import spread
        from pounce.parallel.tasks import check_venue

        check_venue(workers, executor)
        return self._x(self._solve_batch(partial(spread, workers, executor), p_batch, x0, None)[1])

    def batched_solve(self, p_batch: Any, x0: Any) -> jax.Array:
        """All rows of `p_batch` as one block-diagonal problem. The result has shape (B, n)."""
        return self._x(self._solve_batch(stacked, p_batch, x0, None)[1])

    def batched_solve_with_warm(
        self, p_batch: Any, x0: Any, warm_start: Any = None
    ) -> tuple[jax.Array, Duals]:
        """`batched_solve` with multipliers in and out, of shapes (B, m), (B, n) and (B, n)."""
        return self._with_duals(self._solve_batch(stacked, p_batch, x0, warm_start)[1])

    def batched_solve_with_jacobian(
        self,
        p_batch: Any,
        x0: Any,
        warm_start: Any = None,
        *,
        wrt_cols: Any = None,
        return_state: bool = False,
    ) -> tuple[Any, ...]:
        """x, (lambda, z_L, z_U) and dx/dp, followed by an AnchorState if `return_state`.

        dx/dp has shape (B, n) + p's shape, or (B, n, columns) for the entries of p that `wrt_cols` picks.
        """
        columns = Columns(self._functions.parameters, wrt_cols)
        point = self._solve_batch(stacked, p_batch, x0, warm_start)
        state = (self._pinned(columns, point),) if return_state else ()
        jacobian = jax.block_until_ready(self._implicit.jacobian(*point, columns.indices))
        return *self._with_duals(point[1]), columns.unpack(jacobian), *state

    def anchor(self, p_batch: Any, x0: Any, warm_start: Any = None, *, wrt_cols: Any = None) -> AnchorState:
        """A `batched_solve` that is held for `batched_jvp_from_state` and `batched_vjp_from_state`."""
        columns = Columns(self._functions.parameters, wrt_cols)
        return self._pinned(columns, self._solve_batch(stacked, p_batch, x0, warm_start))

    def batched_jvp_from_state(self, state: AnchorState, dp: Any) -> jax.Array:
        """dx/dp times `dp`, which is shaped like `p_batch`, or (B, columns) under `wrt_cols`."""
        data, solution = self._point_of(state)
        return self._implicit.push(data, solution, state._columns.indices, state._columns.pack(dp, len(data)))

    def batched_vjp_from_state(self, state: AnchorState, x_bar: Any) -> Any:
        """The transpose of dx/dp times `x_bar`, of shape (B, n). The result is shaped like a `dp`."""
        data, solution = self._point_of(state)
        cotangent, shape = doubles("x_bar", x_bar), (len(data), self._functions.n)
        if cotangent.shape != shape:
            raise ValueError(f"x_bar must have shape {shape}, not {cotangent.shape}")
        return state._columns.unpack(self._implicit.pull(data, solution, state._columns.indices, cotangent))

    def clear_solver_cache(self) -> None:
        """Free the factorizations that no AnchorState holds. One that is needed later is made again."""
        self._implicit.factors.clear()

    def _solve_one(self, p: Any, x0: Any, warm_start: Any) -> Array:
        require_x64()
        return self._solve(in_turn, self._functions.theta("p", p, batched=False), x0, warm_start)[1]

    def _solve_batch(self, strategy: Strategy, p_batch: Any, x0: Any, warm_start: Any) -> tuple[Array, Array]:
        require_x64()
        return self._solve(strategy, self._functions.theta("p_batch", p_batch, batched=True), x0, warm_start)

    def _solve(self, strategy: Strategy, theta: Array, x0: Any, warm_start: Any) -> tuple[Array, Array]:
        """The data and the solution."""
        n, m, batch = self._functions.n, self._functions.m, theta.shape[:-1]
        starts = [rows_of("x0", x0, n, batch)]
        if warm_start is not None:
            if not isinstance(warm_start, tuple | list) or len(warm_start) != 3:
                raise ValueError("warm_start must be None or the (lambda, z_L, z_U) of an earlier solve")
            for index, size in enumerate((m, n, n)):
                starts.append(rows_of(f"warm_start[{index}]", warm_start[index], size, batch))
        data = joined([theta, *(self._bounds[name] for name in ("lb", "cl", "ub", "cu"))], batch)
        return data, self._implicit.solve(strategy, data, joined(starts, batch))

    def _x(self, solution: Array) -> jax.Array:
        return as_jax(solution[..., : self._functions.n])

    def _with_duals(self, solution: Array) -> tuple[jax.Array, Duals]:
        n, m = self._functions.n, self._functions.m
        x, rows, lower, upper = map(as_jax, split(solution, n, m, n))
        return x, (rows, lower, upper)

    def _pinned(self, columns: Columns, point: tuple[Array, Array]) -> AnchorState:
        with self._lock:
            if len(self._anchors) >= self._pinned_capacity:
                raise RuntimeError(
                    f"{len(self._anchors)} AnchorStates are open, which is as many pinned factorizations as "
                    "a JaxProblem keeps: close() those that you are done with, or use reanchor()"
                )
            state = AnchorState(self, columns, *point)
            self._anchors.add(state)
        return state

    def _point_of(self, state: AnchorState) -> tuple[Array, Array]:
        require_x64()
        if not isinstance(state, AnchorState) or state._problem is not self:
            raise ValueError("state must be an AnchorState that this JaxProblem made")
        return state._open_point()
