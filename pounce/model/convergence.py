"""The termination tests, and the iterates worth falling back on. Every algorithm uses these."""

from collections.abc import Callable
from math import inf
from typing import Protocol

from pounce.core.status import ReturnStatus
from pounce.model.space import Point
from pounce.model.standard import StandardForm
from pounce.options import Options

# Scaling is fixed at the start, so the scaled test can pass far from a solution. Success therefore also
# asks that the user's own stationarity error, relative to its terms, be within this multiple of `tol`...
USER_TOL_FACTOR = 100.0
# ...or, where rounding keeps it from falling for some iterations, at least below this.
USER_TOL_AT_STALL = 5e-5
STALLED_ITERATIONS = 3


class Tolerances:
    """Ipopt's two levels of convergence. Comparisons are written so that a NaN fails them."""

    def __init__(self, options: Options, objective_scale: float) -> None:
        self.options = options
        self.scale = abs(objective_scale)
        self.tol = options.tol
        self.error = inf
        self.is_acceptable = False
        self.acceptable_run = 0
        self._last_f = -1e50

    def met_by(self, point: Point, violation: float) -> bool:
        """Judge the next iterate, whose unscaled constraint violation is given."""
        options = self.options
        self.error = point.optimality_error(point.violation, options.mu_target, options.s_max)
        last_f, self._last_f = self._last_f, point.f
        self.is_acceptable = (
            self.error <= options.acceptable_tol
            and point.user_inf_du <= options.acceptable_dual_inf_tol * self.scale
            and violation <= options.acceptable_constr_viol_tol
            and point.complementarity(options.mu_target) <= options.acceptable_compl_inf_tol * self.scale
            and abs(point.f - last_f) <= options.acceptable_obj_change_tol * max(1.0, abs(point.f))
        )
        self.acceptable_run = self.acceptable_run + 1 if self.is_acceptable else 0
        return self.error <= self.tol and self.holds_unscaled(point, violation)

    def holds_unscaled(self, point: Point, violation: float) -> bool:
        options = self.options
        return (
            point.user_inf_du <= options.dual_inf_tol * self.scale
            and violation <= options.constr_viol_tol
            and point.complementarity(options.mu_target) <= options.compl_inf_tol * self.scale
        )

    def settled(self) -> bool:
        return 0 < self.options.acceptable_iter <= self.acceptable_run


class Convergence(Tolerances):
    """Judges the iterates of the user's problem."""

    # Where the form's rows are elastic: how far an iterate violates the rows themselves.
    true_violation: Callable[[Point], float] | None = None

    def __init__(self, form: StandardForm, options: Options) -> None:
        super().__init__(options, form.objective_scale)
        self.form = form
        # A user who chose dual_inf_tol has said what the unscaled error may be.
        self._user_tol = inf if options.is_set("dual_inf_tol") else USER_TOL_FACTOR * options.tol
        self._stalled_for = 0
        # Of the iterates that met Ipopt's test, the one with the least error in the user's units.
        self.candidate: Point | None = None
        self.candidate_error = inf
        self.last_acceptable: Point | None = None
        self.last_sound: Point | None = None
        # The lowest objective among the feasible iterates or, while there is none, the least violation.
        self.best: Point | None = None
        self._best_rank = (inf, inf)

    def status(self, point: Point) -> ReturnStatus | None:
        """The status that the run may end with at this iterate, if any."""
        if self.met_by(point, point.user_violation) and self.holds_for_user(point):
            return ReturnStatus.Solve_Succeeded
        if self.candidate is not None:
            self._stalled_for += 1
            if self._stalled_for > STALLED_ITERATIONS and self.candidate_holds():
                return ReturnStatus.Solve_Succeeded
        if self.is_acceptable:
            self.last_acceptable = point
            if self.settled():
                return ReturnStatus.Solved_To_Acceptable_Level
        if point.x_size > self.options.diverging_iterates_tol:
            return ReturnStatus.Diverging_Iterates
        return None

    def would_succeed(self, point: Point) -> bool:
        options = self.options
        error = point.optimality_error(point.violation, options.mu_target, options.s_max)
        return error <= self.tol and self.holds_unscaled(point, point.user_violation)

    def holds_for_user(self, point: Point) -> bool:
        """For a point that meets Ipopt's test, which looks at the slacks and not at their rows."""
        most = self.options.compl_inf_tol
        if point.inf_pr * point.y_sum > most * self.scale and self.form.slack_mismatch(point) > most:
            return False
        error = point.user_inf_du / self.scale
        if error > self._user_tol:
            error = self.form.relative_dual_error(point)
        if error < 0.5 * self.candidate_error:
            self._stalled_for = self.acceptable_run = 0
        if error < self.candidate_error:
            self.candidate, self.candidate_error = point, error
        return error <= self._user_tol

    def candidate_holds(self) -> bool:
        return self.candidate is not None and self.candidate_error <= max(self._user_tol, USER_TOL_AT_STALL)

    def rank(self, point: Point) -> tuple[float, float]:
        violation = point.user_violation if self.true_violation is None else self.true_violation(point)
        tolerated = self.options.constr_viol_tol
        return tolerated if tolerated > violation else violation, point.f

    def remember(self, point: Point) -> None:
        """For each iterate that was accepted outright, as opposed to on trial."""
        self.last_sound = point
        rank = self.rank(point)
        if rank <= self._best_rank:
            self.best, self._best_rank = point, rank

    def saw_feasible_point(self) -> bool:
        return self._best_rank[0] <= self.options.constr_viol_tol


class Run(Protocol):
    """One attempt by an algorithm, as the driver sees it."""

    form: StandardForm
    convergence: Convergence

    def run(self) -> ReturnStatus:
        """Iterate to the end, and say what the run claims. The driver passes the verdict."""

    def count_as_restart(self) -> None:
        """The first iterate follows an earlier attempt's last one, and so is an iteration of its own."""

    def original_point(self) -> Point | None:
        """The current iterate in the space of `form`, with its functions' values. None before the first."""
