"""Whether a trial point is good enough: the filter and the tests of section 2.3."""

import sys
from math import inf, log10
from typing import NamedTuple

from pounce.core.arrays import power
from pounce.options import Options

EPSILON = sys.float_info.epsilon


class Filter:
    """Pairs of an infeasibility and an objective, none of which a new point may be worse than in both."""

    def __init__(self) -> None:
        self.entries: list[tuple[float, float]] = []

    def admits(self, theta: float, phi: float) -> bool:
        return not [entry for entry in self.entries if theta > entry[0] and phi > entry[1]]

    def add(self, theta: float, phi: float) -> None:
        self.entries = [entry for entry in self.entries if entry[0] < theta or entry[1] < phi]
        self.entries.append((theta, phi))


class Reference(NamedTuple):
    """The point that trial points are compared with, and the barrier function's slope there."""

    theta: float
    phi: float
    slope: float


class FilterTest:
    reference: Reference

    def __init__(self, options: Options) -> None:
        self.options = options
        self.filter = Filter()
        self._theta_max = self._theta_min = -1.0
        self._switching_alpha = inf
        self._blocked_by_filter = False
        self._blocked_iterations = 0
        self._resets = 0

    def reset(self) -> None:
        self.filter.entries = []
        self._blocked_by_filter = False
        self._blocked_iterations = 0

    def begin(self, reference: Reference) -> None:
        options = self.options
        theta, phi, slope = self.reference = reference
        if self._theta_max < 0:
            self._theta_max = options.theta_max_fact * max(1.0, theta)
            self._theta_min = options.theta_min_fact * max(1.0, theta)
        if theta == 0 and 0 < slope < 100 * EPSILON:
            # At a feasible point the direction descends, whatever rounding says.
            slope = -EPSILON
            self.reference = Reference(theta, phi, slope)
        # Steps longer than this meet the switching condition, eq. (19).
        descent = power(-slope, options.s_phi) if slope < 0 else 0.0
        self._switching_alpha = (
            options.delta * power(theta, options.s_theta) / descent if descent > 0 else inf
        )

    def shortest_step(self) -> float:
        """Eq. (23)."""
        options = self.options
        theta, _, slope = self.reference
        alpha = options.gamma_theta
        if slope < 0:
            alpha = min(alpha, options.gamma_phi * theta / -slope)
            if theta <= self._theta_min:
                alpha = min(alpha, self._switching_alpha)
        return options.alpha_min_frac * alpha

    def accepts(self, theta: float, phi: float, alpha: float) -> bool:
        if not theta <= self._theta_max:
            return False
        if alpha > self._switching_alpha and self.reference.theta <= self._theta_min:
            progress = self._armijo_holds(phi, alpha)
        else:
            progress = self.improves(theta, phi) and not self._leaps(phi)
        if not progress:
            self._blocked_by_filter = False
            return False
        if self.filter.entries and not self.filter.admits(theta, phi):
            self._blocked_by_filter = True
            return False
        if self._blocked_by_filter or self._blocked_iterations:
            self._count_blocking()
        return True

    def improves(self, theta: float, phi: float) -> bool:
        """Eq. (18), with room for rounding."""
        options, (old_theta, old_phi, _) = self.options, self.reference
        return (
            theta - (1 - options.gamma_theta) * old_theta <= 10 * EPSILON * old_theta
            or phi - old_phi + options.gamma_phi * old_theta <= 10 * EPSILON * abs(old_phi)
        )

    def conclude(self, phi: float, alpha: float) -> str:
        """Take note of the accepted point, and give the log's letter for the kind of step."""
        if alpha > self._switching_alpha and self._armijo_holds(phi, alpha):
            return "f"
        self.augment()
        return "h"

    def augment(self) -> None:
        """Eq. (22)."""
        theta, phi, _ = self.reference
        self.filter.add((1 - self.options.gamma_theta) * theta, phi - self.options.gamma_phi * theta)

    def _armijo_holds(self, phi: float, alpha: float) -> bool:
        """Eq. (20), with room for rounding."""
        _, old_phi, slope = self.reference
        return phi - old_phi - self.options.eta_phi * alpha * slope <= 10 * EPSILON * abs(old_phi)

    def _leaps(self, phi: float) -> bool:
        """Whether the barrier function rises by too many orders of magnitude."""
        old_phi = self.reference.phi
        return phi > old_phi and log10(phi - old_phi) > self.options.obj_max_inc + log10(
            max(10.0, abs(old_phi))
        )

    def _count_blocking(self) -> None:
        """A filter that keeps cutting the step short is cleared (section 3.2)."""
        self._blocked_iterations = self._blocked_iterations + 1 if self._blocked_by_filter else 0
        self._blocked_by_filter = False
        options = self.options
        if (
            self._blocked_iterations >= options.filter_reset_trigger
            and self._resets < options.max_filter_resets
        ):
            self._resets += 1
            self.reset()
