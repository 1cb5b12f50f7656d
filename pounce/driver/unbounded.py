"""Evidence that a problem is unbounded, where the iterates themselves did not get far enough to show it."""

import numpy as np

from pounce.core.arrays import Floats, largest
from pounce.driver.attempt import Attempt
from pounce.driver.model import Model
from pounce.model.nlp import EvaluationError

GROWTH = 10.0  # of the distance along the ray, from one sample to the next
NEGLIGIBLE = 1e-6  # a component of a direction this far below its largest is noise
ROUNDING = 1e-12  # of a row's value, against the size of its terms


def falls_without_bound(model: Model, attempt: Attempt) -> bool:
    """Whether a ray from the attempt's point stays feasible while the objective keeps falling."""
    solution, options, n = attempt.solution, attempt.options, model.nlp.n
    if solution is None or not attempt.saw_feasible_point or attempt.model is not model:
        return False
    if solution.objective * np.sign(options.obj_scaling_factor) < -options.diverging_iterates_tol:
        return attempt.unscaled.constraint_violation <= options.constr_viol_tol
    directions = [solution.x - attempt.start.x]
    if (step := getattr(attempt.run, "step", None)) is not None:
        directions.append(step.x / attempt.form.space.column_scale[:n])
    try:
        return any(_falls_along(model, attempt, direction) for direction in directions)
    except EvaluationError:
        return False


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
    while last > -options.diverging_iterates_tol and length < GROWTH**3 * options.diverging_iterates_tol:
        there = x + length * direction
        value = sign * model.nlp.objective(there)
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
