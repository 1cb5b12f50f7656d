"""Working sets as users see them, and as stages of the variables and rows that the method sees."""

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.sqp.stages import AT_LOWER, AT_UPPER, BETWEEN

INACTIVE, LOWER, UPPER, FIXED = range(4)
NEAR = 1e-4
_CODE_OF_STAGE = np.array([LOWER, LOWER, INACTIVE, UPPER, UPPER], np.int32)


def stages_from(codes: Indices, lower: Floats, upper: Floats) -> Indices:
    """The codes are a guess: one that these bounds rule out counts as inactive."""
    stages = np.full(len(codes), BETWEEN, np.int32)
    stages[(codes == UPPER) & np.isfinite(upper)] = AT_UPPER
    stages[((codes == LOWER) & np.isfinite(lower)) | (lower == upper)] = AT_LOWER
    return stages


def codes_from(stages: Indices) -> Indices:
    return _CODE_OF_STAGE[stages]


def codes_at(values: Floats, multipliers: Floats, lower: Floats, upper: Floats) -> Indices:
    """The bounds that are met, or that are near and have a multiplier larger than their distance."""
    codes, near = np.zeros(len(values), np.int32), NEAR * (1.0 + np.abs(values))
    codes[upper - values <= np.clip(multipliers, 0.0, near)] = UPPER
    codes[values - lower <= np.clip(-multipliers, 0.0, near)] = LOWER
    return codes
