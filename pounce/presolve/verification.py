"""Whether a solution that came back through presolve is one of the user's problem."""

import numpy as np

from pounce.core.arrays import Floats, largest
from pounce.core.outcome import Residuals, Solution
from pounce.model.convergence import USER_TOL_AT_STALL, USER_TOL_FACTOR
from pounce.model.nlp import NLP, EvaluationError
from pounce.model.optimality import derivative_terms
from pounce.options import Options


def verified_residuals(
    nlp: NLP, bounds: tuple[Floats, Floats], solution: Solution, reduced: Residuals, options: Options
) -> Residuals | None:
    """The unscaled residuals in `nlp`, or None if they would not pass for convergence.

    `reduced` are those with which the presolved problem converged. Comparisons are written so that NaN fails.
    """
    (lower, upper), n = bounds, nlp.n
    try:
        pull, terms = derivative_terms(nlp, solution.x, solution.mult_g)
    except EvaluationError:
        return None
    is_free = lower[:n] < upper[:n]
    columns = nlp.jacobian_structure()[1]
    gradient = pull - np.bincount(columns, terms, n)
    size = max(1.0, largest(gradient[is_free]), largest(terms[is_free[columns]]))
    dual = largest((pull - solution.mult_x_lower + solution.mult_x_upper)[is_free])
    allowed = max(USER_TOL_FACTOR * options.tol * size, 2 * reduced.dual_infeasibility)
    if not options.is_set("dual_inf_tol"):
        allowed = min(allowed, max(USER_TOL_FACTOR * options.tol, USER_TOL_AT_STALL) * size)

    values, sign = np.concatenate((solution.x, solution.g)), np.sign(options.obj_scaling_factor)
    rooms = np.stack((values - lower, upper - values))
    outside = np.maximum(-rooms.min(axis=0), 0.0)
    on_lower = np.concatenate((sign * solution.mult_x_lower, np.maximum(-sign * solution.mult_g, 0.0)))
    on_upper = np.concatenate((sign * solution.mult_x_upper, np.maximum(sign * solution.mult_g, 0.0)))
    # A multiplier on a bound that is not there counts at its own size.
    products = np.stack((on_lower, on_upper)) * np.where(np.isinf(rooms), 1.0, np.maximum(rooms, 0.0))
    complementarity = max(largest(products[:, lower < upper]) - options.mu_target, 0.0)

    violation = largest(outside[n:])
    holds = (
        dual <= min(allowed, options.dual_inf_tol)
        and largest(outside) <= max(options.constr_viol_tol, reduced.bound_violation)
        and complementarity <= max(options.compl_inf_tol, 2 * reduced.complementarity)
    )
    if not holds:
        return None
    overall = max(dual, violation, complementarity)
    return Residuals(solution.objective, dual, violation, largest(outside[:n]), complementarity, overall)
