"""Stretches of a solve that stand out: stalls, and stays in restoration."""

from collections.abc import Callable, Iterator
from typing import Any

from pounce.studio.saved import Row

STALL_WINDOW = 10  # iterations
STALL_DECADES = 0.3  # a residual that falls by less, about a half, has made no progress
OBJECTIVE_PROGRESS = 1e-2


def stretches(rows: list[Row], holds: Callable[[Row], bool]) -> Iterator[range]:
    """The positions of each longest run of consecutive iterations for which something holds."""
    first = None
    for at, row in enumerate(rows):
        if first is not None and (not holds(row) or row.iter != rows[at - 1].iter + 1):
            yield range(first, at)
            first = None
        if first is None and holds(row):
            first = at
    if first is not None:
        yield range(first, len(rows))


def _extent(rows: list[Row], span: range) -> dict[str, Any]:
    first, last = rows[span[0]].iter, rows[span[-1]].iter
    return {"start_iter": first, "end_iter": last, "length": last - first + 1}


def stalls(rows: list[Row], window: int, decades: float, minimize: bool = True) -> list[dict[str, Any]]:
    """A stall lasts from one iterate until a later one improves on it."""
    found, rows, first = [], [row for row in rows if row.error >= 0], 0
    for at in range(1, len(rows) + 1):
        if (
            at < len(rows)
            and not rows[at].begins_attempt
            and not _improves(rows[first], rows[at], 10.0**-decades, minimize)
        ):
            continue
        if at - first >= window:
            start, end = rows[first], rows[at - 1]
            recovered = at < len(rows) and not rows[at].begins_attempt
            metric = "inf_pr" if end.inf_pr >= end.inf_du else "inf_du"
            values = {"start_value": getattr(start, metric), "end_value": getattr(end, metric)}
            found.append(
                _extent(rows, range(first, at)) | {"metric": metric, "recovered": recovered} | values
            )
        first = at
    return found


def _improves(old: Row, new: Row, factor: float, minimize: bool) -> bool:
    if new.error < factor * old.error or new.mu < factor * old.mu:
        return True
    # A violation that is already lost in the dual residual's rounding cannot count as progress.
    if new.inf_pr < factor * old.inf_pr and old.inf_pr > 1e-8 * old.error:
        return True
    gain = old.objective - new.objective if minimize else new.objective - old.objective
    return gain > OBJECTIVE_PROGRESS * abs(old.objective) and new.inf_pr <= max(old.inf_pr, 1e-6)


def restorations(rows: list[Row]) -> list[dict[str, Any]]:
    found = []
    for whole in stretches(rows, lambda row: row.in_restoration):
        # One stay can follow another at once. Each begins with a row marked R.
        starts = [at for at in whole if at == whole[0] or (rows[at].step_kind == "R" and at < whole[-1])]
        for first, after in zip(starts, [*starts[1:], whole.stop], strict=True):
            violations = {"inf_pr_before": rows[first].inf_pr, "inf_pr_after": rows[after - 1].inf_pr}
            returned = after < len(rows) and not rows[after].begins_attempt
            found.append(_extent(rows, range(first, after)) | violations | {"returned": returned})
    return found
