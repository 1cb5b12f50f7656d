"""One run of an algorithm on one model, from one start."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from pounce.core.context import Context
from pounce.core.outcome import Residuals, Solution, WorkingSet
from pounce.core.status import ReturnStatus, SolveAborted
from pounce.driver.model import Model
from pounce.driver.progress import UserView
from pounce.driver.verdict import pass_verdict
from pounce.ipm.kkt import kkt_solver
from pounce.ipm.main_phase import InteriorPoint
from pounce.ipm.start import copied_point
from pounce.linalg.protocol import SymmetricSolver
from pounce.model.nlp import EvaluationError, Start
from pounce.model.scaling import Scaling, choose_scaling
from pounce.model.space import Point
from pounce.model.standard import StandardForm
from pounce.options import Options


class Ending(NamedTuple):
    status: ReturnStatus
    cause: str = ""
    exception: BaseException | None = None


def ending_for(error: BaseException) -> Ending:
    """How a solve ends when this is raised inside it."""
    if isinstance(error, SolveAborted):
        return Ending(error.status, error.cause)
    if isinstance(error, EvaluationError):
        cause = str(error).rstrip(".") or "A function is undefined at the iterate"
        return Ending(ReturnStatus.Invalid_Number_Detected, f"{cause[0].upper()}{cause[1:]}.")
    if isinstance(error, MemoryError):
        return Ending(ReturnStatus.Insufficient_Memory)
    if isinstance(error, KeyboardInterrupt):
        return Ending(ReturnStatus.User_Requested_Stop, "", error)
    return Ending(ReturnStatus.NonIpopt_Exception_Thrown, f"{type(error).__name__}: {error}", error)


class Attempt:
    """After `perform`: `ending`, and unless it failed before its first iterate, `point` and `solution`.

    The solution is that of `model.nlp`. A kept attempt is an `Outcome.state`.
    """

    ending: Ending
    point: Point | None = None
    solution: Solution | None = None
    scaled = unscaled = Residuals()
    working_set: WorkingSet | None = None
    saw_feasible_point = False
    has_inexact_values = False  # whether the user's f and g come out of differences

    def __init__(
        self,
        model: Model,
        start: Start,
        options: Options,
        context: Context,
        previous: "Attempt | None" = None,
        scaling: Scaling | None = None,
    ) -> None:
        self.model, self.start, self.options, self.context = model, start, options, context
        nlp = model.nlp
        scaling = scaling or choose_scaling(nlp, model.structure.jacobian, start.x, options, context)
        self.form = StandardForm(nlp, model.bounds, model.structure, scaling, options, context.statistics)
        if model.bound_hints is not None:
            variables = model.user_indices()[0]
            self.form.bound_hints = np.where(variables >= 0, model.bound_hints[:, variables], 0.0)
        self._prepare(previous if type(previous) is type(self) else None)

    def _prepare(self, previous: "Attempt | None") -> None:
        """Make `solver` and `run`."""
        options, context = self.options, self.context
        reusable = previous is not None and previous._has_pattern_of(self)
        self.solver: SymmetricSolver = (
            previous.solver if previous and reusable else kkt_solver(self.form, options)
        )
        method = InteriorPoint
        if options.warm_start_shortcut and options.warm_start_init_point:
            from pounce.ipm import shortcut

            method = shortcut.ShortcutInteriorPoint
        self.run: Any = method(self.form, options, context, self.solver)
        self._earlier = (
            previous.point if previous and reusable and options.warm_start_entire_iterate else None
        )

    def _has_pattern_of(self, other: "Attempt") -> bool:
        mine, theirs = self.form, other.form
        if (mine.space.n, mine.space.m) != (theirs.space.n, theirs.space.m):
            return False
        if mine.structure is theirs.structure:
            return True
        pairs = zip(
            (*mine.structure.jacobian, *mine.structure.hessian),
            (*theirs.structure.jacobian, *theirs.structure.hessian),
            strict=True,
        )
        return all(np.array_equal(first, second) for first, second in pairs)

    def perform(self) -> "Attempt":
        context, run = self.context, self.run
        is_first, context.run = context.run is None, run
        context.progress = UserView(self.model, run)
        try:
            if is_first and context.wants_summary:
                context.announce(self.form.summary(self.solver.name))
            self._begin()
            if context.has_iterate:
                run.count_as_restart()
            context.has_iterate = True
            claim = Ending(run.run())
        except BaseException as error:
            claim = ending_for(error)
        status, self.point = pass_verdict(claim.status, run)
        self.ending = Ending(status, claim.cause, claim.exception)
        self.saw_feasible_point = run.convergence.saw_feasible_point()
        if self.saw_feasible_point:
            context.witness = self
        if self.point is not None:
            self._describe(self.point)
        return self

    def unless_refuted(self) -> "Attempt":
        """This attempt, or if it found the problem infeasible, another one's feasible point."""
        witness: Attempt | None = self.context.witness
        if self.ending.status != ReturnStatus.Infeasible_Problem_Detected or witness is None:
            return self
        point, model = witness.run.convergence.best, witness.model
        if model.root.violation(model.undo(witness.form.solution(point)).g) > self.options.constr_viol_tol:
            return self  # it was feasible only for the rows that its model had kept
        if witness.ending.status != ReturnStatus.Diverging_Iterates:
            witness.ending, witness.point = Ending(ReturnStatus.Restoration_Failed), point
            witness._describe(point)
        return witness

    def was_interrupted(self) -> bool:
        """By the user, or by something that no other attempt could get past."""
        status = self.ending.status
        stopped = status in (ReturnStatus.User_Requested_Stop, ReturnStatus.Insufficient_Memory)
        return stopped or self.ending.exception is not None

    def solution_for(self, model: Model) -> Solution | None:
        """The solution for a model that this attempt's own is made from."""
        solution = self.solution
        for layer in reversed(self.model.layers[len(model.layers) :]):
            solution = solution and layer.undo(solution)
        return solution

    def _begin(self) -> None:
        earlier, space = self._earlier, self.form.space
        if earlier is not None and earlier.space.has_layout_of(space):
            self.run.begin_at(copied_point(self.form, earlier, self.options))
        else:
            self.run.begin(self.start)

    def _describe(self, point: Point) -> None:
        form = self.form
        if not point.has_derivatives():
            try:
                if self.ending.exception is None:
                    form.differentiate(point)
            except EvaluationError:
                point.gradient[:] = inf
            point.measure_multipliers()
        self.solution = form.solution(point)
        self.scaled, self.unscaled = form.residuals(point)
