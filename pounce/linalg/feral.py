"""FERAL, the built-in sparse LDL^T, as a SymmetricSolver."""

import numpy as np

from pounce._native.feral import ffi, lib
from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import LinearSolverStatistics
from pounce.linalg.protocol import FactorStatus
from pounce.options import Options

_STATUSES = tuple(FactorStatus)
_DOUBLES, _INTEGERS, _INTEGER = ffi.typeof("double[]"), ffi.typeof("int32_t[]"), ffi.typeof("int *")
_LARGEST_THRESHOLD = 0.1


def check(status: int) -> None:
    if status == lib.FERAL_OUT_OF_MEMORY:
        raise MemoryError("not enough memory for the sparse factorization")
    if status != lib.FERAL_OK:
        raise ValueError("FERAL was given an index out of range, or asked to solve without factors")


class FeralSolver:
    name = "feral"

    def __init__(
        self, dim: int, rows: Indices, cols: Indices, options: Options, primal_dim: int | None = None
    ) -> None:
        rows, cols = np.ascontiguousarray(rows, np.int32), np.ascontiguousarray(cols, np.int32)
        if len(rows) != len(cols):
            raise ValueError(f"there are {len(rows)} row indices and {len(cols)} column indices")
        status = ffi.new(_INTEGER)
        handle = lib.feral_create(
            dim,
            dim if primal_dim is None else primal_dim,
            len(rows),
            ffi.from_buffer(_INTEGERS, rows),
            ffi.from_buffer(_INTEGERS, cols),
            status,
        )
        check(status[0])
        self._handle = ffi.gc(handle, lib.feral_free)
        self.dim = dim
        self.values = np.zeros(len(rows))
        self._values = ffi.from_buffer(_DOUBLES, self.values)
        self.report = lib.feral_report_of(handle)
        settings = self.settings = lib.feral_settings_of(handle)
        settings.threshold = options.feral_pivtol
        settings.zero_pivot = options.feral_singular_pivot_floor
        settings.break_cascades = options.feral_cascade_break
        settings.refine_forced = options.feral_refine
        settings.fused = options.feral_fma

    def factor(self, expected_negative: int = -1) -> FactorStatus:
        status = lib.feral_factor(self._handle, self._values, expected_negative)
        if status > FactorStatus.TOO_FEW_NEGATIVE:
            check(status)
        return _STATUSES[status]

    def inertia(self) -> tuple[int, int, int]:
        report = self.report
        return report.positive, report.negative, report.zero

    def solve(self, rhs: Floats) -> None:
        if rhs.shape[-1] != self.dim or rhs.itemsize != 8:
            raise ValueError(f"a right-hand side must be {self.dim} doubles")
        count = len(rhs) if rhs.ndim > 1 else 1
        if status := lib.feral_solve(self._handle, ffi.from_buffer(_DOUBLES, rhs, True), count):
            check(status)

    def increase_quality(self) -> bool:
        settings = self.settings
        if settings.threshold >= _LARGEST_THRESHOLD:
            return False
        settings.threshold = min(max(settings.threshold, 1e-16) ** 0.5, _LARGEST_THRESHOLD)
        return True

    def statistics(self) -> LinearSolverStatistics:
        report = self.report
        changes = min(report.analyses, report.factorizations)
        counts = (self.name, report.factorizations, report.factorizations - changes, changes)
        if not report.factor_entries:
            return LinearSolverStatistics(*counts)
        return LinearSolverStatistics(
            *counts,
            max_fill_ratio=report.most_factor_entries / max(report.matrix_entries, 1),
            min_abs_pivot=min(report.smallest_pivot, report.largest_pivot),
            max_abs_pivot=report.largest_pivot,
            last_inertia=self.inertia(),
            last_nnz_a=report.matrix_entries,
            last_nnz_l=report.factor_entries,
        )
