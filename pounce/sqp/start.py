"""The first iterate and the first working set, cold or warm."""

from contextlib import suppress

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.model.nlp import EvaluationError, Start
from pounce.model.space import Point
from pounce.sqp.iterates import Iterates
from pounce.sqp.subproblem import Subproblem
from pounce.sqp.working_set import stages_from


def first_iterate(subproblem: Subproblem, start: Start, codes: Indices | None) -> tuple[Point, Indices]:
    """`codes` is a working set, for the variables and then the rows."""
    iterates, options = subproblem.iterates, subproblem.options
    form = iterates.form
    is_warm = codes is not None or options.warm_start_init_point
    point = _primal_point(iterates, start.x if form.scaling.x is None else start.x * form.scaling.x, is_warm)
    subproblem.solver.matrix.analyse(point.jacobian, iterates.lower == iterates.upper)
    mult_g = start.mult_g if options.warm_start_init_point else None
    if mult_g is not None:
        y = mult_g * form.objective_scale / form.space.row_scale
        point = iterates.with_multipliers(point, iterates.with_possible_signs(y))
    if codes is None:
        codes = iterates.codes_at(point) if is_warm else np.zeros(len(iterates.lower), np.int32)
    stages = stages_from(codes, iterates.lower, iterates.upper)
    if mult_g is None:
        point = with_estimates(subproblem, point, stages, np.inf if is_warm else options.constr_mult_init_max)
    return point, stages


def _primal_point(iterates: Iterates, x: Floats, is_warm: bool) -> Point:
    """A cold start keeps off the bounds, where functions are often undefined or stationary."""
    options, y = iterates.form.options, np.zeros(iterates.space.m)
    if is_warm:
        with suppress(EvaluationError):
            return iterates.complete(iterates.at(x), y)
    return iterates.complete(iterates.at(iterates.inside(x, options.bound_push, options.bound_frac)), y)


def with_estimates(subproblem: Subproblem, point: Point, stages: Indices, most: float) -> Point:
    """With the least-squares multipliers, or with zeros if those exceed `most`."""
    if not point.space.m:
        return point
    y = subproblem.least_squares_multipliers(point, stages)
    return subproblem.iterates.with_multipliers(point, y if largest(y) <= most else np.zeros(len(y)))
