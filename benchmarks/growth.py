"""How time and memory grow with size. Target: at most 12 times for each factor of 10.

    python benchmarks/growth.py [--largest 1000000]

The problem is the chained Rosenbrock function under trigonometric rows, as in make_large.py: alone, with a
row that holds every variable, and with a variable that is in every row. Each solve has its own process. The
time is the solver's own, the least of three solves; the memory is the peak above that of an empty process.
"""

import argparse
import json
import resource
import subprocess
import sys

import numpy as np

import pounce

SHAPES = ("plain", "dense row", "dense column")


class Chain:
    """The last variable is the dense column, and the last row the dense row, where there is one."""

    def __init__(self, size: int, shape: str) -> None:
        self.size, self.has_row, self.has_column = size, shape == "dense row", shape == "dense column"
        self.n, self.m = size + self.has_column, size - 2 + self.has_row

    def parts(self, x: np.ndarray) -> tuple[np.ndarray, ...]:
        return x[: self.size - 2], x[1 : self.size - 1], x[2 : self.size]

    def objective(self, x: np.ndarray) -> float:
        a, b = x[: self.size - 1], x[1 : self.size]
        return np.sum(100 * (a * a - b) ** 2 + (a - 1) ** 2) + self.size * np.sum(x[self.size :] ** 2)

    def gradient(self, x: np.ndarray) -> np.ndarray:
        a, b, gradient = x[: self.size - 1], x[1 : self.size], np.zeros(self.n)
        gradient[: self.size - 1] = 400 * a * (a * a - b) + 2 * (a - 1)
        gradient[1 : self.size] -= 200 * (a * a - b)
        gradient[self.size :] = 2 * self.size * x[self.size :]
        return gradient

    def constraints(self, x: np.ndarray) -> np.ndarray:
        a, b, c = self.parts(x)
        rows = 3 * b**3 + 2 * c + np.sin(b) ** 2 - np.sin(c) ** 2 + 4 * b - a * np.exp(a - b) - 8
        return np.append(rows + x[self.size :].sum(), [x.mean()] * self.has_row)

    def jacobianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        i, every = np.arange(self.size - 2), np.arange(self.size)
        rows = [i, i, i] + [i] * self.has_column + [0 * every + self.m - 1] * self.has_row
        columns = [i, i + 1, i + 2] + [0 * i + self.size] * self.has_column + [every] * self.has_row
        return np.concatenate(rows), np.concatenate(columns)

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        a, b, c = self.parts(x)
        e = np.exp(a - b)
        entries = [-(1 + a) * e, 9 * b * b + np.sin(2 * b) + 4 + a * e, 2 - np.sin(2 * c)]
        dense = [np.ones(self.size - 2)] * self.has_column + [
            np.full(self.size, 1 / self.size)
        ] * self.has_row
        return np.concatenate(entries + dense)

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        every, i = np.arange(self.n), np.arange(self.size - 1)
        return np.concatenate((every, i + 1)), np.concatenate((every, i))

    def hessian(self, x: np.ndarray, multipliers: np.ndarray, factor: float) -> np.ndarray:
        size, (a, b, c) = self.size, self.parts(x)
        y, e = multipliers[: size - 2], np.exp(a - b)
        diagonal, below = np.zeros(self.n), -400 * factor * x[: size - 1]
        diagonal[: size - 1] = factor * (1200 * x[: size - 1] ** 2 - 400 * x[1:size] + 2)
        diagonal[1:size] += 200 * factor
        diagonal[size:] = 2 * size * factor
        diagonal[: size - 2] -= y * (2 + a) * e
        diagonal[1 : size - 1] += y * (18 * b + 2 * np.cos(2 * b) - a * e)
        diagonal[2:size] -= y * 2 * np.cos(2 * c)
        below[:-1] += y * (1 + a) * e
        return np.concatenate((diagonal, below))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def solve(size: int, shape: str) -> dict[str, float]:
    chain = Chain(size, shape)
    upper = np.append(np.zeros(size - 2), [2.0] * chain.has_row)
    problem = pounce.Problem(chain.n, chain.m, chain, cl=np.where(upper, -np.inf, 0), cu=upper)
    problem.add_option("print_level", 0)
    start = np.append(np.where(np.arange(size) % 2, 1, -1.2), [0.0] * chain.has_column)
    result = problem.solve(start)[1]["result"]
    if not result.success:
        sys.exit(f"{shape} with {size} variables: {result.message}")
    return {
        "iterations": result.nit,
        "seconds": result.solve_time - sum(row.evaluation_time for row in result.history),
    }


def measure(size: int, shape: str) -> dict[str, float]:
    solve(10, shape)
    empty = peak_megabytes()
    quickest = min((solve(size, shape) for _ in range(3)), key=lambda row: row["seconds"])
    return quickest | {"megabytes": peak_megabytes() - empty}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--largest", type=int, default=1_000_000)
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    np.seterr(over="ignore")  # at trial points, which are then rejected
    if args.one:
        print(json.dumps(measure(int(args.one[0]), args.one[1])))
        return
    for shape in SHAPES:
        size, last = 10_000, None
        while size <= args.largest:
            row = json.loads(subprocess.check_output([sys.executable, __file__, "--one", str(size), shape]))
            line = f"{shape:<13}{size:>9} variables"
            line += "{iterations:>4} it{seconds:9.4f} s{megabytes:7.0f} MB".format(**row)
            if last:
                line += "".join(f"   {key} x{row[key] / last[key]:.1f}" for key in ("seconds", "megabytes"))
            print(line, flush=True)
            size, last = 10 * size, row


if __name__ == "__main__":
    main()
