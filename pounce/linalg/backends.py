"""Chooses the linear solver that the options ask for."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pounce.core.arrays import Floats, Indices
from pounce.linalg import environment
from pounce.linalg.feral import FeralSolver
from pounce.linalg.protocol import SymmetricSolver
from pounce.options import Options

_ORDERING_PACKAGES = {"scotch": "scotchpy", "kahip": "kahip"}


class SolverChoice(NamedTuple):
    name: str  # "feral" or "ma57"
    notices: list[str]  # what the user asked for and will not get, a line each


def describe_solver(options: Options) -> SolverChoice:
    """What `create_solver` will use."""
    notices = []
    if options.linear_solver == "ma57":
        routines, reason = _load_ma57(options)
        if routines:
            return SolverChoice("ma57", [])
        notices.append(f"MA57 could not be loaded ({reason}); FERAL is used. Set hsllib or COINHSL_DIR.")
    elif options.linear_solver != "feral":
        notices.append(f"linear_solver={options.linear_solver} is not part of POUNCE; FERAL is used.")
    ordering = environment.ordering(options)
    if ordering in _ORDERING_PACKAGES:
        from pounce.core.extras import locate_extra

        try:
            locate_extra(_ORDERING_PACKAGES[ordering], "ordering", f"feral_ordering={ordering}")
        except ModuleNotFoundError as error:
            notices.append(f"{error} (feral_ordering=auto is used).")
    return SolverChoice("feral", notices + environment.complaints())


def create_solver(
    dim: int,
    rows: Indices,
    cols: Indices,
    options: Options,
    primal_dim: int | None = None,
    scaling: Callable[[], Floats] | None = None,
) -> SymmetricSolver:
    """A solver for the pattern. The rows from `primal_dim` on are constraints.

    Under `linear_system_scaling=slack-based`, `scaling` gives a positive factor for each row, and is
    called by each scaled factorization. Without it, that choice equilibrates as `ruiz` does.
    """
    solver: SymmetricSolver
    if options.linear_solver == "ma57" and (routines := _load_ma57(options)[0]):
        from pounce.linalg.ma57 import Ma57Solver

        solver = Ma57Solver(dim, rows, cols, options, routines)
    else:
        solver = FeralSolver(dim, rows, cols, options, primal_dim)
    if options.linear_system_scaling == "none":
        return solver
    from pounce.linalg.scaling import ScaledSolver

    return ScaledSolver(solver, rows, cols, options, scaling)


def _load_ma57(options: Options) -> tuple[Any, str]:
    from pounce.linalg.ma57 import load_routines

    try:
        return load_routines(options), ""
    except OSError as error:
        return None, str(error)
