"""Further attempts after Ipopt's path has ended badly. The limits bound all of them together."""

import numpy as np

from pounce.core.context import SUMMARY, Context
from pounce.core.status import ReturnStatus
from pounce.driver import remedies
from pounce.driver.attempt import Attempt, Ending
from pounce.driver.model import Model
from pounce.driver.penalty import solve_with_penalty
from pounce.driver.remedies import IN_PLACE, Origin, Remedy
from pounce.driver.symptoms import has_stalled, is_final, plan_for, urgent_for
from pounce.driver.verdict import DEAD_ENDS, LIMITS, SUCCESSES, standing
from pounce.ipm.watch import Watch
from pounce.model.nlp import Start
from pounce.model.sampling import shifted_point
from pounce.options import Options

RETRY_PATIENCE = 100
# While no point is feasible, all attempts together get this many times the first one's iterations.
# With an acceptable point in hand they get the same, and the spare ones.
COST_FACTOR, SPARE_ITERATIONS = 3, 200
SHIFTS = {Origin.NEAR_START: 0.1, Origin.FAR_FROM_START: 2.0}
LEAPS, LANDING = 40, 15  # at most so many, each with so many iterations
PENALTIES = (1e3, 1e5)  # of the first and the last round, against the scaled objective
_UNEXPLAINED = DEAD_ENDS - {ReturnStatus.Solved_To_Acceptable_Level, ReturnStatus.Infeasible_Problem_Detected}
_COMPLAINTS = {
    ReturnStatus.Solved_To_Acceptable_Level: "the point is only acceptable",
    ReturnStatus.Infeasible_Problem_Detected: "the point is locally infeasible",
    ReturnStatus.Diverging_Iterates: "the iterates diverge",
    ReturnStatus.Invalid_Number_Detected: "a derivative is undefined",
    ReturnStatus.Restoration_Failed: "restoration failed",
    ReturnStatus.Maximum_Iterations_Exceeded: "the run has stalled",
}


class Recovery:
    def __init__(self, model: Model, first: Attempt, options: Options, context: Context) -> None:
        self.model, self.options, self.context = model, options, context
        self.best = self._last = self._first = first
        self._scaling, self._row_scale = first.form.scaling, first.form.space.row_scale
        self._plan = plan_for(first)
        self._shifts = 0
        self._to_feasibility = self._limit = float(context.max_iter)
        # An attempt that has spent them still finishes its line search, so a margin is kept.
        self._evaluations = 0.9 * COST_FACTOR * context.statistics.constraint_evaluations
        budget = COST_FACTOR * context.statistics.iterations - 1  # a penalty's next round may add one
        if first.ending.status == ReturnStatus.Solved_To_Acceptable_Level:
            self._limit = min(self._limit, budget + SPARE_ITERATIONS)
        elif first.ending.status == ReturnStatus.Diverging_Iterates:
            self._to_feasibility = self._limit = min(self._limit, budget)
        elif self._plan is remedies.NOT_FEASIBLE and not has_stalled(first):
            self._to_feasibility = min(self._limit, budget)

    def run(self) -> Attempt:
        urgent = urgent_for(self._first)
        for remedy in (*urgent, *(remedy for remedy in self._plan if remedy not in urgent)):
            if self._left() < 1 or (self._is_rationed() and self._is_overspent()):
                break
            if not self._applies(remedy):
                continue
            complaint = _COMPLAINTS.get(self._last.ending.status, "no step was found")
            self.context.notice(SUMMARY, f"Recovery: {complaint}; {remedy.action}.")
            attempt = self._last = self._try(remedy)
            if attempt.was_interrupted():
                return attempt
            if standing(attempt) < standing(self.best):
                self._mention_if_worse(attempt)
                self.best = attempt
            if is_final(attempt):
                break
        return self._conclude()

    def _mention_if_worse(self, attempt: Attempt) -> None:
        """A solution is preferred to any point that is none, but the user should know of a better one."""
        earlier, found = self.best.unscaled, attempt.unscaled.objective
        loss = (found - earlier.objective) * np.sign(self.options.obj_scaling_factor)
        feasible = (
            self.best.solution is not None and earlier.constraint_violation <= self.options.constr_viol_tol
        )
        if attempt.ending.status in SUCCESSES and feasible and loss > 1e-3 * max(1.0, abs(found)):
            better = f"an earlier feasible point had objective {earlier.objective:.7g}"
            self.context.notice(SUMMARY, f"Recovery: this is a local solution; {better}.")

    def _applies(self, remedy: Remedy) -> bool:
        options, settings = self.options, remedy.settings
        if any(options.is_set(name) for name in settings):
            return False
        if settings and all(getattr(options, name) == value for name, value in settings.items()):
            return False
        space = self._first.form.space
        idle = (remedy in remedies.FOR_ROWS and not space.m) or (
            remedy in remedies.FOR_BOUNDS and not space.bounds
        )
        return not idle

    def _left(self, once_feasible: bool = False) -> float:
        """The iterations that another attempt may take after its first."""
        feasible = once_feasible or self.best.saw_feasible_point
        return (self._limit if feasible else self._to_feasibility) - self.context.statistics.iterations - 1

    def _watched(self, attempt: Attempt, most: float) -> Attempt:
        most = min(most, self._left(once_feasible=True))
        attempt.run.watch = Watch(RETRY_PATIENCE, self.options.constr_viol_tol, most, self._left())
        if self._is_rationed():
            statistics, most = self.context.statistics, self._evaluations
            attempt.run.watch.is_overspent = lambda: statistics.constraint_evaluations >= most
        return attempt.perform()

    def _is_rationed(self) -> bool:
        return self._to_feasibility < self._limit and not self.best.saw_feasible_point

    def _is_overspent(self) -> bool:
        return self.context.statistics.constraint_evaluations >= self._evaluations

    def _try(self, remedy: Remedy) -> Attempt:
        if remedy.origin == Origin.AHEAD:
            return self._leap()
        start, options = self._start(remedy.origin, self.options.replaced(**remedy.settings))
        if not remedy.penalized:
            return self._watched(Attempt(self.model, start, options, self.context), remedy.iterations)
        first, last = (penalty / abs(self._scaling.objective) for penalty in PENALTIES)
        options = options.with_defaults(
            l1_penalty_init=first, l1_penalty_max=last, l1_penalty_increase_factor=last / first
        )
        rows = np.arange(self.model.nlp.m, dtype=np.int32)

        def perform(attempt: Attempt) -> Attempt:
            # That an elastic problem is feasible earns it no more iterations.
            return self._watched(attempt, self._left())

        return solve_with_penalty(self.model, start, options, self.context, rows, self._row_scale, perform)

    def _leap(self) -> Attempt:
        """In a long curved valley, jump ahead and let a few iterations find its floor again."""
        here, reach, drift = None, 2.0, np.zeros(self.model.nlp.n)
        start, options = self._start(Origin.BEST_WARM, self.options)
        for _ in range(LEAPS):
            ahead = start._replace(x=np.clip(start.x + reach * drift, *self.model.variable_bounds()))
            attempt = Attempt(self.model, ahead, options, self.context, self._last, self._scaling)
            self._last = self._watched(attempt, LANDING)
            if attempt.solution is not None and (here is None or standing(attempt) < standing(here)):
                here, drift, reach = attempt, attempt.solution.x - start.x, min(2 * reach, 2.0)
                start = Start(attempt.solution.x, *attempt.solution[3:])
            else:
                reach /= 4
            if is_final(attempt):
                return attempt
            if reach < 0.01 or not drift.any() or self._left() < 1:
                break
        return here or self._last

    def _start(self, origin: Origin, options: Options) -> tuple[Start, Options]:
        start, options = (
            self.model.start,
            options.replaced(warm_start_shortcut=False, warm_start_entire_iterate=False),
        )
        if origin in SHIFTS:
            self._shifts += 1
            x = shifted_point(start.x, *self.model.variable_bounds(), SHIFTS[origin], self._shifts)
            return Start(x), options.replaced(warm_start_init_point=False)
        solution = self.best.solution_for(self.model)
        if origin == Origin.START or solution is None:
            return start, options
        if origin == Origin.BEST:
            return Start(solution.x), options.replaced(warm_start_init_point=False)
        options = options.replaced(
            **IN_PLACE,
            warm_start_target_mu=0.0,
            mu_init=min(max(self.best.scaled.complementarity, 1e-6), options.mu_init),
        )
        return Start(solution.x, *solution[3:]), options

    def _conclude(self) -> Attempt:
        """A stall is no verdict: what is left of the limits goes to the most promising run."""
        best, last, context = self.best, self._last, self.context
        if self._plan is remedies.UNDEFINED_START and best.ending.status in _UNEXPLAINED:
            return self._first
        if (
            self._first.ending.status == ReturnStatus.Diverging_Iterates
            and best.ending.status not in SUCCESSES
        ):
            return self._first
        if not has_stalled(best):
            return best
        if not is_final(last) and context.statistics.iterations < context.max_iter:
            context.notice(SUMMARY, "Recovery: nothing else helped; going on from the best point.")
            last = Attempt(self.model, *self._start(Origin.BEST_WARM, self.options), context).perform()
        if last.was_interrupted() or standing(last) <= standing(best):
            return last
        # The other statuses say something of the last point, which need not be so of the best.
        is_about_the_run = last.ending.status in LIMITS or last.ending.status in _UNEXPLAINED
        best.ending = last.ending if is_about_the_run else Ending(ReturnStatus.Restoration_Failed)
        return best
