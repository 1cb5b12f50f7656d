"""The studio's four questions. Each answer is ready for JSON, and has `findings`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pounce.debugger.findings import LARGE_MULTIPLIER, MANY_TRIALS, TINY_ALPHA, Finding, ranked
from pounce.report.strict_json import plain
from pounce.studio import episodes
from pounce.studio.episodes import STALL_DECADES, STALL_WINDOW
from pounce.studio.saved import SavedError, SavedSolve, read_solve

SUCCESSES = ("SolveSucceeded", "SolvedToAcceptableLevel", "FeasiblePointFound")
RESTORATION_LOOP = 3  # stays
MU_STALL = 20  # iterations
ILL_CONDITIONED = 1e14
SAME_OBJECTIVE = 1e-6

_ENDINGS = (
    (
        "SolvedToAcceptableLevel",
        "warning",
        "acceptable_only",
        "Only the looser, acceptable tolerances were met.",
    ),
    (
        "FeasiblePointFound",
        "warning",
        "feasible_only",
        "The point is feasible, but no multipliers were found for it.",
    ),
    (
        "InfeasibleProblemDetected",
        "error",
        "locally_infeasible",
        "No nearby point violates the constraints less. Check the model, or start elsewhere.",
    ),
    (
        "MaximumIterationsExceeded",
        "error",
        "max_iter_exceeded",
        "The iterations ran out. Raise max_iter only if there is no stall.",
    ),
    ("MaximumCpuTimeExceeded", "error", "time_exceeded", "The solve reached max_cpu_time."),
    ("MaximumWallTimeExceeded", "error", "time_exceeded", "The solve reached max_wall_time."),
    (
        "DivergingIterates",
        "error",
        "diverging",
        "The iterates grew without limit. A bound or a constraint may be missing.",
    ),
    (
        "RestorationFailed",
        "error",
        "restoration_failed",
        "Restoration found no point to go on from. Check the derivatives and the scaling.",
    ),
    (
        "InvalidNumberDetected",
        "error",
        "invalid_number",
        "A function or a derivative was undefined. Bound the variables to its domain.",
    ),
    ("UserRequestedStop", "warning", "stopped", "The solve was stopped on request."),
)


def _answer(findings: Iterable[Finding], when_healthy: str, **fields: Any) -> dict[str, Any]:
    listed = [finding._asdict() for finding in ranked(findings, when_healthy)]
    return plain({**fields, "findings": listed, "n_findings": len(listed)})


def _with_history(path: str) -> SavedSolve:
    solve = read_solve(path)
    if not solve.rows:
        raise SavedError(f"{path} has no iterations; write the report with --json-detail full")
    return solve


def diagnose(path: str) -> dict[str, Any]:
    """Say what went wrong in a finished solve, worst first.

    `path` is a solve report (best with --json-detail full), a directory of dumps, or a JSON event log.
    """
    solve = read_solve(path)
    stalls = episodes.stalls(solve.rows, STALL_WINDOW, STALL_DECADES, solve.minimize)
    longest = sorted(stalls, key=lambda stall: -stall["length"])[:3]
    findings = [*_ending(solve), *map(_stall, longest), *_restoration(solve), *_steps(solve), *_sizes(solve)]
    return _answer(findings, "Nothing stands out in this solve.", path=path, status=solve.status)


def _ending(solve: SavedSolve) -> Iterator[Finding]:
    if solve.status in (None, "SolveSucceeded"):
        return
    known = (Finding(*rest) for status, *rest in _ENDINGS if status == solve.status)
    finding = next(known, Finding("error", "solve_failed", f"The solve ended with {solve.status}."))
    yield finding._replace(message=" ".join((finding.message, *solve.notes)))
    if solve.status not in SUCCESSES:
        if (violation := solve.total("final_constr_viol")) > 1e-4:
            yield Finding(
                "error", "primal_infeasible", f"The constraints are left violated by {violation:.2e}."
            )
        elif (residual := solve.total("final_dual_inf")) > 1e-4:
            yield Finding("warning", "dual_infeasible", f"Stationarity is left off by {residual:.2e}.")
    if not solve.rows and solve.total("iteration_count"):
        yield Finding(
            "info", "no_history", "With --json-detail full the report would show how it came to this."
        )


def _stall(stall: dict[str, Any]) -> Finding:
    return Finding(
        "info" if stall["recovered"] else "warning",
        "stall",
        f"No progress in iterations {stall['start_iter']} to {stall['end_iter']}: "
        f"{stall['metric']} went from {stall['start_value']:.2e} to {stall['end_value']:.2e}"
        + ("." if stall["recovered"] else ", and that attempt ended there."),
    )


def _restoration(solve: SavedSolve) -> Iterator[Finding]:
    if fresh := [row.iter for row in solve.rows if row.begins_attempt]:
        message = f"The solver started afresh {len(fresh)} time(s), first at iteration {fresh[0]}."
        yield Finding("info", "further_attempts", message)
    windows = episodes.restorations(solve.rows)
    calls = solve.total("restoration_calls")
    count = int(calls) if calls >= 0 else len(windows)
    where = f", first at iteration {windows[0]['start_iter']}" if windows else ""
    if count >= RESTORATION_LOOP:
        message = f"Restoration was entered {count} times{where}. A better start may help."
        yield Finding("warning", "restoration_loop", message)
    elif count:
        yield Finding("info", "restoration_used", f"Restoration was entered {count} time(s){where}.")


def _steps(solve: SavedSolve) -> Iterator[Finding]:
    rows = [row for row in solve.rows if row.step_kind != "R"]
    tiny = [row.iter for row in rows if 0 < row.alpha_primal < TINY_ALPHA or row.step_kind in ("t", "T")]
    if tiny:
        yield Finding(
            "warning", "tiny_step", f"{len(tiny)} step(s) were negligible, the first in iteration {tiny[0]}."
        )
    if hard := [row for row in rows if row.ls_trials >= MANY_TRIALS]:
        worst = max(hard, key=lambda row: row.ls_trials)
        yield Finding(
            "warning",
            "heavy_line_search",
            f"{len(hard)} step(s) took {MANY_TRIALS} trials or more, up to {worst.ls_trials:.0f} in "
            f"iteration {worst.iter}. If that is usual, check the derivatives (derivative_test=first-order).",
        )
    regularized = [row.regularization for row in rows if row.regularization > 0]
    if len(regularized) >= max(3, len(rows) / 4):
        message = f"δ_w, up to {max(regularized):.2e}, was needed in {len(regularized)} of {len(rows)} steps."
        yield Finding("info", "heavy_regularization", message)
    if rows and solve.status not in SUCCESSES:
        held = next((count for count, row in enumerate(reversed(rows)) if row.mu != rows[-1].mu), len(rows))
        if held >= MU_STALL:
            yield Finding(
                "warning", "mu_stalled", f"μ stayed at {rows[-1].mu:.2e} for the last {held} iterations."
            )


def _sizes(solve: SavedSolve) -> Iterator[Finding]:
    if large := [
        (abs(value), row) for row, value in enumerate(solve.multipliers) if abs(value) > LARGE_MULTIPLIER
    ]:
        size, row = max(large)
        message = f"The multiplier of row {row} is {size:.2e} in size: it may be degenerate, or badly scaled."
        yield Finding("warning", "large_multipliers", message)
    if ill := [
        (row.condition_estimate, row.iter) for row in solve.rows if row.condition_estimate > ILL_CONDITIONED
    ]:
        yield Finding(
            "info" if solve.status in SUCCESSES else "warning",
            "ill_conditioned",
            "The KKT matrix's condition is at least {:.1e} in iteration {}. That is usual near active "
            "bounds; otherwise try linear_system_scaling.".format(*max(ill)),
        )


def find_stalls(
    path: str, min_window: int = STALL_WINDOW, min_progress: float = STALL_DECADES
) -> dict[str, Any]:
    """Find where a solve made no progress for at least `min_window` iterations.

    Progress is a fall of the residuals or of mu by `min_progress` powers of ten, or a better objective.
    """
    if min_window < 2 or not 0 < min_progress < math.inf:
        raise SavedError("min_window must be at least 2, and min_progress positive")
    solve = _with_history(path)
    if not any(row.error >= 0 for row in solve.rows):
        raise SavedError(f"{path} has no residuals; dump them with --dump kkt")
    stalls = episodes.stalls(solve.rows, min_window, min_progress, solve.minimize)
    return _answer(map(_stall, stalls), "The solve never stalled.", path=path, stalls=stalls)


def restoration_windows(path: str) -> dict[str, Any]:
    """List each stay in feasibility restoration, with the violation before and after it."""
    solve = _with_history(path)
    windows = episodes.restorations(solve.rows)
    if windows and solve.status in SUCCESSES and windows[-1]["end_iter"] == solve.rows[-1].iter:
        windows[-1]["returned"] = True  # at an iterate that was already the solution
    findings = [
        Finding(
            "info" if window["returned"] else "warning",
            "restoration_window",
            f"Iterations {window['start_iter']} to {window['end_iter']} took inf_pr from "
            f"{window['inf_pr_before']:.2e} to {window['inf_pr_after']:.2e}"
            + ("." if window["returned"] else ", and that attempt ended there."),
        )
        for window in windows
    ]
    return _answer(findings, "The solve never entered restoration.", path=path, windows=windows)


def compare(paths: list[str]) -> dict[str, Any]:
    """Set two or more solves side by side, and say how each differs from the first."""
    if len(paths) < 2:
        raise SavedError("compare needs at least two solves")
    solves = [read_solve(path) for path in paths]
    runs = [_figures(solve) for solve in solves]
    findings = [
        each
        for at in range(1, len(runs))
        for each in _differences((solves[0], solves[at]), (runs[0], runs[at]))
    ]
    return _answer(findings, "The solves agree.", runs=runs)


def _figures(solve: SavedSolve) -> dict[str, Any]:
    last, count = solve.rows[-1] if solve.rows else None, solve.total("iteration_count")
    calls = solve.total("restoration_calls")
    return {
        "path": solve.path,
        "status": solve.status,
        "iterations": int(count) if count >= 0 else last and last.iter,
        "objective": solve.totals.get("final_objective", last.objective if last else math.nan),
        "constr_viol": solve.totals.get("final_constr_viol", last.inf_pr if last else math.nan),
        "dual_inf": solve.totals.get("final_dual_inf", last.inf_du if last else math.nan),
        "restorations": int(calls) if calls >= 0 else len(episodes.restorations(solve.rows)),
        "seconds": solve.total("total_wallclock_time_secs"),
    }


def _differences(solves: Sequence[SavedSolve], runs: Sequence[dict[str, Any]]) -> Iterator[Finding]:
    (base, other), (old, new) = solves, runs
    name = other.path
    if base.x and other.x and len(base.x) != len(other.x):
        message = f"{name} has {len(other.x)} variables, against {len(base.x)}: it is another model."
        yield Finding("warning", "different_problems", message)
        return
    if base.status and other.status and base.status != other.status:
        severity = (
            "info"
            if other.status == "SolveSucceeded"
            else "warning"
            if other.status in SUCCESSES
            else "error"
        )
        yield Finding(severity, "status_differs", f"{name} ends with {other.status}, against {base.status}.")
    if all(solve.status in (None, *SUCCESSES) for solve in solves):
        gap = new["objective"] - old["objective"]
        distance = max(
            (abs(a - b) / max(1.0, abs(a)) for a, b in zip(base.x, other.x, strict=False)), default=0.0
        )
        if abs(gap) > SAME_OBJECTIVE * max(1.0, abs(old["objective"])):
            verdict = "better" if (gap < 0) == base.minimize else "worse"
            message = (
                f"{name} has a {verdict} objective: {new['objective']:.8g} against {old['objective']:.8g}."
            )
            yield Finding("warning", "objective_differs", message)
        elif distance > 1e-4:
            yield Finding(
                "info",
                "solution_differs",
                f"{name} has the same objective at another x ({distance:.1e} away).",
            )
    if None not in (old["iterations"], new["iterations"]) and new["iterations"] != old["iterations"]:
        yield Finding(
            "info",
            "iterations_differ",
            f"{name} takes {new['iterations']} iterations, against {old['iterations']}.",
        )
    for mine, theirs in zip(base.rows, other.rows, strict=False):
        pairs = ((mine.objective, theirs.objective), (mine.inf_pr, theirs.inf_pr), (mine.mu, theirs.mu))
        if mine.iter == theirs.iter and any(
            abs(a - b) > 1e-8 * max(abs(a), abs(b)) + 1e-14 for a, b in pairs
        ):
            yield Finding(
                "info", "paths_part", f"{name} leaves the path of {base.path} in iteration {mine.iter}."
            )
            break
