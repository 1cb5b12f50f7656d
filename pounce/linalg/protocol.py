"""What the algorithms ask of a sparse symmetric indefinite solver."""

from enum import IntEnum
from typing import Protocol

from pounce.core.arrays import Floats
from pounce.core.outcome import LinearSolverStatistics


class FactorStatus(IntEnum):
    OK = 0
    SINGULAR = 1
    TOO_MANY_NEGATIVE = 2
    TOO_FEW_NEGATIVE = 3


class SymmetricSolver(Protocol):
    """One sparsity pattern, analysed once and factored many times.

    The pattern is triplets from zero, in either triangle; entries that repeat are summed.
    """

    name: str
    dim: int
    # The caller writes the entries here, in the pattern's order. The solver never changes them.
    values: Floats

    def factor(self, expected_negative: int = -1) -> FactorStatus:
        """Factor `values`. Given a count of negative eigenvalues, it may stop once that cannot be met.

        A matrix with a NaN or an infinity is SINGULAR. Only after OK may `solve` be called.
        """

    def inertia(self) -> tuple[int, int, int]:
        """The positive, negative and zero eigenvalues that the last `factor` counted."""

    def solve(self, rhs: Floats) -> None:
        """Overwrite `rhs`, of shape (dim,) or (count, dim), with the solution. No refinement."""

    def increase_quality(self) -> bool:
        """Pivot or scale more carefully from the next `factor` on. False if there is no more to give."""

    def statistics(self) -> LinearSolverStatistics: ...
