"""What is checked at the door: bounds, the start and sparsity patterns."""

from math import isfinite

import numpy as np

from pounce._native.vector import lib
from pounce.core.arrays import Floats, Indices, largest
from pounce.core.status import Reason, SolveAborted
from pounce.model.nlp import NLP, Start
from pounce.model.space import doubles, ints
from pounce.options import Options


def true_bounds(nlp: NLP, options: Options) -> tuple[Floats, Floats]:
    """The variables' bounds followed by the rows', infinite where they are absent."""
    n, count = nlp.n, nlp.n + nlp.m
    lower, upper = np.empty(count), np.empty(count)
    lower[:n], lower[n:], upper[:n], upper[n:] = nlp.x_lower, nlp.g_lower, nlp.x_upper, nlp.g_upper
    absent = options.nlp_lower_bound_inf, options.nlp_upper_bound_inf
    lib.vec_mark_absent(count, doubles(lower), doubles(upper), *absent)
    return lower, upper


def check_bounds(nlp: NLP, lower: Floats, upper: Floats) -> None:
    index = lib.vec_first_impossible(len(lower), doubles(lower), doubles(upper))
    if index < 0:
        return
    name = nlp.variable_name(index) if index < nlp.n else nlp.constraint_name(index - nlp.n)
    raise SolveAborted(
        Reason.INVALID_PROBLEM,
        f"No value lies between the bounds of {name}: lower {lower[index]:g}, upper {upper[index]:g}.",
    )


def checked_start(nlp: NLP, start: Start, options: Options) -> Start:
    """The start, with a harmless number for any NaN or infinity that is never read."""
    arrays = zip(Start._fields, start, (nlp.n, nlp.m, nlp.n, nlp.n), strict=True)
    for field, values, size in arrays if options.warm_start_init_point else [next(arrays)]:
        if values is None:
            continue
        if values.shape != (size,):
            raise SolveAborted(
                Reason.INVALID_PROBLEM,
                f"The starting {field} has shape {values.shape}, and must have {size} entries.",
            )
        if first_not_finite(values) is None:
            continue
        values = np.where(np.isfinite(values), values, _unread(nlp, field, values, options))
        if (index := first_not_finite(values)) is not None:
            name = nlp.constraint_name(index) if field == "mult_g" else nlp.variable_name(index)
            what = "value" if field == "x" else field
            raise SolveAborted(Reason.UNDEFINED, f"The starting {what} of {name} is {values[index]}.")
        start = start._replace(**{field: values})
    return start


def _unread(nlp: NLP, field: str, values: Floats, options: Options) -> Floats:
    """`values`, but for those of fixed variables and absent bounds, which get what the solve would use."""
    if field == "mult_g":
        return values
    lower, upper = (bounds[: nlp.n] for bounds in true_bounds(nlp, options))
    if field == "x":
        return np.where(lower == upper, lower, values)
    is_absent = np.isinf(lower if field == "mult_x_lower" else upper)
    return np.where(is_absent | (lower == upper), 0.0, values)


def checked_structure(
    what: str, structure: tuple[Indices, Indices], row_count: int, column_count: int
) -> tuple[Indices, Indices]:
    rows, columns = structure = (
        np.ascontiguousarray(structure[0], np.int32),
        np.ascontiguousarray(structure[1], np.int32),
    )
    for kind, indices, count in (("row", rows, row_count), ("column", columns, column_count)):
        if (entry := lib.vec_first_outside(len(indices), ints(indices), count)) >= 0:
            raise SolveAborted(
                Reason.INVALID_PROBLEM,
                f"Entry {entry} of the {what} structure has {kind} {indices[entry]}, counting from zero, "
                f"but there are {count} {kind}s.",
            )
    return structure


def first_not_finite(values: Floats) -> int | None:
    return None if isfinite(largest(values)) else int(np.argmin(np.isfinite(values)))
