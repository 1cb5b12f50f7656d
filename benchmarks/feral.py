"""FERAL on KKT matrices: analysis, factorization and solve apart, against dgemm and on two threads.

Run from the repository's root: python benchmarks/feral.py [MODEL.nl | FOLDER ...]

Each model gives the matrix of its fifth iteration. With no model, control problems are generated.
Targets on control_3d_25: 0.40 of the dgemm rate, and 1.5 on two threads with the same bits.
"""

import os
import sys
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the dgemm rate is that of one core
sys.path.insert(0, os.getcwd())

import numpy as np  # noqa: E402
import pymetis  # noqa: E402, F401  (its import is no part of an analysis)
import scipy.sparse as sp  # noqa: E402

from pounce.driver.solve import solve  # noqa: E402
from pounce.ipm.kkt import kkt_pattern  # noqa: E402
from pounce.linalg.backends import create_solver  # noqa: E402
from pounce.nl.model import NlModel  # noqa: E402
from pounce.options import Options  # noqa: E402
from tests.support.matrices import control_matrix  # noqa: E402

ROUNDS = 7


def fastest(action, rounds=ROUNDS):
    times = []
    for _ in range(rounds):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return min(times)


def dgemm_rate():
    square = np.random.default_rng(0).random((1500, 1500))
    return 2 * 1500**3 / fastest(lambda: square @ square)


def from_model(path):
    model = NlModel(str(path))
    state = solve(model, model.start, Options().replaced(max_iter=5), keep_state=True).state
    return state.solver.dim, *kkt_pattern(state.form), state.solver.values.copy(), state.form.space.n


def generated(size, dimensions):
    matrix, primal_dim = control_matrix(size, dimensions)
    lower = sp.tril(matrix).tocoo()
    return matrix.shape[0], lower.row, lower.col, lower.data, primal_dim


def matrices(arguments):
    if not arguments:
        yield "control_2d_200", generated(200, 2)
        yield "control_3d_25", generated(25, 3)
    for argument in map(Path, arguments):
        for path in sorted(argument.glob("*.nl")) if argument.is_dir() else [argument]:
            yield path.stem, from_model(path)


def measure(dim, rows, cols, values, primal_dim, threads):
    """Seconds to analyse, factor and solve; then the solver's report and a solution."""
    started = time.perf_counter()
    solver = create_solver(dim, rows, cols, Options().replaced(feral_threads=threads), primal_dim)
    solver.values[:] = values
    solver.analyse()
    analysis = time.perf_counter() - started
    factorization = fastest(solver.factor)
    solution = np.empty(dim)

    def solve_once():
        solution[:] = 1
        solver.solve(solution)

    return analysis, factorization, fastest(solve_once), solver, solution


def main():
    rate = dgemm_rate()
    print(f"dgemm on one core: {rate / 1e9:.1f} Gflop/s")
    print(
        f"{'matrix':16}{'rows':>8}{'nnz(L)':>10}{'analyse':>10}{'factor':>10}{'solve':>10}"
        f"{'of dgemm':>10}{'2 threads':>11}{'same bits':>11}"
    )
    for name, matrix in matrices(sys.argv[1:]):
        *seconds, serial, solution = measure(*matrix, threads=1)
        _, shared, _, threaded, other = measure(*matrix, threads=2)
        speedup = f"{seconds[1] / shared:.2f}" if threaded.report.threads > 1 else "serial"
        print(
            f"{name:16}{serial.dim:8}{serial.report.factor_entries:10}"
            + "".join(f"{1e3 * part:8.1f}ms" for part in seconds)
            + f"{serial.report.flops / seconds[1] / rate:10.2f}{speedup:>11}"
            + f"{'yes' if np.array_equal(solution, other) else 'NO':>11}",
            flush=True,
        )


if __name__ == "__main__":
    main()
