"""Gurobi's JSON solution format. No bound on the objective is given, since a local solver proves none."""

import math
from types import MappingProxyType
from typing import Any

import numpy as np

from pounce.core.outcome import Solution
from pounce.core.status import ReturnStatus
from pounce.report.record import SolveRecord

_LOADED, _ITERATION_LIMIT, _TIME_LIMIT, _INTERRUPTED, _NUMERIC, _SUBOPTIMAL = 1, 7, 9, 11, 12, 13
_MEM_LIMIT, _LOCALLY_OPTIMAL, _LOCALLY_INFEASIBLE = 17, 18, 19
_INFINITY, _UNDEFINED = 1e100, 1e101

# OPTIMAL, INFEASIBLE and UNBOUNDED are claims of proof, so they never appear.
_STATUSES = MappingProxyType(
    {
        ReturnStatus.Solve_Succeeded: _LOCALLY_OPTIMAL,
        ReturnStatus.Solved_To_Acceptable_Level: _SUBOPTIMAL,
        ReturnStatus.Feasible_Point_Found: _SUBOPTIMAL,
        ReturnStatus.Infeasible_Problem_Detected: _LOCALLY_INFEASIBLE,
        ReturnStatus.Maximum_Iterations_Exceeded: _ITERATION_LIMIT,
        ReturnStatus.Maximum_CpuTime_Exceeded: _TIME_LIMIT,
        ReturnStatus.Maximum_WallTime_Exceeded: _TIME_LIMIT,
        ReturnStatus.User_Requested_Stop: _INTERRUPTED,
        ReturnStatus.Insufficient_Memory: _MEM_LIMIT,
        ReturnStatus.Search_Direction_Becomes_Too_Small: _NUMERIC,
        ReturnStatus.Diverging_Iterates: _NUMERIC,
        ReturnStatus.Restoration_Failed: _NUMERIC,
        ReturnStatus.Error_In_Step_Computation: _NUMERIC,
        ReturnStatus.Invalid_Number_Detected: _NUMERIC,
    }
)


def gurobi_solution(record: SolveRecord, full: bool) -> dict[str, Any]:
    """`full` is JSONSolDetail=1: it adds the reduced costs and the duals."""
    statistics, point = record.outcome.statistics, record.solution()
    info = {"Status": _STATUSES.get(record.outcome.status, _LOADED), "Runtime": _double(statistics.seconds)}
    report: dict[str, Any] = {"SolutionInfo": info}
    if point is not None:
        if record.is_feasible(point):
            info["ObjVal"] = _double(point.objective)
        info["BoundVio"], info["ConstrVio"] = map(_double, record.violations(point))
        report["Vars"] = _variables(record, point, full)
        if record.nlp.m:
            report["Constrs"] = _constraints(record, point, full)
    info.update(IterCount="0", BarIterCount=statistics.iterations)
    return report


def _double(value: float) -> str:
    """The format holds a double as a string that gives it back exactly."""
    value = _UNDEFINED if math.isnan(value) else min(max(value, -_INFINITY), _INFINITY)
    return repr(float(value) + 0.0).removesuffix(".0")


def _variables(record: SolveRecord, point: Solution, full: bool) -> list[dict[str, Any]]:
    reduced_costs = (point.mult_x_lower - point.mult_x_upper).tolist()
    return [
        {"VTag": [record.nlp.variable_name(index)], "X": _double(value)}
        | ({"RC": _double(reduced_costs[index])} if full else {})
        for index, value in enumerate(point.x.tolist())
    ]


def _constraints(record: SolveRecord, point: Solution, full: bool) -> list[dict[str, Any]]:
    with np.errstate(invalid="ignore"):
        to_lower, to_upper = (side - point.g for side in record.row_bounds())
        slacks = np.where(np.abs(to_lower) < np.abs(to_upper), to_lower, to_upper)
    return [
        {"CTag": [record.nlp.constraint_name(index)], "Slack": _double(slack)}
        | ({"Pi": _double(-point.mult_g[index])} if full else {})
        for index, slack in enumerate(slacks.tolist())
    ]
