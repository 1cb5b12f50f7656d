"""Small problems, written as Python expressions, solved through pounce.h and the shared library."""

import functools
from types import SimpleNamespace

import cffi
import numpy as np

from tests.support.c_programs import LIBRARY, ROOT, run

FREE = (-np.inf, np.inf)


class Jet:
    """A value with its gradient and Hessian."""

    __array_ufunc__ = None

    def __init__(self, value, gradient=0.0, hessian=0.0):
        self.value, self.gradient, self.hessian = np.float64(value), gradient, hessian

    def through(self, value, slope, curvature):
        bend = curvature * np.multiply.outer(self.gradient, self.gradient)
        return Jet(value, slope * self.gradient, slope * self.hessian + bend)

    def __add__(self, other):
        other = other if isinstance(other, Jet) else Jet(other)
        return Jet(self.value + other.value, self.gradient + other.gradient, self.hessian + other.hessian)

    def __mul__(self, other):
        if not isinstance(other, Jet):
            return Jet(self.value * other, self.gradient * other, self.hessian * other)
        cross = np.outer(self.gradient, other.gradient)
        return Jet(
            self.value * other.value,
            self.value * other.gradient + other.value * self.gradient,
            self.value * other.hessian + other.value * self.hessian + cross + cross.T,
        )

    def __pow__(self, power):
        v = self.value
        return self.through(v**power, power * v ** (power - 1), power * (power - 1) * v ** (power - 2))

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


def exp(x):
    return x.through(*[np.exp(x.value)] * 3)


def log(x):
    """Makes the callback return false outside its domain."""
    if x.value <= 0:
        raise FloatingPointError
    return x.through(np.log(x.value), 1 / x.value, -1 / x.value**2)


@functools.cache
def load():
    ffi = cffi.FFI()
    ffi.cdef(run("cc", "-E", "-P", ROOT / "include/pounce.h").stdout)
    return ffi, ffi.dlopen(str(LIBRARY))


class Client:
    """min objective(*x), subject to lower <= function(*x) <= upper for each row. Derivatives are dense."""

    def __init__(self, objective, start, bounds=None, rows=(), **options):
        self.ffi, self.lib = ffi, lib = load()
        self.functions = [objective, *(function for _, function, _ in rows)]
        self.start, n, m = list(start), len(start), len(rows)
        self.n, self.m = n, m
        self.callbacks = [
            ffi.callback(kind, getattr(self, kind.lower()), error=False, onerror=self._undefined)
            for kind in ("Eval_F_CB", "Eval_G_CB", "Eval_Grad_F_CB", "Eval_Jac_G_CB", "Eval_H_CB")
        ]
        x_sides = [list(side) for side in zip(*(bounds or [FREE] * n), strict=True)]
        g_sides = [row[0] for row in rows], [row[2] for row in rows]
        problem = lib.CreateIpoptProblem(
            n, *x_sides, m, *g_sides, m * n, n * (n + 1) // 2, 0, *self.callbacks
        )
        self.problem = ffi.gc(problem, lib.FreeIpoptProblem)
        self.set(**{"print_level": 0, "sb": "yes", **options})

    def set(self, **options):
        for name, value in options.items():
            kind = {str: "Str", float: "Num", int: "Int"}[type(value)]
            setter = getattr(self.lib, f"AddIpopt{kind}Option")
            assert setter(self.problem, name.encode(), value.encode() if kind == "Str" else value)

    def solve(self, warm=None):
        """`seen` in the answer has the objective, x, g and multipliers of each intermediate callback."""
        ffi, n, m, seen = self.ffi, self.n, self.m, []

        def arrays():
            sizes = {"x": n, "g": m, "y": m, "z_lower": n, "z_upper": n}
            values = SimpleNamespace(**{name: np.zeros(size) for name, size in sizes.items()})
            return values, [ffi.from_buffer("double[]", array) for array in vars(values).values()]

        @ffi.callback("Intermediate_CB")
        def watch(mode, iteration, objective, *rest):
            point, (x, g, y, z_lower, z_upper) = arrays()
            seen.append(point)
            point.f, point.iteration = objective, iteration
            return self.lib.GetIpoptCurrentIterate(self.problem, False, n, x, z_lower, z_upper, m, g, y)

        answer, (x, g, y, z_lower, z_upper) = arrays()
        for name, array in vars(answer).items():
            array[:] = getattr(warm, name) if warm else self.start if name == "x" else 0
        f = ffi.new("double *")
        self.lib.SetIntermediateCallback(self.problem, watch)
        answer.status = self.lib.IpoptSolve(self.problem, x, g, f, y, z_lower, z_upper, ffi.NULL)
        answer.f, answer.seen = f[0], seen
        return answer

    def jets(self, x, functions):
        n = self.n
        variables = [Jet(x[j], np.eye(n)[j], np.zeros((n, n))) for j in range(n)]
        with np.errstate(all="ignore"):
            return [Jet(0, np.zeros(n), np.zeros((n, n))) + function(*variables) for function in functions]

    @staticmethod
    def _undefined(kind, error, traceback):
        if kind is not FloatingPointError:
            raise error

    @staticmethod
    def _fill(pointer, values):
        values = np.ravel(values).tolist()
        pointer[0 : len(values)] = values
        return True

    def eval_f_cb(self, n, x, new_x, out, data):
        return self._fill(out, self.jets(x, self.functions[:1])[0].value)

    def eval_grad_f_cb(self, n, x, new_x, out, data):
        return self._fill(out, self.jets(x, self.functions[:1])[0].gradient)

    def eval_g_cb(self, n, x, new_x, m, out, data):
        return self._fill(out, [jet.value for jet in self.jets(x, self.functions[1:])])

    def eval_jac_g_cb(self, n, x, new_x, m, count, rows, cols, out, data):
        if out:
            return self._fill(out, [jet.gradient for jet in self.jets(x, self.functions[1:])])
        return not m or all(map(self._fill, (rows, cols), np.indices((m, n))))

    def eval_h_cb(self, n, x, new_x, sigma, m, y, new_y, count, rows, cols, out, data):
        if not out:
            return all(map(self._fill, (rows, cols), np.tril_indices(n)))
        weighted = zip([sigma, *(y[i] for i in range(m))], self.jets(x, self.functions), strict=True)
        with np.errstate(all="ignore"):
            return self._fill(out, sum(weight * jet.hessian for weight, jet in weighted)[np.tril_indices(n)])


def solve(*arguments, **options):
    return Client(*arguments, **options).solve()
