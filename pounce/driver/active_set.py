"""An attempt by the active-set SQP method, with the working set's way in and out."""

import numpy as np

from pounce.core.arrays import Indices
from pounce.core.context import Context
from pounce.core.outcome import WorkingSet
from pounce.core.status import ReturnStatus, SolveAborted
from pounce.driver.attempt import Attempt
from pounce.driver.model import Model
from pounce.model.space import Point
from pounce.options import Options
from pounce.sqp.method import ActiveSetSqp
from pounce.sqp.working_set import FIXED, INACTIVE, codes_from


class ActiveSetAttempt(Attempt):
    run: ActiveSetSqp

    def __init__(
        self,
        model: Model,
        options: Options,
        context: Context,
        previous: Attempt | None,
        working_set: WorkingSet | None,
    ) -> None:
        self._guess = working_set
        context.max_iter = options.max_iter
        super().__init__(model, model.start, options, context, previous)

    def _prepare(self, previous: Attempt | None) -> None:
        earlier = previous.run if previous and previous._has_pattern_of(self) else None
        self.run = ActiveSetSqp(self.form, self.options, self.context, earlier)
        self.solver = self.run.qp.matrix.solver
        if previous and earlier and self.options.warm_start_init_point:
            self.run.hessian.inherit(earlier.hessian)
            self._guess = self._guess or previous.working_set

    def _user_places(self) -> Indices:
        """For the method's variables and then its rows, their places among the user's; -1 for none."""
        variables, rows = self.model.user_indices()
        return np.concatenate((variables, np.where(rows < 0, -1, rows + self.model.root.nlp.n)))

    def _begin(self) -> None:
        codes, user = None, self.model.root.nlp
        if (guess := self._guess) is not None:
            if (sizes := (len(guess.bounds), len(guess.constraints))) != (user.n, user.m):
                raise SolveAborted(
                    ReturnStatus.Invalid_Problem_Definition,
                    f"The working set has {sizes[0]} + {sizes[1]} entries, and needs {user.n} + {user.m}.",
                )
            codes = np.concatenate((*guess, [INACTIVE]))[self._user_places()]
        self.run.begin(self.start, codes)

    def _describe(self, point: Point) -> None:
        super()._describe(point)
        root, places = self.model.root, self._user_places()
        lower, upper = root.bounds
        codes = np.zeros(len(lower), np.int32)
        codes[places[places >= 0]] = codes_from(self.run.stages_at(point))[places >= 0]
        codes[lower == upper] = FIXED
        self.working_set = WorkingSet(codes[: root.nlp.n], codes[root.nlp.n :])
