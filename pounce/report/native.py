"""The report `pounce.solve-report/v1`. Fields may be added to it, but never removed or given new meaning."""

import math
import os
from collections.abc import Callable
from typing import Any

from pounce._version import __version__
from pounce.core.arrays import Indices
from pounce.core.outcome import AttemptRecord
from pounce.nl.solution import solve_result_number
from pounce.nl.suffix import Suffix
from pounce.report.build import git_commit, target_triple
from pounce.report.fields import iso_time, iteration_fields
from pounce.report.record import SolveRecord

SCHEMA = "pounce.solve-report/v1"


def native_report(record: SolveRecord, full: bool) -> dict[str, Any]:
    linear_solver = record.outcome.statistics.linear_solver
    return _present(
        schema=SCHEMA,
        fair_metadata=_provenance(record),
        problem=_problem(record),
        solution=_solution(record, full),
        statistics=_statistics(record),
        attempts=[_attempt(record, each) for each in record.outcome.attempts],
        iterations=_iterations(record) if full else None,
        linear_solver=linear_solver and _present(**linear_solver._asdict()),
        **record.sections,
    )


def _present(**fields: Any) -> dict[str, Any]:
    """The schema leaves out what is unknown or empty."""
    return {
        name: value
        for name, value in fields.items()
        if value is not None and not (hasattr(value, "__len__") and len(value) == 0)
    }


def _provenance(record: SolveRecord) -> dict[str, Any]:
    return {
        "result_id": f"{record.started_ns}-{os.getpid()}",
        "created_at_iso": iso_time(record.started_ns),
        "created_at_unix_nanos": record.started_ns,
        "elapsed_seconds": record.outcome.statistics.seconds,
        "solver": _present(
            name="pounce", version=__version__, git_commit=git_commit(), target_triple=target_triple()
        ),
        "license": "EPL-2.0",
        "input": dict(record.source or {"kind": "tnlp-direct"}),
    }


def _problem(record: SolveRecord) -> dict[str, Any]:
    nlp = record.nlp
    jacobian, hessian = record.nonzeros or (
        _entry_count(nlp.jacobian_structure),
        _entry_count(nlp.hessian_structure) if nlp.has_hessian else None,
    )
    return _present(
        n_variables=nlp.n,
        n_constraints=nlp.m,
        n_objectives=record.objective_count,
        minimize=record.minimizes,
        nnz_jac_g=jacobian,
        nnz_h_lag=hessian,
    )


def _entry_count(structure: Callable[[], tuple[Indices, Indices]]) -> int | None:
    try:
        return len(structure()[0])
    except Exception:  # a model whose structure is at fault still gets the report that says so
        return None


def _objective(record: SolveRecord, value: float) -> float:
    """In the user's sense. The schema wants zero, not null, where there is none."""
    if not math.isfinite(value):
        return 0.0
    return 0.0 - value if record.maximize else value


def _final_objective(record: SolveRecord) -> float:
    point = record.outcome.solution
    return _objective(record, point.objective) if point else 0.0


def _solution(record: SolveRecord, full: bool) -> dict[str, Any]:
    outcome, point = record.outcome, record.outcome.solution
    return _present(
        status=outcome.status.name.replace("_", ""),
        solve_result_num=solve_result_number(outcome.status),
        objective=_final_objective(record),
        x=point and point.x,
        **{"lambda": point and point.mult_g},
        z_lower=point and point.mult_x_lower,
        z_upper=point and point.mult_x_upper,
        suffixes=[_suffix(suffix) for suffix in record.suffixes] if full else None,
        cause=outcome.cause,
        diagnosis=outcome.diagnosis,
    )


def _suffix(suffix: Suffix) -> dict[str, Any]:
    kind, key = ("real", "values") if suffix.values.dtype.kind == "f" else ("int", "int_values")
    return {"name": suffix.name, "target": suffix.target, "kind": kind, key: suffix.values}


def _statistics(record: SolveRecord) -> dict[str, Any]:
    outcome, statistics = record.outcome, record.outcome.statistics
    return {
        "iteration_count": statistics.iterations,
        "final_objective": _final_objective(record),
        "final_scaled_objective": _objective(record, outcome.scaled.objective),
        "final_dual_inf": outcome.unscaled.dual_infeasibility,
        "final_constr_viol": outcome.unscaled.constraint_violation,
        "final_compl": outcome.unscaled.complementarity,
        "final_kkt_error": outcome.scaled.overall,
        "final_objective_error": outcome.objective_error,
        "num_obj_evals": statistics.objective_evaluations,
        "num_constr_evals": statistics.constraint_evaluations,
        "num_obj_grad_evals": statistics.gradient_evaluations,
        "num_constr_jac_evals": statistics.jacobian_evaluations,
        "num_hess_evals": statistics.hessian_evaluations,
        "total_wallclock_time_secs": statistics.seconds,
        "restoration_calls": statistics.restoration_calls,
        "restoration_inner_iters": statistics.restoration_iterations,
        # Restoration shares the iteration counter, so each of its iterations is also a row of the table.
        "restoration_outer_iters": statistics.restoration_iterations,
        "restoration_wall_secs": statistics.restoration_seconds,
    }


def _attempt(record: SolveRecord, attempt: AttemptRecord) -> dict[str, Any]:
    return attempt._asdict() | {"objective": -attempt.objective if record.maximize else attempt.objective}


def _iterations(record: SolveRecord) -> list[dict[str, Any]]:
    sense = -1.0 if record.maximize else 1.0
    return [
        {**iteration_fields(row), "objective": sense * row.objective}
        for row in record.outcome.history
        if not row.repeated
    ]
