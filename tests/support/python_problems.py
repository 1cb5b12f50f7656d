"""Small problems with cyipopt's callbacks, whose answers are known."""

import numpy as np

import pounce

HS071_START = (1.0, 5.0, 5.0, 1.0)
HS071_X = (1.0, 4.74299963, 3.82114998, 1.37940829)
HS071_OBJECTIVE = 17.0140173


def quiet(problem, **options):
    for name, value in {"print_level": 0, **options}.items():
        problem.add_option(name, value)
    return problem


class FirstOrderHs071:
    """Hock and Schittkowski's problem 71, with a dense Jacobian and no Hessian."""

    def objective(self, x):
        return x[0] * x[3] * x[:3].sum() + x[2]

    def gradient(self, x):
        total, ends = x[:3].sum(), x[0] * x[3]
        return np.array([ends + x[3] * total, ends, ends + 1, x[0] * total])

    def constraints(self, x):
        return np.array([x.prod(), x @ x])

    def jacobian(self, x):
        return np.stack((x.prod() / x, 2 * x))


class Hs071(FirstOrderHs071):
    def full_hessian(self, x, lagrange, obj_factor):
        a, b, c, d = x
        corner = 2 * a + b + c
        of_f = np.array([[2 * d, d, d, corner], [d, 0, 0, a], [d, 0, 0, a], [corner, a, a, 0]])
        of_product = x.prod() / np.outer(x, x) * (1 - np.eye(4))
        return obj_factor * of_f + lagrange[0] * of_product + 2 * lagrange[1] * np.eye(4)

    def hessian(self, x, lagrange, obj_factor):
        return self.full_hessian(x, lagrange, obj_factor)[np.tril_indices(4)]


def hs071(callbacks=None, **options):
    problem = pounce.Problem(4, 2, callbacks or Hs071(), lb=[1] * 4, ub=[5] * 4, cl=[25, 40], cu=[2e19, 40])
    return quiet(problem, **options)


class Quadratic:
    """x'Qx / 2 + c'x, with the rows Ax."""

    def __init__(self, q, c=0.0, a=()):
        self.q = np.atleast_2d(np.array(q, float))
        self.c = np.zeros(len(self.q)) + c
        self.a = np.array(a, float).reshape(-1, len(self.q))

    def objective(self, x):
        return x @ self.q @ x / 2 + self.c @ x

    def gradient(self, x):
        return self.q @ x + self.c

    def constraints(self, x):
        return self.a @ x

    def jacobian(self, x):
        return self.a

    def hessian(self, x, lagrange, obj_factor):
        return obj_factor * self.q[np.tril_indices(len(x))]

    def problem(self, lb=None, ub=None, cl=None, cu=None, **options):
        return quiet(pounce.Problem(len(self.q), len(self.a), self, lb, ub, cl, cu), **options)


class Parametric:
    """The example of Pirnay, Lopez-Negrete and Biegler (2012). x[3] and x[4] are parameters."""

    start = (0.15, 0.15, 0.0, 0.0, 0.0)
    pins = (2, 3)

    def objective(self, x):
        return x[:3] @ x[:3]

    def gradient(self, x):
        return 2 * x * [1, 1, 1, 0, 0]

    def constraints(self, x):
        return [x[:4] @ [6, 3, 2, -1], x[4] * x[0] + x[1] - x[2], x[3], x[4]]

    def jacobianstructure(self):
        return [0, 0, 0, 0, 1, 1, 1, 1, 2, 3], [0, 1, 2, 3, 0, 1, 2, 4, 3, 4]

    def jacobian(self, x):
        return [6, 3, 2, -1, x[4], 1, -1, x[0], 1, 1]

    def hessianstructure(self):
        return [0, 1, 2, 4], [0, 1, 2, 0]

    def hessian(self, x, lagrange, obj_factor):
        return [2 * obj_factor] * 3 + [lagrange[1]]

    def problem(self, **options):
        sides = [0, 1, 5, 1]
        return quiet(pounce.Problem(5, 4, self, lb=[0, 0, 0, None, None], cl=sides, cu=sides), **options)


class RandomProgram:
    """A convex nonlinear program built around a known solution at which complementarity is strict.

    Variables are free, inactive, at either bound or fixed. Rows are equalities, inactive, or active on
    either side, in shuffled order. Variables, rows and the objective have units of very different sizes.
    """

    n, m = 14, 8

    def __init__(self, seed, sense=1):
        rng = np.random.default_rng(seed)
        n, m = self.n, self.m
        self.x_unit, self.g_unit = 10 ** rng.uniform(-1.5, 1.5, n), 10 ** rng.uniform(-2, 4, m)
        self.sense, self.f_unit = sense, sense * 10 ** rng.uniform(0, 4)
        kinds = rng.permutation(["free"] * 4 + ["inside"] * 5 + ["lower", "lower", "upper", "fixed", "fixed"])
        rows = rng.permutation(["fixed"] * 3 + ["inside", "inside", "free", "lower", "upper"])
        self.centre = rng.uniform(-1, 1, n)
        self.a, self.bend = rng.normal(size=(m, n)), rng.uniform(0, 0.05, (m, n))
        root = rng.normal(size=(n, n))
        self.q = root @ root.T / n + np.eye(n)
        pull = {"lower": -1, "upper": 1, "fixed": 0.5}
        y = np.array([pull.get(kind, 0) for kind in rows]) * rng.uniform(0.5, 2, m)
        self.c = -self.a.T @ y - np.array([pull.get(kind, 0) for kind in kinds]) * rng.uniform(0.5, 2, n)
        self.solution = self.centre * self.x_unit
        self.start = (self.centre + rng.uniform(-0.3, 0.3, n)) * self.x_unit
        self.lb, self.ub = self._sides(kinds, self.centre) * self.x_unit
        self.cl, self.cu = self._sides(rows, np.zeros(m)) * self.g_unit
        self.pins = np.flatnonzero(rows == "fixed")

    @staticmethod
    def _sides(kinds, at):
        gaps = {
            "free": (-np.inf, np.inf),
            "inside": (-1, 2),
            "lower": (0, np.inf),
            "upper": (-1, 0),
            "fixed": (0, 0),
        }
        return at + np.array([gaps[kind] for kind in kinds]).T

    def _offset(self, x):
        return x / self.x_unit - self.centre

    def objective(self, x):
        u = self._offset(x)
        return self.f_unit * (u @ self.q @ u / 2 + self.c @ u + np.sum(np.exp(u) - u))

    def gradient(self, x):
        u = self._offset(x)
        return self.f_unit * (self.q @ u + self.c + np.exp(u) - 1) / self.x_unit

    def constraints(self, x):
        u = self._offset(x)
        return self.g_unit * (self.a @ u + self.bend @ u**2)

    def jacobian(self, x):
        return self.g_unit[:, None] * (self.a + 2 * self.bend * self._offset(x)) / self.x_unit

    def full_hessian(self, x, lagrange, obj_factor=1.0):
        of_f = obj_factor * self.f_unit * (self.q + np.diag(np.exp(self._offset(x))))
        return (of_f + np.diag(2 * (lagrange * self.g_unit) @ self.bend)) / np.outer(self.x_unit, self.x_unit)

    def hessian(self, x, lagrange, obj_factor):
        return self.full_hessian(x, lagrange, obj_factor)[np.tril_indices(self.n)]

    def problem(self, shift=0.0, **options):
        """`shift` is added to both sides of each row."""
        problem = pounce.Problem(self.n, self.m, self, self.lb, self.ub, self.cl + shift, self.cu + shift)
        problem.set_problem_scaling(1 / abs(self.f_unit), 1 / self.x_unit, 1 / self.g_unit)
        return quiet(problem, obj_scaling_factor=self.sense, **options)
