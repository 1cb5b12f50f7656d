"""Solves with the primal-dual matrix: inertia correction (section 3.1) and refinement (section 3.10)."""

from math import inf

from pounce.core.context import Context
from pounce.ipm.kkt import KktSystem
from pounce.ipm.regularization import Regularization
from pounce.linalg.protocol import FactorStatus
from pounce.model.space import Point, Step
from pounce.model.standard import StandardForm
from pounce.options import Options

# A solve this accurate is spared the step of refinement that is otherwise always taken.
ROUNDING_RATIO = 1e-12


_FACTORED = FactorStatus.OK  # a member of an enumeration is slow to look up


class StepFailure(Exception):
    """No regularization gives a usable direction."""


class NewtonSolver:
    def __init__(self, kkt: KktSystem, form: StandardForm, options: Options, context: Context) -> None:
        self.kkt, self.form, self.options, self.context = kkt, form, options, context
        self.regularization = Regularization(options)
        self.status = FactorStatus.OK
        self.factored = False
        self._quality_raised = False
        self._mu = 0.0
        self._enough = 0.0 if options.is_set("min_refinement_steps") else ROUNDING_RATIO

    def load(self, point: Point) -> None:
        """Turn to a point whose Hessian is in the system. It is factored at the first solve."""
        self.kkt.load(point)
        self.factored = self._quality_raised = False

    def solve(self, rhs: Step, mu: float, guess: Step | None = None, refine: bool = True) -> Step:
        """K^-1 rhs, improving `guess` in place if there is one. mu sizes delta_c. Raises StepFailure."""
        kkt, options = self.kkt, self.options
        if not self.factored:
            self._factor(rhs, self.regularization.begin(mu))
        step = guess or kkt.add_solution(rhs, Step.zero(kkt.space))
        if not refine or options.fast_step_computation:
            return step
        called_singular = False
        while (ratio := self._refine(rhs, step)) > options.residual_ratio_max and not called_singular:
            if self._raise_quality():
                self._factor(rhs, True)
            elif ratio < options.residual_ratio_singular:
                break
            else:
                called_singular = True
                self._factor(rhs, self._after_singular())
            step = kkt.add_solution(rhs, Step.zero(kkt.space))
        if ratio == inf:
            raise StepFailure
        return step

    def _refine(self, rhs: Step, step: Step) -> float:
        kkt, options = self.kkt, self.options
        ratio, count = kkt.find_residual(rhs, step), 0
        while ratio > (self._enough if count < options.min_refinement_steps else options.residual_ratio_max):
            kkt.add_solution(kkt.residual, step)
            before, ratio = ratio, kkt.find_residual(rhs, step)
            count += 1
            stalled = (
                count > options.max_refinement_steps
                or not ratio < options.residual_improvement_factor * before
            )
            if stalled and count > options.min_refinement_steps:
                break
        return ratio

    def _factor(self, rhs: Step, possible: bool) -> None:
        """From the regularization's present choice on, until the inertia is right."""
        kkt, regularization = self.kkt, self.regularization
        by_curvature = self.options.neg_curv_test_tol > 0
        self.factored = False
        while possible:
            status = self.status = kkt.factor(
                regularization.delta_w, regularization.delta_c, not by_curvature
            )
            if status is _FACTORED and (not by_curvature or self._curves_upward(rhs)):
                self.factored = True
                return
            if self.context.budget.timed:
                self.context.budget.check_time()
            if status == FactorStatus.SINGULAR:
                self.form.check_hessian(kkt.hessian)
                possible = self._after_singular()
            elif status == FactorStatus.TOO_FEW_NEGATIVE:
                # No Hessian can cause this: either the pivots are inaccurate or the Jacobian has lost rank.
                possible = self._raise_quality() or regularization.after_singular()
            else:
                possible = regularization.after_wrong_inertia()
        raise StepFailure

    def _after_singular(self) -> bool:
        regularization = self.regularization
        return regularization.after_singular() if self.kkt.space.m else regularization.after_wrong_inertia()

    def _raise_quality(self) -> bool:
        """At most once for each matrix."""
        if self._quality_raised:
            return False
        self._quality_raised = self.kkt.solver.increase_quality()
        return self._quality_raised

    def _curves_upward(self, rhs: Step) -> bool:
        """The inertia-free test of Chiang and Zavala (2016)."""
        kkt = self.kkt
        if kkt.solver.inertia()[1] == kkt.space.m:
            return True
        w = kkt.add_solution(rhs, Step.zero(kkt.space)).w
        length = float(w @ w)
        curvature = kkt.curvature_along(w)
        if not self.options.neg_curv_test_reg:
            curvature -= self.regularization.delta_w * length
        return curvature >= self.options.neg_curv_test_tol * length
