"""A finished solve, read back from a report, a directory of dumps or a JSON event log."""

import json
import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from glob import escape, glob
from typing import Any, NamedTuple

from pounce.core.files import read_text

REPORT_SCHEMA = "pounce.solve-report/v1"


class SavedError(ValueError):
    """A file is not what was expected. The message names it."""


class Row(NamedTuple):
    """One iteration. What its source does not hold is NaN."""

    iter: int
    in_restoration: bool
    step_kind: str
    objective: float
    inf_pr: float
    inf_du: float
    mu: float
    regularization: float
    alpha_primal: float
    ls_trials: float
    condition_estimate: float

    @property
    def error(self) -> float:
        return max(self.inf_pr, self.inf_du)

    @property
    def begins_attempt(self) -> bool:
        """Whether the solver started afresh here, to recover or to raise a penalty."""
        return self.step_kind == "R" and not self.in_restoration


@dataclass
class SavedSolve:
    path: str
    rows: list[Row] = field(default_factory=list)
    status: str | None = None  # dumps do not say how the solve ended
    notes: list[str] = field(default_factory=list)  # the solver's own cause and diagnosis
    totals: dict[str, float] = field(default_factory=dict)  # as a report's `statistics`
    minimize: bool = True
    x: list[float] = field(default_factory=list)
    multipliers: list[float] = field(default_factory=list)

    def total(self, name: str) -> float:
        return self.totals.get(name, math.nan)


def real(value: Any) -> float:
    """NaN for null, and for anything else that is no number."""
    return float(value) if type(value) in (int, float) and abs(value) < 1e308 else math.nan


def part(document: Any, name: str, kind: type) -> Any:
    """A member of an object if it is of that kind, and otherwise an empty one."""
    value = document.get(name) if isinstance(document, dict) else None
    return value if isinstance(value, kind) else kind()


def read_document(path: str) -> Any:
    try:
        return json.loads(_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise SavedError(f"{path} is not valid JSON: {error}") from None


def _text(path: str) -> str:
    if os.path.exists(path) and not os.path.isfile(path):
        raise SavedError(f"cannot read {path}: it is not a regular file")
    try:
        return read_text(path)
    except (OSError, ValueError) as error:
        raise SavedError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


def read_solve(path: str) -> SavedSolve:
    if os.path.isdir(path):
        return _from_dumps(path)
    try:
        document = read_document(path)
    except SavedError:
        if not os.path.isfile(path) or not (solve := _from_events(path)).rows:
            raise
        return solve
    return from_report(document, path)


def from_report(report: Any, path: str) -> SavedSolve:
    schema = part(report, "schema", str)
    if schema.partition(".solve-report/")[2].partition(".")[0] != "v1":
        found = f"has the schema {schema[:60]!r}" if schema else "is not a solve report"
        raise SavedError(f"{path} {found}; `pounce --json-output` writes the {REPORT_SCHEMA} that is needed")
    solution = part(report, "solution", dict)
    return SavedSolve(
        path,
        _rows(part(report, "iterations", list), path),
        part(solution, "status", str) or None,
        [str(note) for note in (part(solution, "cause", str), *part(solution, "diagnosis", list)) if note],
        {name: real(value) for name, value in part(report, "statistics", dict).items()},
        part(report, "problem", dict).get("minimize") is not False,
        [real(value) for value in part(solution, "x", list)],
        [real(value) for value in part(solution, "lambda", list)],
    )


def _rows(records: Iterable[Any], path: str) -> list[Row]:
    rows = []
    for record in records:
        if not isinstance(record, dict) or type(record.get("iter")) is not int:
            raise SavedError(f"{path}: an iteration has no whole number `iter`")
        kind = part(record, "alpha_primal_char", str)
        restoring = bool(record.get("in_restoration", kind in ("r", "R")))
        rows.append(
            Row(record["iter"], restoring, kind, *(real(record.get(name)) for name in Row._fields[3:]))
        )
    return rows


def _objects(path: str, strict: bool) -> Iterator[dict[str, Any]]:
    for number, line in enumerate(_text(path).split("\n"), 1):
        try:
            record = json.loads(line) if line.strip() else None
        except (ValueError, RecursionError):
            if strict:
                raise SavedError(f"{path}:{number} is not valid JSON") from None
            continue
        if isinstance(record, dict):
            yield record


def _from_dumps(root: str) -> SavedSolve:
    merged: dict[int, dict[str, Any]] = {}
    solve = SavedSolve(root)
    # Restoration's last iterate is dumped again, as the main phase's; the first line is the log's row.
    for category in ("resto", "kkt", "mu", "iterate"):
        for path in glob(os.path.join(escape(root), "iter_*", f"{category}.jsonl")):
            for record in _objects(path, strict=True):
                number = _rows([record], path)[0].iter
                merged[number] = record | merged.get(number, {})
    if not merged:
        raise SavedError(f"{root} holds no dumps; `pounce --dump kkt --dump-dir {root}` writes them")
    solve.rows = _rows((merged[number] for number in sorted(merged)), root)
    last = merged[max(merged)]
    solve.x, solve.multipliers = (
        [real(value) for value in part(last, name, list)] for name in ("x", "mult_g")
    )
    return solve


def _from_events(path: str) -> SavedSolve:
    """The last solve in what POUNCE_LOG_FORMAT=json wrote, among whatever else was on standard error."""
    solve = SavedSolve(path)
    for event in _objects(path, strict=False):
        fields = part(event, "fields", dict)
        if fields.get("message") == "solve started":
            solve = SavedSolve(path)
        elif event.get("target") == "pounce::iteration":
            solve.rows += _rows([fields], path)
        elif fields.get("message") == "solve finished":
            solve.status = part(fields, "status", str).replace("_", "")
            names = {
                "iterations": "iteration_count",
                "objective": "final_objective",
                "seconds": "total_wallclock_time_secs",
            }
            solve.totals = {ours: real(fields.get(theirs)) for theirs, ours in names.items()}
    return solve
