"""A parametric active-set solver for the elastic QP

    min g'd + d'(H + delta I)d / 2 + weight * (violation of the rows c + Jd),  with bounds on d.

Any working set is optimal for some shift of g and c. The solver takes that shift to zero along a line, and
changes the working set wherever a value meets a bound or a multiplier the end of its interval. It
therefore needs no feasible start, and a right guess of the working set costs one factorization.

H may be indefinite: delta rises until it is positive definite on each working set that the path meets.
Rows may be dependent: they read c + Jd - E (y - y0) for a tiny diagonal E, which vanishes from the answer as
the multipliers settle.
"""

from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.core.context import Context
from pounce.linalg.protocol import FactorStatus
from pounce.options import Options
from pounce.sqp.matrix import KktMatrix, UpdatedFactors
from pounce.sqp.regularization import QpFailure, Regularization
from pounce.sqp.stages import Staircases, is_active

MOST_REFINEMENTS = 4
ROUNDING = 1e-15  # relative to the terms of a sum
REFINED, INACCURATE = 1e-13, 1e-7  # relative residuals
BLOCK_SIZE = 8  # with this many indices on the wrong stage, moving them all at once is tried first
LARGE_BLOCK = 200  # with this many, that is worth a larger regularization
GOLDEN_RATIO = 0.6180339887498949


class Qp(NamedTuple):
    """The vectors, each with the variables' entries followed by the rows'."""

    constant: Floats  # g and c
    lower: Floats
    upper: Floats
    multipliers: Floats  # an estimate, negative at a lower bound; the rows' part is y0
    weight: float


class QpSolution(NamedTuple):
    d: Floats
    y: Floats
    stages: Indices


def spread(count: int) -> Floats:
    """Numbers in [0, 1), no two alike, and the same on every run."""
    return np.asarray(np.arange(1, count + 1) * GOLDEN_RATIO % 1.0, np.float64)


def _patience(wrong: int) -> int:
    """Block moves to try without gain: each costs about ten single moves, and may save `wrong` of them."""
    return min(3 + wrong // 20, 40)


class QpSolver:
    def __init__(self, matrix: KktMatrix, options: Options, context: Context, tolerance: float) -> None:
        self.matrix, self.context, self.tolerance = matrix, context, tolerance
        is_small = matrix.is_small and not options.is_set("sqp_qp_max_updates")
        self.factors = UpdatedFactors(matrix, 0 if is_small else options.sqp_qp_max_updates)
        self.regularization = Regularization(matrix, options)
        self.most_changes = options.sqp_qp_max_iter or 500 + 20 * matrix.dim
        self.changes = 0  # of the working set, over all solves
        self._is_row = matrix.signs < 0

    def solve(self, qp: Qp, stages: Indices) -> QpSolution:
        """From a guess of the stages, for the matrix that `regularization` has loaded. Raises QpFailure."""
        self.qp, self._limit = qp, self.changes + self.most_changes
        self.stairs = Staircases(self.matrix.n, qp.lower, qp.upper, qp.weight)
        self._adopt(stages.copy())
        while True:
            self._settle(self._factor())
            if self._follow_path():
                return QpSolution(self._u[: self.matrix.n], self._multipliers(), self.stages)

    def solve_on(self, qp: Qp, stages: Indices) -> Floats:
        """The rows' multipliers if the stages are right, whatever their signs."""
        self.qp, self.stairs = qp, Staircases(self.matrix.n, qp.lower, qp.upper, qp.weight)
        self._adopt(stages)
        self._settle(self._factor())
        return self._u[self.matrix.n :]

    def _adopt(self, stages: Indices) -> None:
        self.stages = stages
        self._pinned, self._low, self._high = self.stairs.at(stages)
        self._kept = is_active(stages) == self._is_row

    def _factor(self) -> FactorStatus:
        if self.context.budget.timed:
            self.context.budget.check_time()
        if self.regularization.is_factored and np.array_equal(self._kept, self.factors.kept):
            self._kept = self.factors.kept
            return FactorStatus.OK
        status = self.factors.factor(self._kept)
        self.regularization.is_factored = status == FactorStatus.OK
        return status

    def _settle(self, status: FactorStatus) -> bool:
        """Find the working set's own minimizer. False if the matrix had to be regularized further."""
        unchanged = True
        while status != FactorStatus.OK or not self._aim():
            if status != FactorStatus.OK or not (
                self.factors.updates or self.matrix.solver.increase_quality()
            ):
                self.regularization.increase(status, self._kept)
                unchanged = False
            self.regularization.is_factored = False
            status = self._factor()
        return unchanged

    def _aim(self) -> bool:
        """Set `_target`, where each moving quantity ends if no stage changes. False if it is inaccurate."""
        matrix, kept, n = self.matrix, self._kept, self.matrix.n
        constant = self.qp.constant.copy()
        constant[n:] -= matrix.diagonal[n:] * self.qp.multipliers[n:]
        wanted = self._pinned - constant
        u = np.where(kept, self.qp.multipliers * self._is_row, self._pinned)
        residual, error = matrix.residual(kept, wanted, matrix.times(u))[0], np.inf
        for _ in range(MOST_REFINEMENTS):
            u += self.factors.solve(residual)
            product = matrix.times(u)
            last, (residual, error) = error, matrix.residual(kept, wanted, product)
            if not REFINED < error < 0.5 * last:
                break
        self._u = u
        target = self._target = np.where(kept, u, (product + constant) * -matrix.signs)
        # Positive where the target lies outside its interval by more than rounding.
        self._excess = np.maximum(self._low - target, target - self._high) - self.tolerance
        self._excess -= ROUNDING * (matrix.term_sizes + np.abs(constant)) * ~kept
        return error <= INACCURATE

    def _follow_path(self) -> bool:
        """False if the path must begin again, because the matrix has changed."""
        wrong = int(np.count_nonzero(self._excess > 0))
        if not wrong:
            return True
        if wrong >= BLOCK_SIZE:
            self._move_blocks(wrong)
        position, forgiven, last = self._origin(), np.zeros(self.matrix.dim), -1
        while (candidates := (self._excess > forgiven).nonzero()[0]).size:
            target, start = self._target[candidates], position[candidates]
            ends = np.minimum(np.maximum(target, self._low[candidates]), self._high[candidates])
            lengths = (ends - start) / (target - start)
            first = lengths.argmin()
            index, upwards = int(candidates[first]), bool(target[first] > ends[first])
            if index == last and lengths[first] <= 0:
                # Only rounding can turn an index straight back.
                excess = abs(target[first] - ends[first])
                if excess > 1e-7 * max(1.0, abs(ends[first])):
                    self._count_change()
                    if not self.factors.updates:
                        self.regularization.increase(FactorStatus.OK, self._kept)
                    self.regularization.is_factored = False
                    return False
                forgiven[index] = 2 * excess
                continue
            position += lengths[first] * (self._target - position)
            np.minimum(np.maximum(position, self._low, out=position), self._high, out=position)
            position[index], last = self._pinned[index], index
            if not self._move(index, upwards):
                return False
        return True

    def _origin(self) -> Floats:
        """Where the path begins: at d = 0, but inside each interval by an amount that breaks ties."""
        qp = self.qp
        position = np.where(is_active(self.stages), qp.multipliers, qp.constant * self._is_row)
        margin = np.minimum(1e-4, 0.2 * (self._high - self._low)) * (1.0 + spread(len(position)))
        return np.minimum(np.maximum(position, self._low + margin), self._high - margin)

    def _count_change(self) -> None:
        self.changes += 1
        if self.changes > self._limit:
            raise QpFailure(f"A QP reached sqp_qp_max_iter, {self.most_changes} changes of its working set.")
        if self.context.budget.timed:
            self.context.budget.check_time()

    def _move(self, index: int, upwards: bool) -> bool:
        self._count_change()
        stage = self.stages[index] = self.stairs.next_stage(index, int(self.stages[index]), upwards)
        self._pinned[index], self._low[index], self._high[index] = self.stairs.table[:, stage, index]
        return self._settle(self.factors.toggle(index))

    def _move_blocks(self, fewest: int) -> None:
        """The primal-dual active-set iteration, while it helps: it is fast, but need not converge."""
        best, patience = self.stages, _patience(fewest)
        while fewest and patience:
            self._count_change()
            wrong = self._excess > 0
            upwards = self._target > self._high
            self._adopt(self.stairs.next_stages(self.stages, wrong & upwards, wrong & ~upwards))
            status = self._factor()
            if fewest >= LARGE_BLOCK:
                self._settle(status)
            elif status != FactorStatus.OK or not self._aim():
                break
            patience -= 1
            if (count := np.count_nonzero(self._excess > 0)) < fewest:
                best, fewest, patience = self.stages, int(count), _patience(int(count))
        if best is not self.stages:
            self._adopt(best)
            self._settle(self._factor())

    def _multipliers(self) -> Floats:
        n = self.matrix.n
        y = self._u[n:]
        return np.where(self._kept[n:], np.minimum(np.maximum(y, self._low[n:]), self._high[n:]), y)
