"""A problem that remembers its last solve, for sensitivities and re-solves. C and Python both sit on it."""

import threading
from collections.abc import Callable
from typing import Any

from pounce.core.arrays import Floats
from pounce.core.outcome import Outcome, WorkingSet
from pounce.core.status import SOLVED
from pounce.driver.progress import UserView
from pounce.handle.handle import Handle
from pounce.model.nlp import EvaluationError, Start, UserScaling
from pounce.options import Options
from pounce.sensitivity.kkt import WeaklyActive
from pounce.sensitivity.linearization import Linearization, SensitivityError
from pounce.sensitivity.queries import Sensitivity

_WARM_MU = 1e-4  # in place of mu_init, which is chosen with a cold start in mind


def for_warm_start(options: Options) -> Options:
    """A copy, for a solve that starts from the solution of a nearby problem."""
    shortcut = options.with_defaults(warm_start_shortcut=True)
    return shortcut.replaced(warm_start_init_point=True, mu_init=_WARM_MU)


class Session:
    """Calls from different threads take turns.

    A query raises ValueError for a bad argument, and SensitivityError where there is no answer.
    """

    def __init__(self, handle: Handle, solve: Callable[..., Outcome] = Handle.solve) -> None:
        """`solve` is called as `Handle.solve` would be, so that a debugger can stand in between."""
        self.handle, self._solve = handle, solve
        self.lock = threading.RLock()
        self.start: Start | None = None  # of the last solve
        self._warm: Outcome | None = None  # the last solve that converged
        self._state: Any = None
        self._sensitivity: Sensitivity | None = None
        self._refusal = "nothing has been solved yet"  # empty while queries can be answered

    def solve(self, start: Start, **driver_keywords: Any) -> Outcome:
        """A solve like any other, which owes nothing to earlier ones."""
        with self.lock:
            self._warm = None
            return self._run(start, **driver_keywords)

    def resolve(
        self,
        *,
        x: Floats | None = None,
        x_lower: Floats | None = None,
        x_upper: Floats | None = None,
        g_lower: Floats | None = None,
        g_upper: Floats | None = None,
        mult_g: Floats | None = None,
        mult_x_lower: Floats | None = None,
        mult_x_upper: Floats | None = None,
        working_set: WorkingSet | None = None,
    ) -> Outcome:
        """Solve again from the last converged solution, with whatever is given in place of the old."""
        with self.lock:
            given = (x, mult_g, mult_x_lower, mult_x_upper)
            start = self._start_with(*(None if each is None else each.copy() for each in given))
            bounds = {"x_lower": x_lower, "x_upper": x_upper, "g_lower": g_lower, "g_upper": g_upper}
            for name, values in bounds.items():
                if values is not None:
                    setattr(self.handle.nlp, name, values.copy())
            if self._warm is None:
                return self._run(start, previous=self._state, working_set=working_set)
            options = self.handle.options
            self.handle.options = for_warm_start(options)
            try:
                return self._run(
                    start, previous=self._state, working_set=working_set or self._warm.working_set
                )
            finally:
                self.handle.options = options

    def _start_with(self, *given: Floats | None) -> Start:
        last = self.start
        if self._warm is not None and (solution := self._warm.solution) is not None:
            last = Start(solution.x, solution.mult_g, solution.mult_x_lower, solution.mult_x_upper)
        x, *multipliers = (old if new is None else new for new, old in zip(given, last or given, strict=True))
        if x is None:
            raise ValueError("nothing has been solved yet, so a starting point is needed")
        return Start(x, *multipliers)

    def _run(self, start: Start, **driver_keywords: Any) -> Outcome:
        handle = self.handle
        self.start, self._refusal = start, "a solve is under way"
        outcome = self._solve(handle, start, keep_state=True, **driver_keywords)
        self._state = outcome.state
        self._refusal = f"the last solve ended with {outcome.status.name}"
        if outcome.status in SOLVED and outcome.solution is not None:
            self._warm = outcome
            try:
                point = Linearization(handle.nlp, handle.options, outcome.solution)
            except BaseException as error:
                self._refusal = f"the derivatives could not be evaluated at the solution: {error!r}"
                if not isinstance(error, EvaluationError):
                    outcome.exception = error
            else:
                self._sensitivity, self._refusal = Sensitivity(point, handle.options, self._sensitivity), ""
        return outcome

    @property
    def converged(self) -> bool:
        with self.lock:
            return not self._refusal

    @property
    def sensitivity(self) -> Sensitivity:
        """Use it while holding `lock`."""
        if self._refusal or self._sensitivity is None:
            raise SensitivityError(f"there is no converged solution to query: {self._refusal}")
        return self._sensitivity

    @property
    def kkt_dim(self) -> int | None:
        with self.lock:
            return None if self._refusal else self.sensitivity.layout.dim

    def kkt_solve(self, rhs: Floats, scaled: bool = False) -> Floats:
        """`rhs` has shape (kkt_dim,) or (count, kkt_dim). pounce.sensitivity.kkt gives the system."""
        with self.lock:
            sensitivity, state = self.sensitivity, self._state
            if not scaled or state is None or state.run is None:
                return sensitivity.kkt_solve(rhs)
            return sensitivity.kkt_solve(rhs, UserScaling(*UserView(state.model, state.run).factors()))

    def solve_linearized(self, rhs_x: Floats, rhs_g: Floats) -> tuple[Floats, Floats]:
        """(dx, dy) with H dx + J' dy = rhs_x and J dx = rhs_g, on the free variables and the active rows.

        Elsewhere dx and dy vanish. The map is symmetric, so it is its own adjoint. The shapes are (n,) and
        (m,), or (count, n) and (count, m).
        """
        with self.lock:
            return self.sensitivity.solve_linearized(rhs_x, rhs_g)

    def parametric_step(self, pins: Any, deltas: Floats) -> Floats:
        with self.lock:
            return self.sensitivity.parametric_step(pins, deltas)

    def reduced_hessian(self, pins: Any, obj_scal: float = 1.0) -> Floats:
        with self.lock:
            return obj_scal * self.sensitivity.reduced_hessian(pins)

    def weakly_active(self) -> WeaklyActive:
        with self.lock:
            return self.sensitivity.weakly_active()

    def close(self) -> None:
        with self.lock:
            self._warm = self._state = self._sensitivity = None
            self._refusal = "the session is closed"
            self.handle.close()
