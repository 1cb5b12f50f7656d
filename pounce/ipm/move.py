"""A step that was tried, and what the log says of the one that was taken."""

from typing import NamedTuple

from pounce.core.arrays import Floats
from pounce.model.space import Point, Step


class Move(NamedTuple):
    """A trial point with its functions' values, and how it was reached."""

    point: Point
    step: Step
    alpha: float
    corrected: bool = False


class StepReport:
    size = 0.0
    regularization = 0.0
    alpha_dual = 0.0
    alpha_primal = 0.0
    kind = " "
    trials = 0
    info = ""


def complementarity_after(point: Point, step: Step) -> Floats:
    """z * distance for each bound, after the longest primal and dual steps along a measured direction."""
    distance = point.distance + step.primal_limit * point.space.distance_change(step)
    return distance * (point.z + step.dual_limit * step.z)
