"""The point that a solve has returned, seen as an intermediate callback sees an iterate."""

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.outcome import Solution
from pounce.driver.attempt import Attempt
from pounce.driver.progress import UserView


class FinalView(UserView):
    def __init__(self, answer: Attempt, solution: Solution) -> None:
        """`solution` is the outcome's. A problem without free variables has no run, and no scaling."""
        self.model, self.run, self._returned = answer.model, answer.run, solution

    def _solution(self) -> Solution:
        return self.model.in_users_sense(self._returned)  # a change of sign, so its own inverse

    def factors(self) -> tuple[float, Floats, Floats]:
        if self.run is None:
            return self.model.sign, np.ones(self._returned.x.size), np.ones(self._returned.g.size)
        return super().factors()
