"""The interior-point method on the user's problem."""

from math import inf, isfinite
from time import perf_counter

import numpy as np

from pounce.core.context import WARNING, Context
from pounce.core.status import ReturnStatus
from pounce.ipm.method import FilterMethod
from pounce.ipm.multipliers import with_multipliers
from pounce.ipm.start import first_point
from pounce.ipm.watch import Watch
from pounce.linalg.protocol import SymmetricSolver
from pounce.model.convergence import Convergence
from pounce.model.nlp import Start
from pounce.model.space import Point
from pounce.model.standard import StandardForm
from pounce.options import Options

HUGE_MULTIPLIERS = 1e8
LEAST_NORM_REGULARIZATION = 1e-10


class InteriorPoint(FilterMethod):
    convergence: Convergence
    watched_from = 0  # the first iteration that the watch sees
    watch: Watch | None = None  # with one, a stall ends the run as if at the iteration limit

    def __init__(
        self, form: StandardForm, options: Options, context: Context, solver: SymmetricSolver
    ) -> None:
        self.convergence = Convergence(form, options)
        super().__init__(form, options, context, solver)
        self.restorations = 0
        self.restoring: FilterMethod | None = None
        self._original: Point | None = None
        self._reported = False
        self._wants_restoration = options.start_with_resto and form.space.m > 0

    def begin(self, start: Start) -> None:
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

    def original_point(self) -> Point | None:
        return self._original

    def show(self, original: Point) -> None:
        """Make restoration's iterate the one that the user is given."""
        self._original = original

    def examine(self) -> ReturnStatus | None:
        if self.form.is_square:
            self._try_multipliers_of_a_root()
        if self.point.y_sum > HUGE_MULTIPLIERS:
            self._try_smaller_multipliers()
        point = self._original = self.point
        status = self.convergence.status(point)
        if self.search.watchdog is None:
            self.convergence.remember(point)
        if self.context.wants_records:
            self.publish(point, self._reported)
        self._reported = False
        watched = self.context.statistics.iterations >= self.watched_from
        if status is None and watched and self.has_stalled(point, self.convergence.error, self.mu):
            return ReturnStatus.Maximum_Iterations_Exceeded
        return status

    def has_stalled(self, original: Point, error: float = inf, mu: float = inf) -> bool:
        return self.watch is not None and self.watch.stalls_at(original, error, mu)

    def _try_multipliers_of_a_root(self) -> None:
        """A square problem is solved once it is feasible, so no bound needs a multiplier."""
        point, convergence = self.point, self.convergence
        feasible = point.violation <= convergence.tol and point.user_violation <= self.options.constr_viol_tol
        if feasible and not convergence.would_succeed(point):
            root = with_multipliers(self.kkt, point, 0.0)
            if root is not None and convergence.would_succeed(root) and convergence.holds_for_user(root):
                self.point = root

    def _try_smaller_multipliers(self) -> None:
        """Dependent rows let y drift until its own rounding spoils stationarity. The least y does not."""
        point, convergence = self.point, self.convergence
        if convergence.would_succeed(point) and point.user_inf_du > convergence.tol * convergence.scale:
            least = with_multipliers(self.kkt, point, point.z, LEAST_NORM_REGULARIZATION)
            if (
                least is not None
                and least.user_inf_du < point.user_inf_du
                and convergence.would_succeed(least)
            ):
                self.point = least

    def must_restore(self) -> bool:
        if self._wants_restoration:
            return True
        limit = self.options.expect_infeasible_problem_ytol
        return self.search.expect_infeasible and np.abs(self.point.y).max() > limit

    def restore(self) -> ReturnStatus | None:
        point, options, context = self.point, self.options, self.context
        self._original = point
        wanted, self._wants_restoration = self._wants_restoration, False
        if self.convergence.is_acceptable:
            return ReturnStatus.Solved_To_Acceptable_Level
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
            return ReturnStatus.Error_In_Step_Computation

        from pounce.ipm.restoration import Restoration

        context.checkpoint("pre_restoration_entry", self)
        self.restorations += 1
        statistics, began, iterations = context.statistics, perf_counter(), context.statistics.iterations
        statistics.restoration_calls += 1
        try:
            restoration = self.restoring = Restoration(self)
            status = restoration.run()
        finally:
            statistics.restoration_iterations += statistics.iterations - iterations
            statistics.restoration_seconds += perf_counter() - began
        if status != ReturnStatus.Solve_Succeeded:
            return status
        self.restoring = None
        self.search.restored()
        self.report, self._reported = restoration.report, True
        self.move_to(restoration.way_back())
        context.checkpoint("post_restoration_exit", self)
        return None
