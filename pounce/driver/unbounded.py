"""Evidence that a problem is unbounded: a feasible point, and feasible points beyond it that keep falling."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from pounce.core.arrays import Floats, largest
from pounce.core.context import Context
from pounce.core.outcome import Solution
from pounce.core.status import Reason, SolveAborted
from pounce.driver.attempt import Attempt
from pounce.driver.judge import Grade, judge
from pounce.ipm.projection import Projection
from pounce.model.nlp import EvaluationError, PatternGrew
from pounce.options import Options

GROWTH = 10.0  # of the step, from one sample to the next
FAR = 1e23  # no sample beyond this adds to the evidence
LEAST_SAMPLES, MOST_SAMPLES = 3, 200
LEVELLING = 0.9  # a fall below this share of the one before means that the objective levels out
NEGLIGIBLE = 1e-6  # a component of a direction this far below its largest is noise
PLUNGING, BOTTOMLESS = -1e20, -1e150  # objectives from which, and to which, a steep fall is followed
POLE = 1e12  # a change of x in its last few digits changes the objective by its whole size
SQP = "active-set-sqp"  # has no barrier to push its first iterates far from the start
RUNAWAY_ITERATIONS, RUNAWAY = 100, 100.0  # the second is a factor on the start's size


def unbounded(attempt: Attempt, best: Attempt, context: Context) -> Attempt | None:
    """The attempt with a feasible point from which the objective falls without end, if there is one."""
    problem, end = attempt.model.root, attempt.solution
    assert end is not None and attempt.certificate is not None
    is_cut_short = attempt.ending.reason is Reason.ITERATION_LIMIT
    if is_cut_short or not problem.options.recovery:
        # The model is then evaluated far from the iterates only if those were running away.
        has_left = largest(end.x) > RUNAWAY * max(1.0, largest(problem.start.x)) or end.objective < PLUNGING
        is_early = context.statistics.iterations < RUNAWAY_ITERATIONS and problem.options.algorithm != SQP
        if not has_left or (is_cut_short and is_early):
            return None
    is_own, is_diverging = attempt.grade <= Grade.FEASIBLE, attempt.ending.reason is Reason.DIVERGING
    if is_own and is_diverging and problem.options.diverging_iterates_tol < Options.diverging_iterates_tol:
        return replace(attempt, grade=Grade.UNBOUNDED)  # by the user's own measure of "without end"
    if not (is_diverging or best.grade <= Grade.FEASIBLE):
        return None
    try:
        found = _Probe(attempt, context).search(attempt if is_own else best)
    except (SolveAborted, PatternGrew, MemoryError):
        raise
    except Exception as error:
        # These points are none of the algorithm's, so a model that refuses them keeps its result.
        cause = f"The search ended when the model raised {error!r} at a point sampled for unboundedness."
        raise SolveAborted(attempt.ending.reason, cause) from None
    if found is None or is_own:
        return found and replace(attempt, grade=Grade.UNBOUNDED)
    certificate = judge(problem, found, *problem.derivatives(found.x), attempt.certificate.scaling)
    has_followed = problem.holds_to_rounding(end.x, end.g, problem.derivatives(end.x)[1])
    grade = Grade.UNBOUNDED if has_followed else Grade.UNBOUNDED_ASIDE
    return replace(attempt, solution=found, certificate=certificate, grade=grade)


class _Probe:
    def __init__(self, attempt: Attempt, context: Context) -> None:
        self.attempt, self.problem, self.budget = attempt, attempt.model.root, context.budget
        self.projection = Projection(self.problem)

    def search(self, best: Attempt) -> Solution | None:
        """The last sample that is feasible with no allowance for rounding, if the samples keep falling."""
        known = best.solution if best.grade <= Grade.FEASIBLE else None
        self.feasible: Solution | None = known
        base = known or self._sample(self.problem.start.x)
        if base is None or self.feasible is None:
            return None
        is_unbounded = any(self._falls_along(base, direction) for direction in self._directions())
        return self.feasible if is_unbounded or self._plunges_from(base) else None

    def _directions(self) -> Iterator[Floats]:
        """Of the variables that have run away, the whole run, its last step and the slope. None nears a bound."""
        attempt, (lower, upper) = self.attempt, self.problem.variable_bounds()
        model, form, point = attempt.model, attempt.run.form, attempt.point
        assert point is not None
        end, start = model.root_x(form.user_x(point)), model.root_x(attempt.plan.start.x)
        directions = [np.where(np.abs(end) > RUNAWAY * np.maximum(np.abs(start), 1.0), end, 0.0), end - start]
        if (step := getattr(attempt.run, "step", None)) is not None:
            directions.append(
                end - model.root_x(form.user_x(point) - step.x / form.space.column_scale[: form.space.n])
            )
        downhill = -point.lagrangian_gradient[: form.space.n] * point.x**2 / form.space.column_scale[: form.space.n]
        directions.append(end - model.root_x(form.user_x(point) - downhill))
        for direction in directions:
            direction = np.where(np.isinf(np.where(direction > 0, upper, lower)), direction, 0.0)
            if 0 < (size := largest(direction)) < inf:
                yield np.where(
                    (np.abs(direction) > NEGLIGIBLE * size) | (directions[0] != 0), direction / size, 0.0
                )

    def _sample(self, x: Floats) -> Solution | None:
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
        is_lower = self.feasible is None or sample.objective < self.feasible.objective
        if is_lower and largest(problem.excess(sample.g)) <= problem.options.constr_viol_tol:
            self.feasible = sample
        return sample

    def _falls_along(self, last: Solution, direction: Floats) -> bool:
        """Each step continues the one before, so the samples follow a curved feasible set."""
        step, fall = GROWTH * max(1.0, largest(last.x)) * direction, 0.0
        for count in range(MOST_SAMPLES):
            if count >= LEAST_SAMPLES and largest(last.x) > max(
                FAR, self.problem.options.diverging_iterates_tol
            ):
                return True
            if (sample := self._sample(last.x + step)) is None:
                return self._plunges_from(last)
            if not last.objective - sample.objective > LEVELLING * fall:
                return False
            last, step, fall = sample, GROWTH * (sample.x - last.x), last.objective - sample.objective
        return True

    def _plunges_from(self, last: Solution) -> bool:
        """No ray follows an objective into a pole or to overflow, but steps along its gradient do."""
        share = 0.5  # of the step over which the objective's tangent doubles it
        while BOTTOMLESS < last.objective < PLUNGING and share > 1e-2:
            gradient = self.problem.derivatives(last.x)[0] / -last.objective
            if largest(gradient * last.x) > POLE:
                return bool(np.isfinite(gradient).all())
            lower, upper = self.problem.variable_bounds()
            gradient[last.x == np.where(gradient > 0, lower, upper)] = 0.0
            direction = gradient / largest(gradient)
            sample = self._sample(last.x - share * direction / (direction @ gradient))
            if sample is not None and sample.objective < (1 + share / 4) * last.objective:
                last, share = sample, 1.8 * share
            else:
                share /= 4
        return last.objective <= BOTTOMLESS
