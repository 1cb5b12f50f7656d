"""The loop: Algorithm A of section 2.5. The main phase and restoration both run it."""

import weakref
from abc import ABC, abstractmethod
from functools import partial
from math import isfinite
from typing import TYPE_CHECKING, NoReturn

from pounce.core.context import MINOR_WARNING, Context
from pounce.core.observer import StartOver
from pounce.core.outcome import IterationRecord
from pounce.core.status import Reason, SolveAborted
from pounce.ipm.barrier import MonotoneBarrier
from pounce.ipm.kkt import KktSystem
from pounce.ipm.line_search import LineSearch
from pounce.ipm.move import StepReport
from pounce.ipm.multipliers import with_multipliers
from pounce.ipm.newton import NewtonSolver, StepFailure
from pounce.linalg.protocol import SymmetricSolver
from pounce.model.convergence import Tolerances
from pounce.model.space import Point, Step
from pounce.model.standard import BarrierProblem
from pounce.options import Options

if TYPE_CHECKING:
    from pounce.ipm.quasi_newton import QuasiNewton

WHOLE_STEP = 0.9
# In half the time of the class's own constructor, which takes keywords.
_record = partial(tuple.__new__, IterationRecord)


class FilterMethod(ABC):
    in_restoration = False
    point: Point
    convergence: Tolerances
    mu = tau = 0.0
    cut_backs = 0  # trial points at which a function was undefined
    step: Step | None = None  # the latest direction

    def __init__(
        self, problem: BarrierProblem, options: Options, context: Context, solver: SymmetricSolver
    ) -> None:
        self.problem, self.form, self.space = problem, problem.form, problem.space
        self.options, self.context, self.solver = options, context, solver
        self.kkt = KktSystem(self.space, self.form.structure.hessian, solver)
        self.newton = NewtonSolver(self.kkt, self.form, options, context)
        # Except while it runs, its parts refer to it weakly, so that no collector is needed to free it.
        owner = weakref.proxy(self)
        self.search = LineSearch(owner)
        self.report = StepReport()
        self.barrier = MonotoneBarrier(owner)
        if options.mu_strategy == "adaptive":
            from pounce.ipm.adaptive import AdaptiveBarrier

            self.barrier = AdaptiveBarrier(owner)
        self.quasi_newton: QuasiNewton | None = None
        if options.hessian_approximation == "limited-memory":
            from pounce.ipm import quasi_newton

            self.quasi_newton = quasi_newton.QuasiNewton(owner)
        self.holds_mu = False  # until a whole step has been taken, however small the scaled error
        self._affine: Step | None = None
        self._rhs: Step | None = None

    def run(self) -> Reason:
        self.search.method = self.barrier.method = self
        try:
            return self._loop()
        finally:
            self.search.method = self.barrier.method = weakref.proxy(self)

    def _loop(self) -> Reason:
        context, reason = self.context, None
        while reason is None:
            try:
                if context.steppers:
                    context.checkpoint("iter_start", self)
                if (reason := self.examine()) is None:
                    context.budget.check()
                    reason = self.iterate()
            except StartOver as request:
                if request.run is not self:
                    raise
        return reason

    def iterate(self) -> Reason | None:
        context = self.context
        if self.holds_mu and self.report.alpha_primal > WHOLE_STEP:
            self.holds_mu = False
        self.report = StepReport()
        self.load_hessian()
        try:
            if not (self.holds_mu or self.barrier.update()):
                return Reason.TINY_STEP
            if context.steppers:
                context.checkpoint("after_mu", self)
            self.step = self.direction()
            if context.steppers:
                context.checkpoint("after_search_dir", self)
        except StepFailure:
            self.step = None
        accepted = self.search.advance(None if self.must_restore() else self.step)
        if accepted is None:
            context.checkpoint("step_rejected", self)
            return self.restore()
        self.accept(accepted)
        return None

    @abstractmethod
    def examine(self) -> Reason | None:
        """Report the iterate, and say whether the phase ends there."""

    @abstractmethod
    def restore(self) -> Reason | None:
        """Accept an iterate found by other means than the line search, or say why there is none."""

    def must_restore(self) -> bool:
        return False

    def set_mu(self, mu: float, tau: float | None = None) -> None:
        self.mu = mu
        self.tau = max(self.options.tau_min, 1.0 - mu) if tau is None else tau  # eq. (8)
        point = self.problem.at_mu(self.point, mu)
        if point is not self.point:
            self.point = self.kkt.point = point

    def load_hessian(self) -> None:
        kkt = self.kkt
        if self.quasi_newton is None:
            self.problem.hessian(self.point, kkt.hessian, kkt.diagonal)
        else:
            self.quasi_newton.update(self.point)
        self.newton.load(self.point)
        self._affine = None

    def solve(self, rhs: Step, guess: Step | None = None) -> Step:
        step = self.newton.solve(rhs, self.mu, guess)
        return step.measure(self.point, self.mu, self.options.kappa_d, self.tau)

    def direction(self) -> Step:
        rhs = self._rhs = self.kkt.newton_rhs(self.mu, self.options.kappa_d, self._rhs)
        if self.options.mehrotra_algorithm and self.space.bounds:
            predictor = self.affine_step()
            rhs.z[:] -= self.space.distance_change(predictor) * predictor.z
        step = self.solve(rhs, self.barrier.guess)
        self.report.size, self.report.regularization = step.size, self.newton.regularization.delta_w
        return step

    def affine_step(self) -> Step:
        """Newton's step for mu = 0, measured up to the very boundary."""
        if self._affine is None:
            step = self.newton.solve(self.kkt.newton_rhs(0.0, 0.0), self.mu, refine=False)
            self._affine = step.measure(self.point, 0.0, 0.0, 1.0)
        return self._affine

    def accept(self, point: Point) -> None:
        context = self.context
        self.move_to(point)
        context.statistics.iterations += 1
        if context.steppers:
            context.checkpoint("after_step", self)

    def move_to(self, point: Point) -> None:
        options = self.options
        if not isfinite(point.dual_sum):
            self.refuse(point)
        if point.lost_distances:
            self.space.follow_distances(point)
        if options.recalc_y and self.space.m and point.theta < options.recalc_y_feas_tol:
            point = with_multipliers(self.kkt, point, point.z) or point
        self.point = point

    def refuse(self, point: Point) -> NoReturn:
        """The Lagrangian's gradient is not finite: through the model's fault, or else the method's."""
        self.form.check_derivatives(point)
        raise SolveAborted(Reason.NO_STEP, "The multipliers have overflowed.")

    def cut_back(self) -> None:
        self.cut_backs += 1
        self.report.info += "e"
        self.context.notice(MINOR_WARNING, "Warning: Cutting back alpha due to evaluation error")

    def publish(self, original: Point, repeated: bool = False) -> None:
        """Report the iterate, whose counterpart in the user's problem is `original`."""
        context, point, report = self.context, self.point, self.report
        statistics = context.statistics
        context.report(
            _record(
                (
                    statistics.iterations,
                    self.in_restoration,
                    original.user_f,
                    original.inf_pr,
                    point.inf_du,
                    self.mu,
                    report.size,
                    report.regularization,
                    report.alpha_dual,
                    report.alpha_primal,
                    report.kind,
                    report.trials,
                    original.unscaled_violation,
                    point.compl_most,
                    self.convergence.error,
                    report.info,
                    context.budget.elapsed(),
                    statistics.evaluation_seconds,
                    repeated,
                )
            )
        )
