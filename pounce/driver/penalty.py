"""The l1 exact penalty-barrier method of Thierry and Biegler (2020), for problems with degenerate rows.

Each round solves the problem with elastic rows, which always has bounded multipliers. The penalty rises
between rounds, in the manner of Byrd, Nocedal and Waltz (2008), until the rows hold.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.core.context import SUMMARY, Context
from pounce.core.outcome import IterationRecord
from pounce.core.status import ReturnStatus
from pounce.driver.attempt import Attempt, Ending
from pounce.driver.model import Model
from pounce.driver.verdict import DEAD_ENDS, penalty_verdict
from pounce.model.elastic import Elastic
from pounce.model.nlp import Start
from pounce.options import Options


def equality_rows(model: Model) -> Indices:
    lower, upper = model.bounds
    return np.flatnonzero((lower == upper)[model.nlp.n :]).astype(np.int32)


def solve_with_penalty(
    model: Model,
    start: Start,
    options: Options,
    context: Context,
    rows: Indices,
    weights: Floats,
    perform: Callable[[Attempt], Attempt] = Attempt.perform,
) -> Attempt:
    """The last round, judged and measured as an answer to the model's own problem."""
    layer = Elastic(model.checked(), rows, weights)
    elastic = model.wrapped(layer)
    penalty, attempt = min(options.l1_penalty_init, options.l1_penalty_max), None
    for rounds_left in reversed(range(options.l1_penalty_max_outer_iter)):
        context.notice(SUMMARY, f"Penalty: solving with the violation weighted by {penalty:.1e}.")
        layer.penalty = penalty if options.obj_scaling_factor > 0 else -penalty
        attempt = Attempt(elastic, layer.start(start), options, context, attempt)
        context.restate = partial(_without_penalty, model, layer, attempt)
        try:
            perform(attempt)
        finally:
            context.restate = None
        if attempt.solution is None:
            break
        claim, solution = attempt.ending.status, layer.undo(attempt.solution)
        violation = model.violation(solution.g)
        attempt.ending = Ending(penalty_verdict(claim, violation, options), *attempt.ending[1:])
        _measure_as_original(attempt, solution.objective, violation)
        # Too low a penalty leaves the rows violated, or even the elastic problem unbounded.
        unbounded = claim == ReturnStatus.Diverging_Iterates
        finished = claim == ReturnStatus.Solve_Succeeded or claim in DEAD_ENDS or unbounded
        if not finished or violation <= _tolerated(options) or penalty >= options.l1_penalty_max:
            break
        if not rounds_left or context.statistics.iterations >= context.max_iter:
            break
        pull = 0.0 if unbounded else largest(solution.mult_g[rows] / weights)
        raised = max(options.l1_penalty_increase_factor * penalty, options.l1_steering_factor * pull)
        penalty = min(raised, options.l1_penalty_max)
        if not unbounded:
            start = Start(solution.x, *solution[3:])
    assert attempt is not None
    return attempt


def _without_penalty(
    model: Model, layer: Elastic, attempt: Attempt, record: IterationRecord
) -> IterationRecord:
    solution = layer.undo(attempt.form.solution(attempt.run.original_point()))
    violation = model.violation(solution.g)
    return record._replace(
        objective=solution.objective,
        inf_pr=max(record.inf_pr, model.violation(solution.g, attempt.form.space.row_scale)),
        constraint_violation=violation,
    )


def _tolerated(options: Options) -> float:
    return min(options.l1_slack_tol, options.constr_viol_tol)


def _measure_as_original(attempt: Attempt, objective: float, violation: float) -> None:
    scale = attempt.form.objective_scale
    attempt.scaled, attempt.unscaled = (
        residuals._replace(
            objective=value, constraint_violation=violation, overall=max(residuals.overall, violation)
        )
        for residuals, value in ((attempt.scaled, objective * scale), (attempt.unscaled, objective))
    )
    attempt.saw_feasible_point = violation <= attempt.options.constr_viol_tol
