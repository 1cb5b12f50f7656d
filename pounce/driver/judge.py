"""The judge: it puts a run's point into the user's terms, and grades exactly what would be returned."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf, nan

import numpy as np

from pounce.certificate.optimality import Certificate, certify
from pounce.core.arrays import Floats, largest
from pounce.core.context import Context
from pounce.core.outcome import Solution
from pounce.core.status import DEAD_ENDS, LIMITS, PROPOSALS, RECOVERABLE, STALLS, Reason, SolveAborted
from pounce.driver.attempt import Attempt, Grade
from pounce.model.nlp import EvaluationError, PatternGrew
from pounce.model.problem import Derivatives, Model
from pounce.model.scaling import Scaling
from pounce.options import Options

RUNAWAY = 100.0  # a variable this many times the start's size has run away
RUNAWAY_ITERATIONS = 100  # before these, it may only be the barrier that has pushed it
_FINISHED = PROPOSALS | DEAD_ENDS
_OF_RESTORATION = (Reason.RESTORATION_CONVERGED, Reason.RESTORATION_FAILED)


def judge(attempt: Attempt, context: Context) -> Attempt:
    """Give the attempt its solution, certificate and grade. Only a point that has moved is evaluated."""
    model, run, point, (reason, _, exception) = attempt.model, attempt.run, attempt.point, attempt.ending
    problem, may_evaluate = model.root, exception is None and reason is not Reason.PATTERN_GREW
    if (point is None and model.nlp.n) or (model.layers and not may_evaluate):
        return attempt
    if point is None:  # every variable is fixed
        nothing, zeros, derivatives = np.empty(0), np.zeros(model.nlp.m), None
        solution = problem.evaluated(model.undo(Solution(nothing, zeros, nan, zeros, nothing, nothing)))
    else:
        run.form.complete(point, may_evaluate)
        solution = run.form.solution(
            point, reason is Reason.CONVERGED or point is run.convergence.last_acceptable
        )
        solution, derivatives = model.undo(solution), model.undo_derivatives(run.form.derivatives(point))
    attempt.solution = solution
    if reason is Reason.UNDEFINED or reason is Reason.HALTED:
        return attempt
    if may_evaluate and (problem.options.honor_original_bounds or (run and run.form.is_elastic)):
        attempt.solution, derivatives = _as_returned(problem, solution, derivatives)
    gradient, jacobian = derivatives or problem.derivatives(attempt.solution.x)
    scaling = model.root_scaling(run.form.scaling if run else Scaling(1.0), context)
    attempt.certificate = certify(problem, attempt.solution, gradient, jacobian, scaling)
    attempt.grade = _grade(attempt, attempt.solution, attempt.certificate, jacobian)
    return attempt


def _as_returned(
    problem: Model, solution: Solution, known: Derivatives | None
) -> tuple[Solution, Derivatives | None]:
    """Inside the bounds if that is asked for, and with the values of the user's functions at its x."""
    x = solution.x
    if problem.options.honor_original_bounds:
        x = np.clip(x, *problem.variable_bounds())
    if known and np.array_equal(x, solution.x):
        return solution, known
    try:
        return problem.evaluated(solution._replace(x=x)), None
    except EvaluationError:  # on the bound itself: the values next to it stand, and prove nothing
        return solution._replace(x=x), (np.full(len(x), inf), np.zeros(len(problem.structure.jacobian[0])))


def _grade(attempt: Attempt, solution: Solution, found: Certificate, jacobian: Floats) -> Grade:
    """A run that was cut short has not shown that its objective has stopped falling."""
    reason, problem, run = attempt.ending.reason, attempt.model.root, attempt.run
    if reason in _FINISHED:
        is_level = not (run and run.convergence.is_falling)
        if found.shortfall <= 1 and is_level:
            return Grade.SOLVED
        is_root = found.is_feasible and found.scaled.constraint_violation <= problem.options.tol
        if is_root and is_level and problem.is_square() and found.errors.dual < inf:
            return Grade.ROOT
        if found.is_acceptable and (is_level or attempt.point is run.convergence.last_acceptable):
            return Grade.ACCEPTABLE
    if found.is_feasible:
        return Grade.FEASIBLE if problem.free_count() else Grade.ROOT
    if run is None or reason in _OF_RESTORATION or (run.form.is_elastic and reason in _FINISHED):
        from pounce.certificate.infeasibility import is_stationary_for_violation

        if is_stationary_for_violation(problem, solution, jacobian, found.scaling):
            return Grade.LEAST_VIOLATION
    return Grade.VIOLATED


def second_looks(attempt: Attempt, best: Attempt, context: Context) -> Iterator[Attempt]:
    """What else a run has to show: a feasible iterate that it left again, or a way to minus infinity."""
    reason, run = attempt.ending.reason, attempt.run
    if attempt.certificate is None or run is None or not (reason in RECOVERABLE or reason in LIMITS):
        return
    has_failed, point = reason in DEAD_ENDS or reason is Reason.DIVERGING, run.convergence.feasible_point()
    if (
        point
        and point is not attempt.point
        and attempt.grade >= (Grade.FEASIBLE if has_failed else Grade.LEAST_VIOLATION)
    ):
        yield (other := judge(replace(attempt, point=point), context))
        best = other if other.grade <= Grade.FEASIBLE < best.grade else best
    if _may_be_unbounded(attempt, best, context):
        try:
            if found := _unbounded(attempt, attempt if attempt.grade <= Grade.FEASIBLE else best, context):
                yield found
        except (SolveAborted, PatternGrew, MemoryError):
            raise
        except Exception as error:  # these points are none of the algorithm's, so the result is kept
            cause = f"The search ended when the model raised {error!r} at a point sampled for unboundedness."
            raise SolveAborted(reason, cause) from None


def _may_be_unbounded(attempt: Attempt, best: Attempt, context: Context) -> bool:
    """Whether there is reason to evaluate the model far from the iterates."""
    reason, problem, end = attempt.ending.reason, attempt.model.root, attempt.solution
    if end is None or best.grade in (Grade.UNBOUNDED, Grade.SOLVED, Grade.UNBOUNDED_ASIDE):
        return False
    if reason is Reason.DIVERGING or best.grade > Grade.FEASIBLE:
        return reason is Reason.DIVERGING
    has_run_away = largest(end.x) > RUNAWAY * max(1.0, largest(problem.start.x)) or end.objective < -1e20
    if reason is Reason.ITERATION_LIMIT:
        is_interior = problem.options.algorithm == "interior-point"
        return has_run_away and context.statistics.iterations >= RUNAWAY_ITERATIONS * is_interior
    is_stuck = (reason in DEAD_ENDS or reason in STALLS) and attempt.plan.purpose not in (
        "recovery",
        "refinement",
    )
    return is_stuck and (has_run_away or problem.options.recovery)


def _unbounded(attempt: Attempt, base: Attempt, context: Context) -> Attempt | None:
    """The attempt with a feasible point from which the objective falls without end, if there is one."""
    from pounce.certificate.unboundedness import feasible_end_of_ray

    problem, end, found = attempt.model.root, attempt.solution, attempt.certificate
    assert end is not None and found is not None
    is_users = problem.options.diverging_iterates_tol < Options.diverging_iterates_tol
    if is_users and attempt.ending.reason is Reason.DIVERGING and found.is_feasible:
        return replace(attempt, grade=Grade.UNBOUNDED)  # by the user's own measure of "without end"
    known = base.solution if base.grade <= Grade.FEASIBLE else None
    if (sample := feasible_end_of_ray(problem, known, _directions(attempt), context.budget)) is None:
        return None
    if found.is_feasible:
        return replace(attempt, grade=Grade.UNBOUNDED)
    has_followed = problem.holds_to_rounding(
        end.x, end.g, problem.derivatives(end.x)[1], problem.options.constr_viol_tol
    )
    found = certify(problem, sample, *problem.derivatives(sample.x), found.scaling)
    grade = Grade.UNBOUNDED if has_followed else Grade.UNBOUNDED_ASIDE
    return replace(attempt, solution=sample, certificate=found, grade=grade)


def _directions(attempt: Attempt) -> Iterator[Floats]:
    """Of the variables that have run away, of the whole run, of its last step, and downhill."""
    model, form, point = attempt.model, attempt.run.form, attempt.point
    assert point is not None
    x, scale = form.user_x(point), form.space.column_scale[: form.space.n]
    end, start = model.root_x(x), model.root_x(attempt.plan.start.x)
    yield np.where(np.abs(end) > RUNAWAY * np.maximum(np.abs(start), 1.0), end, 0.0)
    yield end - start
    if (step := getattr(attempt.run, "step", None)) is not None:
        yield end - model.root_x(x - step.x / scale)
    yield end - model.root_x(x + point.lagrangian_gradient[: len(x)] * point.x**2 / scale)
