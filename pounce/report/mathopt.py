"""OR-Tools MathOpt's SolveResultProto, in protobuf's JSON mapping."""

import math
from types import MappingProxyType
from typing import Any

from pounce.core.arrays import Floats
from pounce.core.outcome import Solution
from pounce.core.status import CONVERGED, ReturnStatus
from pounce.report.record import SolveRecord
from pounce.report.statuses import EXIT_TEXTS

# OPTIMAL, INFEASIBLE and UNBOUNDED are claims of proof. What a local solver can claim is that it stopped,
# with or without a feasible point, which MathOpt words as having met a limit.
_LIMITS = MappingProxyType(
    {
        ReturnStatus.Solve_Succeeded: "OTHER",
        ReturnStatus.Solved_To_Acceptable_Level: "OTHER",
        ReturnStatus.Feasible_Point_Found: "OTHER",
        ReturnStatus.Infeasible_Problem_Detected: "OTHER",
        ReturnStatus.Search_Direction_Becomes_Too_Small: "SLOW_PROGRESS",
        ReturnStatus.Diverging_Iterates: "NORM",
        ReturnStatus.User_Requested_Stop: "INTERRUPTED",
        ReturnStatus.Maximum_Iterations_Exceeded: "ITERATION",
        ReturnStatus.Maximum_CpuTime_Exceeded: "TIME",
        ReturnStatus.Maximum_WallTime_Exceeded: "TIME",
        ReturnStatus.Insufficient_Memory: "MEMORY",
    }
)
_NUMERICAL_ERRORS = (
    ReturnStatus.Restoration_Failed,
    ReturnStatus.Error_In_Step_Computation,
    ReturnStatus.Invalid_Number_Detected,
)


def mathopt_result(record: SolveRecord, full: bool) -> dict[str, Any]:
    """The format has one level of detail."""
    outcome = record.outcome
    point = record.solution() if outcome.status in _LIMITS else None  # an error comes with no solution
    feasible = point is not None and record.is_feasible(point)
    # A converged solve has multipliers that satisfy the dual constraints. No others are known to.
    duals = "FEASIBLE" if point is not None and outcome.status in CONVERGED else "UNDETERMINED"
    worst = math.inf if record.minimizes else -math.inf
    problem_status = {
        "primalStatus": f"FEASIBILITY_STATUS_{'FEASIBLE' if feasible else 'UNDETERMINED'}",
        "dualStatus": f"FEASIBILITY_STATUS_{duals}",
    }
    return {
        "termination": {
            **_reason(outcome.status, feasible),
            "detail": _detail(outcome.status, outcome.cause),
            "problemStatus": problem_status,
            "objectiveBounds": {
                "primalBound": _double(point.objective if point and feasible else worst),
                "dualBound": _double(-worst),
            },
        },
        "solutions": [_solution(point, feasible, duals)] if point else [],
        "solveStats": {
            "solveTime": f"{outcome.statistics.seconds:.9f}s",
            "problemStatus": problem_status,
            "barrierIterations": str(outcome.statistics.iterations),
        },
    }


def _reason(status: ReturnStatus, feasible: bool) -> dict[str, str]:
    if status not in _LIMITS:
        return {
            "reason": f"TERMINATION_REASON_{'NUMERICAL' if status in _NUMERICAL_ERRORS else 'OTHER'}_ERROR"
        }
    return {
        "reason": f"TERMINATION_REASON_{'FEASIBLE' if feasible else 'NO_SOLUTION_FOUND'}",
        "limit": f"LIMIT_{_LIMITS[status]}",
    }


def _detail(status: ReturnStatus, cause: str) -> str:
    text = "Locally optimal solution found." if status == ReturnStatus.Solve_Succeeded else EXIT_TEXTS[status]
    return f"{status.name}: {text} {cause}".rstrip()


def _solution(point: Solution, feasible: bool, duals: str) -> dict[str, Any]:
    return {
        "primalSolution": {
            "variableValues": _vector(point.x),
            "objectiveValue": _double(point.objective),
            "feasibilityStatus": f"SOLUTION_STATUS_{'FEASIBLE' if feasible else 'INFEASIBLE'}",
        },
        "dualSolution": {
            "dualValues": _vector(-point.mult_g),
            "reducedCosts": _vector(point.mult_x_lower - point.mult_x_upper),
            "feasibilityStatus": f"SOLUTION_STATUS_{duals}",
        },
    }


def _vector(values: Floats) -> dict[str, Any]:
    return {"ids": list(map(str, range(len(values)))), "values": list(map(_double, values.tolist()))}


def _double(value: float) -> float | str:
    if math.isfinite(value):
        return value
    return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
