"""Evidence that a problem is unbounded, where the iterates themselves did not get far enough to show it."""

import numpy as np

from pounce.core.arrays import Floats, largest
from pounce.driver.attempt import Attempt
from pounce.driver.model import Model
from pounce.model.nlp import EvaluationError

BOTTOMLESS = -1e20  # an objective that may be on its way to minus infinity
NEAR_OVERFLOW = -1e200
GROWTH = 10.0  # of the distance along the ray, from one sample to the next
NEGLIGIBLE = 1e-6  # a component of a direction this far below its largest is noise
EXPONENTIAL, POLE = 1e-3, 1e6  # slopes, against the objective's own size
ROUNDING = 1e-12  # of a row's value, against the size of its terms


def falls_without_bound(model: Model, attempt: Attempt) -> bool:
    """Whether a ray from the attempt's point stays feasible while the objective keeps falling."""
    solution, n = attempt.solution, model.nlp.n
    if solution is None or not attempt.saw_feasible_point or attempt.model is not model:
        return False
    if _is_plunging(model, attempt):
        return True
    directions = [solution.x - attempt.start.x]
    if (step := getattr(attempt.run, "step", None)) is not None:
        directions.append(step.x / attempt.form.space.column_scale[:n])
    try:
        return any(_falls_along(model, attempt, direction) for direction in directions)
    except EvaluationError:
        return False


def _is_plunging(model: Model, attempt: Attempt) -> bool:
    """No ray follows an objective into a pole, or one that falls exponentially along curved rows."""
    solution, point, form, options = attempt.solution, attempt.point, attempt.form, attempt.options
    assert solution is not None and point is not None
    value = solution.objective * np.sign(form.objective_scale)
    if not (value < BOTTOMLESS and attempt.unscaled.constraint_violation <= options.constr_viol_tol):
        return False
    slopes = (point.gradient * form.space.column_scale)[: model.nlp.n] / abs(form.objective_scale)
    lower, upper = model.variable_bounds()
    is_open = np.isinf(np.where(slopes < 0, upper, lower))
    return largest(slopes[is_open]) > -EXPONENTIAL * value or largest(slopes) > -POLE * value


def _falls_along(model: Model, attempt: Attempt, direction: Floats) -> bool:
    assert attempt.solution is not None
    x, options, sign = attempt.solution.x, attempt.options, np.sign(attempt.options.obj_scaling_factor)
    lower, upper = model.variable_bounds()
    direction = np.where(np.isinf(np.where(direction > 0, upper, lower)), direction, 0.0)
    size = largest(direction)
    if not 0 < size < np.inf:
        return False
    direction = np.where(np.abs(direction) > NEGLIGIBLE * size, direction / size, 0.0)
    length, last, fall = GROWTH * max(1.0, largest(x)), sign * attempt.solution.objective, 0.0
    while length < GROWTH**3 * options.diverging_iterates_tol and last > NEAR_OVERFLOW:
        if attempt.context.timed and attempt.context.is_out_of_time():
            return False
        there = x + length * direction
        try:
            value = sign * model.nlp.objective(there)
        except EvaluationError:
            return last < BOTTOMLESS and is_feasible(model, there)  # it has overflowed
        # Each fall is about as large as the one before, or the objective is levelling out.
        if not last - value > 0.9 * fall or not is_feasible(model, there):
            return False
        length, last, fall = GROWTH * length, value, last - value
    return fall > 0


def is_feasible(model: Model, x: Floats) -> bool:
    """As far as rounding lets one tell at a point that may be huge."""
    nlp, (rows, columns) = model.nlp, model.structure.jacobian
    if not nlp.m:
        return True
    g, jacobian = np.empty(nlp.m), np.empty(len(rows))
    nlp.constraints(x, g)
    nlp.jacobian(x, jacobian)
    slack = model.options.constr_viol_tol + ROUNDING * np.bincount(rows, np.abs(jacobian * x[columns]), nlp.m)
    lower, upper = (bounds[nlp.n :] for bounds in model.bounds)
    return bool(np.isfinite(slack).all() and (g >= lower - slack).all() and (g <= upper + slack).all())
