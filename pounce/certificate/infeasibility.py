"""Evidence that no point nearby violates the constraints clearly less."""

import numpy as np

from pounce.core.arrays import Floats, largest
from pounce.core.outcome import Solution
from pounce.model.problem import Model
from pounce.model.products import sum_at
from pounce.model.scaling import Scaling

CANCELLED = 1e-3  # a derivative this small against its terms is zero, as far as the multipliers are known
NEGLIGIBLE = 1e-4  # a constraint whose scaled multiplier is this far below the largest has no part in it
CLEARLY = 1e-2  # the share of the violation that a move would have to remove
PROBE, LEAST_PROBE = 1e-3, 1e-8  # the relative and the least absolute step of the curvature's measurement


def is_stationary_for_violation(problem: Model, point: Solution, jacobian: Floats, scaling: Scaling) -> bool:
    """Whether the violation, weighted by the point's multipliers, stays positive for every move.

    Slopes are compared with their own terms and never with a constant, so no size of the data can pass
    for stationarity: a slope that does not cancel must meet a bound, or curve up, before it gains much.
    """
    (rows, columns), (lower, upper), x, n = problem.structure.jacobian, problem.bounds, point.x, len(point.x)
    is_free = lower[:n] < upper[:n]
    jacobian = np.where(is_free[columns] | np.isfinite(jacobian), jacobian, 0.0)
    is_outside = largest(x - np.clip(x, lower[:n], upper[:n])) > problem.options.constr_viol_tol
    if problem.holds_to_rounding(x, point.g, jacobian, problem.options.constr_viol_tol) and not is_outside:
        return False
    y = point.mult_g if is_free.any() else problem.excess(point.g)
    side = np.where(y > 0, upper[n:], lower[n:])
    y = np.where(np.isfinite(side), y, 0.0)
    slope, terms = (sum_at(columns, each, n) for each in (jacobian * y[rows], np.abs(jacobian * y[rows])))
    room = np.where(slope > 0, x - lower[:n], upper[:n] - x)
    # A variable outside its bounds has to come back, which adds to the violation.
    violation = float(y @ np.where(y != 0, point.g - side, 0.0) - np.abs(slope) @ np.minimum(room, 0.0))

    weights = np.abs(y) if scaling.g is None else np.abs(y) / scaling.g
    takes_part = sum_at(columns, (weights > NEGLIGIBLE * largest(weights)).astype(float)[rows], n) > 0
    moving = np.flatnonzero(takes_part & (room > 0) & ~(np.abs(slope) <= CANCELLED * terms))
    slope, room = slope[moving], room[moving]
    if np.abs(slope) @ room < CLEARLY * violation:
        return True
    if not (violation > 0 and np.isfinite(slope).all()):
        return False

    step, beside = np.minimum(np.maximum(PROBE * np.abs(x[moving]), LEAST_PROBE), room / 2), x.copy()
    beside[moving] -= np.sign(slope) * step
    change = sum_at(columns, (problem.derivatives(beside)[1] - jacobian) * y[rows], n)[moving]
    reach = np.minimum(room, step * np.abs(slope / change))  # to where the slope has vanished
    # A slope that grows steeper on the way is that of a ridge, unless a bound ends it first.
    is_far = np.abs(slope) * room > CLEARLY * violation / len(moving)
    curves_up = (np.sign(slope) * step * change)[is_far].sum() <= 0
    return bool(curves_up and np.abs(slope) @ reach < CLEARLY * violation)
