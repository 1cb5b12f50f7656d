"""What the way that a run ended says of its trouble, and so which remedies to try."""

import numpy as np

from pounce.core.status import ReturnStatus
from pounce.driver import remedies
from pounce.driver.attempt import Attempt
from pounce.driver.remedies import Remedy
from pounce.driver.unbounded import is_feasible
from pounce.driver.verdict import DEAD_ENDS, LIMITS
from pounce.model.nlp import EvaluationError

DOMAIN_CUT_BACKS = 10  # so many undefined trial points mean that the solution is at the domain's edge
FAINT = 1e-6  # derivatives this small make any violation look like the least
_ACCEPTABLE_LEVEL = ("tol", "iter", "dual_inf_tol", "constr_viol_tol", "compl_inf_tol", "obj_change_tol")


def needs_recovery(attempt: Attempt) -> bool:
    status, options = attempt.ending.status, attempt.options
    if status == ReturnStatus.Invalid_Number_Detected:
        # Only at the start itself: clients count on a later failure to be final.
        return attempt.form.has_had_values and attempt.run.step is None
    if status == ReturnStatus.Diverging_Iterates:
        return attempt.solution is not None and not is_feasible(attempt.model, attempt.solution.x)
    if status == ReturnStatus.Solved_To_Acceptable_Level:
        if _is_at_noise_floor(attempt):
            return False
        # A user who has defined the acceptable level accepts it.
        return not any(options.is_set(f"acceptable_{name}") for name in _ACCEPTABLE_LEVEL)
    return status in DEAD_ENDS or has_stalled(attempt)


def plan_for(first: Attempt) -> tuple[Remedy, ...]:
    status = first.ending.status
    if status == ReturnStatus.Invalid_Number_Detected:
        return remedies.UNDEFINED_START
    if status == ReturnStatus.Solved_To_Acceptable_Level:
        return remedies.ONLY_ACCEPTABLE
    if has_stalled(first):
        return remedies.CREEPING if first.run.watch.is_creeping else remedies.STALLED
    if status == ReturnStatus.Diverging_Iterates:
        return remedies.DIVERGED
    return remedies.DEAD_END if first.saw_feasible_point else remedies.NOT_FEASIBLE


def urgent_for(first: Attempt) -> tuple[Remedy, ...]:
    """The remedy for a cause that can be read off the first run."""
    if first.saw_feasible_point:
        return (remedies.EXACT_BOUNDS,) if first.run.cut_backs > DOMAIN_CUT_BACKS else ()
    if first.solution is None or first.ending.status == ReturnStatus.Invalid_Number_Detected:
        return ()
    if first.options.nlp_scaling_method == "gradient-based" and _has_a_faint_violated_row(first):
        return (remedies.SCALE_UP,)
    # A variable of the rows that never moved began on a ridge, where its derivatives vanish.
    unmoved = first.solution.x == first.start.x
    return (remedies.STEP_OFF,) if unmoved[first.form.space.jacobian_column].any() else ()


def _has_a_faint_violated_row(attempt: Attempt) -> bool:
    """One whose derivatives are all tiny, at the start as at the end, and so by no accident."""
    point, space = attempt.point, attempt.form.space
    assert point is not None
    at_start, sizes = np.empty(space.jacobian_count), np.zeros(space.m)
    try:
        attempt.model.nlp.jacobian(attempt.start.x, at_start)
    except EvaluationError:
        return False
    np.maximum.at(sizes, space.jacobian_row, np.abs(at_start))
    is_faint = (sizes > 0) & (sizes < FAINT)
    np.maximum.at(sizes, space.jacobian_row, np.abs(point.jacobian))
    excess = np.maximum(space.g_lower - point.g, point.g - space.g_upper)
    return bool((is_faint & (sizes < FAINT) & (excess > attempt.options.constr_viol_tol)).any())


def has_stalled(attempt: Attempt) -> bool:
    watch = attempt.run.watch
    return watch is not None and watch.has_stalled and attempt.ending.status in LIMITS


def is_final(attempt: Attempt) -> bool:
    status = attempt.ending.status
    at_limit = status in LIMITS and not has_stalled(attempt)
    solved = status == ReturnStatus.Solve_Succeeded or _is_at_noise_floor(attempt)
    return solved or at_limit or attempt.was_interrupted()


def _is_at_noise_floor(attempt: Attempt) -> bool:
    """Only an observer that knows the derivatives' error gives a cause for an acceptable point."""
    return attempt.ending.status == ReturnStatus.Solved_To_Acceptable_Level and bool(attempt.ending.cause)
