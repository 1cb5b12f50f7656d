"""The six methods, by name, and the three that leave the objective as it is."""

import math
from contextlib import closing
from itertools import islice, tee
from typing import Any

import numpy as np

from pounce.core.outcome import Outcome
from pounce.core.status import ReturnStatus
from pounce.minima.local import Given, descend_task
from pounce.minima.pool import SamplePool
from pounce.minima.repulsion import Flooding, Repulsion, Tunneling
from pounce.minima.search import Search
from pounce.parallel.tasks import Failure, check_venue, stream_tasks

# No other start would fare better.
_REFUSALS = (ReturnStatus.Invalid_Option, ReturnStatus.Invalid_Problem_Definition)
_REDRAWS = 8  # of a hop that plainly has not left its basin


def run_method(method: str, search: Search, workers: int | None = None, executor: Any = None) -> Outcome:
    """Returns the outcome of the first solve, from the user's start. If it `is_refusal`, nothing follows."""
    check_venue(workers, executor)
    if method != "multistart" and (workers is not None or executor is not None):
        raise ValueError(
            f"only multistart takes workers or an executor: each solve of {method} needs the last"
        )
    first = search.solver.first(search.start, search.observers)
    if is_refusal(first):
        return first
    search.consider(first, search.start.x)
    if search.archive.status:
        return first
    if method == "multistart":
        _multistart(search, workers, executor)
    elif method == "mlsl":
        _linkage(search)
    elif method == "basinhopping":
        _hop(search)
    else:
        {"flooding": Flooding, "deflation": Repulsion, "tunneling": Tunneling}[method](search).run()
    return first


def is_refusal(first: Outcome) -> bool:
    return first.exception is not None or first.status in _REFUSALS


def _multistart(search: Search, workers: int | None, executor: Any) -> None:
    """Results are judged in the order of their starts, and those past the end are dropped."""
    archive = search.archive
    if workers is None and executor is None:
        while not archive.status:
            search.descend(next(search.samples))
        return
    starts, sent = tee(islice(search.samples, archive.limits.max_solves - len(archive.trace)))
    shared = search.solver, search.psd_tol
    own_models = not isinstance(search.solver.source, Given)
    results = stream_tasks(
        descend_task, shared, sent, workers=workers, executor=executor, thread_safe=own_models
    )
    with closing(results):
        for result, start in zip(results, starts, strict=True):
            if isinstance(result, Failure):
                search.consider_error(result.error, start)
            else:
                search.consider(result[0], start, saddle=result[1])
            if archive.status:
                return


def _linkage(search: Search) -> None:
    pool = SamplePool(search)
    while not search.archive.status:
        search.descend(pool.next_by_linkage())


def _hop(search: Search) -> None:
    """A Metropolis chain over minima (Wales and Doye, 1997).

    An automatic step grows while hops fall back into known basins, and shrinks when one finds a new basin
    too high to accept, much as in minima hopping (Goedecker, 2004).
    """
    knobs, random, wells = search.knobs, search.random, search.wells
    here = 0 if wells else None
    fraction = 0.15
    while not search.archive.status:
        if here is None:
            here = search.descend(next(search.samples))
            continue
        step = fraction * search.box.span if knobs.step is None else knobs.step
        known = len(wells)
        for _ in range(_REDRAWS):
            start = search.box.fold(wells[here].x + step * random.standard_normal(len(step)))
            if search.slides_to(start) != here:
                break
        there = search.descend(start)
        if there is None:
            continue
        climb = wells[there].energy - wells[here].energy
        accepted = climb <= -knobs.temperature * math.log1p(-random.random())
        change = 1.3 if there < known else 1.0 if accepted else 0.8
        fraction = float(np.clip(change * fraction, 0.005, 0.5))
        here = there if accepted else here
