"""The outcome of a solve. No other code turns a reason or a certificate into a status."""

from math import nan

import numpy as np

from pounce.certificate.optimality import Certificate
from pounce.core.context import SUMMARY, Context
from pounce.core.outcome import IterationRecord, Outcome, Solution
from pounce.core.status import LIMITS, PROPOSALS, RECOVERABLE, STALLS, Ending, Reason, ReturnStatus
from pounce.driver.attempt import Attempt, Grade, ending_for
from pounce.driver.history import History
from pounce.driver.progress import UserView

_OF_GRADE = {
    Grade.UNBOUNDED: ReturnStatus.Diverging_Iterates,
    Grade.UNBOUNDED_ASIDE: ReturnStatus.Diverging_Iterates,
    Grade.SOLVED: ReturnStatus.Solve_Succeeded,
    Grade.ROOT: ReturnStatus.Feasible_Point_Found,
    Grade.ACCEPTABLE: ReturnStatus.Solved_To_Acceptable_Level,
    Grade.LEAST_VIOLATION: ReturnStatus.Infeasible_Problem_Detected,
}
# For a point that proves nothing. No reason leads to a status that makes a claim about the problem.
_OF_REASON = {
    **dict.fromkeys(
        (*PROPOSALS, *STALLS, Reason.NOISE, Reason.TINY_STEP), ReturnStatus.Search_Direction_Becomes_Too_Small
    ),
    **dict.fromkeys((Reason.NO_STEP, Reason.DIVERGING), ReturnStatus.Error_In_Step_Computation),
    **dict.fromkeys(
        (Reason.RESTORATION_CONVERGED, Reason.RESTORATION_FAILED), ReturnStatus.Restoration_Failed
    ),
    **dict.fromkeys((Reason.UNDEFINED, Reason.HALTED), ReturnStatus.Invalid_Number_Detected),
    Reason.ITERATION_LIMIT: ReturnStatus.Maximum_Iterations_Exceeded,
    Reason.CPU_TIME_LIMIT: ReturnStatus.Maximum_CpuTime_Exceeded,
    Reason.WALL_TIME_LIMIT: ReturnStatus.Maximum_WallTime_Exceeded,
    Reason.STOPPED: ReturnStatus.User_Requested_Stop,
    Reason.CALLBACK_RAISED: ReturnStatus.NonIpopt_Exception_Thrown,
    Reason.OUT_OF_MEMORY: ReturnStatus.Insufficient_Memory,
    Reason.INVALID_PROBLEM: ReturnStatus.Invalid_Problem_Definition,
    Reason.INVALID_OPTION: ReturnStatus.Invalid_Option,
    Reason.INVALID_CALL: ReturnStatus.Unrecoverable_Exception,
    Reason.TOO_FEW_DEGREES: ReturnStatus.Not_Enough_Degrees_Of_Freedom,
}
_OF_A_RUN = RECOVERABLE - {Reason.UNDEFINED}
_LIMIT_OPTIONS = {
    Reason.ITERATION_LIMIT: "max_iter",
    Reason.CPU_TIME_LIMIT: "max_cpu_time",
    Reason.WALL_TIME_LIMIT: "max_wall_time",
}


def outcome_of_error(error: BaseException) -> Outcome:
    """For what the user's code raised outside a solve."""
    reason, cause, _ = ending_for(error)
    return Outcome(
        _OF_REASON.get(reason, ReturnStatus.NonIpopt_Exception_Thrown), cause=cause, exception=error
    )


def outcome_of(history: History, context: Context) -> Outcome:
    outcome = Outcome(ReturnStatus.Internal_Error, statistics=context.statistics, history=context.history)
    outcome.summary, answer = context.summary, _answer(history)
    _name_status(outcome, answer, history)
    try:
        if answer is not None:
            _describe(outcome, answer, history, context)
            if len(history.records) > 1 and history.ending is None:
                _show_return(answer, history, context)
            if context.steppers and answer.run is not None:
                context.checkpoint("terminated", answer.run)
    except BaseException as error:
        history.ending = ending_for(error)
        if history.ending.exception is not None:  # a request to stop comes too late to change anything
            _name_status(outcome, answer, history)
    return outcome


def _answer(history: History) -> Attempt | None:
    """The best attempt or, where the solve was interrupted, the one that was under way."""
    if not history.records:
        return None
    return history.last if _is_interrupted(history) and history.last.solution is not None else history.best


def _is_interrupted(history: History) -> bool:
    """By a stop or an error, whose status stands whatever the point is."""
    ending = history.ending
    return ending is not None and ending.reason not in LIMITS and ending.reason not in _OF_A_RUN


def _name_status(outcome: Outcome, answer: Attempt | None, history: History) -> None:
    ending = history.ending
    if answer is not None and answer.grade in _OF_GRADE and not _is_interrupted(history):
        outcome.status = _OF_GRADE[answer.grade]
        if ending is not None and answer.grade > Grade.ROOT:
            outcome.cause = (
                ending.cause or f"{_LIMIT_OPTIONS[ending.reason]} ended the search for a better point."
            )
        elif answer.ending.reason is Reason.NOISE and answer.grade == Grade.ACCEPTABLE:
            outcome.cause = answer.ending.cause
        return
    ending = ending or _failure(history)
    outcome.status = _OF_REASON.get(ending.reason, ReturnStatus.Internal_Error)
    outcome.cause, outcome.exception = ending.cause, ending.exception
    if not ending.cause and answer is not None and answer.certificate is not None:
        outcome.cause = _why_unproven(ending.reason, answer.certificate)


def _failure(history: History) -> Ending:
    """What ended a search that ran out of plans."""
    ending = history.best.ending
    if history.first_ending.reason is Reason.UNDEFINED and not history.records[0].last_iteration:
        return history.first_ending  # the start is still the thing to mend
    if ending.reason in STALLS or ending.reason is Reason.PATTERN_GREW:  # that run was left, and did not fail
        ending = history.last.ending
        return Ending(Reason.NO_STEP, ending.cause) if ending.reason is Reason.UNDEFINED else ending
    return ending


def _why_unproven(reason: Reason, found: Certificate) -> str:
    if reason is Reason.DIVERGING:
        return "A variable passed diverging_iterates_tol, but the objective was not seen to fall without end."
    if reason is Reason.RESTORATION_CONVERGED and not found.is_feasible:
        return "Restoration came to rest where the violation can still fall, or is down to rounding."
    if reason not in PROPOSALS and reason not in STALLS:
        return ""
    errors = found.errors
    return (
        f"No progress is left, at a violation of {found.violation:.1e}, a relative stationarity error of "
        f"{errors.relative_dual:.1e} and an error in the objective of {errors.objective:.1e}."
    )


def _describe(outcome: Outcome, answer: Attempt, history: History, context: Context) -> None:
    model, solution, found, status = answer.model, answer.solution, answer.certificate, outcome.status
    outcome.attempts, outcome.maximizes = history.records_returning(answer), model.sign < 0
    outcome.state = answer
    if answer.run is not None:
        outcome.statistics.linear_solver = answer.run.solver.statistics()
    if status == ReturnStatus.Invalid_Number_Detected:  # as in Ipopt, a failed evaluation leaves only the x
        x, n, m = (solution or model.root.start).x.copy(), model.root.nlp.n, model.root.nlp.m
        outcome.solution = Solution(x, np.zeros(m), 0.0, np.zeros(m), np.zeros(n), np.zeros(n))
    elif solution is not None and found is not None:
        outcome.solution, outcome.objective_error = model.in_users_sense(solution), found.errors.objective
        outcome.scaled, outcome.unscaled = found.scaled, found.unscaled
        if outcome.history and _is_last_iterate(answer, history):
            outcome.history[-1] = outcome.history[-1]._replace(kkt_error=found.scaled.overall)
        if model.sign < 0:
            outcome.unscaled = found.unscaled._replace(objective=outcome.solution.objective)
        if answer.plan.options.algorithm == "active-set-sqp" and outcome.exception is None:
            from pounce.driver.active_set import working_set_of

            outcome.working_set = working_set_of(answer)
        if answer.grade not in (Grade.SOLVED, Grade.ROOT):
            from pounce.driver.diagnosis import diagnose

            outcome.diagnosis = diagnose(status, answer)
    if status == ReturnStatus.Not_Enough_Degrees_Of_Freedom:
        outcome.solution = None  # as in Ipopt, which makes no attempt


def _is_last_iterate(answer: Attempt, history: History) -> bool:
    return history.last.run is not None and history.last.run.original_point() is answer.point


def _show_return(answer: Attempt, history: History, context: Context) -> None:
    """Clients take the log's last row, and the last callback, for the point that is returned."""
    found, statistics = answer.certificate, context.statistics
    if found is None or answer.point is None or answer.grade in (Grade.UNBOUNDED, Grade.UNBOUNDED_ASIDE):
        return
    if answer.grade == Grade.SOLVED and any(each.purpose == "recovery" for each in history.records):
        _mention_a_better_point(found, answer.model.sign, history, context)
    if _is_last_iterate(answer, history) or statistics.iterations >= context.budget.max_iter:
        return
    statistics.iterations += 1
    context.notice(SUMMARY, "Returning to the best point.")
    context.progress = UserView(answer.model, answer.run, answer.point)
    if context.wants_records:
        context.report(
            IterationRecord(
                iteration=statistics.iterations,
                in_restoration=answer.grade == Grade.LEAST_VIOLATION,
                objective=answer.point.user_f,
                inf_pr=answer.point.inf_pr,
                inf_du=found.scaled.dual_infeasibility,
                mu=answer.run.mu,
                d_norm=0.0,
                regularization=0.0,
                alpha_dual=0.0,
                alpha_primal=0.0,
                ls_trials=0,
                step_kind="R",
                constraint_violation=answer.point.unscaled_violation,
                complementarity=found.scaled.complementarity,
                kkt_error=found.scaled.overall,
                info="",
                seconds=context.budget.elapsed(),
                evaluation_seconds=statistics.evaluation_seconds,
            )
        )


def _mention_a_better_point(found: Certificate, sign: float, history: History, context: Context) -> None:
    """A solution is preferred to any point that is none, but the user should know of a better one."""
    feasible = (
        each for each in history.records if each.constraint_violation <= found.options.constr_viol_tol
    )
    least = min((sign * each.objective + each.objective_error for each in feasible), default=nan)
    if found.objective - least > 1e-3 * found.objective_size:
        better = f"an earlier feasible point had objective {sign * least:.7g}"
        context.notice(SUMMARY, f"Recovery: this is a local solution; {better}.")
