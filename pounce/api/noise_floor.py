"""Ending a solve whose finite differences are too noisy for its tolerance."""

from math import inf

import numpy as np

from pounce.api.scipy_model import SciPyNLP
from pounce.core.arrays import largest
from pounce.core.observer import Observer, Progress
from pounce.core.outcome import IterationRecord
from pounce.core.status import Reason, SolveAborted
from pounce.options import Options

PATIENCE = 15  # iterations in which the KKT error has not halved
MARGIN = 10.0  # a measured error is one sample of the noise
# Beyond this, relative to the gradient, what was measured is a kink or a jump, and proves nothing.
LARGEST_NOISE = 1e-3


class NoiseFloor(Observer):
    """Ends the run at a stalled iterate that lacks only stationarity, by no more than can be measured."""

    def __init__(self, nlp: SciPyNLP, options: Options) -> None:
        self._nlp, self._options = nlp, options
        self._least_error, self._idle = inf, 0

    def iteration(self, record: IterationRecord, progress: Progress) -> None:
        self._idle += 1
        if record.in_restoration or record.kkt_error < self._least_error / 2:
            self._least_error, self._idle = inf if record.in_restoration else record.kkt_error, 0
        options = self._options
        if self._idle < PATIENCE or not options.acceptable_iter or record.inf_du > LARGEST_NOISE:
            return
        if max(record.constraint_violation, record.complementarity) > options.acceptable_tol:
            return
        nlp, point = self._nlp, progress.current_iterate(False)
        noise = largest(nlp.gradient_error(point.x, point.mult_g))
        if not noise:
            return
        gradient = np.empty(nlp.n)
        nlp.gradient(point.x, gradient)
        error = largest(progress.current_violations(False).grad_lag_x)
        if error <= min(MARGIN * noise, LARGEST_NOISE * max(1.0, largest(gradient))):
            raise SolveAborted(
                Reason.NOISE,
                f"The Lagrangian's gradient, {error:.1e}, is down to the noise of its finite differences.",
            )
