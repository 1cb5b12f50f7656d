"""What `Problem`, `Solver` and `minimize` share: a handle, and how a solve begins and ends."""

import operator
import sys
import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Any

import numpy as np

from pounce.api.arguments import optional_vector, vector
from pounce.api.callbacks import CallbackNLP
from pounce.api.info import Answer, answer_of
from pounce.api.result import Result
from pounce.api.summing_up import result_of, untouched
from pounce.core.outcome import IterationRecord, Outcome, WorkingSet
from pounce.handle.handle import Handle
from pounce.model.nlp import NLP, Start


class Runner:
    """Solves of one problem take turns. Inside `with runner:` the caller has the problem to itself."""

    def __init__(
        self,
        nlp: NLP,
        default_start: Start | None = None,
        derivatives: str = "analytic",
        intermediate: Callable[..., Any] | None = None,
    ) -> None:
        self.handle = Handle(nlp)
        self.handle.keep_history = True
        self.default_start = default_start
        self.derivatives = derivatives
        self.intermediate = intermediate  # with cyipopt's eleven arguments
        self.solving = False
        self._lock = threading.RLock()

    def __getstate__(self) -> tuple[Any, ...]:
        return self.handle.options, self.handle.nlp, self.default_start, self.derivatives, self.intermediate

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        Runner.__init__(self, *state[1:])
        self.handle.options = state[0]

    def __enter__(self) -> Handle:
        self._lock.acquire()
        if self.solving:
            self._lock.release()
            raise RuntimeError("a Problem cannot be solved from inside one of its own callbacks")
        self.solving = True
        handle = self.handle
        # The driver silences NumPy's floating-point warnings, and the user's code keeps its own settings.
        # A context cannot be entered twice, and `intermediate` may have the model evaluated.
        if isinstance(handle.nlp, CallbackNLP):
            handle.nlp.call = copy_context().run
        if self.intermediate is not None:
            handle.intermediate = _as_cyipopt(self.intermediate, copy_context().run)
        self._observers = handle.observers
        logging = sys.modules.get("logging")
        if logging is not None and logging.getLogger("pounce").level:
            from pounce.api.logs import LoggingObserver

            handle.observers = [*handle.observers, LoggingObserver()]
        return handle

    def __exit__(self, *exception: object) -> None:
        handle = self.handle
        if isinstance(handle.nlp, CallbackNLP):
            handle.nlp.call = operator.call
        handle.intermediate, handle.observers = None, self._observers
        self.solving = False
        self._lock.release()

    def start(self, x: Any, x0: Any, lagrange: Any, zl: Any, zu: Any) -> Start:
        """The start of a fresh solve, from the arguments of `Problem.solve`."""
        nlp = self.handle.nlp
        if x is not None and x0 is not None:
            raise TypeError("give the starting point as x or as x0, not as both")
        point = x0 if x is None else x
        if point is None and self.default_start is None:
            raise TypeError("solve() needs a starting point x0")
        default = self.default_start or Start(point, np.zeros(nlp.m), np.zeros(nlp.n), np.zeros(nlp.n))
        given = self.multipliers(lagrange, zl, zu)
        return Start(
            vector("x0", default.x if point is None else point, nlp.n),
            *(own if value is None else value for value, own in zip(given, default[1:], strict=True)),
        )

    def multipliers(self, lagrange: Any, zl: Any, zu: Any) -> tuple[Any, Any, Any]:
        n, m = self.handle.nlp.n, self.handle.nlp.m
        return (
            optional_vector("lagrange", lagrange, m),
            optional_vector("zl", zl, n),
            optional_vector("zu", zu, n),
        )

    def working_set(self, given: Any) -> WorkingSet | None:
        if given is None:
            return None
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise ValueError("working_set must be a pair: codes for the variables, and codes for the rows")
        parts = []
        for index, size in enumerate((self.handle.nlp.n, self.handle.nlp.m)):
            codes = vector(f"working_set[{index}]", given[index], size)
            valid = np.isin(codes, range(4))
            if not valid.all():
                entry = valid.argmin()
                raise ValueError(f"working_set[{index}][{entry}] must be 0, 1, 2 or 3, not {codes[entry]:g}")
            parts.append(codes.astype(np.int32))
        return WorkingSet(*parts)

    def forget_structures(self) -> None:
        """A fresh solve asks the callbacks for their sparsity again, as cyipopt does."""
        if isinstance(self.handle.nlp, CallbackNLP):
            self.handle.nlp.forget_structures()

    def result(self, outcome: Outcome, start: Start) -> Result:
        """Raises what a callback raised, with its traceback."""
        if outcome.exception is not None:
            raise outcome.exception
        return result_of(self.handle, outcome, start, self.derivatives)

    def answer(self, outcome: Outcome, start: Start) -> Answer:
        result = self.result(outcome, start)
        if outcome.solution is None or self.handle.options.skip_finalize_solution_call:
            return answer_of(result, untouched(start, self.handle.nlp.m))
        return answer_of(result, outcome.solution)


def _as_cyipopt(callback: Callable[..., Any], call: Callable[..., Any]) -> Callable[[IterationRecord], bool]:
    def intermediate(row: IterationRecord) -> bool:
        carry_on = call(
            callback,
            int(row.in_restoration),
            row.iteration,
            row.objective,
            row.inf_pr,
            row.inf_du,
            row.mu,
            row.d_norm,
            row.regularization,
            row.alpha_dual,
            row.alpha_primal,
            row.ls_trials,
        )
        return carry_on is None or bool(carry_on)

    return intermediate
