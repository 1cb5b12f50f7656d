"""Reports of a finished solve, in any of the three formats."""

from pounce.core.files import PathLike, write_atomically
from pounce.report.gurobi import gurobi_solution
from pounce.report.mathopt import mathopt_result
from pounce.report.native import native_report
from pounce.report.record import SolveRecord
from pounce.report.strict_json import to_json

__all__ = ["SolveRecord", "report_text", "write_report"]


def report_text(record: SolveRecord, detail: str = "summary", format: str = "pounce") -> str:
    builders = {"pounce": native_report, "gurobi": gurobi_solution, "mathopt": mathopt_result}
    if detail not in ("summary", "full"):
        raise ValueError(f"detail must be 'summary' or 'full', not {detail!r}")
    if format not in builders:
        raise ValueError(f"format must be 'pounce', 'gurobi' or 'mathopt', not {format!r}")
    return to_json(builders[format](record, detail == "full"), indent=2)


def write_report(
    path: PathLike, record: SolveRecord, detail: str = "summary", format: str = "pounce"
) -> None:
    write_atomically(path, report_text(record, detail, format))
