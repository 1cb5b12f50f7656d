"""The interior-point method on the user's problem."""

from math import inf, isfinite
from time import perf_counter

import numpy as np

from pounce.core.context import WARNING, Context
from pounce.core.status import Reason
from pounce.ipm.kkt import kkt_solver
from pounce.ipm.method import FilterMethod
from pounce.ipm.move import StepReport
from pounce.ipm.multipliers import with_multipliers
from pounce.ipm.start import copied_point, first_point, point_in_tighter_bounds
from pounce.ipm.watch import Allowance, Watch
from pounce.linalg.protocol import SymmetricSolver
from pounce.model.convergence import Convergence, Tightening
from pounce.model.nlp import Start
from pounce.model.space import Point
from pounce.model.standard import StandardForm
from pounce.options import Options

HUGE_MULTIPLIERS = 1e8
LEAST_NORM_REGULARIZATION = 1e-10


class InteriorPoint(FilterMethod):
    convergence: Convergence

    def __init__(
        self,
        form: StandardForm,
        options: Options,
        context: Context,
        solver: SymmetricSolver,
        earlier: Point | None = None,
    ) -> None:
        """`earlier` is another solve's last iterate, to begin at in place of the start."""
        self._earlier = earlier
        self.convergence = Convergence(form, options)
        super().__init__(form, options, context, solver)
        self.restorations = 0
        self.restoring: FilterMethod | None = None
        self._original: Point | None = None
        self.watch: Watch | None = None
        self._watched_from: float = inf
        self._reported = self._is_resuming = False
        self._wants_restoration = options.start_with_resto and form.space.m > 0

    def begin(self, start: Start) -> None:
        earlier, self._earlier = self._earlier, None
        if earlier is not None:
            self.begin_at(copied_point(self.form, earlier, self.options))
        else:
            self.begin_at(first_point(self.form, self.kkt, start, self.options))

    def begin_at(self, point: Point) -> None:
        if not isfinite(point.dual_sum):
            self.refuse(point)
        self.point = self._original = point
        options = self.options
        centred = options.warm_start_init_point and options.warm_start_target_mu > 0
        self.set_mu(options.warm_start_target_mu if centred else self.barrier.first_mu())

    def count_as_restart(self) -> None:
        self.context.statistics.iterations += 1
        self.report.kind = "R"

    def allow(self, allowance: Allowance) -> None:
        """From now on, the run ends where it stalls."""
        self.watch, self._watched_from = Watch(allowance, self.options.constr_viol_tol), allowance.unwatched

    def resume(self, tightening: Tightening) -> None:
        self._is_resuming = True
        self.convergence.resume()
        if tightening.drops_damping:
            self._drop_damping()
        if min(tightening.relaxation, tightening.complementarity) == 1 or not self.space.bounds:
            return
        mu = max(tightening.complementarity * self.point.mean_complementarity(), self.options.mu_target)
        if tightening.complementarity < 1:
            self.barrier.lower_final_mu(mu)
        if tightening.relaxation < 1:
            self.point, mu = point_in_tighter_bounds(self.form, self.point, tightening.relaxation, mu)
            self._original, self.holds_mu = self.point, True
        self.report, self.barrier.guess = StepReport(), None
        self.set_mu(mu)
        self.barrier.forget_progress()
        self.search.reset()
        self.search.watchdog, self.search.converged_to_rounding = None, False

    def _drop_damping(self) -> None:
        """Where it pulls clearly harder than the barrier pushes, and so works against the objective."""
        damping, distance = self.space.bound_damping, self.point.distance
        # A mu_target does not fall to zero, and so neither does the damping term anywhere.
        if (is_far := self.options.kappa_d * damping * distance > (0 if self.options.mu_target else 2)).any():
            damping[is_far] = 0.0
            self.point = self._original = self.point.copy()
            self.point.damped_sum = float(damping @ distance)
            self.search.reset()
            self.search.watchdog, self.search.converged_to_rounding = None, False

    def original_point(self) -> Point | None:
        return self._original

    def show(self, original: Point) -> None:
        """Make restoration's iterate the one that the user is given."""
        self._original = original

    def examine(self) -> Reason | None:
        if self._is_resuming:  # this iterate has been reported, and refused
            self._is_resuming = False
            return None
        if self.form.is_square:
            self._try_multipliers_of_a_root()
        if self.point.y_sum > HUGE_MULTIPLIERS:
            self._try_least_squares_multipliers()
        point = self._original = self.point
        reason = self.convergence.proposal(point)
        if self.convergence.is_falling:
            self._drop_damping()  # or it would balance the slope, and pass for a minimum
            point = self.point
        if self.search.watchdog is None:
            self.convergence.remember(point)
        if self.context.wants_records:
            self.publish(point, self._reported)
        self._reported = False
        if reason is None and self.context.statistics.iterations >= self._watched_from:
            return self.stall_at(point, self.convergence.error, self.mu)
        return reason

    def stall_at(self, original: Point, error: float = inf, mu: float = inf) -> Reason | None:
        return self.watch.stall_at(original, error, mu) if self.watch else None

    def _try_multipliers_of_a_root(self) -> None:
        """A square problem is solved once it is feasible, so no bound needs a multiplier."""
        point, convergence = self.point, self.convergence
        feasible = point.violation <= convergence.tol and point.user_violation <= self.options.constr_viol_tol
        if feasible and not convergence.would_succeed(point):
            root = with_multipliers(self.kkt, point, 0.0)
            if root is not None and convergence.would_succeed(root):
                self.point = root

    def _try_least_squares_multipliers(self) -> None:
        """Huge multipliers pass the scaled test however little they fit.

        Dependent rows let y drift until its own rounding spoils stationarity, which the least y does not.
        Where a row's gradient vanishes at the solution, Newton's y stays a fixed share behind.
        """
        point, convergence = self.point, self.convergence
        if convergence.would_succeed(point) and point.user_inf_du > convergence.tol * convergence.scale:
            for regularization in (LEAST_NORM_REGULARIZATION, 0.0):
                other = with_multipliers(self.kkt, point, point.z, regularization)
                if other and other.user_inf_du < point.user_inf_du and convergence.would_succeed(other):
                    self.point = other
                    return

    def must_restore(self) -> bool:
        if self._wants_restoration:
            return True
        limit = self.options.expect_infeasible_problem_ytol
        return self.search.expect_infeasible and np.abs(self.point.y).max() > limit

    def restore(self) -> Reason | None:
        point, options, context = self.point, self.options, self.context
        self._original = point
        wanted, self._wants_restoration = self._wants_restoration, False
        if self.convergence.is_acceptable:
            return Reason.ACCEPTABLE
        nearly_feasible = (
            point.theta <= 1e-2 * options.tol and point.user_violation <= 0.1 * options.constr_viol_tol
        )
        if nearly_feasible and not wanted:
            if options.recovery and self.quasi_newton is not None and self.quasi_newton.forget():
                # The approximation may be at fault: the same point gets another iteration without it.
                self.search.reset()
                self.report.kind = "R"
                self.accept(point)
                return None
            context.notice(
                WARNING, "No step was found, and the point is too nearly feasible for restoration."
            )
            return Reason.NO_STEP

        from pounce.ipm.restoration import Restoration

        context.checkpoint("pre_restoration_entry", self)
        self.restorations += 1
        statistics, began, iterations = context.statistics, perf_counter(), context.statistics.iterations
        statistics.restoration_calls += 1
        try:
            restoration = self.restoring = Restoration(self)
            reason = restoration.run()
        finally:
            statistics.restoration_iterations += statistics.iterations - iterations
            statistics.restoration_seconds += perf_counter() - began
        if reason != Reason.CONVERGED:
            return reason
        self.restoring = None
        self.search.restored()
        self.report, self._reported = restoration.report, True
        self.move_to(restoration.way_back())
        context.checkpoint("post_restoration_exit", self)
        return None


def interior_point(
    form: StandardForm, context: Context, solver: SymmetricSolver | None = None, earlier: Point | None = None
) -> InteriorPoint:
    """`solver` and `earlier` are the analysis and the last iterate of a solve with the same pattern."""
    options, method = form.options, InteriorPoint
    if options.warm_start_shortcut and options.warm_start_init_point:
        from pounce.ipm.shortcut import ShortcutInteriorPoint

        method = ShortcutInteriorPoint
    if not (earlier and options.warm_start_entire_iterate and earlier.space.has_layout_of(form.space)):
        earlier = None
    return method(form, options, context, solver or kkt_solver(form, options), earlier)
