"""Diagnostics for chosen iterations, as JSON lines in ROOT/iter_NNN/CATEGORY.jsonl."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pounce.core.arrays import largest
from pounce.core.files import write_atomically
from pounce.core.observer import Observer, Progress
from pounce.core.outcome import IterationRecord, Outcome
from pounce.linalg.protocol import SymmetricSolver
from pounce.report.fields import iteration_fields
from pounce.report.strict_json import to_json


class Dumps(Observer):
    """`wanted` gives each category's iterations. After one failure to write, nothing more is tried."""

    def __init__(
        self, root: str, wanted: Mapping[str, Sequence[range]], on_failure: Callable[[OSError], None]
    ) -> None:
        self._root, self._wanted, self._on_failure = root, wanted, on_failure
        self._written: set[str] = set()
        self._last: IterationRecord | None = None
        self._kkt: dict[str, Any] | None = None  # waits for the factorization at its iterate

    def _wants(self, category: str, record: IterationRecord) -> bool:
        return any(record.iteration in span for span in self._wanted.get(category, ()))

    def iteration(self, record: IterationRecord, progress: Progress) -> None:
        self._flush_kkt()
        last, self._last = self._last, record
        heading = {"iter": record.iteration, "in_restoration": record.in_restoration}
        if self._wants("resto", record) and (event := _restoration_event(last, record)):
            self._write("resto", {"event": event, **iteration_fields(record)})
        if self._wants("kkt", record):
            self._kkt = heading | _residuals(record, progress)
        if record.repeated:
            return
        if self._wants("iterate", record):
            self._write("iterate", heading | progress.current_iterate(False)._asdict())
        if self._wants("mu", record):
            errors = {"complementarity": record.complementarity, "kkt_error": record.kkt_error}
            self._write("mu", heading | {"mu": record.mu, "previous_mu": last and last.mu} | errors)

    def checkpoint(self, name: str, run: Any) -> None:
        if name == "after_search_dir" and self._kkt is not None and hasattr(run, "kkt"):
            self._kkt.update(_factorization(run.kkt.solver), regularization=run.report.regularization)

    def finished(self, outcome: Outcome) -> None:
        self._flush_kkt()
        self._last = None

    def _flush_kkt(self) -> None:
        if self._kkt is not None:
            line, self._kkt = self._kkt, None
            self._write("kkt", line)

    def _write(self, category: str, line: dict[str, Any]) -> None:
        if not self._wanted:
            return
        path = os.path.join(self._root, f"iter_{line['iter']:03d}", f"{category}.jsonl")
        try:
            os.makedirs(os.path.dirname(path), exist_ok=True)
            if path in self._written:
                with open(path, "a", encoding="ascii") as file:
                    file.write(to_json(line))
            else:
                write_atomically(path, to_json(line))
                self._written.add(path)
        except OSError as error:
            self._wanted = {}
            self._on_failure(OSError(error.errno, error.strerror, path))


def _restoration_event(last: IterationRecord | None, record: IterationRecord) -> str:
    was_restoring = last is not None and last.in_restoration
    if record.in_restoration:
        return "step" if was_restoring else "entry"
    return "exit" if was_restoring else "soft" if record.step_kind in ("s", "S") else ""


def _residuals(record: IterationRecord, progress: Progress) -> dict[str, Any]:
    violations = progress.current_violations(False)
    return {
        "mu": record.mu,
        "inf_pr": record.inf_pr,
        "inf_du": record.inf_du,
        "complementarity": record.complementarity,
        "kkt_error": record.kkt_error,
        "stationarity": violations.grad_lag_x,
        "constraint_violation": violations.g,
    }


def _factorization(solver: SymmetricSolver) -> dict[str, Any]:
    return {
        "dimension": solver.dim,
        "nonzeros": len(solver.values),
        "inertia": solver.inertia(),
        "condition_estimate": largest(solver.values) * _inverse_norm(solver),
    }


def _inverse_norm(solver: SymmetricSolver) -> float:
    """Three steps of inverse iteration, which approach the 2-norm of the inverse from below."""
    vector = np.sin(np.arange(1.0, solver.dim + 1))  # unlikely to be orthogonal to any eigenvector
    for _ in range(3):
        vector /= np.linalg.norm(vector)
        solver.solve(vector)
    return float(np.linalg.norm(vector))
