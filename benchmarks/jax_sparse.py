"""A whole solve with sparse=True against one without, on a banded problem. Target at n = 2000: 7.6.

python benchmarks/jax_sparse.py [n ...]
"""

import sys
import time

import jax.numpy as jnp
import numpy as np

from pounce.jax import from_jax

ROUNDS = 5


def objective(x):
    return jnp.sum((x - 1) ** 2) + jnp.sum((x[1:] - x[:-1] ** 2) ** 2)


def rows(x):
    """Two entries in each row and a tridiagonal Hessian, which take two colours and three."""
    return x[:-1] * x[1:]


def timed(function, *arguments):
    began = time.perf_counter()
    return function(*arguments), time.perf_counter() - began


def build_and_solve(n, sparse):
    problem = from_jax(objective, rows, n=n, m=n - 1, cu=np.full(n - 1, 0.5), sparse=sparse)
    problem.add_option("print_level", 0)
    problem.solve(np.full(n, 0.5))
    return problem


def compare(n):
    build_and_solve(8, False)  # imports, and JAX's own start
    (dense, dense_first), (sparse, sparse_first) = (timed(build_and_solve, n, flag) for flag in (False, True))
    seconds, answers = {dense: [], sparse: []}, []
    for _ in range(ROUNDS):
        for problem, times in seconds.items():
            (x, info), took = timed(problem.solve, np.full(n, 0.5))
            assert info["status"] == 0
            times.append(took)
            answers.append(x)
    np.testing.assert_allclose(answers[0], answers[1], atol=1e-9)
    slow, fast = min(seconds[dense]), min(seconds[sparse])
    print(f"n = {n}, whole solve: dense {slow:.3f} s, sparse {fast:.3f} s, ratio {slow / fast:.1f}")
    print(f"  with probing and compiling: dense {dense_first:.2f} s, sparse {sparse_first:.2f} s")


if __name__ == "__main__":
    for size in sys.argv[1:] or [2000]:
        compare(int(size))
