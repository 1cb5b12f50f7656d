"""vmap_solve_parallel with two workers against one, in wall time and with their start-up counted.

With two cores free: python benchmarks/jax_workers.py [solves]
"""

import sys
import time

import jax.numpy as jnp
import numpy as np

from pounce.jax import JaxProblem

N = 200


def main(solves):
    problem = JaxProblem(
        lambda x, p: jnp.sum((x - p) ** 2) + jnp.sum((x[1:] - x[:-1] ** 2) ** 2),
        lambda x, p: x[:-1] * x[1:],
        n=N,
        m=N - 1,
        p_example=np.zeros(N),
        cu=np.full(N - 1, 0.5),
        options={"print_level": 0},
        sparse=True,
    )
    batch, x0 = np.random.default_rng(0).uniform(0, 2, (solves, N)), np.full(N, 0.5)
    problem.solve(batch[0], x0)
    seconds, answers = [], []
    for workers in (1, 2):
        began = time.perf_counter()
        answers.append(np.asarray(problem.vmap_solve_parallel(batch, x0, workers)))
        seconds.append(time.perf_counter() - began)
    assert np.array_equal(*answers), "the results depend on the number of workers"
    print(f"one worker {seconds[0]:.1f} s, two {seconds[1]:.1f} s, ratio {seconds[0] / seconds[1]:.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 6000)
