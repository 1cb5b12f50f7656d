"""The model of `minimize`, without its solve."""

from typing import Any

from pounce.api.arguments import real_array
from pounce.api.functions import Function
from pounce.api.scipy_arguments import bind, domain_around, read_bounds, read_constraints, read_objective
from pounce.api.scipy_model import SciPyNLP
from pounce.model.nlp import Start
from pounce.options import Options


def read_start(x0: Any) -> Start:
    x = real_array("x0", x0)
    if x.size == 0 or x.size != max(x.shape, default=1):
        raise ValueError(f"x0 must be a vector with at least one entry, not shape {x.shape}")
    return Start(x.flatten())


def model_of_functions(
    objective: tuple[Any, Any, Any, Any],
    extra: Any,
    start: Start,
    bounds: Any,
    constraints: Any,
    options: Options,
) -> SciPyNLP:
    step = options.findiff_perturbation if options.is_set("findiff_perturbation") else None
    callables = read_objective(*objective, lambda name, function: bind(name, function, *extra), step)
    domain = domain_around(start.x, read_bounds(bounds, start.x.size))
    return SciPyNLP(
        Function("", callables, domain, size=1), read_constraints(constraints, domain, step), domain
    )
