"""`dependency_detector`: equalities that depend linearly on others are left out."""

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.context import SUMMARY, WARNING, Context
from pounce.model.checks import true_bounds
from pounce.model.nlp import NLP, EvaluationError
from pounce.model.row_subset import RowSubset
from pounce.model.sampling import random_point_near
from pounce.options import Options

PIVOT_TOLERANCE = 1e-9  # against a row whose largest entry is one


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
    entries: dict[int, dict[int, float]] = {row: {} for row in equalities.tolist()}
    for row, column, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
        if row in entries and value:
            entries[row][column] = entries[row].get(column, 0.0) + value
    dependent = _dependent(entries)
    if not dependent:
        return None
    context.notice(
        SUMMARY, f"Detected {len(dependent)} linearly dependent equality constraints; taking those out."
    )
    return RowSubset(nlp, np.delete(np.arange(nlp.m, dtype=np.int32), dependent))


def _dependent(rows: dict[int, dict[int, float]]) -> list[int]:
    """Sparse Gaussian elimination, shortest rows first. A row that vanishes depends on those before it."""
    holders: dict[int, set[int]] = {}
    for index, row in rows.items():
        size = max(map(abs, row.values()), default=0.0) or 1.0
        for column in row:
            row[column] /= size
            holders.setdefault(column, set()).add(index)
    dependent = []
    for index in sorted(rows, key=lambda index: len(rows[index])):
        row = rows.pop(index)
        for column in row:
            holders[column].discard(index)
        size = max(map(abs, row.values()), default=0.0)
        if size <= PIVOT_TOLERANCE:
            dependent.append(index)
            continue
        # Markowitz's choice, among the entries large enough to be stable.
        pivot = min(
            (column for column in row if abs(row[column]) >= 0.1 * size), key=lambda j: len(holders[j])
        )
        pivot_value = row.pop(pivot)
        for other in holders.pop(pivot):
            target = rows[other]
            factor = target.pop(pivot) / pivot_value
            for column, value in row.items():
                target[column] = target.get(column, 0.0) - factor * value
                holders[column].add(other)
    return dependent
