"""Which attempts a solve makes, and in what order.

Each generator is resumed only while the problem is not settled, and finds in `history` how its plan went.
"""

from collections.abc import Iterator

from pounce.core.context import Context
from pounce.core.outcome import WorkingSet
from pounce.core.status import DEAD_ENDS, PROPOSALS, Reason, SolveAborted
from pounce.driver.attempt import Attempt, Grade, Plan
from pounce.driver.history import History
from pounce.ipm.start import in_place
from pounce.ipm.watch import Allowance
from pounce.model.problem import Model, with_layers

# Ipopt's path is left after 400 iterations without progress: runs that end well idle for up to 350. Most
# solves are over within 30, before there is anything to watch.
FIRST_RUN = Allowance(400, unwatched=30)
WARM_MU = 1e-8  # to go on from the solution of the presolved problem


def plans_for(
    problem: Model,
    history: History,
    context: Context,
    previous: Attempt | None,
    working_set: WorkingSet | None,
) -> Iterator[Plan]:
    options, purpose = problem.options, "restart" if history.records else "first"
    action = "starting again with a larger sparsity pattern" if history.records else ""
    plan = Plan(problem, problem.start, options, purpose, action, previous=previous, working_set=working_set)
    if options.presolve:
        count = len(history.records)
        yield from _presolved(plan, history, context)
        if len(history.records) > count:
            plan = _again(
                plan, "Presolve: the reduced problem gave no solution", "starting again without presolve"
            )
    first = _layered(plan, context)
    for each in _with_recovery(first, history, context):
        yield each
        # Dependent derivatives do not make rows agree, and nonlinear ones may agree somewhere else.
        if first.model.lacks_rows() and _misses_a_constraint(history.last):
            plan = _again(plan, "A row that was taken out is violated", "starting again with all rows")
            plan = plan._replace(options=options.replaced(dependency_detector="none"))
            yield from _with_recovery(_layered(plan, context), history, context)
            return


def _again(plan: Plan, complaint: str, action: str) -> Plan:
    return plan._replace(
        purpose="restart", action=action, notices=(f"{complaint}; {action}.",), previous=None
    )


def _layered(plan: Plan, context: Context) -> Plan:
    model = with_layers(plan.model, plan.options, context)
    return plan if model is plan.model else plan._replace(model=model, start=model.start)


def _misses_a_constraint(attempt: Attempt) -> bool:
    found, reason = attempt.certificate, attempt.ending.reason
    has_ended_well = reason in PROPOSALS or reason is Reason.DIVERGING
    return has_ended_well and found is not None and found.scaled.constraint_violation > found.options.tol


def _presolved(plan: Plan, history: History, context: Context) -> Iterator[Plan]:
    """These get no recovery: if they fail, the user's own problem is solved."""
    from pounce.presolve.pipeline import presolve
    from pounce.presolve.tightened import Tightened

    problem, options, guess = plan.model, plan.options, plan.working_set
    layers, bound_hints, wants_penalty = presolve(problem.checked(), problem.start.x, options, context)
    model = problem
    for layer in layers:
        model = model.wrapped(layer)
        if isinstance(layer, Tightened) and guess and tuple(map(len, guess)) == (layer.n, layer.m):
            guess = layer.working_set(guess)
    if not (layers or wants_penalty):
        return
    reduced = plan._replace(model=model, start=model.start, working_set=guess, bound_hints=bound_hints)
    chosen = options.replaced(l1_exact_penalty_barrier=True) if wants_penalty else options
    reduced = _layered(reduced._replace(options=chosen, purpose="presolve"), context)
    if _refusal(reduced) is None:
        yield from _by_chosen_method(reduced, history, context)
        has_converged = history.last.ending.reason is Reason.CONVERGED or history.last.plan.tightening
        if has_converged and (solution := history.last.solution):
            onward = _again(plan, "Presolve: the point falls short in the original problem", "going on there")
            onward = _layered(onward, context)
            warm = in_place(options, max(WARM_MU, options.mu_target))
            onward = onward._replace(start=onward.model.start_at(solution), options=warm, working_set=None)
            yield from _by_chosen_method(onward, history, context)


def _with_recovery(plan: Plan, history: History, context: Context) -> Iterator[Plan]:
    if refusal := _refusal(plan):
        raise refusal
    model, options = plan.model, plan.options
    yield from _by_chosen_method(plan, history, context)
    first = history.last
    if first.run is not None and options.algorithm != "active-set-sqp" and not first.run.form.is_elastic:
        if options.l1_fallback_on_restoration_failure and model.equality_count():
            from pounce.driver.penalty import penalty_as_fallback

            yield from penalty_as_fallback(plan, history)
        if options.recovery:
            from pounce.driver.recovery import Recovery

            yield from Recovery(first, history, context).plans()
    found, reason = history.best.certificate, history.best.ending.reason
    is_inconsistent = found is not None and found.scaled.constraint_violation > options.acceptable_tol
    is_stuck = reason in DEAD_ENDS or history.best.grade == Grade.LEAST_VIOLATION
    if is_inconsistent and is_stuck and (refusal := _refusal(plan, at_once=False)):
        raise refusal


def _by_chosen_method(plan: Plan, history: History, context: Context) -> Iterator[Plan]:
    options = plan.options
    if options.algorithm == "active-set-sqp":
        from pounce.driver.active_set import with_entire_iterate

        yield with_entire_iterate(plan)
    elif options.l1_exact_penalty_barrier and plan.model.nlp.n and plan.model.equality_count():
        from pounce.driver.penalty import penalty_as_method

        yield from penalty_as_method(plan, history, context, FIRST_RUN)
    else:
        yield Plan(*plan[:6], FIRST_RUN, *plan[7:]) if options.recovery else plan


def _refusal(plan: Plan, at_once: bool = True) -> SolveAborted | None:
    """More equalities than variables are tried only by the methods that can cope with them."""
    model, options, n = plan.model, plan.options, plan.model.nlp.n
    if not 0 < n < model.nlp.m or (count := model.equality_count()) <= n:
        return None
    if at_once and (
        options.recovery or options.l1_exact_penalty_barrier or options.l1_fallback_on_restoration_failure
    ):
        return None
    cause = f"There are {count} equality constraints but only {n} free variables."
    return SolveAborted(Reason.TOO_FEW_DEGREES, cause)
