"""The factors by which the objective, the variables and the rows are scaled."""

from typing import NamedTuple

import numpy as np

from pounce._native.vector import lib
from pounce.core.arrays import Floats, Indices, largest
from pounce.core.context import WARNING, Context
from pounce.core.status import Reason, SolveAborted
from pounce.model.checks import first_not_finite
from pounce.model.nlp import NLP, EvaluationError
from pounce.model.space import doubles, ints
from pounce.options import Options


class Scaling(NamedTuple):
    """The algorithm sees each of the user's quantities times its factor. None stands for ones."""

    objective: float
    x: Floats | None = None
    g: Floats | None = None


def choose_scaling(
    nlp: NLP, structure: tuple[Indices, Indices], x: Floats, options: Options, context: Context
) -> Scaling:
    method = options.nlp_scaling_method
    scaling = Scaling(1.0)
    try:
        if method == "gradient-based":
            scaling = _from_gradients(nlp, structure[0], x, options)
        elif method == "user-scaling" and nlp.scaling is not None:
            scaling = _checked(nlp, Scaling(*nlp.scaling))
        elif method == "equilibration-based":
            from pounce.model.equilibration import equilibrate

            scaling = Scaling(*equilibrate(nlp, structure, x, options))
    except EvaluationError:
        context.notice(WARNING, "The derivatives are undefined at the given start, so nothing is scaled.")
    objective = abs(scaling.objective * options.obj_scaling_factor)  # the sign is pounce.model.sense's
    if not 0 < objective < np.inf:
        raise SolveAborted(
            Reason.INVALID_OPTION,
            f"obj_scaling_factor and the nlp_scaling options scale the objective by {objective:g}.",
        )
    return Scaling(objective, scaling.x, scaling.g)


def _from_gradients(nlp: NLP, rows: Indices, x: Floats, options: Options) -> Scaling:
    """Waechter and Biegler (2006), section 3.8."""
    ceiling, floor = options.nlp_scaling_max_gradient, options.nlp_scaling_min_value
    gradient = np.empty(nlp.n)
    nlp.gradient(x, gradient)
    size, target = largest(gradient), options.nlp_scaling_obj_target_gradient
    objective = 1.0
    if (0 if target else ceiling) < size < np.inf:
        objective = max((target or ceiling) / size, floor)
    if not nlp.m:
        return Scaling(objective)

    values = np.empty(len(rows))
    try:
        nlp.jacobian(x, values)
    except EvaluationError:
        return Scaling(objective)
    size, target = largest(values), options.nlp_scaling_constr_target_gradient
    if not (0 if target else ceiling) < size < np.inf:
        return Scaling(objective)
    factors, most = np.empty(nlp.m), np.inf if target else 1.0
    lib.vec_row_factors(
        len(rows), ints(rows), doubles(values), nlp.m, target or ceiling, floor, most, doubles(factors)
    )
    return Scaling(objective, None, factors)


def _checked(nlp: NLP, scaling: Scaling) -> Scaling:
    if not 0 < abs(scaling.objective) < np.inf:
        _refuse("the objective", scaling.objective, "finite and not zero")
    for factors, name in ((scaling.x, nlp.variable_name), (scaling.g, nlp.constraint_name)):
        if factors is not None and (index := first_not_finite(np.log(factors))) is not None:
            _refuse(name(index), factors[index], "finite and positive")
    return scaling


def _refuse(name: str, factor: float, demand: str) -> None:
    raise SolveAborted(
        Reason.INVALID_PROBLEM,
        f"The scaling factor of {name} is {factor}, and must be {demand}.",
    )
