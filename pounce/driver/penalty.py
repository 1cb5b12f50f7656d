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
from pounce.model.space import Point
from pounce.model.standard import StandardForm
from pounce.options import Options


def equality_rows(model: Model) -> Indices:
    lower, upper = model.bounds
    return np.flatnonzero((lower == upper)[model.nlp.n :]).astype(np.int32)


class PenaltyRound(Attempt):
    """An attempt on the elastic form of `original`, reported, measured and judged as one on `original`."""

    has_inexact_values = True
    claim: ReturnStatus  # the verdict on the elastic form

    def __init__(
        self,
        original: Model,
        elastic: Model,
        start: Start,
        options: Options,
        context: Context,
        previous: Attempt | None,
    ) -> None:
        assert isinstance(elastic.nlp, Elastic)
        self.original, self.layer = original, elastic.nlp
        super().__init__(elastic, self.layer.start(start), options, context, previous)
        self.form.own_variables = original.nlp.n
        self.run.convergence.true_violation = partial(_violation, original, self.layer, self.form)

    def perform(self) -> Attempt:
        self.context.restate = self._without_penalty
        try:
            super().perform()
        finally:
            self.context.restate = None
        self.claim = self.ending.status
        if self.solution is not None:
            status = penalty_verdict(self.claim, self.unscaled.constraint_violation, self.options)
            self.ending = self.ending._replace(status=status)
        return self

    def _without_penalty(self, record: IterationRecord) -> IterationRecord:
        solution = self.layer.undo(self.form.solution(self.run.original_point()))
        return record._replace(
            objective=solution.objective,
            inf_pr=max(record.inf_pr, self.original.violation(solution.g, self.form.space.row_scale)),
            constraint_violation=self.original.violation(solution.g),
        )

    def _describe(self, point: Point) -> None:
        super()._describe(point)
        assert self.solution is not None
        solution = self.layer.undo(self.solution)
        violation = self.original.violation(solution.g)
        self.scaled, self.unscaled = (
            residuals._replace(
                objective=solution.objective * scale,
                constraint_violation=violation,
                overall=max(residuals.overall, violation),
            )
            for residuals, scale in ((self.scaled, self.form.objective_scale), (self.unscaled, 1.0))
        )
        self.saw_feasible_point = violation <= self.options.constr_viol_tol


def _violation(original: Model, layer: Elastic, form: StandardForm, point: Point) -> float:
    return original.violation(layer.inner_rows(form.user_x(point), point.g))


def solve_with_penalty(
    model: Model,
    start: Start,
    options: Options,
    context: Context,
    rows: Indices,
    weights: Floats,
    perform: Callable[[Attempt], Attempt] = lambda attempt: attempt.perform(),
) -> Attempt:
    """The last round."""
    inner, tolerated = model.checked(), min(options.l1_slack_tol, options.constr_viol_tol)
    penalty, attempt = min(options.l1_penalty_init, options.l1_penalty_max), None
    for rounds_left in reversed(range(options.l1_penalty_max_outer_iter)):
        context.notice(SUMMARY, f"Penalty: solving with the violation weighted by {penalty:.1e}.")
        layer = Elastic(inner, rows, weights, penalty if options.obj_scaling_factor > 0 else -penalty)
        attempt = PenaltyRound(model, model.wrapped(layer), start, options, context, attempt)
        perform(attempt)
        # Too low a penalty leaves the rows violated, or even the elastic problem unbounded.
        unbounded = attempt.claim == ReturnStatus.Diverging_Iterates
        finished = attempt.claim == ReturnStatus.Solve_Succeeded or attempt.claim in DEAD_ENDS or unbounded
        if attempt.solution is None or not finished:
            break
        if attempt.unscaled.constraint_violation <= tolerated or penalty >= options.l1_penalty_max:
            break
        if not rounds_left or context.statistics.iterations >= context.max_iter:
            # A higher penalty might yet have met the rows.
            cause = "" if rounds_left else "The penalty's rounds have reached l1_penalty_max_outer_iter."
            attempt.ending = Ending(ReturnStatus.Maximum_Iterations_Exceeded, cause)
            break
        solution = layer.undo(attempt.solution)
        pull = 0.0 if unbounded else largest(solution.mult_g[rows] / weights)
        raised = max(options.l1_penalty_increase_factor * penalty, options.l1_steering_factor * pull)
        penalty = min(raised, options.l1_penalty_max)
        if not unbounded:
            start = Start(solution.x, *solution[3:])
    assert attempt is not None
    return attempt
