"""HSL's MA57, from the user's own library, as a SymmetricSolver.

The numbers that index the control and information arrays are those of MA57's specification, less one.
"""

import ctypes
import os
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.core.outcome import LinearSolverStatistics
from pounce.linalg.protocol import Factors, FactorStatus
from pounce.options import Options

_ROUTINES = ("ma57id", "ma57ad", "ma57bd", "ma57cd")
_LARGEST_INTEGER = 2**31 - 1
_TOO_FEW_REALS, _TOO_FEW_INTEGERS, _RANK_DEFICIENT = -3, -4, 4
_ORDER_IS_GIVEN = 1

Routines = dict[str, Callable[..., None]]


def load_routines(options: Options) -> Routines:
    """Raises OSError, with the reason, if no library has them."""
    names = [options.hsllib]
    if options.hsllib == Options.hsllib and not options.is_set("hsllib"):
        suffix = ".dylib" if sys.platform == "darwin" else ".so"
        names = [f"libhsl{suffix}", f"libcoinhsl{suffix}"]
        if home := os.environ.get("COINHSL_DIR"):
            names = [os.path.join(home, sub, name) for sub in ("lib", "lib64", "") for name in names] + names
    reasons = []
    for name in names:
        try:
            return _routines_in(name)
        except OSError as error:
            # A file that is there but will not load says more than one that is absent.
            reasons.append((not os.path.exists(name), str(error)))
    raise OSError(min(reasons, key=lambda reason: reason[0])[1])


def _routines_in(path: str) -> Routines:
    library, routines = ctypes.CDLL(path), {}
    for name in _ROUTINES:
        spellings = [symbol for symbol in (f"{name}_", name, name.upper()) if hasattr(library, symbol)]
        if not spellings:
            raise OSError(f"{path} has no routine {name}")
        routines[name] = library[spellings[0]]
        routines[name].restype = None
    return dict(routines)


def _workspace(length: float, kind: type) -> Any:
    if length > _LARGEST_INTEGER:
        raise MemoryError("the factors are too large for MA57's 32-bit indices")
    return np.zeros(max(int(length), 1), kind)


class Ma57Solver:
    name = "ma57"

    def __init__(self, dim: int, rows: Indices, cols: Indices, options: Options, routines: Routines) -> None:
        self.dim, self.values = dim, np.zeros(len(rows))
        self._rows, self._cols = np.array(rows, np.int32), np.array(cols, np.int32)
        self._routines, self._options = routines, options
        self._cntl, self._icntl = np.zeros(5), np.zeros(20, np.int32)
        self._info, self._rinfo = np.zeros(40, np.int32), np.zeros(20)
        self._iwork = _workspace(5 * dim, np.int32)
        self._keep = _workspace(5 * dim + len(rows) + max(dim, len(rows)) + 42, np.int32)
        self._inertia, self._factorizations, self._entries = (0, 0, 0), 0, 0
        self._set_controls()
        if dim and len(rows):
            self._analyse(self._rows + np.int32(1), self._cols + np.int32(1))

    def _call(self, routine: str, *arguments: Any) -> int:
        """Fortran takes everything by address. Returns INFO(1)."""
        self._routines[routine](
            *(
                ctypes.c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else ctypes.byref(ctypes.c_int(a))
                for a in arguments
            )
        )
        return int(self._info[0])

    def _set_controls(self) -> None:
        options, icntl = self._options, self._icntl
        self._call("ma57id", self._cntl, icntl)
        self._cntl[0] = options.ma57_pivtol
        icntl[0:3] = 6 if options.ma57_print_level else -1
        icntl[4] = options.ma57_print_level
        icntl[5] = options.ma57_pivot_order
        icntl[6] = 1  # threshold pivoting
        icntl[7] = 0  # when space runs out, start again
        icntl[10] = options.ma57_block_size
        icntl[11] = options.ma57_node_amalgamation
        icntl[14] = options.ma57_automatic_scaling
        icntl[15] = options.ma57_small_pivot_flag

    def _analyse(self, rows: Indices, cols: Indices) -> None:
        keep, info = self._keep, self._info
        if self._options.ma57_pivot_order == _ORDER_IS_GIVEN:
            keep[: self.dim] = np.arange(1, self.dim + 1)
        pattern = self.dim, len(rows), rows, cols
        status = self._call("ma57ad", *pattern, len(keep), keep, self._iwork, self._icntl, info, self._rinfo)
        if status < 0:
            raise RuntimeError(f"MA57AD failed with INFO(1) = {status}, INFO(2) = {info[1]}")
        self._fact = _workspace(int(info[8]) * self._options.ma57_pre_alloc, np.float64)
        self._ifact = _workspace(int(info[9]) * self._options.ma57_pre_alloc, np.int32)

    def _storage(self) -> tuple[Any, ...]:
        return self._fact, len(self._fact), self._ifact, len(self._ifact)

    def _factor_with_enough_space(self) -> int:
        info, margin = self._info, self._options.ma57_pre_alloc
        matrix = self.dim, len(self.values), self.values
        rest = len(self._keep), self._keep, self._iwork, self._icntl, self._cntl, info, self._rinfo
        while True:
            status = self._call("ma57bd", *matrix, *self._storage(), *rest)
            if status == _TOO_FEW_REALS:
                self._fact = _workspace(max(int(info[16]) * margin, 1.25 * len(self._fact) + 1), np.float64)
            elif status == _TOO_FEW_INTEGERS:
                self._ifact = _workspace(max(int(info[17]) * margin, 1.25 * len(self._ifact) + 1), np.int32)
            elif status < 0:
                raise RuntimeError(f"MA57BD failed with INFO(1) = {status}, INFO(2) = {info[1]}")
            else:
                return status

    def factor(self, expected_negative: int = -1) -> FactorStatus:
        self._factorizations += 1
        negative = rank = 0
        if len(self.values) and np.isfinite(self.values).all():
            deficient = self._factor_with_enough_space() == _RANK_DEFICIENT
            negative, rank = int(self._info[23]), int(self._info[24]) if deficient else self.dim
            self._entries = int(self._info[13])
        self._inertia = (rank - negative, negative, self.dim - rank)
        if rank < self.dim:
            return FactorStatus.SINGULAR
        if expected_negative < 0 or negative == expected_negative:
            return FactorStatus.OK
        return (
            FactorStatus.TOO_MANY_NEGATIVE if negative > expected_negative else FactorStatus.TOO_FEW_NEGATIVE
        )

    def inertia(self) -> tuple[int, int, int]:
        return self._inertia

    def solve(self, rhs: Floats, refinement_steps: int = 0) -> None:
        if rhs.shape[-1] != self.dim or rhs.dtype != np.float64 or not rhs.flags.c_contiguous:
            raise ValueError(f"a right-hand side must be {self.dim} contiguous doubles")
        if rhs.size and refinement_steps:
            for side in rhs.reshape(-1, self.dim):
                side[:] = self._refined(side, refinement_steps)
        elif rhs.size:
            self._substitute(rhs)

    def _refined(self, side: Floats, steps: int) -> Floats:
        rows, cols = self._rows, self._cols
        mirrored = np.where(rows == cols, 0, self.values)
        solution, residual, norm = np.zeros(self.dim), side.copy(), np.inf
        for step in range(steps + 1):
            self._substitute(residual)
            trial = solution + residual
            residual = side - np.bincount(rows, self.values * trial[cols], self.dim)
            residual -= np.bincount(cols, mirrored * trial[rows], self.dim)
            if step and not largest(residual) < norm:
                break
            solution, norm = trial, largest(residual)
        return solution

    def _substitute(self, rhs: Floats) -> None:
        work = _workspace(rhs.size, np.float64)
        sides = rhs.size // self.dim, rhs, self.dim
        rest = work, len(work), self._iwork, self._icntl, self._info
        if (status := self._call("ma57cd", 1, self.dim, *self._storage(), *sides, *rest)) < 0:
            raise RuntimeError(f"MA57CD failed with INFO(1) = {status}")

    def increase_quality(self) -> bool:
        if self._cntl[0] >= self._options.ma57_pivtolmax:
            return False
        self._cntl[0] = min(self._options.ma57_pivtolmax, self._cntl[0] ** 0.75)
        return True

    def factors(self) -> Factors | None:
        return None

    def statistics(self) -> LinearSolverStatistics:
        count = self._factorizations
        return LinearSolverStatistics(
            self.name,
            count,
            max(count - 1, 0),
            min(count, 1),
            last_inertia=self._inertia if count else None,
            last_nnz_l=self._entries or None,
        )
