"""`dependency_detector`: equalities that depend linearly on others are left out."""

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.context import SUMMARY, WARNING, Context
from pounce.linalg.rank import dependent_rows
from pounce.model.checks import true_bounds
from pounce.model.nlp import NLP, EvaluationError
from pounce.model.row_subset import RowSubset
from pounce.model.sampling import random_point_near
from pounce.options import Options


def without_dependent_rows(nlp: NLP, x: Floats, options: Options, context: Context) -> RowSubset | None:
    lower, upper = true_bounds(nlp, options)
    n = nlp.n
    equalities = np.flatnonzero(lower[n:] == upper[n:])
    if not equalities.size:
        return None
    # At a random point, a dependence is the model's own and no accident.
    point = random_point_near(x, lower[:n], upper[:n], options.point_perturbation_radius)
    rows, columns = nlp.jacobian_structure()
    values, g = np.empty(len(rows)), np.empty(nlp.m)
    try:
        nlp.jacobian(point, values)
        if options.dependency_detection_with_rhs:
            nlp.constraints(point, g)
            rows = np.concatenate((rows, equalities))
            columns = np.concatenate((columns, np.full(len(equalities), n)))
            values = np.concatenate((values, (g - lower[n:])[equalities]))
        if not np.isfinite(values).all():
            raise EvaluationError
    except EvaluationError:
        context.notice(WARNING, "The Jacobian is undefined near the start, so no dependent rows were sought.")
        return None
    position = np.full(nlp.m, -1)
    position[equalities] = np.arange(len(equalities))
    kept = position[rows] >= 0
    found = dependent_rows(len(equalities), n + 1, position[rows[kept]], columns[kept], values[kept])
    dependent = equalities[found]
    if not dependent.size:
        return None
    context.notice(
        SUMMARY, f"Detected {len(dependent)} linearly dependent equality constraints; taking those out."
    )
    return RowSubset(nlp, np.delete(np.arange(nlp.m, dtype=np.int32), dependent))
