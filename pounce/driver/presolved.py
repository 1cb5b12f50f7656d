"""A solve under presolve. Its answer stands only if it holds for the user's problem."""

from collections.abc import Callable
from copy import copy

import numpy as np

from pounce.core.context import SUMMARY, Context
from pounce.core.outcome import Outcome, Solution, WorkingSet
from pounce.core.status import ReturnStatus
from pounce.driver.attempt import Attempt
from pounce.driver.model import Model
from pounce.driver.remedies import IN_PLACE
from pounce.driver.verdict import CONVERGED
from pounce.model.nlp import Start
from pounce.options import Options
from pounce.presolve.pipeline import presolve
from pounce.presolve.tightened import Tightened
from pounce.presolve.verification import verified_residuals

Settle = Callable[[Model, Options, Context, Attempt | None, WorkingSet | None], Outcome]

WARM_MU = 1e-8
_INTERRUPTED = (ReturnStatus.User_Requested_Stop, ReturnStatus.Insufficient_Memory)
# Not the iteration limit, which is also how a run ends when it has stalled.
_FINAL = (*_INTERRUPTED, ReturnStatus.Maximum_CpuTime_Exceeded, ReturnStatus.Maximum_WallTime_Exceeded)


def solve_presolved(
    user: Model,
    options: Options,
    context: Context,
    previous: Attempt | None,
    working_set: WorkingSet | None,
    settle: Settle,
) -> Outcome:
    """`settle` solves a model to the end, and does not raise."""
    layers, bound_hints, wants_penalty = presolve(user.checked(), user.start.x, options, context)
    if not layers and not wants_penalty:
        return settle(user, options, context, previous, working_set)
    model, guess = _provisional(user), working_set
    model.bound_hints = bound_hints
    for layer in layers:
        model = model.wrapped(layer)
        if isinstance(layer, Tightened) and guess and tuple(map(len, guess)) == (layer.n, layer.m):
            guess = layer.working_set(guess)
    chosen = options.replaced(l1_exact_penalty_barrier=True) if wants_penalty else options
    outcome = settle(model, chosen, context, previous, guess)

    if outcome.status == ReturnStatus.Solve_Succeeded and outcome.solution is not None:
        if _holds(outcome, user, options):
            if options.algorithm == "active-set-sqp" and outcome.working_set is None:
                outcome.working_set = _working_set_at(outcome.solution, user, options)
            return outcome
        if _has_iterations_left(context):
            context.notice(
                SUMMARY, "Presolve: the point falls short in the original problem; going on there."
            )
            model = _provisional(user)
            model.start = Start(outcome.solution.x, *outcome.solution[3:])
            outcome = settle(model, _warm(options), context, None, outcome.working_set)
            if outcome.status == ReturnStatus.Solve_Succeeded:
                return outcome
    if outcome.status in _FINAL or outcome.exception is not None:
        return outcome
    if not _has_iterations_left(context):
        # Whatever else the reduced problem's verdict was, it has not been shown for the user's.
        outcome.status, outcome.cause = ReturnStatus.Maximum_Iterations_Exceeded, ""
        return outcome
    context.notice(
        SUMMARY, "Presolve: the reduced problem gave no solution; starting again without presolve."
    )
    again = settle(user, options, context, None, working_set)
    if again.status in CONVERGED or again.status in _INTERRUPTED or again.exception is not None:
        return again
    return outcome if _is_acceptable(outcome, user, options) else again


def _provisional(user: Model) -> Model:
    model = copy(user)
    model.has_fallback = True
    return model


def _holds(outcome: Outcome, user: Model, options: Options) -> bool:
    """If so, the outcome's unscaled residuals become those of the user's problem."""
    solution, attempt = outcome.solution, outcome.state
    assert solution is not None
    if options.honor_original_bounds and attempt is not None:
        solution = attempt.model.undo(attempt.solution)  # the point that converged, before it was moved
    residuals = verified_residuals(user.checked(), user.bounds, solution, outcome.unscaled, options)
    if residuals is not None:
        outcome.unscaled = residuals
    return residuals is not None


def _is_acceptable(outcome: Outcome, user: Model, options: Options) -> bool:
    if outcome.status != ReturnStatus.Solved_To_Acceptable_Level or outcome.solution is None:
        return False
    names = ("tol", "dual_inf_tol", "constr_viol_tol", "compl_inf_tol")
    return _holds(
        outcome, user, options.replaced(**{name: getattr(options, f"acceptable_{name}") for name in names})
    )


def _has_iterations_left(context: Context) -> bool:
    """A new start counts as one."""
    return not context.has_iterate or context.statistics.iterations < context.max_iter


def _warm(options: Options) -> Options:
    mu = max(WARM_MU, options.mu_target)
    return options.replaced(**IN_PLACE, warm_start_entire_iterate=False, mu_init=mu)


def _working_set_at(solution: Solution, user: Model, options: Options) -> WorkingSet:
    """For a problem of which presolve left nothing to solve."""
    from pounce.sqp.working_set import FIXED, codes_at

    (lower, upper), n = user.bounds, user.nlp.n
    multipliers = np.concatenate((solution.mult_x_upper - solution.mult_x_lower, solution.mult_g))
    codes = codes_at(
        np.concatenate((solution.x, solution.g)), multipliers * options.obj_scaling_factor, lower, upper
    )
    codes[lower == upper] = FIXED
    return WorkingSet(codes[:n], codes[n:])
