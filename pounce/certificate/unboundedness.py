"""Evidence that a problem is unbounded: a feasible point, and feasible points beyond it that keep falling."""

from collections.abc import Iterable
from math import inf

import numpy as np

from pounce.certificate.projection import Projection
from pounce.core.arrays import Floats, largest
from pounce.core.budget import Budget
from pounce.core.outcome import Solution
from pounce.model.nlp import EvaluationError
from pounce.model.problem import Model

GROWTH = 10.0  # of the step, from one sample to the next
FAR = 1e23  # no sample beyond this adds to the evidence
LEAST_SAMPLES, MOST_SAMPLES = 5, 200
# A fall below this share of the one before shows the objective levelling out. A logarithm's tends to 1.
LEVELLING, LEVELLING_AT_LAST = 0.9, 0.999
NEGLIGIBLE = 1e-6  # a component of a direction this far below its largest is noise, unless it is huge itself
PLUNGING, BOTTOMLESS = -1e20, -1e150  # objectives from which, and to which, a steep fall is followed
POLE = 1e12  # a change of x in its last few digits changes the objective by its whole size


def feasible_end_of_ray(
    problem: Model, known: Solution | None, directions: Iterable[Floats], budget: Budget
) -> Solution | None:
    """The lowest of the samples that are feasible outright, if they keep falling along one of the directions.

    They set out from `known`, a feasible point, or else from the feasible point nearest to the start.
    """
    probe = _Probe(problem, known, budget)
    base = known or probe.sample(problem.start.x)
    if base is None or probe.lowest is None:
        return None
    has_ray = any(probe.falls_along(base, direction) for direction in directions)
    return probe.lowest if has_ray or probe.plunges_from(base) else None


class _Probe:
    def __init__(self, problem: Model, known: Solution | None, budget: Budget) -> None:
        self.problem, self.lowest, self.budget = problem, known, budget
        self.projection = Projection(problem)

    def sample(self, x: Floats) -> Solution | None:
        """At the feasible point nearest to x. None if none is found, or the functions are undefined there."""
        self.budget.check_time()
        problem, m, n = self.problem, self.problem.nlp.m, len(x)
        try:
            if (nearest := self.projection.nearest_feasible(x)) is None:
                return None
            sample = problem.evaluated(
                Solution(nearest, np.empty(m), 0.0, np.zeros(m), np.zeros(n), np.zeros(n))
            )
        except EvaluationError:
            return None
        is_lower = self.lowest is None or sample.objective < self.lowest.objective
        if is_lower and largest(problem.excess(sample.g)) <= problem.options.constr_viol_tol:
            self.lowest = sample
        return sample

    def falls_along(self, last: Solution, direction: Floats) -> bool:
        """Each step continues the one before, so the samples follow a curved feasible set."""
        lower, upper = self.problem.variable_bounds()
        direction = np.where(np.isinf(np.where(direction > 0, upper, lower)), direction, 0.0)
        if not 0 < (size := largest(direction)) < inf:
            return False
        is_noise = np.abs(direction) < np.minimum(NEGLIGIBLE * size, 1 / NEGLIGIBLE)
        step, fall = np.where(is_noise, 0.0, GROWTH * max(1.0, largest(last.x)) * direction / size), 0.0
        far = max(FAR, self.problem.options.diverging_iterates_tol)
        for count in range(1, MOST_SAMPLES):
            if (sample := self.sample(last.x + step)) is None:
                return self.plunges_from(last)
            before, fall = fall, last.objective - sample.objective
            if not fall > LEVELLING * before:
                return False
            if count >= LEAST_SAMPLES and largest(sample.x) > far:
                break
            last, step = sample, GROWTH * (sample.x - last.x)
        return fall > LEVELLING_AT_LAST * before

    def plunges_from(self, start: Solution) -> bool:
        """No ray follows an objective into a pole or to overflow, but steps along its gradient do."""
        if not start.objective < PLUNGING or (last := self.sample(start.x)) is None:
            return False
        share = 0.5  # of the step over which the objective's tangent doubles it
        while BOTTOMLESS < last.objective < PLUNGING and share > 1e-2:
            gradient = self.problem.derivatives(last.x)[0] / -last.objective
            if largest(gradient * last.x) > POLE:
                return bool(np.isfinite(gradient).all())
            lower, upper = self.problem.variable_bounds()
            gradient[last.x == np.where(gradient > 0, lower, upper)] = 0.0
            direction = gradient / largest(gradient)
            sample = self.sample(last.x - share * direction / (direction @ gradient))
            if sample is not None and sample.objective < (1 + share / 4) * last.objective:
                last, share = sample, 1.8 * share
            else:
                share /= 4
        return last.objective <= BOTTOMLESS
