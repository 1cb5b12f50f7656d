"""FERAL, the built-in sparse LDL^T, as a SymmetricSolver."""

import numpy as np

from pounce._native.feral import ffi, lib
from pounce.core.arrays import Floats, Indices
from pounce.core.outcome import LinearSolverStatistics
from pounce.linalg import environment
from pounce.linalg.native import DOUBLES, INTEGERS, check
from pounce.linalg.protocol import Factors, FactorStatus
from pounce.options import Options

_STATUSES = tuple(FactorStatus)
_STATUS_POINTER = ffi.typeof("int *")
_BUILT_IN_ORDERINGS = {"auto": lib.FERAL_AUTO, "amd": lib.FERAL_AMD, "amf": lib.FERAL_AMF}
_LARGEST_THRESHOLD = 0.1
# No matrix of this order or less repays threads, the BLAS or nested dissection.
_SMALL_DIM = 400
_BLAS_FLOPS = 2e8


class FeralSolver:
    name = "feral"

    def __init__(
        self, dim: int, rows: Indices, cols: Indices, options: Options, primal_dim: int | None = None
    ) -> None:
        rows, cols = np.ascontiguousarray(rows, np.int32), np.ascontiguousarray(cols, np.int32)
        if len(rows) != len(cols):
            raise ValueError(f"there are {len(rows)} row indices and {len(cols)} column indices")
        status = ffi.new(_STATUS_POINTER)
        handle = lib.feral_create(
            dim,
            dim if primal_dim is None else primal_dim,
            len(rows),
            ffi.from_buffer(INTEGERS, rows),
            ffi.from_buffer(INTEGERS, cols),
            status,
        )
        check(status[0])
        self._handle = ffi.gc(handle, lib.feral_free)
        self.dim = dim
        self.values = np.zeros(len(rows))
        self._values = ffi.from_buffer(DOUBLES, self.values)
        self.report = lib.feral_report_of(handle)
        settings = self.settings = lib.feral_settings_of(handle)
        settings.threshold = options.feral_pivtol
        settings.zero_pivot = options.feral_singular_pivot_floor
        settings.break_cascades = options.feral_cascade_break
        settings.refine_unstable = options.feral_refine
        settings.fused = options.feral_fma
        settings.instructions = environment.instruction_set()
        self._ordering, self._threads = environment.ordering(options), options.feral_threads
        # A small matrix is analysed by its first factorization, with no help from Python.
        self._needs_analysis = dim > _SMALL_DIM or self._ordering not in _BUILT_IN_ORDERINGS
        settings.ordering = _BUILT_IN_ORDERINGS.get(self._ordering, lib.FERAL_AUTO)

    def analyse(self) -> None:
        """Order the matrix now. The values show which rows need a partner to pivot with."""
        from pounce.linalg.interruption import new_stop
        from pounce.linalg.orderings import analyse

        analyse(self._handle, self._values, self._ordering)
        self._needs_analysis = False
        settings = self.settings
        settings.stop = self._stop = new_stop()
        settings.threads = self._threads or environment.default_threads()
        if settings.instructions == lib.FERAL_PORTABLE and self.report.predicted_flops > _BLAS_FLOPS:
            settings.dgemm = ffi.cast("void *", environment.dgemm_address())

    def factor(self, expected_negative: int = -1) -> FactorStatus:
        if self._needs_analysis:
            self.analyse()
        status = lib.feral_factor(self._handle, self._values, expected_negative)
        if status > FactorStatus.TOO_FEW_NEGATIVE:
            check(status)
        return _STATUSES[status]

    def inertia(self) -> tuple[int, int, int]:
        report = self.report
        return report.positive, report.negative, report.zero

    def solve(self, rhs: Floats, refinement_steps: int = 0) -> None:
        if rhs.shape[-1] != self.dim or rhs.itemsize != 8:
            raise ValueError(f"a right-hand side must be {self.dim} doubles")
        count = len(rhs) if rhs.ndim > 1 else 1
        if status := lib.feral_solve(
            self._handle, ffi.from_buffer(DOUBLES, rhs, True), count, refinement_steps
        ):
            check(status)

    def increase_quality(self) -> bool:
        settings = self.settings
        if settings.threshold < _LARGEST_THRESHOLD:
            settings.threshold = min(max(settings.threshold, 1e-16) ** 0.5, _LARGEST_THRESHOLD)
        elif not settings.matching_scaling:
            settings.matching_scaling = True
        else:
            return False
        return True

    def factors(self) -> Factors | None:
        dim, room, count = self.dim, self.report.factor_entries, ffi.new("int64_t *")
        whole = np.empty(dim, np.int32), np.empty(dim), np.empty(dim)
        triplets = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
        pointers = [ffi.from_buffer(DOUBLES if a.itemsize == 8 else INTEGERS, a) for a in whole + triplets]
        status = lib.feral_extract(self._handle, *pointers, count)
        if status == lib.FERAL_INVALID:
            return None
        check(status)
        return Factors._make((*whole, *(array[: count[0]] for array in triplets)))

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
