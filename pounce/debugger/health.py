"""`diagnose`: what is wrong at this iterate, and which equation or variable is behind it."""

from collections.abc import Iterator

import numpy as np

from pounce.debugger.dependence import overdetermined
from pounce.debugger.findings import LARGE_MULTIPLIER, MANY_TRIALS, TINY_ALPHA, Finding, ranked
from pounce.debugger.inspection import ACTIVE_SLACK, DUAL, PRIMAL, active_bounds, worst_residuals
from pounce.debugger.live import BLOCKS, Kkt, View
from pounce.debugger.parsing import Command
from pounce.debugger.rank import rank_data, rank_text
from pounce.debugger.replies import CommandError, Reply, listed, sci
from pounce.debugger.state import MU_STALL, State

SMALL_RESIDUAL = 1e-6  # not worth a finding, however tight `tol` is
GROSS_VIOLATION = 1e-2


def diagnose(state: State, command: Command) -> Reply:
    view = state.view
    has_equations = state.model.expressions is not None
    checks = (
        _residuals(view, has_equations),
        _regularization(state.kkt),
        _dependence(view, has_equations),
        _bounds(view),
        _course(state),
    )
    findings = ranked(
        (finding for check in checks for finding in check), "Nothing stands out at this iterate."
    )
    data = {
        "iter": view.iteration,
        "findings": [each._asdict() for each in findings],
        "n_findings": len(findings),
    }
    return Reply([finding.line() for finding in findings], data)


def _residuals(view: View, has_equations: bool) -> Iterator[Finding]:
    metrics, tolerance = view.metrics(), max(view.options.tol, SMALL_RESIDUAL)
    for worst in worst_residuals(view, PRIMAL, 1):
        if not metrics["inf_pr"] <= tolerance:
            hint = f" (`print equation {worst['name'] or worst['model_index']}`)" if has_equations else ""
            yield Finding(
                "warning" if metrics["inf_pr"] <= GROSS_VIOLATION else "error",
                "primal_infeasible",
                f"The constraints are violated by {metrics['inf_pr']:.2e}, most of all {worst['label']} = "
                f"{worst['value']:+.3e}. Check that row and its scaling{hint}.",
            )
    for worst in worst_residuals(view, DUAL, 1):
        if view.has_residuals and not metrics["inf_du"] <= tolerance:
            yield Finding(
                "warning",
                "dual_infeasible",
                f"Stationarity is off by {metrics['inf_du']:.2e}, most of all at {worst['label']} = "
                f"{worst['value']:+.3e}.",
            )


def _regularization(kkt: Kkt | None) -> Iterator[Finding]:
    if kkt is None:
        return
    if not kkt.inertia_correct:
        counted = f"n-={kkt.inertia[1]}" if kkt.inertia else "the count was given up"
        yield Finding(
            "warning",
            "inertia_wrong",
            f"The KKT matrix has the wrong inertia ({counted}, expected n-={kkt.expected_negative}): the "
            "Hessian is indefinite on the constraints' null space, or the Jacobian has lost rank.",
        )
    if kkt.delta_w > 0:
        message = (
            f"δ_w = {sci(kkt.delta_w, 2)} was added to the Hessian, which is not positive definite here."
        )
        yield Finding("info", "heavy_regularization", message)
    if kkt.delta_c > 0:
        message = (
            f"δ_c = {sci(kkt.delta_c, 2)} was needed, which points to dependent equalities (`print rank`)."
        )
        yield Finding("warning", "dual_regularization", message)


def _dependence(view: View, has_equations: bool) -> Iterator[Finding]:
    if not view.dims["y_c"]:
        return
    rows, columns = overdetermined((view.dims["y_c"], view.dims["x"]), *view.equality_jacobian()[:2])
    if len(rows):
        equations = listed((view.entity("y_c", row).called("c") for row in rows), len(rows))
        variables = listed((view.entity("x", column).called("x") for column in columns), len(columns))
        yield Finding(
            "warning",
            "structural_singularity",
            f"{len(rows)} equation(s) have only {len(columns)} variable(s) between them "
            f"({variables or 'none'}), so at least {len(rows) - len(columns)} must be redundant or "
            f"contradictory, whatever the values (Dulmage–Mendelsohn). The equations: {equations}."
            + (" See them with `print equation NAME`." if has_equations else ""),
        )
    try:
        rank = rank_data(view)
    except CommandError:  # a derivative is not a number, which the residuals show
        return
    if rank["rank_deficient"]:
        equations = listed((culprit["label"] for culprit in rank["culprits"]), rank["n_implicated"])
        yield Finding(
            "warning",
            "rank_deficient_jacobian",
            f"The equalities' Jacobian has rank {rank_text(rank)} at this iterate, with σ_min = "
            f"{sci(rank['sigma_min'], 2)}. The equations that depend on each other: {equations}.",
        )


def _bounds(view: View) -> Iterator[Finding]:
    multipliers = [(name, np.abs(view.block(name))) for name in BLOCKS[2:] if view.dims[name]]
    if multipliers:
        block, sizes = max(multipliers, key=lambda pair: pair[1].max())
        if sizes.max() > LARGE_MULTIPLIER:
            yield Finding(
                "warning",
                "large_multipliers",
                f"{view.label(block, int(sizes.argmax()))} has reached {sizes.max():.2e}: the constraints "
                "may be degenerate there, or badly scaled.",
            )
    pinned = [(block, at) for block in ("z_l", "z_u") for at in active_bounds(view, block)]
    if pinned:
        names = listed((view.entity(*each).called("x") for each in pinned), len(pinned))
        message = f"{len(pinned)} variable bound(s) are active (slack < {sci(ACTIVE_SLACK, 0)}): {names}."
        yield Finding("info", "bounds_pinned", message)


def _course(state: State) -> Iterator[Finding]:
    view, taken = state.view, state.step_taken
    if view.in_restoration:
        yield Finding(
            "warning", "in_restoration", "No step was acceptable, so the solver is seeking feasibility alone."
        )
    elif view.metrics()["err"] <= view.options.tol:
        return  # how a solution was reached no longer matters
    if taken and 0 < taken.alpha_pr < TINY_ALPHA:
        yield Finding("warning", "tiny_step", f"The last step was cut to α_pr = {taken.alpha_pr:.2e}.")
    if taken and taken.ls_trials >= MANY_TRIALS:
        message = f"The last step took {taken.ls_trials} trials: the step is poor, or a derivative wrong."
        yield Finding("warning", "heavy_line_search", message)
    if state.mu_held >= MU_STALL:
        yield Finding(
            "warning", "mu_stalled", f"μ has stayed at {view.mu:.2e} for {state.mu_held} iterations."
        )
