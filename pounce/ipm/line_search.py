"""The backtracking line search, with the watchdog and soft restoration that surround it."""

from typing import TYPE_CHECKING, NamedTuple

from pounce.ipm import corrections
from pounce.ipm.filter import FilterTest, Reference
from pounce.ipm.move import Move
from pounce.ipm.multipliers import multiplier_step
from pounce.model.nlp import EvaluationError
from pounce.model.space import Point, Step

if TYPE_CHECKING:
    from pounce.ipm.method import FilterMethod

TINY_STEP_VIOLATION = 1e-4  # above this a tiny step is left to restoration
NO_MOVE = 1e-25  # of a variable, relative to 1 + |w|
SHORT_STEPS_BEFORE_RESTORATION = 5  # under expect_infeasible_problem


class Watchdog(NamedTuple):
    """Where to go back to if the full steps taken on trust lead nowhere (section 3.2)."""

    point: Point
    step: Step


class LineSearch:
    def __init__(self, method: "FilterMethod") -> None:
        self.method, self.options = method, method.options
        self.test = FilterTest(self.options)
        self.watchdog: Watchdog | None = None
        self.converged_to_rounding = False  # two tiny steps in a row
        self.expect_infeasible = self.options.expect_infeasible_problem and method.space.m > 0
        self._mu = -1.0
        self._watchdog_steps = 0
        self._short_steps = self._short_steps_at_mu = 0
        self._soft_steps = -1  # -1 outside soft restoration
        self._last_was_tiny = False

    def reset(self) -> None:
        """The barrier problem has changed."""
        self._soft_steps = -1
        self.test.reset()

    def restored(self) -> None:
        self._short_steps = self._short_steps_at_mu = 0
        self._soft_steps = -1
        self.expect_infeasible = False

    def advance(self, step: Step | None) -> Point | None:
        """The next iterate along a measured direction, or None where restoration must find it."""
        method, options = self.method, self.options
        if method.mu != self._mu:
            self._mu, self.watchdog, self._short_steps_at_mu = method.mu, None, 0
        if options.accept_every_trial_step and step is not None and self._goes_nowhere(step):
            step = None
        tiny = step is not None and self._is_tiny(step)
        if self.watchdog is not None and (step is None or tiny):
            step, tiny = self._back_to_watchdog(), False
        if self.watchdog is None:
            point = method.point
            slope = step.slope if step else 0.0
            self.test.begin(Reference(point.theta, point.barrier(method.mu, options.kappa_d), slope))
        if step is None:
            self.test.augment()
            return None
        if tiny and (accepted := self._take_tiny_step(step)):
            return accepted
        self._last_was_tiny = False
        if self._soft_steps >= 0:
            self._soft_steps += 1
            method.report.trials = 1
            return self._soft_step(step) if self._soft_steps <= options.max_soft_resto_iters else None

        trigger = options.watchdog_shortened_iter_trigger
        if 0 < trigger <= self._short_steps_at_mu and self.watchdog is None and not self.expect_infeasible:
            self.watchdog, self._watchdog_steps = Watchdog(method.point, step), 0
        first = step.primal_limit
        if self.watchdog is not None:
            if move := self._watchdog_step(step):
                return self._complete(move)
            step = self._back_to_watchdog()
            first = step.primal_limit * options.alpha_red_factor
        if move := self._backtrack(step, first):
            return self._complete(move)
        self.test.augment()
        if options.soft_resto_pderror_reduction_factor > 0 and not self.expect_infeasible:
            return self._soft_step(step)
        return None

    def trial(self, step: Step, alpha: float) -> Point | None:
        """None where the functions are undefined."""
        method = self.method
        if method.context.budget.timed:
            method.context.budget.check_time()
        point = method.point.moved(step, alpha, method.mu, self.options.slack_move)
        try:
            method.problem.evaluate(point)
        except EvaluationError:
            method.cut_back()
            return None
        return point

    def accepts(self, point: Point, alpha: float) -> bool:
        return self.test.accepts(point.theta, point.barrier(self.method.mu, self.options.kappa_d), alpha)

    def _backtrack(self, step: Step, alpha: float) -> Move | None:
        method, options, report = self.method, self.options, self.method.report
        full = step.primal_limit
        move = None
        if options.corrector_type != "none" and alpha == full:
            move = corrections.corrector(self, step)
        shortest, cuts = -1.0, 0
        while move is None:
            point = self.trial(step, alpha)
            if point is not None:
                if options.accept_every_trial_step or 0 <= options.accept_after_max_steps <= cuts:
                    self.reset()
                    move = Move(point, step, alpha)
                    break
                if self.accepts(point, alpha):
                    move = Move(point, step, alpha)
                    break
            if self.expect_infeasible and self._short_steps >= SHORT_STEPS_BEFORE_RESTORATION:
                break
            if point is not None and alpha == full and method.point.theta <= point.theta:
                move = corrections.second_order(self, point, alpha)
                if move is not None:
                    break
            if shortest < 0:
                # A step that moves no variable could only be accepted for changing nothing.
                shortest = max(self.test.shortest_step(), NO_MOVE / max(step.relative_size, NO_MOVE))
            alpha *= options.alpha_red_factor
            cuts += 1
            if not alpha > shortest:
                break
        report.trials, report.alpha_primal = cuts + 1, alpha
        if move is not None:
            self._conclude(move, alpha)
        return move

    def _conclude(self, move: Move, alpha: float) -> None:
        kind = self.test.conclude(move.point.barrier(self.method.mu, self.options.kappa_d), alpha)
        self.method.report.kind = kind.upper() if move.corrected else kind

    def _watchdog_step(self, step: Step) -> Move | None:
        """The full step, which must satisfy the watchdog's own reference within a few iterations."""
        report, alpha = self.method.report, step.primal_limit
        point = self.trial(step, alpha)
        if point is None:
            return None
        move = Move(point, step, alpha)
        report.trials = 1
        if self.accepts(point, alpha):
            self.watchdog = None
            report.info += "W"
            self._conclude(move, alpha)
            return move
        self._watchdog_steps += 1
        report.kind = "w"
        return move if self._watchdog_steps <= self.options.watchdog_trial_iter_max else None

    def _back_to_watchdog(self) -> Step:
        assert self.watchdog is not None
        self.method.point, step = self.watchdog
        self.method.report.info += "w"
        self.watchdog, self._short_steps_at_mu = None, 0
        return step

    def _goes_nowhere(self, step: Step) -> bool:
        """Taken untested, such a step would be repeated for ever at an infeasible point."""
        return step.relative_size <= NO_MOVE and self.method.point.theta > TINY_STEP_VIOLATION

    def _is_tiny(self, step: Step) -> bool:
        """Section 3.9."""
        tolerance = self.options.tiny_step_tol
        return (
            step.relative_size <= tolerance
            and tolerance > 0
            and self.method.point.theta <= TINY_STEP_VIOLATION
        )

    def _take_tiny_step(self, step: Step) -> Point | None:
        point = self.trial(step, step.primal_limit)
        if point is None:
            return None
        self.converged_to_rounding = self._last_was_tiny
        self.method.report.kind = "T" if self._last_was_tiny else "t"
        self._last_was_tiny = step.y_size < self.options.tiny_step_y_tol
        return self._complete(Move(point, step, step.primal_limit))

    def _complete(self, move: Move) -> Point:
        """Take the dual step, and evaluate the derivatives."""
        method, options, report = self.method, self.options, self.method.report
        point, step, alpha, _ = move
        origin = method.point
        method.problem.differentiate(point)
        alpha_y = alpha if options.alpha_for_y == "primal" else multiplier_step(origin, move, options)
        self._step_multipliers(point, step, alpha_y, step.dual_limit)
        report.alpha_primal, report.alpha_dual = alpha, step.dual_limit
        if report.trials > 1:
            self._short_steps += 1
            self._short_steps_at_mu += 1
        else:
            self._short_steps = self._short_steps_at_mu = 0
        if self.expect_infeasible and origin.theta <= options.expect_infeasible_problem_ctol:
            self.expect_infeasible = False
        return point

    def _step_multipliers(self, point: Point, step: Step, alpha_y: float, alpha_z: float) -> None:
        method = self.method
        mu = -1.0 if method.barrier.free else method.mu
        point.step_multipliers(method.point, step, alpha_y, alpha_z, mu, self.options.kappa_sigma)
        point.measure_multipliers()

    def _soft_step(self, step: Step) -> Point | None:
        """One step for all variables, judged by the primal-dual error if the filter refuses (section 3.3)."""
        method, report = self.method, self.method.report
        alpha = min(step.primal_limit, step.dual_limit)
        point = self.trial(step, alpha)
        if point is None:
            return None
        try:
            method.problem.differentiate(point)
        except EvaluationError:
            return None
        self._step_multipliers(point, step, alpha, alpha)
        if self.accepts(point, 0.0):
            report.kind, report.alpha_primal, report.alpha_dual = "S", alpha, alpha
            self._soft_steps = -1
            return point
        factor = self.options.soft_resto_pderror_reduction_factor
        if not _primal_dual_error(point, method.mu) <= factor * _primal_dual_error(method.point, method.mu):
            return None
        report.kind, report.alpha_primal, report.alpha_dual = "s", alpha, alpha
        self._soft_steps = max(self._soft_steps, 0)
        return point


def _primal_dual_error(point: Point, mu: float) -> float:
    space = point.space
    off_centre = float(abs(point.z * point.distance - mu).sum())
    return (
        point.dual_sum / space.columns
        + point.primal_sum / max(space.m, 1)
        + off_centre / max(space.bounds, 1)
    )
