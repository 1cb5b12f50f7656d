"""The search direction at an iterate: which QP to solve, and with what price on violated rows."""

from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.model.nlp import EvaluationError
from pounce.model.space import Point
from pounce.options import Options
from pounce.sqp.hessians import Hessian
from pounce.sqp.iterates import Iterates
from pounce.sqp.qp import Qp, QpSolver
from pounce.sqp.regularization import QpFailure
from pounce.sqp.stages import AT_LOWER, AT_UPPER, BETWEEN, is_violated

HIGHEST_WEIGHT = 1e7  # as a multiple of the first
WEIGHT_GROWTH = 30.0
SHORT_STEP = 0.1
NEAR_BOUND = 1e-8
STEERING = 0.1  # the share of the attainable fall in linearized violation that an elastic step must give


class Direction(NamedTuple):
    d: Floats
    end: Floats  # x + d, exactly on the bounds of the working set
    y: Floats
    stages: Indices
    slope: float  # of the objective
    gain: float  # the fall in the linearized rows' total violation
    weight: float
    is_elastic: bool
    size: float
    delta: float


class Subproblem:
    def __init__(self, iterates: Iterates, solver: QpSolver, hessian: Hessian, options: Options) -> None:
        self.iterates, self.solver, self.hessian, self.options = iterates, solver, hessian, options
        self.n = iterates.space.n
        self.damping = 0.0  # the least delta, which keeps steps as short as the line search has wanted them

    def load(self, point: Point) -> None:
        iterates, matrix, n = self.iterates, self.solver.matrix, self.n
        self.point, self._rows = point, iterates.row_values(point)
        self._gradient = self.hessian.objective_weight * point.gradient[:n]
        self._lower, self._upper = iterates.lower.copy(), iterates.upper.copy()
        self._lower[:n] -= point.x
        self._upper[:n] -= point.x
        space = point.space
        on_bounds = np.bincount(space.bound_column, space.bound_sign * point.z, n)
        self._multipliers = np.concatenate((-on_bounds[:n], point.y), dtype=np.float64)
        matrix.jacobian[:] = point.jacobian
        try:
            diagonal = self.hessian.load(point, matrix)
        except EvaluationError:
            # Like that of x^1.5, a second derivative may be undefined on a bound and nowhere else.
            near = point.copy()
            near.x[:] = iterates.inside(point.x, NEAR_BOUND, NEAR_BOUND)
            diagonal = self.hessian.load(near, matrix)
        self.solver.regularization.load(diagonal, self.damping)

    def solve(self, stages: Indices, weight: float, rows: Floats | None = None) -> Direction:
        iterates, point, n = self.iterates, self.point, self.n
        rows = self._rows if rows is None else rows
        qp = Qp(np.concatenate((self._gradient, rows)), self._lower, self._upper, self._multipliers, weight)
        d, y, stages = self.solver.solve(qp, stages)
        end = point.x + d
        np.copyto(end, iterates.lower[:n], where=stages[:n] == AT_LOWER)
        np.copyto(end, iterates.upper[:n], where=stages[:n] == AT_UPPER)
        is_elastic = bool(np.count_nonzero(is_violated(stages)))
        left = iterates.violation(rows + iterates.row_change(point, d)) if is_elastic else 0.0
        slope = float(self._gradient @ d)
        gain, delta = point.primal_sum - left, self.solver.regularization.delta
        return Direction(d, end, y, stages, slope, gain, weight, is_elastic, largest(d), delta)

    def descent(self, stages: Indices, weight: float) -> Direction:
        """A direction along which the penalty function falls, as a local solution of a QP need not be."""
        point = self.point
        noise = 1e-14 * (abs(point.f) * self.hessian.objective_weight + weight * point.primal_sum)
        while True:
            step = self.solve(stages, weight)
            if step.slope - weight * step.gain <= noise or step.size <= 1e-9 * (1 + point.x_size):
                return step
            if self.curvature(step) >= 0:
                return step
            self.solver.regularization.convexify()

    def curvature(self, step: Direction) -> float:
        padded = np.zeros(self.solver.matrix.dim)
        padded[: self.n] = step.d
        return float(padded @ self.solver.matrix.times(padded))

    def steered(self, stages: Indices) -> Direction:
        """At the first price that makes the linearized rows hold, or come clearly nearer to holding."""
        point = self.point
        first = self.options.sqp_elastic_weight * max(1.0, largest(self._gradient))
        known = 0.0 if is_violated(stages).any() else 10 * largest(point.y)
        steps, attainable = [self.descent(stages, max(first, known))], point.primal_sum
        while (step := steps[-1]).is_elastic and step.gain < STEERING * attainable:
            if step.weight >= HIGHEST_WEIGHT * first:
                attainable = max(each.gain for each in steps)
                return next((each for each in steps if each.gain >= STEERING * attainable), step)
            steps.append(self.descent(step.stages, step.weight * WEIGHT_GROWTH))
        return step

    def corrected(self, step: Direction, trial: Point) -> Direction | None:
        """The second-order correction: the QP again, with the rows' curvature up to the trial point."""
        iterates = self.iterates
        rows = iterates.row_values(trial) - iterates.row_change(self.point, trial.x - self.point.x)
        try:
            return self.solve(step.stages, step.weight, rows)
        except QpFailure:
            return None

    def least_squares_multipliers(self, point: Point, stages: Indices) -> Floats:
        """Those of the working set that come nearest to stationarity."""
        matrix, n = self.solver.matrix, self.n
        matrix.hessian[:], matrix.jacobian[:], matrix.low_rank = 0.0, point.jacobian, None
        self.solver.regularization.load(1.0, 0.0)
        zeros, constant = np.zeros((2, matrix.dim))
        constant[:n] = point.gradient[:n]
        stages = np.where(is_violated(stages), BETWEEN, stages)
        try:
            y = self.solver.solve_on(Qp(constant, zeros, zeros, zeros, np.inf), stages)
        except QpFailure:
            return zeros[n:]
        return self.iterates.with_possible_signs(y)

    def adapt_damping(self, step: Direction, alpha: float) -> None:
        """In the manner of Levenberg and Marquardt: an overlong step also gets its multipliers wrong."""
        # No damping shortens a step that the linearized rows dictate.
        is_dictated = self.hessian.objective_weight and step.slope > 0
        if alpha >= 1.0 or is_dictated:
            self.damping = self.damping / 10 if self.damping > 1e-12 else 0.0
        elif alpha < SHORT_STEP and step.size and self.iterates.space.m:
            curvature = abs(self.curvature(step)) / float(step.d @ step.d)
            self.damping = max(self.damping, min(curvature * SHORT_STEP / alpha, 1e10))
