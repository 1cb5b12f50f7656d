"""Points near the start, for what must not depend on an accident of the start itself."""

import numpy as np

from pounce.core.arrays import Floats


def random_point_near(x: Floats, lower: Floats, upper: Floats, radius: float, seed: int = 0) -> Floats:
    """Uniform in the part of the bounds that lies within `radius` of x, once x is inside them."""
    centre = np.clip(x, lower, upper)
    least, most = np.maximum(lower, centre - radius), np.minimum(upper, centre + radius)
    return least + np.random.default_rng(seed).random(len(x)) * (most - least)
