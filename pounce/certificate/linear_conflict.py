"""When a point of least violation proves that there is no feasible point anywhere."""

import numpy as np

from pounce.certificate.infeasibility import NEGLIGIBLE, is_stationary_for_violation
from pounce.core.arrays import largest
from pounce.core.outcome import Solution
from pounce.model.problem import Model
from pounce.model.products import sum_at
from pounce.model.scaling import Scaling


def is_linear_conflict(problem: Model, point: Solution | None) -> bool:
    """Whether the multipliers weigh linear constraints alone, and so are a certificate in Farkas's sense."""
    nonlinear, (rows, columns) = problem.nlp.nonlinear_variables, problem.structure.jacobian
    if nonlinear is None or point is None:
        return False
    is_curved = sum_at(rows, np.isin(columns, nonlinear).astype(float), problem.nlp.m) > 0
    if not largest(point.mult_g[is_curved]) < NEGLIGIBLE * largest(point.mult_g):
        return False
    point = point._replace(mult_g=np.where(is_curved, 0.0, point.mult_g))
    return is_stationary_for_violation(problem, point, problem.derivatives(point.x)[1], Scaling(1.0))
