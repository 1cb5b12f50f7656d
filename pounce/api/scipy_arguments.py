"""Reading SciPy's ways of giving bounds, constraints and derivatives. SciPy itself is not imported."""

import warnings
from collections.abc import Callable, Mapping
from contextvars import copy_context
from typing import Any, NamedTuple

import numpy as np

from pounce.api.arguments import real_array
from pounce.api.functions import Callables, Domain, Function, LinearFunction, Operator
from pounce.core.arrays import Floats
from pounce.model.differences import Bounds, Step

_DIFFERENCES = ("2-point", "3-point", "cs")
_DICTIONARY_KEYS = ("type", "fun", "jac", "hess", "args", "kwargs", "finite_diff_jac_sparsity")


class Constraint(NamedTuple):
    function: Function | LinearFunction
    lower: Floats
    upper: Floats


def bind(name: str, function: Any, args: Any = (), kwargs: Mapping[str, Any] | None = None) -> Any:
    """`function` with its extra arguments, on a copy of x, under the caller's NumPy error settings."""
    if not callable(function):
        raise ValueError(f"{name} must be callable, not {function!r}")
    run, keywords = copy_context().run, kwargs or {}
    extra = args if isinstance(args, tuple) else (args,)
    return lambda x, *more: run(function, x.copy(), *more, *extra, **keywords)


def read_bounds(bounds: Any, n: int) -> Bounds:
    if bounds is None:
        return np.full(n, -np.inf), np.full(n, np.inf)
    if hasattr(bounds, "lb"):
        return _side("bounds.lb", bounds.lb, n, -np.inf), _side("bounds.ub", bounds.ub, n, np.inf)
    try:
        pairs = list(bounds)
        # cyipopt also takes one pair for all the variables.
        lower, upper = zip(*pairs, strict=True) if any(map(np.iterable, pairs)) else pairs
    except (TypeError, ValueError):
        raise ValueError(
            "bounds must be a Bounds object, or a (lower, upper) pair for each variable"
        ) from None
    return _side("the lower bounds", lower, n, -np.inf), _side("the upper bounds", upper, n, np.inf)


def _side(name: str, value: Any, size: int, absent: float) -> Floats:
    if not (isinstance(value, np.ndarray) and value.dtype.kind != "O"):
        entries = value if np.iterable(value) and not isinstance(value, str) else [value]
        value = [absent if entry is None else np.squeeze(entry) for entry in entries]
    array = real_array(name, value).ravel()
    if array.size not in (1, size):
        raise ValueError(f"{name} must have length {size}, not {array.size}")
    return np.full(size, array)


def domain_around(x0: Floats, bounds: Bounds) -> Domain:
    """The samples are strictly inside the bounds, as every iterate is."""
    lower, upper = bounds
    with np.errstate(invalid="ignore"):
        near = np.clip(x0, lower, upper)
        margin = 0.01 * np.fmin(np.maximum(np.abs(near), 1.0), upper - lower)
        inside = np.clip(near, lower + margin, upper - margin)
        # Irrational multiples, so that no two variables move alike.
        shifts = 0.25 + 0.5 * (np.arange(1, len(x0) + 1) * np.sqrt(2) % 1)
        return Domain(bounds, (inside, inside + shifts * margin))


def read_objective(
    fun: Any, jac: Any, hess: Any, hessp: Any, binder: Callable[[str, Any], Any], step: Step
) -> Callables:
    callables = Callables(binder("fun", fun), _read_jac("jac", jac, binder), step=step)
    if hess is None and hessp is not None:
        product = binder("hessp", hessp)
        return callables._replace(hess=lambda x, _: Operator(lambda p: product(x, p)))
    second = _read_hess("hess", hess, binder)
    return callables._replace(hess=(lambda x, _: second(x)) if callable(second) else second)


def _read_jac(name: str, jac: Any, binder: Callable[[str, Any], Any]) -> Any:
    if jac is None or isinstance(jac, bool | np.bool_):
        return bool(jac)
    return False if isinstance(jac, str) and jac in _DIFFERENCES else binder(name, jac)


def _read_hess(name: str, hess: Any, binder: Callable[[str, Any], Any]) -> Any:
    if hess is None or hasattr(hess, "initialize"):  # a HessianUpdateStrategy, such as BFGS()
        return False
    return True if isinstance(hess, str) and hess in _DIFFERENCES else binder(name, hess)


def read_constraints(constraints: Any, domain: Domain, step: Step) -> list[Constraint]:
    if constraints is None:
        return []
    if isinstance(constraints, Mapping) or not np.iterable(constraints):
        constraints = [constraints]
    return [
        _read_constraint(f"constraints[{index}]", each, domain, step)
        for index, each in enumerate(constraints)
    ]


def _read_constraint(name: str, given: Any, domain: Domain, step: Step) -> Constraint:
    function: Function | LinearFunction
    if isinstance(given, Mapping):
        callables, upper = _read_dictionary(name, given, step)
        function, sides = Function(f"{name}.", callables, domain), (0.0, upper)
    elif hasattr(given, "A"):
        function, sides = LinearFunction(f"{name}.", given.A, len(domain.samples[0])), (given.lb, given.ub)
    elif hasattr(given, "fun"):
        callables = Callables(
            bind(f"{name}.fun", given.fun),
            _read_jac(f"{name}.jac", given.jac, bind),
            _read_hess(f"{name}.hess", given.hess, bind),
            given.finite_diff_jac_sparsity,
            step if given.finite_diff_rel_step is None else Step(np.abs(given.finite_diff_rel_step)),
        )
        function, sides = Function(f"{name}.", callables, domain), (given.lb, given.ub)
    else:
        raise TypeError(f"{name} must be a dict, a LinearConstraint or a NonlinearConstraint, not {given!r}")
    if np.any(getattr(given, "keep_feasible", False)):
        warnings.warn(f"{name}.keep_feasible has no effect: iterates keep to the bounds only", stacklevel=2)
    return Constraint(
        function,
        _side(f"{name}.lb", sides[0], function.size, -np.inf),
        _side(f"{name}.ub", sides[1], function.size, np.inf),
    )


def _read_dictionary(name: str, given: Mapping[str, Any], step: Step) -> tuple[Callables, float]:
    for key in given.keys() - _DICTIONARY_KEYS:
        warnings.warn(f"{name} has the key {key!r}, which means nothing here", stacklevel=2)
    kind = str(given.get("type")).lower()
    if kind not in ("eq", "ineq"):
        raise ValueError(f'{name}["type"] must be "eq" or "ineq", not {given.get("type")!r}')
    args = given.get("args", ())
    args = tuple(args) if isinstance(args, list | np.ndarray) else args  # SciPy unpacks any sequence here

    def binder(what: str, function: Any) -> Any:
        return bind(what, function, args, given.get("kwargs"))

    callables = Callables(
        binder(f"{name}.fun", given.get("fun")),
        _read_jac(f"{name}.jac", given.get("jac"), binder),
        _read_hess(f"{name}.hess", given.get("hess"), binder),
        given.get("finite_diff_jac_sparsity"),
        step,
    )
    return callables, 0.0 if kind == "eq" else np.inf
