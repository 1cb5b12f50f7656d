"""One run of an algorithm, from its plan to the judged point in the user's terms."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, nan
from traceback import walk_tb
from typing import Any, NamedTuple

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.context import SUMMARY, Context
from pounce.core.observer import Observer
from pounce.core.outcome import Solution, WorkingSet
from pounce.core.status import DEAD_ENDS, LIMITS, PROPOSALS, RECOVERABLE, STALLS, Ending, Reason, SolveAborted
from pounce.driver.judge import Certificate, Grade, judge
from pounce.driver.progress import UserView
from pounce.ipm.main_phase import interior_point
from pounce.ipm.watch import Allowance
from pounce.model.convergence import Tightening
from pounce.model.nlp import NLP, EvaluationError, PatternGrew, Start
from pounce.model.problem import Model
from pounce.model.scaling import Scaling
from pounce.model.space import Point
from pounce.options import Options

_OWN_CODE = ("pounce.model.", "pounce.presolve.", "pounce.report.")
_FINISHED = PROPOSALS | DEAD_ENDS
_OF_RESTORATION = (Reason.RESTORATION_CONVERGED, Reason.RESTORATION_FAILED)


class Plan(NamedTuple):
    model: Model
    start: Start
    options: Options
    purpose: str  # this and `action` are for the list of attempts
    action: str = ""
    notices: tuple[str, ...] = ()
    allowance: Allowance | None = None  # None: only the user's limits end it
    previous: "Attempt | None" = None  # lends its analysis or, with a `tightening`, goes on
    tightening: Tightening | None = None
    scaling: Scaling | None = None
    working_set: WorkingSet | None = None
    bound_hints: Floats | None = None


@dataclass(slots=True)
class Attempt:
    """A kept attempt is an `Outcome.state`. One that failed before its first iterate has only an ending."""

    plan: Plan
    ending: Ending
    iterations: tuple[int, int]  # its first and its last
    run: Any = None  # a pounce.model.convergence.Run
    point: Point | None = None  # in the run's terms
    solution: Solution | None = None  # in those of the user's problem, as a minimization
    certificate: Certificate | None = None
    grade: Grade = Grade.UNDEFINED

    @property
    def model(self) -> Model:
        return self.plan.model


def ending_for(error: BaseException) -> Ending:
    """How a run ends when this is raised inside it."""
    if isinstance(error, SolveAborted):
        return Ending(error.reason, error.cause)
    if isinstance(error, EvaluationError):
        cause = str(error).rstrip(".") or "A function is undefined at the iterate"
        return Ending(Reason.UNDEFINED, f"{cause[0].upper()}{cause[1:]}.")
    if isinstance(error, MemoryError | PatternGrew):
        return Ending(Reason.OUT_OF_MEMORY if isinstance(error, MemoryError) else Reason.PATTERN_GREW)
    if isinstance(error, KeyboardInterrupt):
        return Ending(Reason.STOPPED, "", error)
    owners = (frame.f_locals.get("self") for frame, _ in walk_tb(error.__traceback__))
    is_users = any(
        isinstance(o, NLP | Observer) and not type(o).__module__.startswith(_OWN_CODE) for o in owners
    )
    reason = Reason.CALLBACK_RAISED if is_users else Reason.INTERNAL_ERROR
    return Ending(reason, f"{type(error).__name__}: {error}", error)


def perform(plan: Plan, context: Context) -> Attempt:
    statistics, run, point = context.statistics, None, None
    first = statistics.iterations + context.has_iterate
    for line in plan.notices:
        context.notice(SUMMARY, line)
    try:
        if plan.model.nlp.n:
            run = plan.previous.run if plan.previous and plan.tightening else _new_run(plan, context)
            _start(plan, run, context)
        ending = Ending(run.run() if run else Reason.CONVERGED)
    except BaseException as error:
        ending = ending_for(error)
    if plan.previous is not None:
        plan = plan._replace(previous=None)  # or each attempt would keep all those before it
    attempt = Attempt(plan, ending, (min(first, statistics.iterations), statistics.iterations), run)
    if run is not None and (point := run.original_point()) is not None:
        attempt.point = run.convergence.final_point(ending.reason, point)
    if point is not None or not plan.model.nlp.n:
        _judge_in_users_terms(attempt, context)
    return attempt


def _new_run(plan: Plan, context: Context) -> Any:
    model, options, previous = plan.model, plan.options, plan.previous
    form = model.standard_form(plan.start.x, options, context, plan.scaling, plan.bound_hints)
    if previous and not (previous.run and previous.plan.options.algorithm == options.algorithm):
        previous = None
    if options.algorithm == "active-set-sqp":
        from pounce.driver.active_set import active_set_run

        return active_set_run(form, plan, previous, context)
    if previous is None or not previous.run.form.has_pattern_of(form):
        return interior_point(form, context)
    return interior_point(form, context, previous.run.solver, previous.point)


def _start(plan: Plan, run: Any, context: Context) -> None:
    context.progress = UserView(plan.model, run)
    if plan.allowance is not None:
        run.allow(plan.allowance)
    if plan.tightening is not None:
        run.resume(plan.tightening)
        return
    if context.wants_summary and context.summary is None:
        context.announce(run.form.summary(run.solver.name))
    run.begin(plan.start)
    if context.has_iterate:
        run.count_as_restart()
    context.has_iterate = True


def _judge_in_users_terms(attempt: Attempt, context: Context) -> None:
    """Give the attempt the solution that the user would get, with its certificate and its grade."""
    model, run, point, (reason, _, exception) = attempt.model, attempt.run, attempt.point, attempt.ending
    problem, derivatives = model.root, None
    may_evaluate = exception is None and reason is not Reason.PATTERN_GREW
    if model.layers and not may_evaluate:
        return
    if point is None:  # every variable is fixed
        nothing = np.empty(0)
        solution = Solution(nothing, np.zeros(model.nlp.m), nan, np.zeros(model.nlp.m), nothing, nothing)
    else:
        run.form.complete(point, may_evaluate)
        is_converged = reason is Reason.CONVERGED or point is run.convergence.last_acceptable
        solution, derivatives = run.form.solution(point, is_converged), run.form.derivatives(point)
    if model.layers:
        solution, derivatives = model.undo(solution), derivatives and model.undo_derivatives(derivatives)
    if reason is Reason.UNDEFINED or reason is Reason.HALTED:
        attempt.solution = solution
        return
    if point is None:
        solution = problem.evaluated(solution)
    elif may_evaluate and (problem.options.honor_original_bounds or run.form.is_elastic):
        solution, derivatives = _as_returned(problem, solution, derivatives)
    gradient, jacobian = derivatives or problem.derivatives(solution.x)
    scaling = model.root_scaling(run.form.scaling if run else Scaling(1.0), context)
    attempt.solution, attempt.certificate = solution, judge(problem, solution, gradient, jacobian, scaling)
    attempt.grade = _grade(attempt, attempt.certificate, jacobian, scaling)


def _as_returned(problem: Model, solution: Solution, derivatives: Any) -> tuple[Solution, Any]:
    """Inside the bounds if that is asked for, and with the values of the user's functions at its x."""
    x = (
        np.clip(solution.x, *problem.variable_bounds())
        if problem.options.honor_original_bounds
        else solution.x
    )
    if derivatives and np.array_equal(x, solution.x):
        return solution, derivatives
    try:
        return problem.evaluated(solution._replace(x=x)), None
    except EvaluationError:  # on the bound itself: the values next to it stand, and prove nothing
        return solution._replace(x=x), (np.full(len(x), inf), np.zeros(len(problem.structure.jacobian[0])))


def _grade(attempt: Attempt, certificate: Certificate, jacobian: Floats, scaling: Scaling) -> Grade:
    """A run that was cut short has not shown that its objective has stopped falling."""
    reason, problem, run = attempt.ending.reason, attempt.model.root, attempt.run
    if reason in _FINISHED and not (run and run.convergence.still_falling is attempt.point):
        if certificate.shortfall <= 1:
            return Grade.SOLVED
        is_root = certificate.is_feasible and certificate.scaled.constraint_violation <= problem.options.tol
        if is_root and problem.is_square() and certificate.unscaled.dual_infeasibility < inf:
            return Grade.ROOT
        if certificate.is_acceptable:
            return Grade.ACCEPTABLE
    if certificate.is_feasible:
        return Grade.FEASIBLE if problem.free_count() else Grade.ROOT
    if run is None or reason in _OF_RESTORATION or (run.form.is_elastic and reason in _FINISHED):
        from pounce.driver.infeasibility import is_stationary_for_violation

        assert attempt.solution is not None
        if is_stationary_for_violation(problem, attempt.solution, jacobian, scaling):
            return Grade.LEAST_VIOLATION
    return Grade.VIOLATED


def second_looks(attempt: Attempt, best: Attempt | None, context: Context) -> Iterator[Attempt]:
    """What else a run has to show: a feasible iterate that it left again, or a way to minus infinity."""
    reason, certificate, run = attempt.ending.reason, attempt.certificate, attempt.run
    if certificate is None or run is None or not (reason in RECOVERABLE or reason in LIMITS):
        return
    point, is_stuck = run.convergence.feasible_point(), reason in DEAD_ENDS or reason is Reason.DIVERGING
    if point and point is not attempt.point and attempt.grade > (Grade.ACCEPTABLE if is_stuck else Grade.FEASIBLE):
        other = replace(attempt, point=point)
        _judge_in_users_terms(other, context)
        yield other
        best = other if other.grade <= Grade.FEASIBLE else best
    is_stuck = attempt.plan.purpose not in ("recovery", "refinement") and (
        reason in DEAD_ENDS or reason in STALLS
    )
    is_open = not (best and best.grade <= Grade.UNBOUNDED_ASIDE and best.grade != Grade.ROOT)
    if is_open and (is_stuck or reason is Reason.DIVERGING or reason is Reason.ITERATION_LIMIT):
        from pounce.driver.unbounded import unbounded

        if found := unbounded(attempt, best or attempt, context):
            yield found
