"""Further attempts after Ipopt's path has ended badly."""

from collections.abc import Iterator
from contextlib import suppress
from math import inf

import numpy as np

from pounce.certificate.projection import Projection
from pounce.core.arrays import largest
from pounce.core.context import Context
from pounce.core.status import DEAD_ENDS, STALLS, Reason
from pounce.driver import remedies
from pounce.driver.attempt import Attempt, Grade, Plan
from pounce.driver.history import FAR_LESS, History, is_better
from pounce.driver.penalty import penalty_rounds
from pounce.driver.remedies import Origin, Remedy
from pounce.driver.symptoms import complaint_of, remedies_for
from pounce.ipm.start import in_place
from pounce.ipm.watch import Allowance
from pounce.model.boxed import Boxed
from pounce.model.nlp import EvaluationError, Start
from pounce.model.sampling import shifted_point
from pounce.options import Options

STALL_LIMIT = 100
# While no point is feasible, all attempts together get this many times the first one's iterations.
# With an acceptable point or a ray in hand, or where infeasibility is not shown, they get the spare ones too.
COST_FACTOR, SPARE_ITERATIONS = 3, 200
SHIFTS = {Origin.NEAR_START: 0.1, Origin.FAR_FROM_START: 2.0}
LEAPS, LANDING = 40, 15  # at most so many, each with so many iterations
PENALTIES = (1e3, 1e5)  # of the first and the last round, against the scaled objective


class Recovery:
    def __init__(self, first: Attempt, history: History, context: Context) -> None:
        self.model, self.options, self.history = first.model, first.plan.options, history
        self._statistics = statistics = context.statistics
        self._scaling, self._row_scale = first.run.form.scaling, first.run.form.space.row_scale
        self._remedies, self._shifts = remedies_for(first, history), 0
        # An attempt that has spent them still finishes its line search, so a margin is kept.
        self._evaluations = 0.9 * COST_FACTOR * statistics.constraint_evaluations
        # A penalty's next round may add an iteration, and so does the return to the best point.
        share, reason = COST_FACTOR * statistics.iterations - 2, first.ending.reason
        self._limit = self._limit_while_infeasible = inf
        if history.best.grade <= Grade.ACCEPTABLE:
            self._limit = self._limit_while_infeasible = share + SPARE_ITERATIONS
        elif history.best.grade == Grade.LEAST_VIOLATION:
            self._limit_while_infeasible = share
        elif reason in DEAD_ENDS:
            self._limit_while_infeasible, self._evaluations = share + SPARE_ITERATIONS, inf

    def plans(self) -> Iterator[Plan]:
        for remedy in self._remedies:
            if self._left() < 1 or (self._is_rationed() and self._is_overspent()):
                break
            if remedy.origin == Origin.AHEAD:
                yield from self._leaps(self._plan(remedy, Origin.BEST_WARM))
            elif remedy.origin == Origin.FEASIBLE:
                yield from self._projected(self._plan(remedy, Origin.BEST))
            elif remedy.penalized:
                yield from self._penalized(self._plan(remedy, remedy.origin))
            else:
                yield self._plan(remedy, remedy.origin)._replace(allowance=self._allowance(remedy.iterations))
            if self.history.last.ending.reason is Reason.NOISE:
                return
        best = self.history.best
        if self._remedies and best.ending.reason in STALLS and best.grade >= Grade.FEASIBLE:
            # A stall is no verdict: what is left of the user's limits goes to the most promising run.
            yield self._plan(remedies.GO_ON, Origin.BEST_WARM, "nothing else helped")

    def _left(self, once_feasible: bool = False) -> float:
        """The iterations that another attempt may take after its first."""
        is_feasible = once_feasible or self.history.has_feasible_point
        return (
            (self._limit if is_feasible else self._limit_while_infeasible) - self._statistics.iterations - 1
        )

    def _is_rationed(self) -> bool:
        return self._limit_while_infeasible < self._limit and not self.history.has_feasible_point

    def _is_overspent(self) -> bool:
        return self._statistics.constraint_evaluations >= self._evaluations

    def _allowance(self, most: float) -> Allowance:
        statistics, evaluations = self._statistics, self._evaluations
        is_overspent = (
            (lambda: statistics.constraint_evaluations >= evaluations) if self._is_rationed() else None
        )
        found, most = self.history.best.certificate, min(most, self._left(once_feasible=True))
        promising = (
            FAR_LESS * found.violation if found and self.history.best.grade == Grade.LEAST_VIOLATION else 0.0
        )
        return Allowance(STALL_LIMIT, most, self._left(), is_overspent, promising)

    def _plan(self, remedy: Remedy, origin: Origin, complaint: str = "") -> Plan:
        notice = f"Recovery: {complaint or complaint_of(self.history.last)}; {remedy.action}."
        start, options = self._start(origin, self.options.replaced(**remedy.settings))
        scaling = self._scaling if options.mu_target else None  # which is in scaled units
        model = self.model
        if remedy.radius < inf:
            model = model.wrapped(Boxed(model.checked(), start.x, remedy.radius * max(largest(start.x), 1.0)))
        return Plan(model, start, options, "recovery", remedy.action, (notice,), scaling=scaling)

    def _start(self, origin: Origin, options: Options) -> tuple[Start, Options]:
        model, best = self.model, self.history.best
        options = options.replaced(warm_start_shortcut=False, warm_start_entire_iterate=False)
        if origin in SHIFTS:
            self._shifts += 1
            x = shifted_point(model.start.x, *model.variable_bounds(), SHIFTS[origin], self._shifts)
            return Start(x), options.replaced(warm_start_init_point=False)
        if origin == Origin.START or best.solution is None or best.certificate is None:
            return model.start, options
        start = model.start_at(best.solution)
        if origin == Origin.BEST:
            return Start(start.x), options.replaced(warm_start_init_point=False)
        return start, in_place(
            options, min(max(best.certificate.scaled.complementarity, 1e-6), options.mu_init)
        )

    def _projected(self, plan: Plan) -> Iterator[Plan]:
        with suppress(EvaluationError):
            if (x := Projection(self.model).nearest_feasible(plan.start.x)) is not None:
                yield plan._replace(start=Start(x), allowance=self._allowance(inf))

    def _penalized(self, plan: Plan) -> Iterator[Plan]:
        first, last = (penalty / self._scaling.objective for penalty in PENALTIES)
        options = plan.options.with_defaults(
            l1_penalty_init=first, l1_penalty_max=last, l1_penalty_increase_factor=last / first
        )
        rows = np.arange(self.model.nlp.m, dtype=np.int32)
        for each in penalty_rounds(plan._replace(options=options), self.history, rows, self._row_scale):
            # That an elastic problem is feasible earns it no more iterations.
            yield each._replace(allowance=self._allowance(self._left()))

    def _leaps(self, plan: Plan) -> Iterator[Plan]:
        """In a long curved valley, jump ahead and let a few iterations find its floor again."""
        here, start, reach, drift = None, plan.start, 2.0, np.zeros(self.model.nlp.n)
        for _ in range(LEAPS):
            ahead = start._replace(x=np.clip(start.x + reach * drift, *self.model.variable_bounds()))
            previous, allowance = self.history.last, self._allowance(LANDING)
            yield plan._replace(start=ahead, allowance=allowance, previous=previous, scaling=self._scaling)
            last, plan = self.history.last, plan._replace(notices=())
            if last.solution and last.certificate and (here is None or is_better(last, here)):
                there = self.model.start_at(last.solution)
                here, start, drift, reach = last, there, there.x - start.x, min(2 * reach, 2.0)
            else:
                reach /= 4
            if reach < 0.01 or not drift.any() or self._left() < 1:
                return
