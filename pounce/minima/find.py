"""`find_minima`."""

import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pounce.api.minimize import model_of_functions, read_options, read_start
from pounce.api.problem import Problem
from pounce.core.arrays import Floats
from pounce.minima.archive import Distance
from pounce.minima.local import Given, LocalSolver
from pounce.minima.methods import is_refusal, run_method
from pounce.minima.search import Search
from pounce.minima.settings import positive, random_generator, read_knobs, read_limits, read_method
from pounce.model.checks import first_not_finite
from pounce.model.nlp import Start
from pounce.options import Options
from pounce.options.text import read_option_file
from pounce.parallel.progress import ProgressBar


@dataclass(frozen=True, eq=False, repr=False)
class MinimaResult:
    """The distinct minima, best first. `trace` has a dictionary for each solve."""

    minima: list[Floats]
    values: list[float]
    status: str
    n_solves: int
    trace: list[dict[str, Any]]

    @property
    def x(self) -> Floats | None:
        """The best minimum, or None if none was found."""
        return self.minima[0] if self.minima else None

    @property
    def fun(self) -> float:
        """The best value, or NaN if no minimum was found."""
        return self.values[0] if self.values else math.nan

    def __len__(self) -> int:
        return len(self.minima)

    def __repr__(self) -> str:
        lines = [f"{len(self)} distinct minima in {self.n_solves} solves ({self.status})"]
        for value, x in zip(self.values[:20], self.minima, strict=False):
            lines.append(f"{value:16.8g}  at {np.array2string(x, precision=6, threshold=6)}")
        return "\n".join(lines + ["  ..."] * (len(self) > 20))


def find_minima(
    fun: Callable[..., Any] | Problem,
    x0: Any = None,
    *,
    method: str = "deflation",
    args: Any = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    n_minima: int = 10,
    max_solves: int | None = None,
    patience: int = 8,
    dedup: float = 1e-4,
    psd_tol: float = 1e-6,
    distance: Distance | None = None,
    strategy_kw: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    seed: Any = 0,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> MinimaResult:
    """Find distinct local minima. The problem is given as to `minimize`, or `fun` is a `Problem`.

    `method` is "flooding", "deflation", "tunneling", "multistart", "mlsl" or "basinhopping", and
    `strategy_kw` holds its knobs. The search ends with `n_minima` minima, after `patience` solves in a row
    with nothing new, or after `max_solves` (by default 8 * n_minima).

    Points within `dedup` of each other are one minimum. The distance is in fractions of each variable's
    range, or else `distance(a, b)`. A point whose curvature along the active constraints is below `-psd_tol`
    is a saddle, and is left out. "multistart" can run on `workers` processes or on an `executor`.
    """
    method = read_method(method)
    limits = read_limits("n_minima", n_minima, max_solves, patience, dedup)
    functions = {"jac": jac, "hess": hess, "hessp": hessp, "bounds": bounds}
    with _local_solver(fun, x0, functions, args, constraints, options) as (solver, start):
        knobs = read_knobs(method, strategy_kw, len(start.x))
        with ProgressBar("find_minima", limits.max_solves, progress) as bar:
            search = Search(solver, start, limits, knobs, random_generator(seed), bar, distance)
            search.psd_tol = positive("psd_tol", psd_tol, or_zero=True)
            run_or_raise(method, search, workers, executor)
    archive = search.archive
    ranked = archive.ranked()
    values = [float(search.sign * find.energy) for find in ranked]
    return MinimaResult(
        [find.x for find in ranked], values, archive.status, len(archive.trace), archive.trace
    )


def run_or_raise(method: str, search: Search, workers: int | None, executor: Any) -> None:
    """An exception from the user's own start is a mistake to be shown. A later one costs only its solve."""
    first = run_method(method, search, workers, executor)
    if is_refusal(first):
        raise first.exception or ValueError(first.cause)
    if search.errors:
        error = search.errors[0]
        warnings.warn(
            f"{len(search.errors)} of {len(search.archive.trace)} solves ended in an exception, and the "
            f"search went on without them. The first was {type(error).__name__}: {error}",
            RuntimeWarning,
            stacklevel=3,
        )


def finite_start(start: Start) -> Start:
    if (index := first_not_finite(start.x)) is not None:
        raise ValueError(f"x0 must be finite, but x0[{index}] is {start.x[index]}")
    return start


def final_options(given: Mapping[str, Any] | None, base: Options | None = None) -> Options:
    """With the option file read once and here, since a worker may be in another directory."""
    options = (base or Options()).replaced()
    for name, value in read_options(given, None, {}).chosen().items():
        options.set(name, value)
    if options.option_file_name and os.access(options.option_file_name, os.F_OK):
        for warning in read_option_file(options, options.option_file_name):
            warnings.warn(warning, stacklevel=3)
    return options


@contextmanager
def _local_solver(
    fun: Any, x0: Any, functions: dict[str, Any], args: Any, constraints: Any, given: Mapping[str, Any] | None
) -> Iterator[tuple[LocalSolver, Start]]:
    if isinstance(fun, Problem):
        extras = [name for name, value in functions.items() if value is not None]
        if extras := extras + ["constraints"] * bool(constraints) + ["args"] * (args != ()):
            raise ValueError(f"a Problem has its own functions and bounds, so {extras[0]} cannot be given")
        start = finite_start(fun._pounce.start(None, x0, None, None, None))
        with fun._pounce as handle:
            yield LocalSolver(Given(handle.nlp), final_options(given, handle.options)), start
        return
    if x0 is None:
        raise TypeError("find_minima needs a starting point x0")
    start, options, bounds = finite_start(read_start(x0)), final_options(given), functions["bounds"]
    if np.any(getattr(bounds, "keep_feasible", False)):
        options = options.with_defaults(bound_relax_factor=0.0)
    # Each solve reads these again, which an iterator would not survive.
    bounds, constraints = (
        list(each) if isinstance(each, Iterator) else each for each in (bounds, constraints)
    )
    objective = (fun, functions["jac"], functions["hess"], functions["hessp"])
    source = partial(model_of_functions, objective, (args, None), start, bounds, constraints, options)
    yield LocalSolver(source, options), start
