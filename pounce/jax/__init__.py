"""Problems written in JAX, and solves that JAX can differentiate.

Importing this turns on JAX's 64-bit mode, since the solver's tolerances are finer than single precision.
"""

from pounce.core.extras import import_extra

import_extra("jax", "jax", "pounce.jax").config.update("jax_enable_x64", True)

from pounce.jax.anchor import AnchorState  # noqa: E402
from pounce.jax.one_shot import solve, solve_with_warm, vmap_solve, vmap_solve_parallel  # noqa: E402
from pounce.jax.plain import from_jax  # noqa: E402
from pounce.jax.problem import JaxProblem  # noqa: E402

__all__ = [
    "AnchorState",
    "JaxProblem",
    "from_jax",
    "solve",
    "solve_with_warm",
    "vmap_solve",
    "vmap_solve_parallel",
]
