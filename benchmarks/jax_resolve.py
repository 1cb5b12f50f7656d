"""Twenty solves at n = 5, m = 6 with one JaxProblem, against rebuilding for each. Target: at least 14.

python benchmarks/jax_resolve.py
"""

import time

import jax.numpy as jnp
import numpy as np

from pounce.jax import JaxProblem, solve

PROBLEM = {
    "f": lambda x, p: jnp.sum((x - p) ** 2) + 0.1 * jnp.sum(x**4),
    "g": lambda x, p: jnp.concatenate([jnp.sum(x)[None] - 1, (x @ x)[None] - 2, x[1:] * x[:-1] - 0.2]),
    "n": 5,
    "m": 6,
    "lb": np.full(5, -10.0),
    "ub": np.full(5, 10.0),
    "cl": [0, None, None, None, None, None],
    "cu": np.zeros(6),
    "options": {"tol": 1e-9, "print_level": 0},
}


def each_solve(solve_at, parameters):
    solve_at(parameters[0])
    began = time.perf_counter()
    answers = np.array([solve_at(p) for p in parameters])
    return answers, (time.perf_counter() - began) / len(parameters)


def main():
    parameters, x0 = list(jnp.asarray(np.random.default_rng(0).normal(size=(20, 5)))), jnp.zeros(5)
    problem = JaxProblem(p_example=parameters[0], **PROBLEM)
    rebuilt, slow = each_solve(lambda p: solve(p, x0=x0, **PROBLEM), parameters)
    reused, fast = each_solve(lambda p: problem.solve(p, x0), parameters)
    np.testing.assert_allclose(reused, rebuilt, equal_nan=False)
    print(f"rebuilt {1e3 * slow:.1f} ms, JaxProblem {1e3 * fast:.2f} ms, ratio {slow / fast:.1f}")


if __name__ == "__main__":
    main()
