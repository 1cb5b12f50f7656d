"""Where each variable and row of a QP stands in relation to its bounds.

The optimality conditions tie its value v to its multiplier y by a staircase. On each stage one of the two
is pinned and the other moves in an interval. The weight is the price of violating a row; a variable's is
infinite.

    BELOW     y = -weight   v <= lower
    AT_LOWER  v = lower     -weight <= y <= 0; up to +weight for an equality, whose next stage is ABOVE
    BETWEEN   y = 0         lower <= v <= upper
    AT_UPPER  v = upper     0 <= y <= weight
    ABOVE     y = weight    v >= upper
"""

import numpy as np

from pounce.core.arrays import Flags, Floats, Indices

BELOW, AT_LOWER, BETWEEN, AT_UPPER, ABOVE = range(5)


def is_active(stages: Indices) -> Flags:
    return (stages & 1).astype(bool)


def is_violated(stages: Indices) -> Flags:
    return (stages == BELOW) | (stages == ABOVE)


class Staircases:
    """`table[:, stage, index]` holds the pinned quantity, and the two ends of the other's interval."""

    def __init__(self, n: int, lower: Floats, upper: Floats, weight: float) -> None:
        self.is_equality = lower == upper
        self._indices = np.arange(len(lower))
        self.table = np.zeros((3, 5, len(lower)))
        pinned, low, high = self.table
        pinned[ABOVE, :n], pinned[ABOVE, n:] = np.inf, weight
        pinned[BELOW], pinned[AT_LOWER], pinned[AT_UPPER] = -pinned[ABOVE], lower, upper
        low[BELOW], low[1:] = -np.inf, pinned[:-1]
        high[ABOVE], high[:-1] = np.inf, pinned[1:]
        np.copyto(high[AT_LOWER], pinned[ABOVE], where=self.is_equality)

    def at(self, stages: Indices) -> Floats:
        return self.table.reshape(3, -1).take(stages.astype(np.intp) * len(stages) + self._indices, axis=1)

    def next_stage(self, index: int, stage: int, upwards: bool) -> int:
        stage += 1 if upwards else -1
        if self.is_equality[index] and stage in (BETWEEN, AT_UPPER):
            return ABOVE if upwards else AT_LOWER
        return stage

    def next_stages(self, stages: Indices, upwards: Flags, downwards: Flags) -> Indices:
        stages = stages + upwards - downwards
        stages[self.is_equality & (stages == BETWEEN)] = ABOVE
        stages[self.is_equality & (stages == AT_UPPER)] = AT_LOWER
        return stages
