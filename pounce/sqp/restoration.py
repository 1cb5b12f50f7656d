"""Feasibility restoration: the same iteration on the rows' total violation, without the objective."""

import numpy as np

from pounce.core.arrays import Indices
from pounce.core.context import Context
from pounce.model.nlp import EvaluationError
from pounce.model.space import Point
from pounce.sqp.hessians import choose_hessian
from pounce.sqp.iterates import Iterates
from pounce.sqp.line_search import LineSearch, MeritAcceptance, Move
from pounce.sqp.qp import QpSolver, spread
from pounce.sqp.regularization import QpFailure
from pounce.sqp.subproblem import Direction, Subproblem

STATIONARY = 1e-9  # the share of the violation below which a predicted fall counts as none
FIRST_DAMPING = 1e-4
CRAWL, PATIENCE = 0.98, 50  # the violation crawls if it stays above this share for so many iterations
NUDGES = (1e-2, 0.3, 1.0)  # relative to x


def _gains(step: Direction | None, point: Point) -> bool:
    return step is not None and step.gain > STATIONARY * point.primal_sum


class Restoration:
    """One serves a whole solve."""

    wanted = 0.0  # the violation to get below
    least: Point | None = None  # of the points at which the violation would not fall

    def __init__(self, iterates: Iterates, solver: QpSolver, context: Context) -> None:
        self.iterates, self.options = iterates, iterates.form.options
        self.subproblem = Subproblem(iterates, solver, choose_hessian(iterates.form, 0.0), self.options)
        self.search = LineSearch(self.subproblem, MeritAcceptance(0.0), self.options, context)
        self._nudges, self._idle, self._mark = 0, 0, np.inf

    def enter(self, point: Point) -> Point:
        """The point, with the multipliers of the violation."""
        self.wanted = self.options.required_infeasibility_reduction * point.primal_sum
        self.subproblem.damping, self._mark = FIRST_DAMPING, np.inf
        self.subproblem.hessian.forget()
        return self.iterates.with_multipliers(point, np.sign(point.r) * (np.abs(point.r) > self.options.tol))

    def advance(self, point: Point, stages: Indices) -> Move | None:
        """None where the violation will not fall, or crawls while there are nudges left to try."""
        if point.primal_sum < CRAWL * self._mark:
            self._mark, self._idle = point.primal_sum, 0
        self._idle += 1
        if self._idle > PATIENCE and self._nudges < len(NUDGES):
            return None
        step = self._direction(point, stages)
        if not _gains(step, point) and self.subproblem.damping:
            self.subproblem.damping = 0.0
            step = self._direction(point, stages)
        move = self.search.advance(point, step) if step and _gains(step, point) else None
        if step is None or move is None or move.point.primal_sum >= point.primal_sum:
            if self.least is None or point.primal_sum < self.least.primal_sum:
                # The QP's multipliers are what shows the violation to be stationary.
                self.least = self.iterates.with_multipliers(point, step.y) if step else point
            return None
        self.subproblem.adapt_damping(step, move.alpha)
        return move._replace(kind="R")

    def _direction(self, point: Point, stages: Indices) -> Direction | None:
        self.subproblem.load(point)
        try:
            return self.subproblem.descent(stages, 1.0)
        except QpFailure:
            return None

    def nudged(self, point: Point) -> Point | None:
        """A stationary point may be a saddle or a maximum, so move off it, further each time."""
        iterates, x, n = self.iterates, point.x, point.space.n
        self._mark = np.inf
        while self._nudges < len(NUDGES):
            size, self._nudges = NUDGES[self._nudges], self._nudges + 1
            shift = size * (1.0 + np.abs(x)) * (2 * spread(n * self._nudges)[-n:] - 1)
            blocked = (x + shift < iterates.lower[:n]) | (x + shift > iterates.upper[:n])
            try:
                return iterates.complete(iterates.at(x + np.where(blocked, -shift, shift)), point.y)
            except EvaluationError:
                continue
        return None
