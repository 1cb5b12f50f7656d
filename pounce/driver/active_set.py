"""An attempt by the active-set SQP method, with the working set's way in and out."""

import numpy as np

from pounce.core.arrays import Indices
from pounce.core.context import Context
from pounce.core.outcome import Solution, WorkingSet
from pounce.core.status import ReturnStatus, SolveAborted
from pounce.driver.attempt import Attempt, Ending
from pounce.driver.model import Model
from pounce.driver.verdict import CONVERGED, DEAD_ENDS
from pounce.model.nlp import Start
from pounce.model.space import Point
from pounce.options import Options
from pounce.sqp.method import ActiveSetSqp
from pounce.sqp.working_set import FIXED, INACTIVE, codes_at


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
        self._guess, start = working_set, model.start
        context.max_iter = options.max_iter
        last = previous.solution if previous and options.warm_start_entire_iterate else None
        if (
            previous
            and last
            and all(map(np.array_equal, previous.model.user_indices(), model.user_indices()))
        ):
            start, options = Start(last.x, last.mult_g), options.replaced(warm_start_init_point=True)
        super().__init__(model, start, options, context, previous)

    def _prepare(self, previous: Attempt | None) -> None:
        options = self.options
        earlier = previous.run if previous and previous._has_pattern_of(self) else None
        self.run = ActiveSetSqp(self.form, self.context, earlier)
        self.solver = self.run.qp.matrix.solver
        # By itself, warm_start_same_structure asks for the analysis and nothing else.
        is_wanted = options.warm_start_init_point or not options.warm_start_same_structure
        if previous is None or previous.ending.status not in CONVERGED or not is_wanted:
            return
        if earlier is not None:
            self.run.hessian.inherit(earlier.hessian)
        if self._guess is None and previous.working_set and self._fits(previous.working_set):
            self._guess = previous.working_set

    def perform(self) -> Attempt:
        super().perform()
        if self.ending.status in DEAD_ENDS or self.ending.status == ReturnStatus.Maximum_Iterations_Exceeded:
            from pounce.driver.unbounded import falls_without_bound

            if falls_without_bound(self.model, self):
                self.ending = Ending(ReturnStatus.Diverging_Iterates)
        return self

    def _fits(self, guess: WorkingSet) -> bool:
        user = self.model.root.nlp
        return (len(guess.bounds), len(guess.constraints)) == (user.n, user.m)

    def _user_places(self) -> Indices:
        """For the method's variables and then its rows, their places among the user's; -1 for none."""
        variables, rows = self.model.user_indices()
        return np.concatenate((variables, np.where(rows < 0, -1, rows + self.model.root.nlp.n)))

    def _begin(self) -> None:
        guess, user = self._guess, self.model.root.nlp
        if guess is not None and not self._fits(guess):
            raise SolveAborted(
                ReturnStatus.Invalid_Problem_Definition,
                f"The working set has codes for {len(guess.bounds)} variables and {len(guess.constraints)} "
                f"constraints, but the problem has {user.n} and {user.m}.",
            )
        codes = None if guess is None else np.concatenate((*guess, [INACTIVE]))[self._user_places()]
        self.run.begin(self.start, codes)

    def _describe(self, point: Point) -> None:
        super()._describe(point)
        if self.solution is None or self.ending.exception is not None:
            return
        model, places = self.model, self._user_places()
        (lower, upper), n = model.root.bounds, model.root.nlp.n
        # The method's own codes hold wherever no layer has changed the bounds.
        is_own = (places >= 0) & (model.bounds[0] == lower[places]) & (model.bounds[1] == upper[places])
        codes = np.where(lower == upper, FIXED, -1).astype(np.int32)
        codes[places[is_own]] = self.run.working_set_at(point)[is_own]
        if (codes < 0).any():
            codes = np.where(codes < 0, self._codes_of(model.undo(self.solution)), codes)
        codes[lower == upper] = FIXED
        self.working_set = WorkingSet(codes[:n], codes[n:])

    def _codes_of(self, solution: Solution) -> Indices:
        multipliers = np.concatenate((solution.mult_x_upper - solution.mult_x_lower, solution.mult_g))
        values = np.concatenate((solution.x, solution.g))
        return codes_at(values, multipliers * self.form.objective_scale, *self.model.root.bounds)
