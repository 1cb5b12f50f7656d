"""The C functions that look at a running or finished solve."""

import math
from typing import Any

from pounce._cabi.client_problem import ClientProblem, problems
from pounce._cabi.crossing import Pointer, Refused, entry_point, read_string, require, write_doubles
from pounce.core.arrays import Floats
from pounce.core.outcome import Residuals, Statistics


def _write_arrays(
    handle: ClientProblem,
    n: int,
    by_variable: list[tuple[Pointer, Floats]],
    m: int,
    by_row: list[tuple[Pointer, Floats]],
) -> None:
    """A length is checked only if an array of that length is wanted."""
    for name, given, true, pairs in (("n", n, handle.nlp.n, by_variable), ("m", m, handle.nlp.m, by_row)):
        if given != true and any(pointer for pointer, _ in pairs):
            raise Refused(f"{name} is {given}, but the problem's is {true}")
    for pointer, values in by_variable + by_row:
        write_doubles(pointer, values)


@entry_point(failure=False)
def GetIpoptCurrentIterate(
    problem: int, scaled: int, n: int, x: Pointer, z_L: Pointer, z_U: Pointer, m: int, g: Pointer, y: Pointer
) -> bool:
    handle = problems[problem]
    point = handle.current_iterate(bool(scaled))
    if point is None:
        return False
    by_variable = [(x, point.x), (z_L, point.mult_x_lower), (z_U, point.mult_x_upper)]
    _write_arrays(handle, n, by_variable, m, [(g, point.g), (y, point.mult_g)])
    return True


@entry_point(failure=False)
def GetIpoptCurrentViolations(problem: int, scaled: int, n: int, *arguments: Any) -> bool:
    handle = problems[problem]
    violations = handle.current_violations(bool(scaled))
    if violations is None:
        return False
    *by_variable, m, g, compl_g = arguments
    pairs = list(zip([*by_variable, g, compl_g], violations, strict=True))
    _write_arrays(handle, n, pairs[:-2], m, pairs[-2:])
    return True


def _statistics(problem: int) -> Statistics:
    outcome = problems[problem].outcome
    return Statistics() if outcome is None else outcome.statistics


def _residuals(problem: int) -> Residuals:
    outcome = problems[problem].outcome
    return Residuals() if outcome is None else outcome.unscaled


@entry_point(failure=0)
def GetIpoptIterCount(problem: int) -> int:
    return _statistics(problem).iterations


@entry_point(failure=0.0)
def GetIpoptSolveTime(problem: int) -> float:
    return _statistics(problem).seconds


@entry_point(failure=0.0)
def GetIpoptPrimalInf(problem: int) -> float:
    return _residuals(problem).constraint_violation


@entry_point(failure=0.0)
def GetIpoptDualInf(problem: int) -> float:
    return _residuals(problem).dual_infeasibility


@entry_point(failure=0.0)
def GetIpoptComplInf(problem: int) -> float:
    return _residuals(problem).complementarity


@entry_point(failure=None)
def GetPounceRestorationStats(problem: int, *pointers: Pointer) -> None:
    counts = _statistics(problem)
    # Restoration shares the main iteration counter, so its inner and outer counts are the same.
    inner = outer = counts.restoration_iterations
    values = (counts.restoration_calls, inner, outer, counts.restoration_seconds)
    for pointer, value in zip(pointers, values, strict=True):
        if pointer:
            pointer[0] = value


@entry_point(failure=False)
def GetPounceLinearSolverStats(problem: int, stats: Pointer) -> bool:
    require(stats=stats)
    known = _statistics(problem).linear_solver
    if known is None:
        return False
    reals = (known.max_fill_ratio, known.min_abs_pivot, known.max_abs_pivot)
    counts = (*(known.last_inertia or (None, None, None)), known.last_nnz_a, known.last_nnz_l)
    stats[0] = (
        known.solver_name.encode()[:31],
        known.n_factors,
        known.n_pattern_reuse,
        known.n_pattern_changes,
        *(math.nan if value is None else value for value in reals),
        *(-1 if count is None or count >= 2**31 else count for count in counts),
    )
    return True


@entry_point(failure=False)
def GetPounceSolveStats(problem: int, stats: Pointer) -> bool:
    require(stats=stats)
    outcome, counts = problems[problem].outcome, _statistics(problem)
    evaluations = (
        counts.objective_evaluations,
        counts.constraint_evaluations,
        counts.gradient_evaluations,
        counts.jacobian_evaluations,
        counts.hessian_evaluations,
    )
    has_point = outcome is not None and outcome.solution is not None
    scaled = Residuals() if outcome is None else outcome.scaled
    stats[0] = (has_point, counts.iterations, evaluations, scaled, _residuals(problem))
    return True


@entry_point(failure=False)
def PounceKeepFinalIterate(problem: int) -> bool:
    problems[problem].keeps_final_iterate = True
    return True


@entry_point(failure=False)
def IpoptEnableIterHistory(problem: int) -> bool:
    problems[problem].keep_history = True
    return True


@entry_point(failure=False)
def IpoptWriteSolveReport(problem: int, path: Pointer, detail: Pointer) -> bool:
    from pounce.report.solve_report import SolveRecord, write_report

    handle, file = problems[problem], read_string(path, "path")
    if handle.outcome is None:
        raise Refused("the problem has not been solved")
    # With the counts given, no callback runs: the last solve's user data may be gone by now.
    nonzeros = handle.nlp.client.nele_jac, handle.nlp.client.nele_hess
    record = SolveRecord(
        handle.nlp, handle.outcome, handle.started_ns, nonzeros=nonzeros, options=handle.options
    )
    try:
        write_report(file, record, read_string(detail, "detail") if detail else "summary", "pounce")
    except OSError as error:
        raise Refused(f"cannot write {file!r}: {error.strerror}") from None
    except ValueError as error:
        raise Refused(str(error)) from None
    return True
