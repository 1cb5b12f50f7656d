"""The local solves of a search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.observer import Observer
from pounce.core.outcome import Outcome, Solution
from pounce.core.status import CONVERGED, SolveAborted
from pounce.handle.handle import Handle
from pounce.minima.curvature import LARGEST_BY_DIFFERENCES, Curvature
from pounce.minima.reshaping import Reshaped, Reshaping
from pounce.model.checks import true_bounds
from pounce.model.nlp import NLP, EvaluationError, Start
from pounce.model.sense import objective_sign
from pounce.options import Options

# Gives the model for one solve. One made from functions learns its sparsity as it goes, so it is made anew
# each time: what a solve finds must not depend on which solves the same worker has done.
Source = Callable[[], NLP]


@dataclass(frozen=True)
class Given:
    """The Source of a model that solves leave as it is."""

    nlp: NLP

    def __call__(self) -> NLP:
        return self.nlp


def staying_near(options: Options) -> Options:
    """The usual barrier and push from the bounds can carry a start out of a shallow basin."""
    return options.with_defaults(mu_strategy="monotone", mu_init=1e-4, bound_push=1e-4, bound_frac=1e-4)


class LocalSolver:
    """It can be pickled. The options are final: no option file is read."""

    def __init__(self, source: Source, options: Options, keep_history: bool = False) -> None:
        self.source, self.keep_history = source, keep_history
        self.options = options.with_defaults(print_level=0, honor_original_bounds=True)
        # After the first solve, a start that fails is a sample like any other: a new one is the better buy.
        self._later = self.options.with_defaults(recovery=False).replaced(file_append=True, sb=True)

    def sign(self, nlp: NLP) -> float:
        """-1 where a negative scaling factor has the solver maximize."""
        return objective_sign(nlp, self.options)

    def first(self, start: Start, observers: Sequence[Observer] = ()) -> Outcome:
        """The solve that the user would have had without a search."""
        return self._solve(start, self.options, observers)

    def descend(self, x: Floats, observers: Sequence[Observer] = ()) -> Outcome:
        return self._solve(Start(x), self._cold(staying_near(self._later)), observers)

    def escape(self, x: Floats, reshaping: Reshaping, observers: Sequence[Observer] = ()) -> Outcome:
        """Only the basin in which it ends matters, so it need not be accurate."""
        options = staying_near(self._later).with_defaults(max_iter=100).replaced(tol=1e-4)
        return self._solve(Start(x), self._cold(options), observers, reshaping)

    def curvature(self, solution: Solution) -> Curvature | None:
        """None where it cannot be had."""
        nlp = self.source()
        if not nlp.has_hessian and nlp.n > LARGEST_BY_DIFFERENCES:
            return None
        try:
            with np.errstate(all="ignore"):
                return Curvature(nlp, solution, true_bounds(nlp, self.options), self.sign(nlp))
        except (EvaluationError, SolveAborted, ArithmeticError, ValueError):  # such as math.log's
            return None

    def is_saddle(self, solution: Solution, psd_tol: float | None) -> bool:
        if psd_tol is None or (curvature := self.curvature(solution)) is None:
            return False
        return not curvature.is_nonnegative(psd_tol)

    @staticmethod
    def _cold(options: Options) -> Options:
        """Multipliers, and a check of the derivatives, belong to the user's own start."""
        return options.replaced(warm_start_init_point=False, derivative_test="none")

    def _solve(
        self,
        start: Start,
        options: Options,
        observers: Sequence[Observer],
        reshaping: Reshaping | None = None,
    ) -> Outcome:
        nlp = self.source()
        handle = Handle(nlp if reshaping is None else Reshaped(nlp, reshaping, self.sign(nlp)))
        handle.options, handle.observers, handle.reads_option_file = options, list(observers), False
        outcome = handle.solve(start, keep_history=self.keep_history)
        outcome.state = None
        return outcome


def descend_task(shared: tuple[LocalSolver, float | None], x: Floats) -> tuple[Outcome, bool]:
    """A worker's share of multistart: the solve, and whether it ended at a saddle."""
    solver, psd_tol = shared
    outcome = solver.descend(x)
    if outcome.exception is not None:
        raise outcome.exception  # so that it travels with its traceback
    solution = outcome.solution if outcome.status in CONVERGED else None
    return outcome, solution is not None and solver.is_saddle(solution, psd_tol)
