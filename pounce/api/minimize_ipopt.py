"""`minimize_ipopt`: cyipopt's variant of scipy.optimize.minimize."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize

from pounce.api.info import answer_of
from pounce.api.minimize import model_of_functions, read_options, read_start, solve_model
from pounce.api.summing_up import untouched

CYIPOPT_STEP = 1e-8


def minimize_ipopt(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    method: Any = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> scipy.optimize.OptimizeResult:
    """`minimize` with cyipopt's signature, defaults and result.

    `kwargs` go to `fun`, `jac`, `hess` and `hessp`; a constraint's dictionary may have its own. With a
    `method`, the problem goes to that method of SciPy's instead.
    """
    if kwargs is not None and not isinstance(kwargs, Mapping):
        raise ValueError(f"kwargs must be a dictionary, not {kwargs!r}")
    if method is not None:
        fun, jac, hess, hessp = (_with_keywords(each, kwargs) for each in (fun, jac, hess, hessp))
        constraints = _constraints_for_scipy(constraints)
        return scipy.optimize.minimize(
            fun, x0, args, method, jac, hess, hessp, bounds, constraints, tol, callback, options
        )
    chosen = read_options(options, tol, {}).with_defaults(
        print_level=0, mu_strategy="adaptive", findiff_absolute_step=CYIPOPT_STEP
    )
    start = read_start(x0)
    nlp = model_of_functions((fun, jac, hess, hessp), (args, kwargs), start, bounds, constraints, chosen)
    result = solve_model(nlp, start, callback, chosen)
    x, info = answer_of(result, result._outcome.solution or untouched(start, nlp.m))
    return scipy.optimize.OptimizeResult(
        x=x[0] if np.ndim(x0) == 0 else x,
        success=info["status"] == 0,
        status=info["status"],
        message=info["status_msg"],
        fun=info["obj_val"],
        info=info,
        nfev=result.nfev,
        njev=result.njev,
        nit=result.nit,
    )


def _with_keywords(function: Any, kwargs: Mapping[str, Any] | None) -> Any:
    return partial(function, **kwargs) if kwargs and callable(function) else function


def _constraints_for_scipy(constraints: Any) -> Any:
    if isinstance(constraints, Mapping):
        kwargs = constraints.get("kwargs")
        return {key: _with_keywords(value, kwargs) for key, value in constraints.items() if key != "kwargs"}
    if isinstance(constraints, list | tuple):
        return [_constraints_for_scipy(each) for each in constraints]
    return constraints
