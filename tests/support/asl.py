"""The AMPL Solver Library as a peer: its values and derivatives for a .nl file, set beside ours."""

import contextlib
import os
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pounce.model.nlp import EvaluationError
from tests.support.c_programs import compile_program

INCLUDE = Path("/usr/include/ampl-netlib-solvers")
PARTS = ("objective", "gradient", "constraints", "jacobian", "hessian")
_DERIVATIVES = (
    ("objective", "gradient"), ("constraints", "jacobian"), ("gradient", "hessian"), ("jacobian", "hessian"),
)  # fmt: skip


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
        source, flags = Path(__file__).with_name("asl_peer.c"), ("-O2", "-isystem", INCLUDE)
        self.program = compile_program(source, folder, *flags, "-lamplsolver", "-lm", "-ldl")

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
                for value, derivative in _DERIVATIVES:
                    if at_point[value] is None:  # as after an overflow, which it does not report
                        at_point[derivative] = None
            seconds = {"read": read_seconds, **dict(zip(PARTS, take(len(PARTS)), strict=True))}
        return Evaluation(bounds, structure, values, seconds)


class Difference(NamedTuple):
    text: str
    is_theirs: bool = False  # central differences give our number and not the ASL's


def _aligned(n, ours, our_structure, theirs, their_structure):
    """Two sparse matrices on the union of their patterns, with row * n + column for each entry."""
    keys = [rows.astype(np.int64) * n + columns for rows, columns in (our_structure, their_structure)]
    union, place = np.unique(np.concatenate(keys), return_inverse=True)
    parts = ((place[: ours.size], ours), (place[ours.size :], theirs))
    return union, *(np.bincount(index, values, union.size) for index, values in parts)


def _central_difference(model, point, part, row, column):
    """An entry of a derivative, from the order below it."""
    functions, (rows, columns) = our_functions(model), model.jacobian_structure()

    def below(step):
        at = point._replace(x=point.x + step * (np.arange(model.n) == column))
        if part != "hessian":
            return functions["objective" if part == "gradient" else "constraints"](at)[row]
        terms = functions["jacobian"](at) * point.multipliers[rows]
        return point.weight * functions["gradient"](at)[row] + terms[columns == row].sum()

    step = 1e-6 * max(1, abs(point.x[column]))
    with contextlib.suppress(EvaluationError):
        return (below(step) - below(-step)) / (2 * step)
    return np.nan


def _worst_difference(model, point, part, ours, peer_structure, theirs, tolerance):
    keys = np.arange(ours.size)
    if part in peer_structure:
        structure = model.jacobian_structure() if part == "jacobian" else model.hessian_structure()
        keys, ours, theirs = _aligned(model.n, ours, structure, theirs, peer_structure[part])
    size = np.abs(theirs)
    excess = np.abs(ours - theirs) - tolerance * (size + 1e-3 * size.max(initial=1))
    if not (excess > 0).any():
        return []
    key, our, their = (array[excess.argmax()] for array in (keys, ours, theirs))
    if part in ("objective", "constraints"):
        return [Difference(f"{part}[{key}] is {our}, not {their}")]
    row, column = divmod(int(key), model.n)
    estimate = _central_difference(model, point, part, row, column)
    text = f"{part}[{row}, {column}] is {our}, not {their}; central differences give {estimate}"
    return [Difference(text, abs(estimate - our) < 0.01 * abs(estimate - their))]


def differences(model, points, peer, tolerance=1e-9):
    """Where the model and the peer's Evaluation disagree most in each part, and how many parts were compared.

    An entry may differ by `tolerance` relative to itself, plus rounding relative to the largest of its part.
    """
    bounds = [np.append(model.x_lower, model.g_lower), np.append(model.x_upper, model.g_upper)]
    found = [] if np.array_equal(np.column_stack(bounds).ravel(), peer.bounds) else [Difference("the bounds")]
    functions, compared = our_functions(model), 0
    for point, values in zip(points, peer.values, strict=True):
        for part, function in functions.items():
            ours, theirs = None, values[part]
            try:
                ours = function(point)
            except EvaluationError as error:
                found += [] if theirs is None else [Difference(f"only we fail on the {part}: {error}")]
            if ours is not None and theirs is not None:
                compared += 1
                found += _worst_difference(model, point, part, ours, peer.structure, theirs, tolerance)
            elif ours is not None and part in ("objective", "constraints"):
                found.append(Difference(f"only the ASL fails on the {part}"))
    return found, compared
