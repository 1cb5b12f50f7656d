"""Chooses the linear solver that the options ask for."""

from pounce.core.arrays import Indices
from pounce.linalg.feral import FeralSolver
from pounce.linalg.protocol import SymmetricSolver
from pounce.options import Options


def create_solver(
    dim: int, rows: Indices, cols: Indices, options: Options, primal_dim: int | None = None
) -> SymmetricSolver:
    """A solver for the pattern. The rows from `primal_dim` on are constraints."""
    return FeralSolver(dim, rows, cols, options, primal_dim)
