"""Which attempts a solve makes, and which of them is its answer."""

import numpy as np

from pounce.core.context import SUMMARY, Context
from pounce.core.outcome import WorkingSet
from pounce.core.status import ReturnStatus, SolveAborted
from pounce.driver.attempt import Attempt, Ending
from pounce.driver.model import Model
from pounce.driver.verdict import DEAD_ENDS, SUCCESSES
from pounce.ipm.watch import Watch
from pounce.options import Options

# Iterations without progress, after which Ipopt's path is left. Runs that end well idle for up to 350.
PATIENCE = 400
UNWATCHED, SUSPECT_AFTER = 30, 100
_OF_A_LOW_PENALTY = (ReturnStatus.Infeasible_Problem_Detected, ReturnStatus.Diverging_Iterates)
_UNFINISHED = DEAD_ENDS | {ReturnStatus.Maximum_Iterations_Exceeded}


def optimize(
    model: Model, options: Options, context: Context, previous: Attempt | None, working_set: WorkingSet | None
) -> Attempt:
    overdetermined = model.nlp.m > model.nlp.n and model.equality_count() > model.nlp.n
    wants_penalty = options.l1_exact_penalty_barrier or options.l1_fallback_on_restoration_failure
    if overdetermined and not (options.recovery or wants_penalty):
        raise _too_few_degrees(model)
    if options.algorithm == "active-set-sqp":
        from pounce.driver.active_set import ActiveSetAttempt

        attempt: Attempt = ActiveSetAttempt(model, options, context, previous, working_set).perform()
    elif options.l1_exact_penalty_barrier and model.equality_count():
        attempt = _confirmed(_with_penalty(model, options, context), model, options, context)
    else:
        attempt = _interior_point(model, options, context, previous)
    inconsistent = attempt.scaled.constraint_violation > options.acceptable_tol
    if overdetermined and inconsistent and attempt.ending.status in DEAD_ENDS:
        refusal = _too_few_degrees(model)
        attempt.ending = Ending(refusal.status, refusal.cause)
    return attempt


def _interior_point(model: Model, options: Options, context: Context, previous: Attempt | None) -> Attempt:
    attempt = Attempt(model, model.start, options, context, previous)
    if options.recovery:
        # Most solves are over before there is anything to watch.
        attempt.run.watch, attempt.run.watched_from = Watch(PATIENCE, options.constr_viol_tol), UNWATCHED
    if attempt.perform().ending.status in SUCCESSES:
        return attempt

    from pounce.driver.recovery import Recovery
    from pounce.driver.symptoms import needs_recovery
    from pounce.driver.unbounded import falls_without_bound

    # A run that a low max_iter cut short gives no reason to evaluate the model far from its iterates.
    suspect = attempt.ending.status in DEAD_ENDS or context.statistics.iterations >= SUSPECT_AFTER
    if suspect and attempt.ending.status in _UNFINISHED and falls_without_bound(model, attempt):
        attempt.ending = Ending(ReturnStatus.Diverging_Iterates)
        return attempt
    falls_back = options.l1_fallback_on_restoration_failure and model.equality_count()
    if (
        falls_back
        and attempt.ending.status in _UNFINISHED
        and context.statistics.iterations < context.max_iter
    ):
        context.notice(SUMMARY, "Penalty: the ordinary solve failed; falling back on the penalty form.")
        retry = _with_penalty(model, options, context)
        if retry.ending.status == ReturnStatus.Solve_Succeeded or retry.was_interrupted():
            return retry
    if options.recovery and not model.has_fallback and needs_recovery(attempt):
        return Recovery(model, attempt, options, context).run()
    return attempt


def _with_penalty(model: Model, options: Options, context: Context) -> Attempt:
    from pounce.driver.penalty import equality_rows, solve_with_penalty

    rows = equality_rows(model)
    return solve_with_penalty(model, model.start, options, context, rows, np.ones(len(rows)))


def _confirmed(attempt: Attempt, model: Model, options: Options, context: Context) -> Attempt:
    """Rows that stay violated at the highest penalty may only need a higher one: the plain method tells."""
    doubtful = attempt.ending.status in _OF_A_LOW_PENALTY and not attempt.saw_feasible_point
    most = min(2 * context.statistics.iterations, context.max_iter - context.statistics.iterations) - 1
    if not doubtful or not options.recovery or options.is_set("l1_penalty_max") or most < 1:
        return attempt
    context.notice(SUMMARY, "Recovery: the penalty may be too low; taking the rows as they are.")
    check = Attempt(model, model.start, options, context)
    check.run.watch = watch = Watch(PATIENCE, options.constr_viol_tol, to_feasibility=most)
    check.perform()
    return (
        check if check.was_interrupted() or (check.saw_feasible_point and not watch.has_stalled) else attempt
    )


def _too_few_degrees(model: Model) -> SolveAborted:
    return SolveAborted(
        ReturnStatus.Not_Enough_Degrees_Of_Freedom,
        f"There are {model.equality_count()} equality constraints but only {model.nlp.n} free variables.",
    )
