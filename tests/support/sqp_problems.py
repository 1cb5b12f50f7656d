"""Problems for the tests of the active-set SQP method, and an independent check of its answers."""

import numpy as np

import pounce
from tests.support.nl_writer import variables, write_nl
from tests.support.python_problems import Quadratic, quiet

SQP = {"algorithm": "active-set-sqp"}


def solve_formulas(folder, start, formulas, bounds=None, maximize=False, **options):
    """`formulas(*x)` gives the objective and then each row as (lower, body, upper)."""
    objective, *rows = formulas(*variables(len(start)))
    path = write_nl(
        folder / "model.nl",
        len(start),
        objective=objective,
        constraints=rows,
        bounds=bounds or [(None, None)] * len(start),
        start=start,
        maximize=maximize,
    )
    return quiet(pounce.read_nl(path), **SQP, **options).solve()


def kkt_error(callbacks, x, info, lb, ub, cl, cu):
    y, z = info["mult_g"], info["mult_x_U"] - info["mult_x_L"]
    jacobian = np.reshape(callbacks.jacobian(x), (len(y), len(x)))
    values, multipliers = np.concatenate((x, callbacks.constraints(x))), np.concatenate((z, y))
    # A value is complementary to its multiplier if a push by the multiplier is undone by the bounds.
    pushed = np.clip(values + multipliers, np.concatenate((lb, cl)), np.concatenate((ub, cu)))
    return max(np.abs(callbacks.gradient(x) + y @ jacobian + z).max(), np.abs(pushed - values).max())


def random_qp(seed, kind, n=12, m=9):
    """The callbacks and bounds of a feasible, bounded QP."""
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(n, n))
    q = {"convex": root @ root.T, "indefinite": root + root.T}.get(kind, np.zeros((n, n)))
    a = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.6)
    inside, gaps = rng.uniform(-1, 1, n), rng.choice([0.0, 0.3, np.inf], (2, m))
    if kind == "degenerate":
        # Rows repeat, and more of them meet at a corner of the box than there are variables.
        a[1], a[2], inside = a[0], a[0] + a[3], np.sign(inside)
        gaps[0] = 0.0
    sides = -np.ones(n), np.ones(n), a @ inside - gaps[0], a @ inside + gaps[1]
    return Quadratic(q, 5 * rng.normal(size=n), a), sides


class Oscillator:
    """Steer Van der Pol's oscillator to rest with a bounded force. x is (position, speed, force) by step."""

    def __init__(self, steps, position=1.0):
        self.steps, self.h, self.position = steps, 5.0 / steps, position
        self.n, self.m = 3 * steps, 2 * steps
        self.start = np.zeros(self.n)

    def objective(self, x):
        return self.h * (x @ x)

    def gradient(self, x):
        return 2 * self.h * x

    def constraints(self, x):
        p, v, u = x.reshape(3, -1)
        moved = np.diff(p, prepend=self.position) - self.h * v
        return np.concatenate((moved, np.diff(v, prepend=0.0) - self.h * ((1 - p**2) * v - p + u)))

    def jacobianstructure(self):
        p, v, u = np.arange(self.n).reshape(3, -1)
        return np.concatenate((p, p[1:], p, v, v[1:], v, v)), np.concatenate((p, p[:-1], v, v, v[:-1], p, u))

    def jacobian(self, x):
        (p, v, _), h, one = x.reshape(3, -1), self.h, np.ones(self.steps)
        return np.concatenate(
            (one, -one[1:], -h * one, 1 - h * (1 - p**2), -one[1:], h * (2 * p * v + 1), -h * one)
        )

    def hessianstructure(self):
        every, p = np.arange(self.n), np.arange(self.steps)
        return np.concatenate((every, p + self.steps)), np.concatenate((every, p))

    def hessian(self, x, lagrange, obj_factor):
        (p, v, _), y = x.reshape(3, -1), lagrange[self.steps :]
        own = np.full(2 * self.steps, float(obj_factor))
        return 2 * self.h * np.concatenate((obj_factor + y * v, own, y * p))

    def problem(self, **options):
        most, zeros = np.repeat([np.inf, np.inf, 0.75], self.steps), np.zeros(self.m)
        return quiet(pounce.Problem(self.n, self.m, self, -most, most, zeros, zeros), **options)
