"""The feasibility restoration phase (section 3.3): the same loop, on the problem of least violation."""

import weakref
from math import inf
from typing import TYPE_CHECKING

from pounce.core.status import Reason, SolveAborted
from pounce.ipm.feasibility import FeasibilityProblem
from pounce.ipm.method import FilterMethod
from pounce.ipm.multipliers import estimate_multipliers
from pounce.model.convergence import Tolerances
from pounce.model.space import Point, Step

if TYPE_CHECKING:
    from pounce.ipm.main_phase import InteriorPoint


class Restoration(FilterMethod):
    """`run` gives CONVERGED once `way_back` has an iterate that the main phase accepts."""

    in_restoration = True
    problem: FeasibilityProblem

    def __init__(self, main: "InteriorPoint") -> None:
        form, origin = main.form, main.point
        options = main.options.for_restoration(
            theta_max_fact=1e8,
            constr_mult_init_max=0.0,
            expect_infeasible_problem=False,
            mu_min=100 * main.options.mu_min,
        )
        if main.quasi_newton is not None:  # the matrix has no room for second derivatives
            options = options.replaced(hessian_approximation="limited-memory")
        self.main: InteriorPoint = weakref.proxy(main)
        self.convergence = Tolerances(options, 1.0)
        problem = FeasibilityProblem(form, origin.x, options)
        super().__init__(problem, options, main.context, main.kkt.solver)
        self._steps = -1
        self._original = origin
        self._wanted_violation = self._violation_to_reach()

        mu = max(main.mu, origin.inf_pr)
        self.point = problem.lift(origin, mu)
        self.point.jacobian[:] = origin.jacobian
        self.set_mu(mu)
        estimate_multipliers(self.kkt, self.point, options.constr_mult_init_max)
        self.point.measure_multipliers()
        self.report = main.report
        self.report.kind, self.report.size, self.report.alpha_dual = "R", 0.0, 0.0
        self.context.statistics.iterations += 1

    def _violation_to_reach(self) -> float:
        main, options = self.main, self.options
        reduction = options.required_infeasibility_reduction
        if not options.is_set("required_infeasibility_reduction"):
            if main.form.is_square:
                reduction = 0.0
            elif main.search.expect_infeasible and main.restorations == 1 and main.point.theta > 1e-3:
                reduction = 1e-3
        return max(reduction * main.point.inf_pr, min(main.options.tol, main.options.constr_viol_tol))

    def examine(self) -> Reason | None:
        main, point, options = self.main, self.point, self.options
        self._steps += 1
        if self._steps:
            self._original = self.problem.lower(point, main.mu)
            main.show(self._original)
            if self.search.watchdog is None:
                main.convergence.remember(self._original)
        converged = self.convergence.met_by(point, point.violation)
        if self.context.wants_records:
            self.publish(self._original)
        if self._steps and self._is_way_back(self._original):
            return Reason.CONVERGED
        if point.x_size > options.diverging_iterates_tol:
            return Reason.RESTORATION_FAILED
        self._check_own_limits()
        if stall := main.stall_at(self._original):
            return stall
        return self._at_least_violation() if converged or self.convergence.settled() else None

    def _check_own_limits(self) -> None:
        options, reason = self.options, Reason.ITERATION_LIMIT
        if self._steps >= options.max_resto_iter:
            raise SolveAborted(reason, "Restoration has reached max_resto_iter.")
        if options.is_set("resto.max_iter") and self.context.statistics.iterations >= options.max_iter:
            raise SolveAborted(reason, "Restoration has reached resto.max_iter.")

    def _is_way_back(self, original: Point) -> bool:
        if not original.inf_pr <= self._wanted_violation:
            return False
        if self.form.is_square and not self.options.is_set("required_infeasibility_reduction"):
            return True
        test = self.main.search.test
        phi = original.barrier(self.main.mu, self.main.options.kappa_d)
        return test.filter.admits(original.theta, phi) and test.improves(original.theta, phi)

    def _at_least_violation(self) -> Reason | None:
        tolerances = self.convergence
        if self._original.inf_pr > 1e2 * tolerances.tol:
            return Reason.RESTORATION_CONVERGED
        if tolerances.tol > 0.1 * self.main.options.tol:
            # A little more accuracy may yet satisfy the main phase's filter.
            tolerances.tol *= 1e-2
            return None
        return self._infeasible_if_violated(inf)

    def run(self) -> Reason:
        reason = super().run()
        if reason in (
            Reason.TINY_STEP,
            Reason.ACCEPTABLE,
        ):
            threshold = self.options.resto_failure_feasibility_threshold
            if threshold and self._original.inf_pr <= threshold:
                return Reason.RESTORATION_FAILED
            return self._infeasible_if_violated(1e2 * self.main.options.tol)
        return reason

    def _infeasible_if_violated(self, scaled_threshold: float) -> Reason:
        """At a point of least violation. A loose `tol` does not excuse more than `constr_viol_tol`."""
        original = self._original
        if original.inf_pr > scaled_threshold or original.user_violation > self.main.options.constr_viol_tol:
            return Reason.RESTORATION_CONVERGED
        return Reason.RESTORATION_FAILED

    def restore(self) -> Reason | None:
        """Restoration's own rows are always met by the right n and p."""
        point, problem = self.point, self.problem
        if self.convergence.is_acceptable:
            return Reason.ACCEPTABLE
        if point.theta <= 1e-2 * self.options.tol:
            return Reason.RESTORATION_FAILED
        mended = problem.lift(problem.lower(point, self.mu), self.mu)
        mended.y[:], mended.z[:], mended.jacobian[:] = point.y, point.z, point.jacobian
        self.report.kind, self.report.alpha_dual = "R", 0.0
        self.search.restored()
        mended = problem.at_mu(mended, self.mu)
        mended.step_multipliers(mended, Step.zero(self.space), 0.0, 0.0, self.mu, self.options.kappa_sigma)
        mended.measure_multipliers()
        self.accept(mended)
        return None

    def way_back(self) -> Point:
        """The main phase's next iterate. Its z take one Newton step, as if the whole move were one."""
        main, point = self.main, self._original.copy()
        origin, options = main.point, main.options
        self.form.evaluate_gradient(self.form.user_x(point), point)
        point.jacobian[:] = self.point.jacobian
        step = Step.zero(main.space)
        step.z[:] = (main.mu - origin.z * point.distance) / origin.distance
        alpha = step.measure(origin, main.mu, 0.0, main.tau).dual_limit
        point.z[:] = origin.z + alpha * step.z
        if point.z.size and point.z.max() > options.bound_mult_reset_threshold:
            point.z[:] = 1.0
        estimate_multipliers(
            main.kkt, point, 0.0 if self.form.is_square else options.constr_mult_reset_threshold
        )
        point.step_multipliers(
            point, step, 0.0, 0.0, -1.0 if main.barrier.free else main.mu, options.kappa_sigma
        )
        point.measure_multipliers()
        return point
