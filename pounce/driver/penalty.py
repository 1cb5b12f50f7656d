"""The l1 exact penalty-barrier method of Thierry and Biegler (2020), for problems with degenerate rows.

Each round solves the problem with elastic rows, which always has bounded multipliers. The penalty rises
between rounds, in the manner of Byrd, Nocedal and Waltz (2008), until the rows hold.
"""

from collections.abc import Generator, Iterator

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.core.context import Context
from pounce.core.status import DEAD_ENDS, PROPOSALS, Reason, SolveAborted
from pounce.driver.attempt import Grade, Plan
from pounce.driver.history import History
from pounce.ipm.watch import Allowance
from pounce.model.elastic import Elastic

# Too low a penalty leaves the rows violated, or even the elastic problem unbounded.
_OF_A_LOW_PENALTY = PROPOSALS | DEAD_ENDS | {Reason.DIVERGING}


def penalty_rounds(
    plan: Plan, history: History, rows: Indices, weights: Floats
) -> Generator[Plan, None, bool]:
    """Returns whether the rounds ran out while a higher penalty might yet have met the rows."""
    model, start, options = plan[:3]
    inner, penalty = model.checked(), min(options.l1_penalty_init, options.l1_penalty_max)
    plan = plan._replace(previous=None)
    for _ in range(options.l1_penalty_max_outer_iter):
        layer = Elastic(inner, rows, weights, penalty)
        action = f"solving with the violation weighted by {penalty:.1e}"
        notices = (*plan.notices, f"Penalty: {action}.")
        yield plan._replace(
            model=model.wrapped(layer), start=layer.start(start), action=action, notices=notices
        )
        last = history.last
        if last.solution is None or last.ending.reason not in _OF_A_LOW_PENALTY:
            return False
        if penalty >= options.l1_penalty_max or last.run.form.elastic_violation(last.point) <= options.tol:
            return False
        multiplier = 0.0
        if last.ending.reason is not Reason.DIVERGING:
            start = model.start_at(last.solution)
            multiplier = largest(last.run.form.solution(last.point).mult_g[rows] / weights)
        raised = max(options.l1_penalty_increase_factor * penalty, options.l1_steering_factor * multiplier)
        penalty, plan = min(raised, options.l1_penalty_max), plan._replace(previous=last, notices=())
    return True


def _rounds_on_equalities(plan: Plan, history: History) -> Generator[Plan, None, bool]:
    lower, upper = plan.model.bounds
    rows = np.flatnonzero((lower == upper)[plan.model.nlp.n :]).astype(np.int32)
    return penalty_rounds(plan._replace(purpose="penalty"), history, rows, np.ones(len(rows)))


def penalty_as_method(plan: Plan, history: History, context: Context, allowance: Allowance) -> Iterator[Plan]:
    """Rows that stay violated at the highest penalty may only need a higher one: the plain method tells."""
    if (yield from _rounds_on_equalities(plan, history)):
        raise SolveAborted(
            Reason.ITERATION_LIMIT, "The penalty's rounds have reached l1_penalty_max_outer_iter."
        )
    options, action = plan.options, "taking the rows as they are"
    is_doubtful = history.last.ending.reason in _OF_A_LOW_PENALTY and history.best.grade > Grade.ACCEPTABLE
    if is_doubtful and options.recovery and options.l1_penalty_max == type(options).l1_penalty_max:
        allowance = allowance._replace(
            infeasible_iterations=2 * context.statistics.iterations - 2, unwatched=0
        )
        notice = f"Recovery: the penalty may be too low; {action}."
        yield Plan(*plan[:3], "recovery", action, (notice,), allowance)


def penalty_as_fallback(plan: Plan, history: History) -> Iterator[Plan]:
    if history.last.ending.reason is not Reason.UNDEFINED:
        notice = "Penalty: the ordinary solve failed; falling back on the penalty form."
        yield from _rounds_on_equalities(plan._replace(notices=(notice,)), history)
