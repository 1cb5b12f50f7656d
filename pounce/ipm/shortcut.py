"""A warm start that tries Newton's method on the optimality conditions before it follows the barrier.

Near the end of the central path the fraction-to-the-boundary rule cuts a step short for each bound that has
to change sides, so a warm start crawls. Here the step is taken whole, at the final mu, and each pair of a
distance and a multiplier that it turns negative is put on its other branch of the path. That is the
primal-dual active-set method of Hintermueller, Ito and Kunisch (2002), on the interior-point method's own
matrix. It converges only locally, so at the first sign of trouble the ordinary warm start takes over.
"""

from math import inf, isfinite

import numpy as np

from pounce.core.status import Reason
from pounce.ipm.main_phase import InteriorPoint
from pounce.ipm.move import StepReport
from pounce.ipm.newton import StepFailure
from pounce.ipm.start import first_point
from pounce.model.convergence import Tightening
from pounce.model.nlp import EvaluationError, Start
from pounce.model.space import Point, Step

PUSH = 1e-9  # of the start off its bounds, which keeps its active set
RELEASED_DISTANCE = 1e-4  # at least, from a bound whose multiplier has turned negative
CAUGHT_MULTIPLIER = 1e-2  # at least, for a bound that was crossed
LONGEST_STEP = 2.0  # relative to 1 + |w|
PATIENCE = 5  # steps in which the error has to halve


class ShortcutInteriorPoint(InteriorPoint):
    _start: Start | None = None  # None once the shortcut is given up
    _least_error = inf
    _idle_steps = -1

    def begin(self, start: Start) -> None:
        if self.quasi_newton is not None or self._earlier is not None:  # neither takes Newton's steps whole
            super().begin(start)
            return
        close = self.options.replaced(
            warm_start_bound_push=PUSH,
            warm_start_bound_frac=PUSH,
            warm_start_mult_bound_push=PUSH,
            warm_start_target_mu=0.0,
        )
        self.begin_at(first_point(self.form, self.kkt, start, close))
        self.set_mu(max(self.barrier.final_tolerance() / (close.barrier_tol_factor + 1), close.mu_target))
        self._start = start

    def resume(self, tightening: Tightening) -> None:
        self._start = None
        super().resume(tightening)

    def iterate(self) -> Reason | None:
        if self._start is not None:
            if self._is_progressing() and (point := self._leap()) is not None:
                self.accept(point)
                return None
            start, self._start = self._start, None
            super().begin(start)
        return super().iterate()

    def _is_progressing(self) -> bool:
        # The start's own error says little: it does not show the bounds that are about to change sides.
        if self._idle_steps >= 0 and self.convergence.error < self._least_error / 2:
            self._least_error, self._idle_steps = self.convergence.error, -1
        self._idle_steps += 1
        return self._idle_steps < PATIENCE

    def _leap(self) -> Point | None:
        report = self.report = StepReport()
        try:
            self.load_hessian()
            self.context.checkpoint("after_mu", self)
            self.step = self.direction()
            self.context.checkpoint("after_search_dir", self)
            # Where the Hessian needs regularizing, Newton's method is not heading for a minimum.
            if report.regularization or not self.step.relative_size <= LONGEST_STEP:
                return None
            point = self._across_bounds(self.step)
            self.form.evaluate(point)
            self.form.differentiate(point)
        except (StepFailure, EvaluationError):
            return None
        point.measure_multipliers()
        report.alpha_primal = report.alpha_dual = 1.0
        report.kind, report.trials = "w", 1  # taken on trust, like the watchdog's
        return point if isfinite(point.dual_sum) else None

    def _across_bounds(self, step: Step) -> Point:
        space, origin, mu = self.space, self.point, self.mu
        point = Point(space, np.empty(space.point_size))
        np.add(origin.data[: space.step_size], step.data, out=point.data[: space.step_size])
        if min(step.primal_limit, step.dual_limit) == 1:
            point.place(mu, self.options.slack_move)
            return point
        z, distance = point.z, origin.distance + space.distance_change(step)
        released, crossed = z <= 0, distance <= 0
        z[crossed] = np.maximum(z[crossed], CAUGHT_MULTIPLIER)
        # In this order: a column can leave one bound and cross the other.
        self._put(point, (released & (distance < RELEASED_DISTANCE)).nonzero()[0], RELEASED_DISTANCE)
        self._put(point, crossed.nonzero()[0], mu / z[crossed])
        point.place(mu, self.options.slack_move)
        z[released] = mu / point.distance[released]
        return point

    def _put(self, point: Point, bounds: np.ndarray, distance: float | np.ndarray) -> None:
        """Move these bounds' columns to the distance from them, but not past the middle of their range."""
        if len(bounds):
            space = self.space
            columns = space.bound_column[bounds]
            distance = np.minimum(distance, (space.upper[columns] - space.lower[columns]) / 2)
            point.w[columns] = space.bound_value[bounds] + space.bound_sign[bounds] * distance
