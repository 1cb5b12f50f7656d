"""Models written as algebra and solved through the driver, with a check of the answer that shares no code."""

import tempfile
from pathlib import Path

import numpy as np

from pounce.core.observer import Observer
from pounce.driver.solve import solve as drive
from pounce.nl.model import NlModel
from pounce.options import Options
from tests.support.nl_writer import exp, log, sin, variables, write_nl

x = variables(8)


def model(objective, start, constraints=(), bounds=None, **keywords):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.nl"
        given = {"objective": objective, "constraints": list(constraints), "start": list(start), **keywords}
        write_nl(path, len(start), bounds=bounds or [(None, None)] * len(start), **given)
        return NlModel(path)


class Notices(Observer):
    def __init__(self):
        self.lines = []

    def notice(self, level, text):
        self.lines.append(text)


def solve(nlp, start=None, observers=(), **settings):
    """Settings that begin with resto_dot_ are `resto.` options."""
    options = Options()
    for name, value in settings.items():
        options.set(name.replace("resto_dot_", "resto."), value)
    outcome = drive(nlp, start or nlp.start, options, observers, keep_history=True)
    if outcome.exception is not None:
        raise outcome.exception
    return outcome


def kkt_error(nlp, solution):
    """The worst of stationarity, feasibility and complementarity, from dense algebra."""
    gradient, g, jacobian = np.empty(nlp.n), np.empty(nlp.m), np.zeros((nlp.m, nlp.n))
    nlp.gradient(solution.x, gradient)
    if nlp.m:
        nlp.constraints(solution.x, g)
        entries = np.empty(len(nlp.jacobian_structure()[0]))
        nlp.jacobian(solution.x, entries)
        np.add.at(jacobian, nlp.jacobian_structure(), entries)
    z = solution.mult_x_upper - solution.mult_x_lower
    size = max(1, abs(gradient).max())
    values, multipliers = np.r_[solution.x, g], np.r_[z, solution.mult_g]
    lower, upper = np.r_[nlp.x_lower, nlp.g_lower], np.r_[nlp.x_upper, nlp.g_upper]
    room = np.clip(np.where(multipliers > 0, upper - values, values - lower), 0, 1)
    return max(
        abs(gradient + jacobian.T @ solution.mult_g + z).max() / size,
        (np.maximum(lower - values, values - upper) / np.maximum(abs(values), 1)).max(),
        abs(multipliers * room).max() / size,
    )


def hs071():
    return model(
        x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2],
        [1, 5, 5, 1],
        [(25, x[0] * x[1] * x[2] * x[3], None), (40, x[0] ** 2 + x[1] ** 2 + x[2] ** 2 + x[3] ** 2, 40)],
        [(1, 5)] * 4,
    )


def rosenbrock():
    return model(100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [-1.2, 1])


def maratos():
    """A full step from near the solution raises both the objective and the violation."""
    circle = x[0] ** 2 + x[1] ** 2
    return model(2 * (circle - 1) - x[0], [np.cos(0.3), np.sin(0.3)], [(1, circle, 1)])


def blocked_by_bounds():
    """Waechter and Biegler (2000): no line search alone gets from this start to a feasible point."""
    rows = [(1, x[0] ** 2 - x[1], 1), (0.5, x[0] - x[2], 0.5)]
    return model(x[0], [-2, 3, 1], rows, [(None, None), (0, None), (0, None)])


def twisted_start():
    """Its solve passes through restoration and goes on to the optimum."""
    return model((x[0] - 1) ** 2 / 100 + (x[1] - x[0] ** 2) ** 2, [2, 2, 2], [(-1, x[0] + x[2] ** 2, -1)])


def nonconvex():
    rows = [(None, x[0] ** 2 + x[1] ** 2 + x[2] ** 2, 9), (-1, x[0] * x[1] + sin(x[2]), 2)]
    return model(
        -x[0] * x[1] - x[2] ** 2 + exp(0.1 * x[0]), [0.3, 0.5, 0.2], rows, [(-2, 2), (-3, None), (None, 4)]
    )


def steep():
    """Both the objective and a row are scaled, a variable is fixed, and a trial point is undefined."""
    objective = 1e4 * (x[0] - log(x[0])) + 500 * (x[1] - x[2]) ** 2
    return model(
        objective, [4, 0, 2], [(None, 1e3 * x[1] ** 2 + x[0], 2e3)], [(None, None), (None, None), (2, 2)]
    )


def pendulum():
    """Bounded and strongly curved rows, from far away."""
    rows = [(0.3, x[i + 1] - x[i] - 2 * sin(3 * x[i]) + x[i + 4] ** 2, 0.3) for i in range(3)]
    objective = sum((x[i] - i) ** 2 for i in range(4)) + sum(exp(x[i]) for i in range(4, 7))
    return model(objective, [3, -3, 3, -3, 2, 2, 2], rows, [(-4, 4)] * 4 + [(-2.5, 2.5)] * 3)


MODELS = (pendulum, hs071, rosenbrock, maratos, twisted_start, nonconvex, steep)
