"""Going on from a point that a run proposed and the judge found wanting."""

from pounce.certificate.optimality import Certificate
from pounce.core.status import PROPOSALS, Reason
from pounce.driver.attempt import Attempt, Grade, Plan
from pounce.driver.history import History
from pounce.ipm.watch import Allowance
from pounce.model.convergence import Tightening, objective_tolerance

# Iterations in which the error has to halve: for a point that is a solution already, for any other, and for a
# quasi-Newton method, whose error falls erratically.
POLISH_LIMIT, STALL_LIMIT, QUASI_NEWTON_LIMIT = 3, 15, 1000
# Tighter bounds can change the active set, and then the run needs as long as any to find its way.
AFTER_TIGHTENING = Allowance(100)
MARGIN = 0.01  # the share of a tolerance to aim for, since the estimates are only of first order


def refinement(history: History) -> Plan | None:
    last, found = history.last, history.last.certificate
    if found is None or found.shortfall_from_aim <= 1 or last.run is None:
        return None
    if last.ending.reason not in PROPOSALS or _has_hidden_violation(last, found):
        return None
    if last.ending.reason is Reason.ACCEPTABLE and last.grade <= Grade.ACCEPTABLE:
        return None
    is_polish, is_exact = history.best.grade == Grade.SOLVED, found.options.hessian_approximation == "exact"
    limit = POLISH_LIMIT if is_polish else STALL_LIMIT if is_exact else QUASI_NEWTON_LIMIT
    if (idle := _iterations_without_progress(history.errors)) >= limit:
        return None
    tightening, allowance, notices = _tightening(found), None, []
    if is_polish:
        allowance = Allowance(limit, limit - idle - 1)
    elif min(tightening.relaxation, tightening.complementarity) < 1:
        allowance = AFTER_TIGHTENING
    if found.objective_error > objective_tolerance(found.options.tol) and last.plan.tightening is None:
        notices.append(f"Refinement: the objective may be off by {found.errors.objective:.1e}; going on.")
    action = "going on from the same point"
    return Plan(*last.plan[:3], "refinement", action, tuple(notices), allowance, last, tightening)


def _has_hidden_violation(attempt: Attempt, found: Certificate) -> bool:
    """Of constraints that the run's own problem leaves out or softens, which no further step would mend."""
    form, point = attempt.run.form, attempt.point
    if form.is_elastic:
        return form.elastic_violation(point) > min(found.options.l1_slack_tol, found.options.constr_viol_tol)
    return attempt.model.lacks_rows() and not found.is_feasible


def _iterations_without_progress(errors: list[tuple[int, float]]) -> int:
    mark, least = errors[0]
    for iteration, error in errors:
        if error < least / 2:
            mark, least = iteration, error
    return errors[-1][0] - mark


def _tightening(found: Certificate) -> Tightening:
    """Each source of error that is too large is cut to a small share of its tolerance."""
    errors, options = found.errors, found.options
    relaxation = complementarity = 1.0
    allowed = objective_tolerance(options.tol) * found.objective_size
    if found.objective_error * found.objective_size > allowed:
        if errors.objective_from_relaxation > MARGIN * allowed:
            relaxation = MARGIN * allowed / errors.objective_from_relaxation
        if errors.objective_from_slack > 10 * MARGIN * allowed:
            complementarity = 10 * MARGIN * allowed / errors.objective_from_slack
    # The run's own test has passed, so any other error comes from the way back to the user's problem: from a
    # point that relaxed bounds have moved, or from multipliers that the barrier and its damping have shifted.
    miss = max(
        errors.scaled_overall / options.tol,
        found.violation / options.constr_viol_tol,
        errors.complementarity / options.compl_inf_tol,
    )
    is_off_bounds = max(errors.scaled_violation, found.scaled.complementarity) > options.tol
    is_moved = options.honor_original_bounds or is_off_bounds or not found.is_feasible
    if miss > 1:
        complementarity = min(complementarity, 0.1)
        relaxation = min(relaxation, MARGIN / miss) if is_moved else relaxation
    return Tightening(relaxation, complementarity, miss > 1 or options.mu_target > 0)
