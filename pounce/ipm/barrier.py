"""The monotone update of the barrier parameter (section 2.1)."""

from math import inf
from typing import TYPE_CHECKING

from pounce.model.space import Step

if TYPE_CHECKING:
    from pounce.ipm.method import FilterMethod


class MonotoneBarrier:
    free = False  # whether mu is chosen afresh in each iteration
    guess: Step | None = None  # a direction for this mu that the update came by on its way

    def __init__(self, method: "FilterMethod") -> None:
        self.method, self.options = method, method.options
        self._first = True
        self._asked_tolerance = inf  # where the driver has asked for less than the options imply

    def first_mu(self) -> float:
        return self.options.mu_init

    def forget_progress(self) -> None:
        """The problem has changed, so earlier iterates are no measure for later ones."""

    def update(self) -> bool:
        """False where steps have become tiny and mu can fall no further."""
        method, options = self.method, self.options
        first, self._first = self._first, False
        tiny, method.search.converged_to_rounding = method.search.converged_to_rounding, False
        if first and method.in_restoration:
            return True
        while tiny or self.subproblem_solved():
            mu = self.next_mu()
            if mu == method.mu:
                return not tiny
            method.set_mu(mu)
            method.search.reset()
            tiny = False
            if not (first or options.mu_allow_fast_monotone_decrease):
                break
        return True

    def subproblem_solved(self) -> bool:
        point, mu, options = self.method.point, self.method.mu, self.options
        most = options.barrier_tol_factor * mu
        return point.inf_pr <= most and point.optimality_error(point.inf_pr, mu, options.s_max) <= most

    def next_mu(self) -> float:
        """Eq. (7)."""
        mu, options = self.method.mu, self.options
        lowered = options.mu_linear_decrease_factor * mu
        if mu < 1.0:
            lowered = min(lowered, mu**options.mu_superlinear_decrease_power)
        return max(lowered, options.mu_target, self.final_tolerance() / (options.barrier_tol_factor + 1))

    def final_tolerance(self) -> float:
        """The scaled complementarity at which the run can end."""
        tolerances = self.method.convergence
        return min(tolerances.tol, self.options.compl_inf_tol * tolerances.scale, self._asked_tolerance)

    def lower_final_mu(self, mu: float) -> None:
        self._asked_tolerance = min(mu * (self.options.barrier_tol_factor + 1), self._asked_tolerance)
