"""Further solves with the same matrix that bend a rejected or improvable step."""

from typing import TYPE_CHECKING

from pounce.ipm.move import Move, complementarity_after
from pounce.ipm.newton import StepFailure
from pounce.model.space import Point, Step

if TYPE_CHECKING:
    from pounce.ipm.line_search import LineSearch


def second_order(search: "LineSearch", rejected: Point, alpha: float) -> Move | None:
    """Second-order corrections (section 2.4) for a first trial point that was no more feasible."""
    method, options = search.method, search.options
    if not method.space.m:
        return None
    rhs = method.kkt.newton_rhs(method.mu, options.kappa_d)
    dual_residual = rhs.w.copy()
    trial, length = rejected, alpha
    for _ in range(options.max_soc):
        rhs.y[:] = length * rhs.y - trial.r  # eq. (27)
        if options.soc_method == 1:
            rhs.w[:] = length * dual_residual
        try:
            step = method.solve(rhs)
        except StepFailure:
            return None
        length, theta = step.primal_limit, trial.theta
        corrected = search.trial(step, length)
        if corrected is None:
            return None
        if search.accepts(corrected, alpha):
            return Move(corrected, step, length, True)
        if corrected.theta > options.kappa_soc * theta:
            return None
        trial = corrected
    return None


def corrector(search: "LineSearch", step: Step) -> Move | None:
    """A step that also allows for the complementarity's second-order term, if it lowers the mean."""
    method, options = search.method, search.options
    point, space = method.point, method.space
    if (
        not space.bounds
        or (options.skip_corr_if_neg_curv and method.report.regularization)
        or (options.skip_corr_in_monotone_mode and not method.barrier.free)
    ):
        return None
    rhs = method.kkt.newton_rhs(method.mu, options.kappa_d)
    try:
        predictor = method.affine_step() if options.corrector_type == "affine" else step
        rhs.z[:] -= space.distance_change(predictor) * predictor.z
        corrected = method.solve(rhs)
    except StepFailure:
        return None
    alpha = corrected.primal_limit
    mean = complementarity_after(point, corrected).mean()
    if not mean <= options.corrector_compl_avrg_red_fact * point.mean_complementarity():
        return None
    trial = search.trial(corrected, alpha)
    if trial is None or not search.accepts(trial, step.primal_limit):
        return None
    method.report.info += "C"
    return Move(trial, corrected, alpha)
