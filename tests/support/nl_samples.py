"""Models that between them use every part of the .nl format."""

from pathlib import Path

import numpy as np

from tests.support.asl import INCLUDE, Point, our_functions
from tests.support.c_programs import compile_library
from tests.support.nl_writer import call, cos, defined, exp, log, nl_bytes, op, sin, sqrt, variables

UNARY = (
    "abs", "floor", "ceil", "negate", "tanh", "tan", "sqrt", "sinh", "sin", "log10", "log", "exp", "cosh",
    "cos", "atanh", "atan", "asinh", "asin", "acosh", "acos",
)  # fmt: skip
BINARY = ("plus", "minus", "times", "divide", "mod", "power", "less", "atan2", "div")
RELATIONS = ("lt", "le", "eq", "ge", "gt", "ne")


def hs071(**keywords):
    """Problem 71 of Hock and Schittkowski, as the arguments of write_nl."""
    x = variables(4)
    return {
        "n": 4,
        "objective": x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2],
        "constraints": [(25, x[0] * x[1] * x[2] * x[3], None), (40, sum(v**2 for v in x), 40)],
        "bounds": [(1, 5)] * 4,
        "start": [1, 5, 5, 1],
    } | keywords


def hs027():
    """Their problem 27, whose solve passes through restoration."""
    x = variables(3)
    objective = (x[0] - 1) ** 2 / 100 + (x[1] - x[0] ** 2) ** 2
    return {"n": 3, "objective": objective, "constraints": [(-1, x[0] + x[2] ** 2, -1)], "start": [2, 2, 2]}


def operator_cases():
    """{name: expression} in three variables, each defined where they lie between 0.2 and 0.9."""
    x, y, z = variables(3)
    a, b = x * y + 0.1 * sin(z), y * z + 0.5 * x
    cases = {name: op(name, a + 1 if name == "acosh" else a) * z for name in UNARY}
    for name in BINARY:
        cases[name] = op(name, b, a) * z
        cases[f"{name} by a constant"] = op(name, b, 0.3) * z
        cases[f"{name} of a constant"] = op(name, 1.7, a) * z
    cases |= {f"power {p}": (a - 2) ** p for p in (-9, -3, -2, -1, 0, 1, 2, 3, 4, 8, 9)}
    cases |= {f"power {p}": a**p for p in (-1.5, -0.5, 0.5, 2.5)}
    cases |= {name: op("if", op(name, x, y), a * a, exp(b)) for name in RELATIONS}
    small, large = op("lt", x, 0.5), op("gt", y, 0.5)
    cases |= {name: op("if", op(name, small, large), a * a, exp(b)) for name in ("and", "or")}
    cases |= {name: op(name, a, b, z * z) ** 2 for name in ("min", "max", "sum")}
    cases |= {name: op(name, 100 * a, 1) * z for name in ("round", "trunc", "precision")}
    return cases | {
        "not": op("if", op("not", small), a * a, exp(b)),
        "piecewise": op("piecewise", -1, -0.5, 2, 0.4, 3, 0.6, 7, x) * y,
        "sine and cosine": sin(a) * cos(a) + cos(b) * sin(b),
        "same operand twice": (a / a + a**a + op("atan2", a, a)) * x,
    }


def _every_segment():
    x = variables(5)
    inner = defined(2 * x[0] - x[1] + x[2] ** 2)
    outer = defined(exp(inner) + inner * x[3] + 1)
    return {
        "n": 5,
        "objective": [outer * inner + (x[0] + 2 * x[4] - 1) ** 2 + x[0] * x[1], x[0] * x[1]],
        "constraints": [
            (0, outer + x[4], 9),
            (None, log(outer) / inner, 1),
            (1, x[0] + x[1], 1),
            (0, 3, None),
        ],
        "bounds": [(0, 1), (None, 2), (-1, None), (None, None), (2, 2)],
        "start": {0: 0.5, 2: 0.25},
        "duals": [1, -2],
        "maximize": True,
        "integers": 1,
        "suffixes": {("scaling_factor", "var"): {1: 0.5}, ("rank", "con"): [3, 4], ("tag", "problem"): [7]},
    }


def _branches():
    x, y = variables(2)
    small, large = op("lt", x, 1), op("gt", y, 0)
    tests = [op(name, small, large, small) for name in ("forall", "exists", "implies")] + [
        op("iff", small, large)
    ]
    rows = [op("if", test, sqrt(x), y**1.5) for test in tests] + [op("if", large, log(y), x * y)]
    return {"n": 2, "objective": sqrt(x * x + y * y), "constraints": [(0, row, 1) for row in rows]}


def _imported():
    x, y = variables(2)
    choice = op("if_symbolic", op("gt", x, 0), "water", "air")
    return {
        "n": 2,
        "objective": call("square_times", x + y, sin(y)) + op("if", op("gt", x, 0), call("fussy", x), 0),
        "constraints": [(0, call("weighted_exp", choice, x, "a b", 2, x * y), 1), (0, call("fussy", y), 1)],
        "start": [0.5, 0.25],
    }


def sample_files(binary):
    """{name: content}"""
    rows = [(0, body, None) for body in operator_cases().values()]
    models = {
        "hs071": hs071(),
        "segments": _every_segment(),
        "branches": _branches(),
        "imported": _imported(),
    }
    for first in range(0, len(rows), 12):
        models[f"operators{first}"] = {
            "n": 3,
            "constraints": rows[first : first + 12],
            "start": [0.3, 0.6, 0.8],
        }
    return {name: nl_bytes(**model, binary=binary) for name, model in models.items()}


def build_function_library(folder):
    """Compile nl_functions.c, which needs the AMPL Solver Library's headers."""
    source = Path(__file__).with_name("nl_functions.c")
    return compile_library(source, Path(folder) / "functions.so", "-isystem", INCLUDE)


def dense(model, x, weight=1.0, multipliers=None):
    """f, its gradient, g, the Jacobian and the whole Hessian, as dense arrays."""
    point = Point(
        np.array(x, float), weight, np.ones(model.m) if multipliers is None else np.array(multipliers, float)
    )
    f, gradient, g, jacobian_values, hessian_values = (part(point) for part in our_functions(model).values())
    jacobian, lower = np.zeros((model.m, model.n)), np.zeros((model.n, model.n))
    np.add.at(jacobian, model.jacobian_structure(), jacobian_values)
    np.add.at(lower, model.hessian_structure(), hessian_values)
    return f[0], gradient, g, jacobian, lower + np.tril(lower, -1).T
