"""One run of an algorithm: its plan, and the point that it ends with."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

from pounce.certificate.optimality import Certificate
from pounce.core.arrays import Floats
from pounce.core.budget import enforced
from pounce.core.context import SUMMARY, Context
from pounce.core.observer import Observer
from pounce.core.outcome import Solution, WorkingSet
from pounce.core.status import Ending, Reason, SolveAborted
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


class Grade(IntEnum):
    """What has been shown of a point, best first."""

    UNBOUNDED = 0  # feasible, with feasible points beyond it whose objective falls without end
    SOLVED = 1
    ROOT = 2  # it solves a square system, but has no multipliers that fit
    UNBOUNDED_ASIDE = 3  # as the first, but the run went elsewhere, and may yet find a local solution
    ACCEPTABLE = 4
    FEASIBLE = 5
    LEAST_VIOLATION = 6  # infeasible, and stationary for the violation
    VIOLATED = 7
    UNDEFINED = 8


class Plan(NamedTuple):
    model: Model
    start: Start
    options: Options
    purpose: str  # this and `action` are for the list of attempts
    action: str = ""
    notices: tuple[str, ...] = ()
    allowance: Allowance | None = None  # None: the user's limits, or what a resumed run had before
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
    from traceback import walk_tb

    owners = (frame.f_locals.get("self") for frame, _ in walk_tb(error.__traceback__))
    is_users = any(
        isinstance(o, NLP | Observer) and not type(o).__module__.startswith(_OWN_CODE) for o in owners
    )
    reason = Reason.CALLBACK_RAISED if is_users else Reason.INTERNAL_ERROR
    return Ending(reason, f"{type(error).__name__}: {error}", error)


def perform(plan: Plan, context: Context) -> Attempt:
    statistics, run = context.statistics, None
    first = statistics.iterations + context.has_iterate
    for line in plan.notices:
        context.notice(SUMMARY, line)
    outer = enforced.set(context.budget)
    try:
        if plan.model.nlp.n:
            run = plan.previous.run if plan.previous and plan.tightening else _new_run(plan, context)
            _start(plan, run, context)
        ending = Ending(run.run() if run else Reason.CONVERGED)
    except BaseException as error:
        ending = ending_for(error)
    enforced.reset(outer)
    if plan.previous is not None:
        plan = plan._replace(previous=None)  # or each attempt would keep all those before it
    attempt = Attempt(plan, ending, (min(first, statistics.iterations), statistics.iterations), run)
    if run is not None and (point := run.original_point()) is not None:
        attempt.point = run.convergence.final_point(ending.reason, point)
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
