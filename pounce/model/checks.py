"""What is checked at the door: bounds, the start and sparsity patterns."""

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.core.status import ReturnStatus, SolveAborted
from pounce.model.nlp import NLP, Start
from pounce.options import Options


def true_bounds(nlp: NLP, options: Options) -> tuple[Floats, Floats]:
    """The variables' bounds followed by the rows', infinite where they are absent."""
    lower = np.concatenate((nlp.x_lower, nlp.g_lower))
    upper = np.concatenate((nlp.x_upper, nlp.g_upper))
    lower[lower <= options.nlp_lower_bound_inf] = -np.inf
    upper[upper >= options.nlp_upper_bound_inf] = np.inf
    return lower, upper


def check_bounds(nlp: NLP, lower: Floats, upper: Floats) -> None:
    # The difference is NaN for a NaN bound, a lower bound of +inf and an upper bound of -inf.
    possible = upper - lower >= 0
    if np.count_nonzero(possible) == possible.size:
        return
    index = int(np.argmin(possible))
    name = nlp.variable_name(index) if index < nlp.n else nlp.constraint_name(index - nlp.n)
    raise SolveAborted(
        ReturnStatus.Invalid_Problem_Definition,
        f"No value lies between the bounds of {name}: lower {lower[index]:g}, upper {upper[index]:g}.",
    )


def check_start(nlp: NLP, start: Start, options: Options) -> None:
    arrays = zip(Start._fields, start, (nlp.n, nlp.m, nlp.n, nlp.n), strict=True)
    for field, values, size in arrays if options.warm_start_init_point else [next(arrays)]:
        if values is None:
            continue
        if values.shape != (size,):
            raise SolveAborted(
                ReturnStatus.Invalid_Problem_Definition,
                f"The starting {field} has shape {values.shape}, and must have {size} entries.",
            )
        index = first_not_finite(values)
        if index is not None:
            name = nlp.constraint_name(index) if field == "mult_g" else nlp.variable_name(index)
            what = "value" if field == "x" else field
            raise SolveAborted(
                ReturnStatus.Invalid_Number_Detected, f"The starting {what} of {name} is {values[index]}."
            )


def checked_structure(
    what: str, structure: tuple[Indices, Indices], row_count: int, column_count: int
) -> tuple[Indices, Indices]:
    rows, columns = structure
    for kind, indices, count in (("row", rows, row_count), ("column", columns, column_count)):
        # As unsigned numbers, negative indices are too large as well.
        outside = indices.view(np.uint32) >= count
        if np.count_nonzero(outside):
            entry = int(np.argmax(outside))
            raise SolveAborted(
                ReturnStatus.Invalid_Problem_Definition,
                f"Entry {entry} of the {what} structure has {kind} {indices[entry]}, counting from zero, "
                f"but there are {count} {kind}s.",
            )
    return structure


def first_not_finite(values: Floats) -> int | None:
    finite = np.isfinite(values)
    return None if np.count_nonzero(finite) == finite.size else int(np.argmin(finite))
