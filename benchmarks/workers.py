"""Two worker processes against one, in wall time and with their start-up counted. Target: at least 1.7.

Run from the repository's root, with two cores free: python benchmarks/workers.py
"""

import os
import sys
import tempfile
import time

import numpy as np

sys.path.insert(0, os.getcwd())

import pounce  # noqa: E402
from tests.support.nl_writer import op, variables, write_nl  # noqa: E402

N, SOLVES, ROUNDS = 1000, 1000, 2


def chain_of_double_wells(folder):
    """Sparse, constrained, and with far more minima than a search can exhaust."""
    x = variables(N)
    wells = [(each**2 - 1) ** 2 for each in x]
    springs = [0.1 * (a - b) ** 2 for a, b in zip(x, x[1:], strict=False)]
    rows = [(None, a**2 + b**2, 1.8) for a, b in zip(x[::2], x[1::2], strict=True)]
    path = write_nl(f"{folder}/chain.nl", N, op("sum", *wells, *springs), rows, [(-2, 2)] * N, [0.5] * N)
    return pounce.read_nl(path)


def compare(name, run):
    seconds, answers = {1: [], 2: []}, set()
    for _ in range(ROUNDS):
        for workers, times in seconds.items():
            started = time.perf_counter()
            answers.add(np.array(run(workers)).tobytes())
            times.append(time.perf_counter() - started)
    assert len(answers) == 1, "the results depend on the number of workers"
    one, two = min(seconds[1]), min(seconds[2])
    print(f"{name}: one worker {one:.2f} s, two {two:.2f} s, ratio {one / two:.2f}")


def main():
    with tempfile.TemporaryDirectory() as folder:
        problem = chain_of_double_wells(folder)
    starts = np.random.default_rng(0).uniform(-2, 2, (SOLVES, N))
    search = {"method": "multistart", "n_minima": SOLVES, "max_solves": SOLVES, "progress": False}

    def many(workers):
        return [result.x for result in pounce.solve_many(problem, starts, workers=workers, progress=False)]

    compare("solve_many", many)
    compare("multistart", lambda workers: pounce.find_minima(problem, workers=workers, **search).minima)


if __name__ == "__main__":
    main()
