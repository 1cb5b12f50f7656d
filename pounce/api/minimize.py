"""`minimize`: the interface of scipy.optimize.minimize."""

import contextlib
import dataclasses
import warnings
from collections.abc import Callable, Mapping
from contextvars import copy_context
from typing import Any

import numpy as np

from pounce.api.arguments import real_array
from pounce.api.functions import Function
from pounce.api.noise_floor import NoiseFloor
from pounce.api.result import Result
from pounce.api.runner import Runner
from pounce.api.scipy_arguments import bind, domain_around, read_bounds, read_constraints, read_objective
from pounce.api.scipy_model import SciPyNLP
from pounce.core.observer import Observer, Progress
from pounce.core.outcome import IterationRecord
from pounce.core.status import Reason, ReturnStatus, SolveAborted
from pounce.debug_gate import solve_or_debug
from pounce.model.differences import chosen_step
from pounce.model.nlp import EvaluationError, Start
from pounce.options import Options

_ALIASES = {
    "maxiter": "max_iter",
    "eps": "findiff_absolute_step",
    "finite_diff_rel_step": "findiff_perturbation",
    "gtol": "tol",
    "maxcor": "limited_memory_max_history",
}
# The other options of SciPy's methods, which have no counterpart here.
_SCIPY_TUNING = """
    accuracy adaptive barrier_tol c1 c2 catol direc eta f_target factorization_method fatol feasibility_tol
    final_tr_radius ftol hess_inv0 inexact initial_barrier_parameter initial_barrier_tolerance
    initial_constr_penalty initial_simplex initial_tr_radius initial_trust_radius iprint max_trust_radius
    maxCGit maxfev maxfun maxls minfev norm offset rescale return_all rhobeg scale sparse_jacobian stepmx
    subproblem_maxiter verbose workers xatol xrtol xtol
"""
_ALGORITHMS = {
    "pounce": None,
    "ipopt": None,
    "interior-point": "interior-point",
    "active-set-sqp": "active-set-sqp",
}
_SCIPY_METHODS = {"nelder-mead", "powell", "cg", "bfgs", "newton-cg", "l-bfgs-b", "tnc", "cobyla", "cobyqa"}
_SCIPY_METHODS |= {"slsqp", "trust-constr", "dogleg", "trust-ncg", "trust-exact", "trust-krylov"}


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    method: str | None = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    debug: bool | str | None = None,
    **more_options: Any,
) -> Result:
    """Find a local minimum of `fun(x, *args)`. The arguments are those of scipy.optimize.minimize.

    A missing gradient or Jacobian comes from finite differences, and a missing Hessian from limited-memory
    BFGS. `options`, and any further keywords, are POUNCE's options or SciPy's; one of SciPy's that has no
    counterpart gives a warning. Nothing is printed unless `disp` or `print_level` asks. `method` is
    "interior-point" or "active-set-sqp". `debug` is as in `Problem.solve`.

    This function can itself be the `method` of scipy.optimize.minimize.
    """
    chosen = read_options(options, tol, more_options)
    _choose_method(method, chosen)
    # SciPy's users rely on an answer within the bounds, and under keep_feasible on iterates within them.
    chosen = chosen.with_defaults(print_level=0, honor_original_bounds=True)
    # Ipopt's six pairs are few for the small, ill-conditioned problems that come without a Hessian.
    chosen = chosen.with_defaults(limited_memory_max_history=20)
    if np.any(getattr(bounds, "keep_feasible", False)):
        chosen = chosen.with_defaults(bound_relax_factor=0.0)
    start = read_start(x0)
    nlp = model_of_functions((fun, jac, hess, hessp), (args, None), start, bounds, constraints, chosen)
    return solve_model(nlp, start, callback, chosen, debug)


def read_options(given: Mapping[str, Any] | None, tol: float | None, more: Mapping[str, Any]) -> Options:
    if given is not None and not isinstance(given, Mapping):
        raise ValueError(f"options must be a dictionary, not {given!r}")
    options = Options()
    if tol is not None:
        options.set("tol", tol)
    for key, value in {**(given or {}), **more}.items():
        name = key.decode() if isinstance(key, bytes) else key
        if value is None:
            continue
        if name in _SCIPY_TUNING.split():
            warnings.warn(f"SciPy's option {name} has no effect in POUNCE", stacklevel=3)
        elif name != "disp":
            options.set(_ALIASES.get(name, name), value)
        elif not options.is_set("print_level"):
            is_flag = isinstance(value, bool | np.bool_) or value == 1
            options.set("print_level", 5 * bool(value) if is_flag else value)
    return options


def _choose_method(method: Any, options: Options) -> None:
    name = "pounce" if method is None or method is minimize else str(method).lower()
    if name in _SCIPY_METHODS:
        warnings.warn(f"pounce.minimize uses its own algorithm in place of SciPy's {method}", stacklevel=3)
    elif name not in _ALGORITHMS:
        raise ValueError(f'method must be "interior-point" or "active-set-sqp", not {method!r}')
    elif _ALGORITHMS[name]:
        options.set("algorithm", _ALGORITHMS[name])


def read_start(x0: Any) -> Start:
    x = real_array("x0", x0)
    if x.size == 0 or x.size != max(x.shape, default=1):
        raise ValueError(f"x0 must be a vector with at least one entry, not shape {x.shape}")
    return Start(x.flatten())


def model_of_functions(
    objective: tuple[Any, Any, Any, Any],
    extra: tuple[Any, Mapping[str, Any] | None],
    start: Start,
    bounds: Any,
    constraints: Any,
    options: Options,
) -> SciPyNLP:
    """`objective` is (fun, jac, hess, hessp), and `extra` their positional and keyword arguments.

    The model learns patterns and difference steps as it is used, so it serves one solve.
    """
    step = chosen_step(options)
    callables = read_objective(*objective, lambda name, function: bind(name, function, *extra), step)
    domain = domain_around(start.x, read_bounds(bounds, len(start.x)))
    return SciPyNLP(
        Function("", callables, domain, size=1), read_constraints(constraints, domain, step), domain
    )


def solve_model(
    nlp: SciPyNLP,
    start: Start,
    callback: Callable[..., Any] | None,
    options: Options,
    debug: bool | str | None = None,
) -> Result:
    runner = Runner(nlp)
    runner.handle.options = options
    if callback is not None:
        runner.handle.observers.append(_CallbackCaller(callback))
    if nlp.takes_differences:
        runner.handle.observers.append(NoiseFloor(nlp, options))
    with runner as handle:
        outcome = solve_or_debug(handle, start, debug)
        result = runner.result(outcome, start)
    gradient = np.full(nlp.n, np.nan)
    if outcome.solution is not None and outcome.status is not ReturnStatus.Invalid_Number_Detected:
        with contextlib.suppress(EvaluationError), np.errstate(all="ignore"):
            nlp.gradient(result.x, gradient)
    sources = nlp.sources(result.derivative_sources)
    return dataclasses.replace(result, jac=gradient, nfev=nlp.goal.value_calls, derivative_sources=sources)


class _CallbackCaller(Observer):
    """After each iteration: `callback(intermediate_result)`, `callback(xk)` or `callback(xk, state)`."""

    def __init__(self, callback: Callable[..., Any]) -> None:
        import inspect

        if not callable(callback):
            raise ValueError(f"callback must be callable, not {callback!r}")
        try:
            parameters = inspect.signature(callback).parameters
        except ValueError:  # some built-in functions do not tell
            parameters = inspect.Signature().parameters
        self._by_keyword = list(parameters) == ["intermediate_result"]
        required = [
            p for p in parameters.values() if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD
        ]
        self._with_state = len(required) == 2
        self._callback, self._run = callback, copy_context().run

    def iteration(self, record: IterationRecord, progress: Progress) -> None:
        if record.iteration == 0 or record.repeated:
            return
        x = progress.current_iterate(False).x.copy()
        stop = False
        try:
            if self._by_keyword:
                self._run(self._callback, intermediate_result=_state(x, record))
            elif self._with_state:
                stop = self._run(self._callback, x, _state(x.copy(), record))
            else:
                self._run(self._callback, x)
        except StopIteration:
            stop = True
        if stop:
            raise SolveAborted(Reason.STOPPED)


def _state(x: np.ndarray, record: IterationRecord) -> Any:
    from scipy.optimize import OptimizeResult

    return OptimizeResult(
        x=x,
        fun=record.objective,
        nit=record.iteration,
        constr_violation=record.constraint_violation,
        optimality=record.inf_du,
        kkt_error=record.kkt_error,
        barrier_parameter=record.mu,
    )
