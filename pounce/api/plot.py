"""The convergence plot of a Result."""

from typing import Any

from pounce.api.result import Result
from pounce.core.extras import import_extra

_RESIDUALS = {
    "kkt_error": "KKT error",
    "primal_infeasibility": "primal infeasibility",
    "dual_infeasibility": "dual infeasibility",
    "complementarity": "complementarity",
    "mu": "barrier parameter",
}


def convergence_figure(result: Result) -> Any:
    import_extra("plotly", "viz", "Result.plot()")
    from plotly.subplots import make_subplots

    history = result.history
    iterations = [record.iteration for record in history]
    figure = make_subplots(rows=2, cols=1, shared_xaxes=True, row_heights=[0.35, 0.65], vertical_spacing=0.04)
    figure.add_scatter(
        x=iterations,
        y=[record.objective for record in history],
        name="objective",
        mode="lines+markers",
        row=1,
        col=1,
    )
    for attribute, label in _RESIDUALS.items():
        # A logarithmic axis has no place for zero, which shows as a gap.
        values = [getattr(record, attribute) or None for record in history]
        if any(values):
            line = {"width": 6, "color": "#c8c8c8"} if attribute == "kkt_error" else {}
            figure.add_scatter(
                x=iterations, y=values, name=label, mode="lines+markers", line=line, row=2, col=1
            )
    restoring = [record for record in history if record.in_restoration]
    if restoring:
        figure.add_scatter(
            x=[record.iteration for record in restoring],
            y=[record.objective for record in restoring],
            name="restoration",
            mode="markers",
            marker={"symbol": "x", "size": 9, "color": "firebrick"},
            row=1,
            col=1,
        )
    figure.update_yaxes(title_text="objective", row=1)
    figure.update_yaxes(title_text="scaled residual", type="log", exponentformat="e", row=2)
    figure.update_xaxes(title_text="iteration", row=2)
    title = f"{result.status.name} after {result.n_iter} iterations"
    return figure.update_layout(title_text=title, hovermode="x unified", template="plotly_white")
