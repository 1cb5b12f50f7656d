"""The AMPL Solver Library as a peer: its values and derivatives for a .nl file, set beside ours."""

import contextlib
import os
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pounce.model.nlp import EvaluationError

INCLUDE = Path("/usr/include/ampl-netlib-solvers")
PARTS = ("objective", "gradient", "constraints", "jacobian", "hessian")


class Point(NamedTuple):
    x: np.ndarray
    weight: float
    multipliers: np.ndarray


class Evaluation(NamedTuple):
    bounds: np.ndarray  # lower and upper of each variable, and then of each constraint
    structure: dict  # rows and columns of "jacobian" and "hessian"
    values: list  # for each point, {part: array, or None where it is undefined}
    seconds: dict  # of "read" and of each part


class AslRefusal(Exception):
    pass


def random_points(model, count, seed=0, spread=0.1):
    """The start, and points around it that are inside the bounds."""
    rng = np.random.default_rng(seed)
    points = []
    for k in range(count):
        x = model.start.x
        if k:
            x = np.clip(x, model.x_lower, model.x_upper)
            reach = spread * np.maximum(1, np.abs(x))
            low, high = np.maximum(model.x_lower, x - reach), np.minimum(model.x_upper, x + reach)
            x = low + rng.random(model.n) * (high - low)
        points.append(Point(x, rng.uniform(0.5, 2), rng.normal(size=model.m)))
    return points


def our_functions(model):
    """{part: a function of a Point that returns the part in an array that it reuses}."""
    sizes = (1, model.n, model.m, model.jacobian_structure()[0].size, model.hessian_structure()[0].size)
    f, gradient, g, jacobian, hessian = map(np.empty, sizes)
    return {
        "objective": lambda point: f.fill(model.objective(point.x)) or f,
        "gradient": lambda point: model.gradient(point.x, gradient) or gradient,
        "constraints": lambda point: model.constraints(point.x, g) or g,
        "jacobian": lambda point: model.jacobian(point.x, jacobian) or jacobian,
        "hessian": lambda point: model.hessian(*point, hessian) or hessian,
    }


class Asl:
    """Compiles the peer program into `folder`, which it also uses for scratch files."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.program = self.folder / "asl_peer"
        source = Path(__file__).with_name("asl_peer.c")
        command = [
            "cc",
            "-O2",
            "-isystem",
            INCLUDE,
            source,
            "-o",
            self.program,
            "-lamplsolver",
            "-lm",
            "-ldl",
        ]
        subprocess.run(command, check=True)

    def _run(self, action, path, arrays, *arguments, libraries=None):
        np.concatenate([np.ravel(array) for array in arrays], dtype=float).tofile(self.folder / "in")
        environment = os.environ | ({"AMPLFUNC": str(libraries)} if libraries else {})
        command = [self.program, action, path, self.folder / "in", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", env=environment)
        if done.returncode:
            raise AslRefusal(f"{done.stderr}{done.stdout}".strip() or f"status {done.returncode}")

    def write_sol(self, path, x, duals, upper, lower):
        """The .sol file that it writes for these numbers, with "The message" and the result 400."""
        self._run("write", path, (x, duals, upper, lower))
        return Path(path).with_suffix(".sol").read_bytes()

    def evaluate(self, path, points, sense=1, rounds=0, libraries=None):
        """Everything at each point, for `sense` times the objective; then `rounds` more times, timed."""
        arrays = [array for x, weight, multipliers in points for array in (x, sense * weight, multipliers)]
        self._run("evaluate", path, arrays, self.folder / "out", str(rounds), libraries=libraries)
        with open(self.folder / "out", "rb") as file:

            def take(count):
                return np.fromfile(file, count=int(count))

            read_seconds, n, m, jacobian_count, hessian_count = take(5)
            bounds = take(2 * (n + m))
            sizes = dict(zip(PARTS, (1, n, m, jacobian_count, hessian_count), strict=True))
            structure = {part: take(2 * sizes[part]).astype(int).reshape(2, -1) for part in PARTS[3:]}
            values = [{} for _ in points]
            for at_point in values:
                for part, size in sizes.items():
                    is_defined, numbers = take(1)[0], take(size) * (sense if part in PARTS[:2] else 1)
                    at_point[part] = numbers if is_defined and np.isfinite(numbers).all() else None
            seconds = {"read": read_seconds, **dict(zip(PARTS, take(len(PARTS)), strict=True))}
        return Evaluation(bounds, structure, values, seconds)


def _aligned(n, ours, our_structure, theirs, their_structure):
    keys = [rows.astype(np.int64) * n + columns for rows, columns in (our_structure, their_structure)]
    union, place = np.unique(np.concatenate(keys), return_inverse=True)
    return np.bincount(place[: ours.size], ours, union.size), np.bincount(
        place[ours.size :], theirs, union.size
    )


def differences(model, points, peer, tolerance=1e-9):
    """Lines that say where the model and the peer's Evaluation disagree, and how many parts were compared.

    An entry may differ by `tolerance` relative to itself, plus rounding relative to the largest of its part.
    """
    bounds = [np.append(model.x_lower, model.g_lower), np.append(model.x_upper, model.g_upper)]
    found = [] if np.array_equal(np.column_stack(bounds).ravel(), peer.bounds) else ["the bounds differ"]
    structure = {"jacobian": model.jacobian_structure(), "hessian": model.hessian_structure()}
    functions, compared = our_functions(model), 0
    for k, point in enumerate(points):
        for part, function in functions.items():
            ours, theirs = None, peer.values[k][part]
            with contextlib.suppress(EvaluationError):
                ours = function(point)
            if ours is None and theirs is not None:
                found.append(f"point {k}: the {part} is undefined only for us")
            if ours is not None and theirs is None and part in ("objective", "constraints"):
                found.append(f"point {k}: the {part} is undefined only for the ASL")
            if ours is None or theirs is None:
                continue
            if part in structure:
                ours, theirs = _aligned(model.n, ours, structure[part], theirs, peer.structure[part])
            compared += 1
            size = np.abs(theirs)
            excess = np.abs(ours - theirs) - tolerance * (size + 1e-3 * size.max(initial=1))
            if (excess > 0).any():
                worst = excess.argmax()
                found.append(f"point {k}: {part} entry {worst} is {ours[worst]}, not {theirs[worst]}")
    return found, compared
