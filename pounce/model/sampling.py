"""Points near the start, for what must not depend on an accident of the start itself."""

import numpy as np

from pounce.core.arrays import Floats


def random_point_near(
    x: Floats, lower: Floats, upper: Floats, radius: Floats | float, seed: int = 0
) -> Floats:
    """Uniform in the part of the bounds that lies within `radius` of x, once x is inside them."""
    centre = np.clip(x, lower, upper)
    least, most = np.maximum(lower, centre - radius), np.minimum(upper, centre + radius)
    return least + np.random.default_rng(seed).random(len(x)) * (most - least)


def shifted_point(x: Floats, lower: Floats, upper: Floats, size: float, seed: int) -> Floats:
    """x moved by up to `size` times its own magnitude, or times one where that is more."""
    return random_point_near(x, lower, upper, size * np.maximum(np.abs(np.clip(x, lower, upper)), 1.0), seed)
