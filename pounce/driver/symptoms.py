"""What the way that a run ended says of its trouble, and so which remedies to try."""

import numpy as np

from pounce.certificate.linear_conflict import is_linear_conflict
from pounce.core.status import DEAD_ENDS, Reason
from pounce.driver import remedies
from pounce.driver.attempt import Attempt, Grade
from pounce.driver.history import History
from pounce.driver.remedies import Remedy
from pounce.options import Options

DOMAIN_CUT_BACKS = 10  # so many undefined trial points mean that the solution is at the domain's edge
FAINT = 1e-6  # derivatives this small make any violation look like the least
_ACCEPTABLE_LEVEL = ("tol", "dual_inf_tol", "constr_viol_tol", "compl_inf_tol")
_COMPLAINTS = {
    Reason.CONVERGED: "the point does not hold in the user's terms",
    Reason.ACCEPTABLE: "the point is only acceptable",
    Reason.RESTORATION_CONVERGED: "the point is locally infeasible",
    Reason.RESTORATION_FAILED: "restoration failed",
    Reason.DIVERGING: "the iterates diverge",
    Reason.UNDEFINED: "a derivative is undefined",
    Reason.STALLED: "the run has stalled",
    Reason.CREEPING: "the run has stalled",
}
_BY_REASON = {
    Reason.STALLED: remedies.STALLED,
    Reason.CREEPING: remedies.CREEPING,
    Reason.DIVERGING: remedies.DIVERGED,
}


def complaint_of(attempt: Attempt) -> str:
    reason = {Grade.ACCEPTABLE: Reason.ACCEPTABLE, Grade.LEAST_VIOLATION: Reason.RESTORATION_CONVERGED}
    return _COMPLAINTS.get(reason.get(attempt.grade, attempt.ending.reason), "no step was found")


def remedies_for(first: Attempt, history: History) -> list[Remedy]:
    """In the order in which to try them. None, where the ending is to stand."""
    reason, run = first.ending.reason, first.run
    if reason is Reason.UNDEFINED and first.plan.tightening is None:
        # Only at the start itself: clients count on a later failure to be final.
        is_at_start = run.form.has_had_values and run.step is None
        return list(remedies.UNDEFINED_START) if is_at_start else []
    if reason is Reason.NOISE:
        return []
    if history.best.grade == Grade.ACCEPTABLE:
        if _has_loosened_acceptable_level(first.plan.options):
            return []
        usual = remedies.ONLY_ACCEPTABLE
    else:
        usual = _BY_REASON.get(
            reason, remedies.DEAD_END if history.has_feasible_point else remedies.NOT_FEASIBLE
        )
    urgent = _urgent_for(first, history.has_feasible_point)
    is_stuck = first.grade == Grade.LEAST_VIOLATION and not history.has_feasible_point
    if is_stuck and remedies.SCALE_UP not in urgent and is_linear_conflict(first.model.root, first.solution):
        return []  # no other start can help
    return [
        each for each in (*urgent, *(each for each in usual if each not in urgent)) if _applies(each, first)
    ]


def _has_loosened_acceptable_level(options: Options) -> bool:
    """Such a user wants the solve to end there."""
    names = (f"acceptable_{name}" for name in _ACCEPTABLE_LEVEL)
    is_looser = any(getattr(options, name) > getattr(Options, name) for name in names)
    return is_looser or 0 < options.acceptable_iter < Options.acceptable_iter


def _applies(remedy: Remedy, first: Attempt) -> bool:
    options, settings, space = first.plan.options, remedy.settings, first.run.form.space
    # A tolerance that is written out at its default is no choice.
    is_usual = options.bound_relax_factor == Options.bound_relax_factor
    if any(options.is_set(name) and not (name == "bound_relax_factor" and is_usual) for name in settings):
        return False
    if remedy.penalized and options.mu_target:  # the elastic form has another barrier problem
        return False
    if settings and all(getattr(options, name) == value for name, value in settings.items()):
        return False
    return not (
        (remedy in remedies.FOR_ROWS and not space.m) or (remedy in remedies.FOR_BOUNDS and not space.bounds)
    )


def _urgent_for(first: Attempt, has_feasible_point: bool) -> tuple[Remedy, ...]:
    """The remedy for a cause that can be read off the first run."""
    form, point = first.run.form, first.point
    if has_feasible_point or point is None:
        is_harmed = first.run.cut_backs > DOMAIN_CUT_BACKS or form.relaxation < 1
        return (remedies.EXACT_BOUNDS,) if is_harmed else ()
    # Restoration's proximity term, or its absolute tolerance, has stopped it on the way to a distant set.
    is_far = first.grade == Grade.VIOLATED and first.ending.reason in DEAD_ENDS
    if first.plan.options.nlp_scaling_method == "gradient-based" and _has_a_faint_violated_row(first):
        return (remedies.SCALE_UP, remedies.PROJECT)
    if is_far:
        return (remedies.PROJECT,)
    # A variable of the rows that never moved began on a ridge, where its derivatives vanish.
    unmoved = form.user_x(point) == first.plan.start.x
    return (remedies.STEP_OFF,) if unmoved[form.space.jacobian_column].any() else ()


def _has_a_faint_violated_row(attempt: Attempt) -> bool:
    """One whose derivatives are all tiny, at the start as at the end, and so by no accident."""
    point, space = attempt.point, attempt.run.form.space
    assert point is not None
    sizes = np.zeros(space.m)
    np.maximum.at(sizes, space.jacobian_row, np.abs(attempt.model.derivatives(attempt.plan.start.x)[1]))
    is_faint = (sizes > 0) & (sizes < FAINT)
    np.maximum.at(sizes, space.jacobian_row, np.abs(point.jacobian))
    is_violated = np.abs(attempt.model.excess(point.g)) > attempt.plan.options.constr_viol_tol
    return bool((is_faint & (sizes < FAINT) & is_violated).any())
