"""Parametric problems in JAX. A stored pickle names `distance` and `unit_sum`, so they must stay."""

import pickle

import numpy as np

from tests.support.peers import require_module

jax = require_module("jax")
jnp = jax.numpy
pj = require_module("pounce.jax")

QUIET = {"print_level": 0, "tol": 1e-10}
ONTO_LINE = np.array([[0.5, -0.5], [-0.5, 0.5]])  # dx/dp of `projection`


def distance(x, p):
    return jnp.sum((x - p) ** 2)


def unit_sum(x, p):
    return jnp.stack([x[0] + x[1] - 1.0])


def projection(**changes):
    """Of p onto the line x0 + x1 = 1, within a box of half-width 10."""
    box = {"lb": [-10, -10], "ub": [10, 10], "cl": [0], "cu": [0], "options": QUIET}
    return pj.JaxProblem(distance, unit_sum, 2, 1, np.zeros(2), **{**box, **changes})


def projected(p):
    return np.asarray(p) @ ONTO_LINE + 0.5


def root(**changes):
    """x = sqrt(p), from x^2 = p. It is infeasible for a negative p."""
    keywords = {"lb": [0], "cl": [0], "cu": [0], "options": QUIET, **changes}
    return pj.JaxProblem(lambda x, p: x[0], lambda x, p: x**2 - p, 1, 1, np.ones(1), **keywords)


def write_pickle(path):
    """How tests/jax/problem_format_1.pickle was made. A new format gets a new file, and the old ones stay."""
    with open(path, "wb") as file:
        pickle.dump(projection(ub=[10, 0.6], sparse=True, factor_reuse=False), file, protocol=4)
