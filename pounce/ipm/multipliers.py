"""Estimates of the rows' multipliers, and the length of their step."""

import numpy as np

from pounce._native.vector import lib
from pounce.core.arrays import Floats, largest
from pounce.ipm.kkt import KktSystem
from pounce.ipm.move import Move
from pounce.model.space import Point, Step
from pounce.options import Options


def least_squares_multipliers(kkt: KktSystem, point: Point, delta_c: float = 0.0) -> Floats | None:
    """The y that brings the Lagrangian's gradient nearest to zero, eq. (36). None without full rank."""
    space = point.space
    rhs = Step.zero(space)
    if not lib.vec_kkt_multiplier_rhs(space.c, point.pointer, rhs.pointer):
        return np.zeros(space.m)
    solution = kkt.project(point, 1.0, rhs, delta_c)
    return None if solution is None else solution.y


def estimate_multipliers(kkt: KktSystem, point: Point, largest_allowed: float) -> None:
    """Give a point that is being made its least-squares y, or zero where that is unusable."""
    y = least_squares_multipliers(kkt, point) if largest_allowed > 0 and point.space.m else None
    point.y[:] = y if y is not None and largest(y) <= largest_allowed else 0.0


def with_multipliers(kkt: KktSystem, point: Point, z: Floats | float, delta_c: float = 0.0) -> Point | None:
    """The same primal point with this z, and the least-squares y for it."""
    twin = point.copy()
    twin.z[:] = z
    y = least_squares_multipliers(kkt, twin, delta_c)
    if y is None or not np.isfinite(y).all():
        return None
    twin.y[:] = y
    twin.measure_multipliers()
    return twin


def multiplier_step(origin: Point, move: Move, options: Options) -> float:
    """The step length for y that `alpha_for_y` asks for."""
    rule, step = options.alpha_for_y, move.step
    primal, dual = move.alpha, step.dual_limit
    if rule == "full" or (rule.endswith("and-full") and step.size <= options.alpha_for_y_tol):
        return 1.0
    if rule in ("bound-mult", "dual-and-full"):
        return dual
    if rule in ("min", "max"):
        return min(primal, dual) if rule == "min" else max(primal, dual)
    if not rule.endswith("min-dual-infeas"):
        return primal
    trial = move.point
    trial.step_multipliers(origin, step, 0.0, dual, 0.0, 0.0)
    trial.measure_multipliers()
    change = trial.space.transposed_product(trial.jacobian, step.y)
    length = float(change @ change)
    best = -float(trial.lagrangian_gradient @ change) / length if length > 0 else primal
    least, most = sorted((primal, dual)) if rule.startswith("safer") else (0.0, 1.0)
    return min(max(best, least), most)
