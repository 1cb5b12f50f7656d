"""The tests by which a run proposes to stop, and the iterates that it can fall back on.

They are cheap, and see only the run's own problem. The driver's judge decides whether a proposal holds.
"""

from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.status import DEAD_ENDS, LIMITS, STALLS, Reason
from pounce.linalg.protocol import SymmetricSolver
from pounce.model.nlp import Start
from pounce.model.space import Point
from pounce.model.standard import StandardForm
from pounce.options import Options

ROUNDING = 1e-12  # of the Lagrangian's gradient, against its terms
SHORT_STEP = 0.1  # relative to x; a longer one says little of the curvature at its end


def objective_tolerance(tol: float) -> float:
    """The error allowed in the objective, against its size or 1: four digits at the default `tol`."""
    return 1e4 * max(tol, Options.tol)


class Tolerances:
    """Ipopt's two levels of convergence. Comparisons are written so that a NaN fails them."""

    def __init__(self, options: Options, objective_scale: float) -> None:
        self.options = options
        self.scale = objective_scale
        self.tol = options.tol
        self.error = inf
        self.is_acceptable = False
        self.acceptable_run = 0
        self._last_f = -1e50

    def met_by(self, point: Point, violation: float) -> bool:
        """Test the next iterate, whose unscaled constraint violation is given."""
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
    """The tests for the iterates of a run's own problem, as opposed to restoration's."""

    def __init__(self, form: StandardForm, options: Options) -> None:
        super().__init__(options, form.objective_scale)
        self.form = form
        self.last_acceptable: Point | None = None  # but for those that were clearly worse than an earlier one
        self._least_error = inf
        self.is_falling = False  # whether only its slopes kept the latest good iterate from being proposed
        self._last_sound: Point | None = None
        # For each variable, the move over which its slope would vanish. Newton's method shows that to be
        # nothing by not moving it, but a quasi-Newton method does not.
        self._secant: Floats | float = 0.0 if options.hessian_approximation == "exact" else inf
        # The lowest objective among the feasible iterates or, while there is none, the least violation.
        self.best: Point | None = None
        self._best_rank = (inf, inf)

    def proposal(self, point: Point) -> Reason | None:
        """The reason for which the run may end at this iterate, if any."""
        options = self.options
        if self.met_by(point, point.unscaled_violation) and not self._is_still_falling(point, options.tol):
            self.is_falling = False
            return Reason.CONVERGED
        if self.is_acceptable and self._is_still_falling(point, max(options.acceptable_tol, options.tol)):
            self.is_acceptable, self.acceptable_run, self.last_acceptable = False, 0, None
        if self.is_acceptable:
            if self.last_acceptable is None or self.error <= 2 * self._least_error:
                self._least_error = min(self.error, self._least_error if self.last_acceptable else inf)
                self.last_acceptable = point
            if self.settled():
                return Reason.ACCEPTABLE
        return Reason.DIVERGING if point.x_size > options.diverging_iterates_tol else None

    def _is_still_falling(self, point: Point, tol: float) -> bool:
        """Whether the slopes that are left could change the objective's leading digits.

        Far out, a tiny slope is still worth much: that of sqrt(x) passes Ipopt's test at x = 3e15. Each slope
        is followed over its variable's size or, if that is less, to where a short last step's secant ends it.
        """
        last, allowed = self._last_sound, objective_tolerance(tol) * max(abs(point.f), self.scale)
        if point.dual_sum * point.x_size <= allowed:
            return False
        space, reach = point.space, np.abs(point.x)
        slopes = point.lagrangian_gradient[: space.n]
        terms = np.abs(point.gradient) + space.transposed_product(np.abs(point.jacobian), np.abs(point.y))
        if last is not None and last.has_derivatives():
            # At the same multipliers, or their change would pass for curvature.
            change = (
                point.gradient
                - last.gradient
                + space.transposed_product(point.jacobian - last.jacobian, point.y)
            )
            step = point.x - last.x
            secant = np.abs(step * slopes / change[: space.n])
            is_short = (np.abs(step) <= SHORT_STEP * np.maximum(reach, 1.0)).all()
            is_exact = self.options.hessian_approximation == "exact"
            self._secant = np.where(step == 0, self._secant, secant) if is_short or is_exact else inf
            if is_short:
                reach = np.fmin(reach, self._secant)
        if np.maximum(np.abs(slopes) - ROUNDING * terms[: space.n], 0.0) @ reach <= allowed:
            return False
        self.is_falling = True
        return True

    def would_succeed(self, point: Point) -> bool:
        options = self.options
        error = point.optimality_error(point.violation, options.mu_target, options.s_max)
        return error <= self.tol and self.holds_unscaled(point, point.unscaled_violation)

    def remember(self, point: Point) -> None:
        """For each iterate that was accepted outright, as opposed to on trial."""
        self._last_sound = point
        violation = self.form.true_violation(point) if self.form.is_elastic else point.user_violation
        tolerated = self.options.constr_viol_tol
        rank = tolerated if tolerated > violation else violation, point.f
        if rank <= self._best_rank:
            self.best, self._best_rank = point, rank

    def resume(self) -> None:
        """A proposal was refused, and what led to it no longer counts."""
        self.is_acceptable, self.acceptable_run, self.last_acceptable = False, 0, None

    def feasible_point(self) -> Point | None:
        """Of the feasible iterates, the one with the lowest objective."""
        return self.best if self._best_rank[0] <= self.options.constr_viol_tol else None

    def final_point(self, reason: Reason, current: Point) -> Point:
        """The iterate that a run hands in, having ended for this reason at `current`."""
        if reason in DEAD_ENDS or reason is Reason.ACCEPTABLE:
            return self.last_acceptable or current
        if reason not in LIMITS and reason not in STALLS:
            return current
        best, last = self.best, self._last_sound
        if best is None or last is None or best.f <= last.f or not last.has_derivatives():
            return best or current
        # Giving up some feasibility for the objective is progress only if it is nearer to a solution.
        return best if best.has_derivatives() and self._error_at(best) < self._error_at(last) else last

    def _error_at(self, point: Point) -> float:
        return point.optimality_error(point.violation, self.options.mu_target, self.options.s_max)


class Tightening(NamedTuple):
    """How a run is to go on after its proposal was refused. The numbers are factors."""

    relaxation: float = 1.0  # of the bounds
    complementarity: float = 1.0
    drops_damping: bool = False  # the term of section 3.7 that holds back variables with one bound


class Run(Protocol):
    """An algorithm at work on one problem, as the driver sees it."""

    form: StandardForm
    convergence: Convergence
    solver: SymmetricSolver
    mu: float

    def begin(self, start: Start) -> None:
        """Make the first iterate."""

    def count_as_restart(self) -> None:
        """The first iterate follows an earlier attempt's last one, and so is an iteration of its own."""

    def run(self) -> Reason:
        """Iterate to the end. A limit, a stop or a failed evaluation is raised."""

    def resume(self, tightening: Tightening) -> None:
        """Prepare to `run` on from the iterate that it ended at, for one step at least."""

    def original_point(self) -> Point | None:
        """The current iterate in the space of `form`, with its functions' values. None before the first."""
