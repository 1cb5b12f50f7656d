"""Warm re-solves by the active-set SQP method, against the interior-point method's. Target: 3 iterations.

Run from the repository's root: python benchmarks/sqp_resolve.py
"""

import os
import sys
import time

import numpy as np

sys.path.insert(0, os.getcwd())

import pounce  # noqa: E402
from tests.support.sqp_problems import Oscillator  # noqa: E402

POSITIONS = 1.0 + 0.2 * np.sin(np.arange(1, 41) / 10)


def resolves(steps, algorithm):
    """The processor time of all re-solves, and the most iterations that one took."""
    model = Oscillator(steps)
    solver, most = pounce.Solver(model.problem(algorithm=algorithm)), 0
    solver.solve(model.start)
    started = time.process_time()
    for position in POSITIONS:
        model.position = position
        result = solver.resolve()[1]["result"]
        assert result.success, result.message
        most = max(most, result.n_iter)
    return time.process_time() - started, most


for steps in (20, 200, 2000):
    (ours, our_most), (theirs, their_most) = (
        resolves(steps, "active-set-sqp"),
        resolves(steps, "interior-point"),
    )
    print(
        f"{3 * steps:5} variables: time ratio {ours / theirs:.2f}; "
        f"at most {our_most} iterations, against {their_most}"
    )
