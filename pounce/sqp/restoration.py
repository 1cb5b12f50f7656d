"""Feasibility restoration: the same iteration on the rows' total violation, without the objective."""

from typing import TYPE_CHECKING

import numpy as np

from pounce.core.status import ReturnStatus
from pounce.model.nlp import EvaluationError
from pounce.model.space import Point
from pounce.sqp.hessians import choose_hessian
from pounce.sqp.line_search import LineSearch, MeritAcceptance, Move
from pounce.sqp.qp import spread
from pounce.sqp.regularization import QpFailure
from pounce.sqp.subproblem import Subproblem

if TYPE_CHECKING:
    from pounce.sqp.method import ActiveSetSqp

STATIONARY = 1e-9  # the share of the violation below which a predicted fall counts as none
NUDGES = (1e-2, 0.3)  # relative moves off a stationary point, which may be a saddle or a maximum


class Restoration:
    def __init__(self, method: "ActiveSetSqp") -> None:
        self.method, self.iterates, options = method, method.iterates, method.options
        hessian = choose_hessian(method.form, options, 0.0)
        self.subproblem = Subproblem(self.iterates, method.qp, hessian, options)
        self.search = LineSearch(self.subproblem, MeritAcceptance(0.0), options, method.context)

    def run(self) -> ReturnStatus | None:
        """None once the main phase can go on from `method.point`."""
        method, options = self.method, self.method.options
        start = method.point
        method.search.test.leave(start)
        method.point = self.iterates.with_multipliers(
            start, np.sign(start.r) * (np.abs(start.r) > options.tol)
        )
        wanted, self.subproblem.damping = options.required_infeasibility_reduction * start.primal_sum, 1e-4
        while True:
            if (move := self._step(method.point)) is not None:
                method.accept(move)
            elif method.point.violation <= options.tol and method.point.primal_sum <= wanted:
                return None
            elif not self._nudge():
                feasible = method.point.user_violation <= options.constr_viol_tol
                return (
                    ReturnStatus.Restoration_Failed if feasible else ReturnStatus.Infeasible_Problem_Detected
                )
            point = method.point
            if point.primal_sum <= wanted and (
                point.violation <= options.tol or method.search.test.readmits(point)
            ):
                return None
            method.convergence.remember(point)
            method.publish()
            if point.x_size > options.diverging_iterates_tol:
                return ReturnStatus.Diverging_Iterates
            method.context.check_limits()

    def _step(self, point: Point) -> Move | None:
        """None at a stationary point of the violation."""
        method, subproblem = self.method, self.subproblem
        method.context.checkpoint("iter_start", method)
        subproblem.load(point)
        try:
            step = subproblem.descent(method.stages, 1.0)
            if step.gain <= STATIONARY * point.primal_sum and subproblem.damping:
                subproblem.damping = 0.0
                subproblem.load(point)
                step = subproblem.descent(method.stages, 1.0)
        except QpFailure:
            return None
        if step.gain <= STATIONARY * point.primal_sum:
            return None
        move = self.search.advance(point, step)
        if move is None or move.point.primal_sum >= point.primal_sum:
            return None
        subproblem.adapt_damping(step, move.alpha)
        return move._replace(kind="R")

    def _nudge(self) -> bool:
        method = self.method
        point, n = method.point, self.iterates.space.n
        while method.nudges < len(NUDGES):
            size, method.nudges = NUDGES[method.nudges], method.nudges + 1
            shift = size * (1.0 + np.abs(point.x)) * (2 * spread(n * method.nudges)[-n:] - 1)
            blocked = (point.x + shift < self.iterates.lower[:n]) | (
                point.x + shift > self.iterates.upper[:n]
            )
            try:
                nudged = self.iterates.complete(
                    self.iterates.at(point.x + np.where(blocked, -shift, shift)), point.y
                )
            except EvaluationError:
                continue
            method.jump(nudged)
            return True
        return False
