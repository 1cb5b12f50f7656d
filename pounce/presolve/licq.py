"""Whether the gradients of the equalities that remain are independent."""

import numpy as np

from pounce.core.arrays import Flags, Floats, Indices
from pounce.presolve.pattern import indices_of
from pounce.presolve.subject import Subject

FULL = "Full"
# The test by values takes a factorization, which is a large share of a solve that needs few.
MOST_ENTRIES_FOR_A_WARNING = 2000


def check_rank(subject: Subject, lower: Floats, upper: Floats, is_kept: Flags) -> tuple[str, Indices]:
    """The verdict, and rows whose removal would leave the rank as it is."""
    is_equality, is_free, whole = subject.is_equality & is_kept, lower < upper, subject.pattern
    count = np.count_nonzero(is_equality)
    if not count:
        return FULL, indices_of(is_equality)
    entries = is_equality[whole.rows] & is_free[whole.columns]
    pattern = whole.part(entries)
    spare = indices_of(is_equality & (pattern.matching()[0] < 0))
    if spare.size:
        empty = indices_of(is_equality & (np.diff(pattern.first) == 0))
        if empty.size:
            return "EmptyRow", empty
        if count > np.count_nonzero(is_free):
            return "OverDetermined", spare
        return f"StructuralRank({count - len(spare)})", spare
    if len(pattern.rows) > MOST_ENTRIES_FOR_A_WARNING and subject.options.presolve_licq_action == "warn":
        return FULL, spare

    from pounce.linalg.rank import dependent_rows

    values = subject.jacobian(np.where(is_free, subject.other_probe, lower))[entries]
    rows = indices_of(is_equality)
    places = np.searchsorted(rows, pattern.rows).astype(np.int32)
    spare = rows[dependent_rows(len(rows), subject.n, places, pattern.columns, values)]
    return f"NumericalRank({count - len(spare)})" if spare.size else FULL, spare
