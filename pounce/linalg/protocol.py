"""What the algorithms ask of a sparse symmetric indefinite solver."""

from enum import IntEnum
from typing import NamedTuple, Protocol

from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import LinearSolverStatistics


class FactorStatus(IntEnum):
    OK = 0
    SINGULAR = 1
    TOO_MANY_NEGATIVE = 2
    TOO_FEW_NEGATIVE = 3


class Factors(NamedTuple):
    """A[order][:, order] = L D L^T, with no scaling left in it. Indices count from zero.

    L has a unit diagonal, and the triplets are below it. D is block diagonal: `subdiagonal[k]` joins
    pivots k and k + 1.
    """

    order: Indices
    diagonal: Floats
    subdiagonal: Floats
    rows: Indices
    cols: Indices
    values: Floats

    def zero_pivot_rows(self) -> Indices:
        """Rows of A that depend on those eliminated before them, in increasing order."""
        paired = self.subdiagonal != 0
        paired[1:] |= self.subdiagonal[:-1] != 0
        rows = self.order[(self.diagonal == 0) & ~paired]
        rows.sort()
        return rows


class SymmetricSolver(Protocol):
    """One sparsity pattern, analysed once and factored many times.

    The pattern is triplets from zero, in either triangle; entries that repeat are summed.
    """

    name: str
    dim: int
    # The caller writes the entries here, in place and in the pattern's order. The solver never changes them.
    values: Floats

    def factor(self, expected_negative: int = -1) -> FactorStatus:
        """Factor `values`. Given a count of negative eigenvalues, it may stop once that cannot be met.

        A matrix with a NaN or an infinity is SINGULAR. Only after OK may `solve` be called.
        """

    def inertia(self) -> tuple[int, int, int]:
        """The positive, negative and zero eigenvalues that the last `factor` counted."""

    def solve(self, rhs: Floats, refinement_steps: int = 0) -> None:
        """Overwrite `rhs`, of shape (dim,) or (count, dim), with the solution.

        Iterative refinement takes at most `refinement_steps`, and stops when the residual no longer falls.
        """

    def increase_quality(self) -> bool:
        """Pivot or scale more carefully from the next `factor` on. False if there is no more to give."""

    def factors(self) -> Factors | None:
        """A copy of the last factors. None if `factor` stopped early, or the back end hides them."""

    def statistics(self) -> LinearSolverStatistics: ...
