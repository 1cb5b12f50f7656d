"""The one way in: every face solves through `solve`."""

from collections.abc import Sequence

import numpy as np

from pounce.core.context import SUMMARY, WARNING, Context
from pounce.core.observer import Observer
from pounce.core.outcome import Outcome, Residuals, Solution, WorkingSet
from pounce.core.status import ReturnStatus, SolveAborted
from pounce.driver.attempt import Attempt, ending_for
from pounce.driver.model import Model, checked_model, with_layers
from pounce.driver.strategy import optimize
from pounce.driver.verdict import SUCCESSES, holds_with_all_rows
from pounce.linalg.backends import describe_solver
from pounce.model.nlp import NLP, EvaluationError, Start
from pounce.options import Options


def solve(
    nlp: NLP,
    start: Start,
    options: Options,
    observers: Sequence[Observer] = (),
    *,
    keep_history: bool = False,
    keep_state: bool = False,
    previous: Attempt | None = None,
    working_set: WorkingSet | None = None,
) -> Outcome:
    """Never raises: whatever goes wrong is in the outcome. `previous` is an earlier `Outcome.state`."""
    context = Context(options, observers, keep_history)
    outcome = None
    with np.errstate(all="ignore"):
        try:
            options = _completed(options, nlp).spelled_out()
            if context.wants_summary:
                for line in describe_solver(options).notices:
                    context.notice(WARNING, line)
            model = checked_model(nlp, start, options, context)
            if options.presolve:
                from pounce.driver.presolved import solve_presolved

                outcome = solve_presolved(model, options, context, previous, working_set, _settle)
            else:
                outcome = _settle(model, options, context, previous, working_set)
            if not keep_state:
                outcome.state = None
            if context.steppers and context.run is not None:
                context.status = outcome.status
                context.checkpoint("terminated", context.run)
        except BaseException as error:
            outcome = outcome or _blank_outcome(context)
            outcome.status, outcome.cause, outcome.exception = ending_for(error)
    # These refer back to the context, and would keep the solve's memory until the next collection.
    context.run = context.progress = context.witness = None
    context.statistics.seconds = context.elapsed()
    for observer in observers:
        observer.finished(outcome)
    return outcome


def _blank_outcome(context: Context) -> Outcome:
    return Outcome(ReturnStatus.Internal_Error, statistics=context.statistics, history=context.history)


def _settle(
    model: Model, options: Options, context: Context, previous: Attempt | None, working_set: WorkingSet | None
) -> Outcome:
    outcome = _blank_outcome(context)
    try:
        layered = with_layers(model, options, context)
        if not layered.nlp.n:
            _judge_the_only_point(outcome, layered, options)
            return outcome
        attempt = optimize(layered, options, context, previous, working_set).unless_refuted()
        _conclude(outcome, attempt, context)
        outcome.state = attempt
        if not layered.lacks_rows() or holds_with_all_rows(
            outcome.status, outcome.unscaled.constraint_violation, options
        ):
            return outcome
        if model.lacks_rows():  # presolve's, which falls back on the user's problem
            outcome.status = ReturnStatus.Infeasible_Problem_Detected
        elif context.statistics.iterations >= context.max_iter:
            outcome.status = ReturnStatus.Maximum_Iterations_Exceeded
        else:
            # Dependent derivatives do not make rows agree, and nonlinear ones may agree somewhere else.
            context.notice(SUMMARY, "A row that was taken out is violated; starting again with all rows.")
            return _settle(model, options.replaced(dependency_detector="none"), context, None, working_set)
    except BaseException as error:
        outcome.status, outcome.cause, outcome.exception = ending_for(error)
    return outcome


def _completed(options: Options, nlp: NLP) -> Options:
    """The options, with the defaults that depend on other options."""
    if options.algorithm == "active-set-sqp":
        from pounce.sqp.settings import completed

        return completed(options, nlp)
    if not nlp.has_hessian:
        options = options.replaced(hessian_approximation="limited-memory")
    if options.hessian_approximation == "limited-memory":
        options = options.with_defaults(mu_strategy="adaptive", recalc_y=True)
    if options.warm_start_init_point:
        # As in Ipopt, what the user chose for cold starts holds where a warm start has no choice of its own.
        chosen = [name for name in ("bound_push", "bound_frac") if options.is_set(name)]
        options = options.with_defaults(**{f"warm_start_{name}": getattr(options, name) for name in chosen})
    if options.mehrotra_algorithm:
        options = _for_mehrotra(options)
    return options


def _for_mehrotra(options: Options) -> Options:
    needed = {
        "mu_strategy": "adaptive",
        "mu_oracle": "probing",
        "adaptive_mu_globalization": "never-monotone-mode",
        "corrector_type": "none",
    }
    for name, value in needed.items():
        if options.is_set(name) and getattr(options, name) != value:
            raise SolveAborted(ReturnStatus.Invalid_Option, f"mehrotra_algorithm=yes needs {name}={value}.")
    return options.replaced(**needed).with_defaults(
        accept_every_trial_step=True,
        bound_push=10.0,
        bound_frac=0.2,
        bound_mult_init_val=10.0,
        constr_mult_init_max=0.0,
        alpha_for_y="bound-mult",
        least_square_init_primal=True,
    )


def _conclude(outcome: Outcome, attempt: Attempt, context: Context) -> None:
    outcome.status, outcome.cause, outcome.exception = attempt.ending
    outcome.scaled, outcome.unscaled, outcome.summary = attempt.scaled, attempt.unscaled, context.summary
    outcome.statistics.linear_solver, outcome.working_set = attempt.solver.statistics(), attempt.working_set
    model, solution = attempt.model, attempt.solution
    if outcome.status == ReturnStatus.Invalid_Number_Detected:
        outcome.solution = _without_values(model, solution)
    elif solution is not None and (outcome.exception is None or not model.layers):
        solution = model.undo(solution)
        if model.lacks_rows():
            violation = model.root.violation(solution.g)
            outcome.unscaled = outcome.unscaled._replace(constraint_violation=violation)
        outcome.solution = solution if outcome.exception is not None else _as_returned(attempt, solution)
    if outcome.status not in SUCCESSES:
        from pounce.driver.diagnosis import diagnose

        outcome.diagnosis = diagnose(outcome, attempt)
    if outcome.status == ReturnStatus.Not_Enough_Degrees_Of_Freedom:
        outcome.solution = None  # as in Ipopt, which makes no attempt


def _without_values(model: Model, solution: Solution | None) -> Solution:
    """As in Ipopt, a failed evaluation leaves only the x."""
    user, x = model.root.nlp, model.root.start.x.copy()
    if solution is not None:
        x = model.undo(solution).x
    return Solution(x, np.zeros(user.m), 0.0, np.zeros(user.m), np.zeros(user.n), np.zeros(user.n))


def _as_returned(attempt: Attempt, solution: Solution) -> Solution:
    """Inside the bounds if that is asked for, and with the values of the user's functions at its x."""
    user, x, is_stale = attempt.model.root, solution.x, attempt.has_inexact_values
    if attempt.options.honor_original_bounds:
        x = np.clip(x, *user.variable_bounds())
        is_stale = is_stale or not np.array_equal(x, solution.x)
    if not is_stale:
        return solution
    try:
        return _evaluated(user.nlp, solution._replace(x=x))
    except EvaluationError:
        # The functions are undefined on the bound itself, so the values next to it stand.
        return solution._replace(x=x)


def _evaluated(nlp: NLP, solution: Solution) -> Solution:
    g = np.empty(nlp.m)
    if nlp.m:
        nlp.constraints(solution.x, g)
    objective = nlp.objective(solution.x)
    if not np.isfinite(objective + g.sum()):
        raise EvaluationError("The objective or a constraint is not a number")
    return solution._replace(g=g, objective=objective)


def _judge_the_only_point(outcome: Outcome, model: Model, options: Options) -> None:
    """Every variable is fixed."""
    nothing = np.empty(0)
    solution = _evaluated(model.nlp, Solution(nothing, nothing, 0.0, np.zeros(model.nlp.m), nothing, nothing))
    violation = model.violation(solution.g)
    feasible = violation <= options.constr_viol_tol
    outcome.status = ReturnStatus.Solve_Succeeded if feasible else ReturnStatus.Infeasible_Problem_Detected
    outcome.scaled = outcome.unscaled = Residuals(solution.objective, 0.0, violation, 0.0, 0.0, violation)
    outcome.solution = model.undo(solution)
