"""From the driver's Outcome to a Result."""

import dataclasses
import math

import numpy as np

from pounce.api.result import DerivativeSources, ModelFacts, Result, Status
from pounce.core.outcome import Outcome, Residuals, Solution
from pounce.core.status import ReturnStatus
from pounce.handle.handle import Handle
from pounce.model.nlp import NLP, Start
from pounce.options import Options
from pounce.report.statuses import EXIT_TEXTS

_STATUSES = {
    **{ReturnStatus(status): status for status in Status},
    ReturnStatus.Maximum_WallTime_Exceeded: Status.MAX_TIME,
    ReturnStatus.Not_Enough_Degrees_Of_Freedom: Status.INVALID,
    ReturnStatus.Invalid_Option: Status.INVALID,
}
_UNKNOWN = Residuals(*[math.nan] * len(Residuals._fields))


def untouched(start: Start, m: int) -> Solution:
    """What stands for a solution where the solve gave none."""
    n = len(start.x)
    return Solution(start.x.copy(), np.full(m, np.nan), math.nan, np.zeros(m), np.zeros(n), np.zeros(n))


def result_of(handle: Handle, outcome: Outcome, start: Start, derivatives: str) -> Result:
    nlp, options, statistics = handle.nlp, handle.options, outcome.statistics
    solution = outcome.solution or untouched(start, nlp.m)
    residuals = outcome.scaled if outcome.solution else _UNKNOWN
    equality = nlp.g_lower == nlp.g_upper
    equalities = np.count_nonzero(equality)
    y_eq = solution.mult_g[equality] if equalities else None
    y_ineq = np.abs(solution.mult_g[~equality]) if equalities < nlp.m else None
    has_lower = np.count_nonzero(nlp.x_lower > options.nlp_lower_bound_inf)
    has_upper = np.count_nonzero(nlp.x_upper < options.nlp_upper_bound_inf)
    sources = _sources(nlp, options, derivatives, y_eq is not None, y_ineq is not None)
    nonzeros = (0, 0)
    if outcome.summary is not None:
        hessian = 0 if sources.hessian == "lbfgs" else len(nlp.hessian_structure()[0])
        nonzeros = len(nlp.jacobian_structure()[0]), hessian
    return Result(
        status=_status(nlp, outcome),
        return_status=outcome.status,
        message="\n".join(filter(None, (EXIT_TEXTS[outcome.status], outcome.cause, *outcome.diagnosis))),
        x=solution.x.copy(),
        objective=float(solution.objective),
        g=solution.g.copy(),
        mult_g=solution.mult_g.copy(),
        y_eq=y_eq,
        y_ineq=y_ineq,
        z_lower=solution.mult_x_lower.copy() if has_lower else None,
        z_upper=solution.mult_x_upper.copy() if has_upper else None,
        kkt_error=residuals.overall,
        dual_infeasibility=residuals.dual_infeasibility,
        primal_infeasibility=residuals.constraint_violation,
        complementarity=residuals.complementarity,
        constraint_violation=residuals.constraint_violation,
        n_iter=statistics.iterations,
        nfev=statistics.objective_evaluations,
        njev=statistics.gradient_evaluations,
        nhev=statistics.hessian_evaluations,
        solve_time=statistics.seconds,
        linear_solver=outcome.summary.linear_solver if outcome.summary else "n/a",
        derivative_sources=sources,
        working_set=outcome.working_set,
        objective_error=outcome.objective_error,
        attempts=outcome.attempts,
        _outcome=outcome if outcome.state is None else dataclasses.replace(outcome, state=None),
        _model=ModelFacts(nlp, options, nonzeros),
        _started_ns=handle.started_ns,
    )


def _status(nlp: NLP, outcome: Outcome) -> Status:
    status = _STATUSES.get(outcome.status, Status.NUMERICAL_ERROR)
    if outcome.status is ReturnStatus.Invalid_Problem_Definition:
        crossed = (nlp.x_lower > nlp.x_upper).any() or (nlp.g_lower > nlp.g_upper).any()
        return Status.INFEASIBLE if crossed else status
    return status


def _sources(
    nlp: NLP, options: Options, given: str, equalities: bool, inequalities: bool
) -> DerivativeSources:
    jacobian = given if options.jacobian_approximation == "exact" else "finite-diff"
    return DerivativeSources(
        gradient=given if options.gradient_approximation == "exact" else "finite-diff",
        eq_jacobian=jacobian if equalities else "n/a",
        ineq_jacobian=jacobian if inequalities else "n/a",
        hessian=given if nlp.has_hessian and options.hessian_approximation == "exact" else "lbfgs",
    )
