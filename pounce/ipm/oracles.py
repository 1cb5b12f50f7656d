"""Rules that pick mu as a multiple sigma of the mean complementarity. Nocedal, Waechter and Waltz (2009)."""

from collections.abc import Callable
from math import inf, log, sqrt
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from pounce.core.arrays import Floats
from pounce.ipm.move import complementarity_after
from pounce.model.space import Point, Step
from pounce.options import Options

if TYPE_CHECKING:
    from pounce.ipm.method import FilterMethod

Advice = tuple[float, Step | None]  # mu, and the direction for it if the oracle knows that
GOLDEN_SECTION = (3 - sqrt(5)) / 2


def loqo(method: "FilterMethod", least: float, most: float) -> Advice:
    """Their eq. (3.2): the further the products are from alike, the more centring."""
    mean = method.point.mean_complementarity()
    uniformity = method.point.compl_least / mean if mean > 0 else 0.0
    sigma = 0.1 * (min(0.05 * (1 - uniformity) / uniformity, 2.0) if uniformity > 0 else 2.0) ** 3
    return sigma * mean, None


def probing(method: "FilterMethod", least: float, most: float) -> Advice:
    """Mehrotra's rule, their eq. (3.5)."""
    mean = method.point.mean_complementarity()
    reached = complementarity_after(method.point, method.affine_step()).mean()
    return float(min((reached / mean) ** 3, method.options.sigma_max)) * mean, None


class Quality:
    """Their eq. (4.2): the optimality error that a linear model predicts after a step."""

    def __init__(self, point: Point, options: Options, norm: str) -> None:
        self._options, self._norm = options, norm
        self._degree = 2 if norm == "2-norm-squared" else 1
        self._dual, self._primal = self._size(point.lagrangian_gradient), self._size(point.r)

    def _size(self, values: Floats) -> float:
        if not values.size:
            return 0.0
        if self._norm == "1-norm":
            return float(np.abs(values).mean())
        if self._norm == "max-norm":
            return float(np.abs(values).max())
        mean_square = float(np.einsum("i,i", values, values)) / values.size
        return mean_square if self._degree == 2 else sqrt(mean_square)

    def of(self, alpha_primal: float, alpha_dual: float, products: Floats) -> float:
        dual = (1 - alpha_dual) ** self._degree * self._dual
        primal = (1 - alpha_primal) ** self._degree * self._primal
        compl = self._size(products)
        total = dual + primal + compl
        centrality = self._options.quality_function_centrality
        if centrality != "none":
            uniformity = float(products.min() / products.mean())
            if not uniformity > 1e-100:
                return inf
            power = 3 if centrality == "cubed-reciprocal" else 1
            total += -compl * log(uniformity) if centrality == "log" else compl / uniformity**power
        if self._options.quality_function_balancing_term == "cubic":
            lag = max(0.0, max(dual, primal) - compl)
            total += lag * lag * lag
        return total


def quality_function(method: "FilterMethod", least: float, most: float) -> Advice:
    """The sigma whose step has the best quality. The step is linear in sigma, so two solves give all."""
    point, options, space = method.point, method.options, method.space
    mean = point.mean_complementarity()
    if not mean > 0:
        return least, None
    affine = method.affine_step().data
    rhs = Step.zero(space)
    rhs.z[:] = mean
    damping = np.bincount(space.bound_column, space.bound_sign * space.bound_damping, space.columns)
    rhs.w[:] = -options.kappa_d * mean * damping
    centring = method.newton.solve(rhs, method.mu, refine=False).data
    quality = Quality(point, options, options.quality_function_norm_type)

    def quality_at(sigma: float) -> float:
        step = Step(space, affine + sigma * centring).measure(point, 0.0, 0.0, method.tau)
        return quality.of(step.primal_limit, step.dual_limit, complementarity_after(point, step))

    below_one = 1 - max(1e-4, options.quality_function_section_sigma_tol)
    if quality_at(below_one) > quality_at(1.0):
        low, high = 1.0, min(options.sigma_max, most / mean)
        sigma = high if low >= high else _golden_section(quality_at, low, high, options)
    else:
        low = max(options.sigma_min, least / mean)
        high = min(max(low, below_one), most / mean)
        sigma = low if low >= high else _golden_section(quality_at, low, high, options)
    return sigma * mean, Step(space, affine + sigma * centring)


def _golden_section(function: Callable[[float], float], low: float, high: float, options: Options) -> float:
    ends = low, high
    left, right = low + GOLDEN_SECTION * (high - low), high - GOLDEN_SECTION * (high - low)
    values = {left: function(left), right: function(right)}
    for _ in range(options.quality_function_max_section_steps):
        known = [values[sigma] for sigma in (low, left, right, high) if sigma in values]
        flat = max(known) - min(known) < options.quality_function_section_qf_tol * max(known)
        if flat or high - low < options.quality_function_section_sigma_tol * high:
            break
        if values[left] > values[right]:
            low, left = left, right
            right = high - GOLDEN_SECTION * (high - low)
            values[right] = function(right)
        else:
            high, right = right, left
            left = low + GOLDEN_SECTION * (high - low)
            values[left] = function(left)
    best = left if values[left] < values[right] else right
    # The minimum may lie at an end that the search never moved away from.
    end = high if high == ends[1] else low if low == ends[0] else None
    return end if end is not None and function(end) < values[best] else best


ORACLES = MappingProxyType({"loqo": loqo, "probing": probing, "quality-function": quality_function})
