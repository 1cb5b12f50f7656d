"""`AnchorState`: a batched solve whose factorization is held for products with its Jacobian."""

from typing import TYPE_CHECKING, Any, Self

import jax
import numpy as np

from pounce.jax.arrays import Array, as_jax, doubles, is_traced
from pounce.jax.factors import Factor
from pounce.jax.functions import Layout
from pounce.jax.solving import stacked

if TYPE_CHECKING:
    from pounce.jax.problem import JaxProblem


class Columns:
    """The entries of p that derivatives are taken for: all of them in p's own shape, or `wrt_cols`."""

    def __init__(self, parameters: Layout, wrt_cols: Any) -> None:
        self._parameters, self._is_whole = parameters, wrt_cols is None
        self.indices = np.arange(parameters.size)
        if wrt_cols is None:
            return
        if len(parameters.leaves) != 1 or parameters.leaves[0].ndim != 1:
            raise ValueError("wrt_cols needs a p that is one array with one axis")
        try:
            chosen = self.indices[wrt_cols if isinstance(wrt_cols, slice) else np.atleast_1d(wrt_cols)]
        except (IndexError, TypeError, ValueError):
            chosen = None
        if chosen is None or chosen.ndim != 1 or not chosen.size:
            raise ValueError(
                f"wrt_cols must choose among the {parameters.size} entries of p, not {wrt_cols!r}"
            )
        self.indices = chosen

    def pack(self, dp: Any, rows: int) -> Array:
        change = self._parameters.pack("dp", dp, batched=True) if self._is_whole else doubles("dp", dp)
        if change.shape != (rows, len(self.indices)):
            raise ValueError(f"dp must have {rows} rows of {len(self.indices)} entries, not {change.shape}")
        return change

    def unpack(self, array: Array) -> Any:
        return self._parameters.unpack(array) if self._is_whole else array


class AnchorState:
    """Made by `JaxProblem.anchor`. Use it in a `with` block, or `close` it."""

    _factor: Factor | None

    def __init__(self, problem: "JaxProblem", columns: Columns, data: Array, solution: Array) -> None:
        self._problem, self._columns = problem, columns
        self._hold(data, solution)

    def _hold(self, data: Array, solution: Array) -> None:
        self._point: tuple[Array, Array] | None = data, solution
        factors = self._problem._implicit.factors
        self._factor = None if is_traced(data, solution) else factors.hold(np.hstack((data, solution)))

    def _open_point(self) -> tuple[Array, Array]:
        point = self._point
        if point is None:
            raise RuntimeError("this AnchorState has been closed")
        return point

    @property
    def x_star(self) -> jax.Array:
        """The solutions, of shape (B, n)."""
        return as_jax(self._open_point()[1][:, : self._problem._functions.n])

    @property
    def duals(self) -> tuple[jax.Array, jax.Array, jax.Array]:
        """(lambda, z_L, z_U), which will serve as a `warm_start`."""
        return self._problem._with_duals(self._open_point()[1])[1]

    @property
    def closed(self) -> bool:
        return self._point is None

    def reanchor(self, p_batch: Any, x0: Any, warm_start: Any = None) -> Self:
        """Solve at other parameters, and hold that in place of the old solve. `wrt_cols` stays."""
        self._open_point()
        self._hold(*self._problem._solve_batch(stacked, p_batch, x0, warm_start))
        return self

    def close(self) -> None:
        """Let go of the factorization. Closing twice is harmless."""
        self._point = self._factor = None
        with self._problem._lock:
            self._problem._anchors.discard(self)

    def __enter__(self) -> Self:
        self._open_point()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
