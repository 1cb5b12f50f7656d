"""Maximization. It is turned into minimization at the door, and only the way out knows of it."""

from pounce.core.arrays import Floats
from pounce.core.outcome import Solution
from pounce.model.layer import Mirror
from pounce.model.nlp import NLP, Start
from pounce.options import Options


def objective_sign(nlp: NLP, options: Options) -> float:
    """-1 where the objective's scaling factor is negative, and 1 otherwise."""
    factor = options.obj_scaling_factor
    if options.nlp_scaling_method == "user-scaling" and nlp.scaling is not None:
        factor *= -1.0 if nlp.scaling.objective < 0 else 1.0
    return -1.0 if factor < 0 else 1.0


class Negated(Mirror):
    """The problem with -f for its objective."""

    def objective(self, x: Floats) -> float:
        return -self.inner.objective(x)

    def gradient(self, x: Floats, out: Floats) -> None:
        self.inner.gradient(x, out)
        out *= -1.0

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        self.inner.hessian(x, 0.0 - obj_factor, mult_g, out)


def negated_start(start: Start) -> Start:
    return Start(start.x, *(None if part is None else -part for part in start[1:]))


def negated_solution(solution: Solution) -> Solution:
    """The same point, with the objective and the multipliers of -f."""
    return Solution(solution.x, solution.g, 0.0 - solution.objective, *(0.0 - part for part in solution[3:]))
