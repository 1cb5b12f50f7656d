"""Backtracking along a direction, with second-order corrections, and the tests that a trial point faces."""

from typing import NamedTuple, Protocol

import numpy as np

from pounce.core.arrays import largest
from pounce.core.context import MINOR_WARNING, Context
from pounce.ipm.filter import EPSILON, FilterTest, Reference
from pounce.model.nlp import EvaluationError
from pounce.model.space import Point
from pounce.options import Options
from pounce.sqp.iterates import kkt_error
from pounce.sqp.stages import is_active
from pounce.sqp.subproblem import Direction, Subproblem

ARMIJO = 1e-4
SHORTEST_STEP = 1e-10
NEARLY_ALL = 0.99  # of a step to a bound on which the functions are undefined


class Acceptance(Protocol):
    def begin(self, point: Point, step: Direction, subproblem: Subproblem) -> float:
        """Take the point to compare with, and give the shortest step that is worth trying."""

    def accepts(self, trial: Point, alpha: float) -> bool: ...

    def conclude(self, trial: Point, alpha: float) -> str:
        """Take note of the accepted point, and give the log's letter for the step."""

    def leave(self, point: Point) -> None:
        """Restoration starts from this point."""

    def readmits(self, point: Point) -> bool:
        """Whether restoration may end at this point, which is more feasible than its start."""


class FilterAcceptance:
    """The interior-point method's filter, on the objective and the total violation."""

    def __init__(self, options: Options) -> None:
        self.test = FilterTest(options)

    def begin(self, point: Point, step: Direction, subproblem: Subproblem) -> float:
        self.test.begin(Reference(point.primal_sum, point.f, step.slope))
        return max(self.test.shortest_step(), SHORTEST_STEP)

    def accepts(self, trial: Point, alpha: float) -> bool:
        return self.test.accepts(trial.primal_sum, trial.f, alpha)

    def conclude(self, trial: Point, alpha: float) -> str:
        return self.test.conclude(trial.f, alpha)

    def leave(self, point: Point) -> None:
        self.test.begin(Reference(point.primal_sum, point.f, 0.0))
        self.test.augment()

    def readmits(self, point: Point) -> bool:
        return self.test.filter.admits(point.primal_sum, point.f)


class MeritAcceptance:
    """Armijo's test on objective_weight * f + penalty * violation."""

    def __init__(self, objective_weight: float) -> None:
        self.objective_weight, self.penalty = objective_weight, 1.0

    def _merit(self, point: Point) -> float:
        return self.objective_weight * point.f + self.penalty * point.primal_sum

    def begin(self, point: Point, step: Direction, subproblem: Subproblem) -> float:
        if step.is_elastic or not self.objective_weight:
            self.penalty = step.weight
        else:
            # Nocedal and Wright (2006), eq. (18.36), and Powell's rule for letting the penalty fall.
            needed = 1.1 * largest(step.y)
            if step.gain > 0:
                needed = max(needed, min(2 * step.slope / step.gain, step.weight))
            self.penalty = max(needed, min((self.penalty + needed) / 2, 100 * needed + 1.0))
        self._reference, self._slope = self._merit(point), min(step.slope - self.penalty * step.gain, 0.0)
        return SHORTEST_STEP

    def accepts(self, trial: Point, alpha: float) -> bool:
        rise = self._merit(trial) - self._reference
        return rise <= ARMIJO * alpha * self._slope + 10 * EPSILON * abs(self._reference)

    def conclude(self, trial: Point, alpha: float) -> str:
        return "k"

    def leave(self, point: Point) -> None:
        pass

    def readmits(self, point: Point) -> bool:
        return True


class Move(NamedTuple):
    point: Point  # complete
    step: Direction
    alpha: float
    kind: str
    trials: int


class LineSearch:
    def __init__(self, subproblem: Subproblem, test: Acceptance, options: Options, context: Context) -> None:
        self.subproblem, self.test, self.options, self.context = subproblem, test, options, context
        self.iterates = subproblem.iterates

    def advance(self, point: Point, step: Direction) -> Move | None:
        test, alpha = self.test, 1.0
        self._point, self._trials, self._is_undefined = point, 0, False
        shortest = test.begin(point, step, self.subproblem)
        relative_size = largest(step.d / (1.0 + np.abs(point.x)))
        if relative_size <= self.options.tiny_step_tol:
            return self._move(self._try(step, 1.0), step, 1.0, "t")
        shortest = max(min(shortest, shortest / relative_size), EPSILON / relative_size)
        while alpha >= min(shortest, 1.0):
            trial = self._try(step, alpha)
            move = None
            if trial is not None and (test.accepts(trial, alpha) or self.options.accept_every_trial_step):
                move = self._move(trial, step, alpha)
            elif trial is not None and alpha == 1.0:
                move = self._correct(step, trial) or self._below_noise(step, trial)
            if move is not None:
                return move
            on_new_bound = alpha == 1.0 and self._is_undefined and self._meets_bound(step)
            alpha *= NEARLY_ALL if on_new_bound else self.options.alpha_red_factor
        return None

    def _meets_bound(self, step: Direction) -> bool:
        return bool(np.any(is_active(step.stages[: len(step.d)]) & (step.d != 0)))

    def _try(self, step: Direction, alpha: float) -> Point | None:
        if self.context.budget.timed:
            self.context.budget.check_time()
        self._trials += 1
        try:
            return self.iterates.at(step.end if alpha == 1.0 else self._point.x + alpha * step.d)
        except EvaluationError:
            self._cut_back()
            return None

    def _cut_back(self) -> None:
        self._is_undefined = True
        self.context.notice(MINOR_WARNING, "Warning: Cutting back alpha due to evaluation error")

    def _move(self, trial: Point | None, step: Direction, alpha: float, kind: str = "") -> Move | None:
        """None where the derivatives are undefined, as they often are on a bound."""
        if trial is None:
            return None
        y = self._point.y
        try:
            self.iterates.complete(trial, step.y if alpha == 1.0 else y + alpha * (step.y - y))
        except EvaluationError:
            self._cut_back()
            return None
        return Move(trial, step, alpha, kind or self.test.conclude(trial, alpha), self._trials)

    def _correct(self, step: Direction, trial: Point) -> Move | None:
        """Against the Maratos effect, by which the rows' curvature spoils a good step."""
        if trial.primal_sum <= self._point.primal_sum - step.gain or not trial.space.m:
            return None
        latest = step
        for _ in range(self.options.max_soc):
            better = self.subproblem.corrected(latest, trial)
            if better is None or largest(better.d - step.d) > step.size:
                return None
            latest, violation, corrected = better, trial.primal_sum, self._try(better, 1.0)
            if corrected is None:
                return None
            if self.test.accepts(trial := corrected, 1.0):
                move = self._move(trial, better._replace(y=step.y), 1.0)
                return move and move._replace(kind=move.kind.upper())
            if trial.primal_sum > self.options.kappa_soc * violation:
                break
        return None

    def _below_noise(self, step: Direction, trial: Point) -> Move | None:
        """Where rounding hides the change in the functions, the optimality error judges the full step."""
        point = self._point
        if not self.subproblem.hessian.objective_weight:
            return None
        if trial.f - point.f > 1e-10 * max(1.0, abs(point.f)) or trial.violation > self.options.tol:
            return None
        move = self._move(trial.copy(), step, 1.0, "s")
        return move if move and kkt_error(move.point) < 0.9 * kkt_error(point) else None
