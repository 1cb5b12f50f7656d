"""Plotly figures of the debugger's files and of solve reports."""

import html
from typing import Any

import numpy as np
from plotly.graph_objects import Bar, Figure, Heatmap, Scatter
from plotly.subplots import make_subplots

from pounce.core.arrays import Floats, Indices
from pounce.debugger.formats import SAVE_FORMAT, VIZ_FORMAT
from pounce.report.journal import printable
from pounce.studio.episodes import restorations
from pounce.studio.saved import SavedError, SavedSolve, from_report, part, real

MOST_CELLS = 300  # along a side of a heat map
MOST_BARS = 500
MOST_TICKS = 40
_BLUE, _ORANGE = "#2166ac", "#e87a1e"


def figure_of(document: Any, path: str) -> Figure:
    if part(document, "schema", str):
        return _convergence(from_report(document, path))
    tag, kind = part(document, "format", str), part(document, "kind", str)
    if tag == SAVE_FORMAT:
        return _iterate(document, path)
    if tag == VIZ_FORMAT and kind == "vector":
        name = part(document, "name", str)
        vectors = [(name, part(document, "values", list), part(document, "names", list))]
        return _bars(vectors, f"{name} in iteration {document.get('iter')}", 1)
    if tag == VIZ_FORMAT and kind in ("kkt", "L"):
        return _kkt(document, path) if kind == "kkt" else _factor(document, path)
    found = f"has the format {tag[:60]!r}" if tag else "is not a file that POUNCE wrote"
    raise SavedError(f"{path} {found}; this release draws {SAVE_FORMAT}, {VIZ_FORMAT} and solve reports")


def _text(value: Any) -> str:
    """Plotly reads tags and entities in every label."""
    return html.escape(printable(str(value)), quote=False)


def _reals(values: list[Any]) -> Floats:
    return np.array([real(value) for value in values], np.float64)


def _titled(figure: Figure, title: str, subtitle: str = "", **layout: Any) -> Figure:
    text = _text(title) + (f"<br><sup>{_text(subtitle)}</sup>" if subtitle else "")
    return figure.update_layout(title_text=text, template="plotly_white", **layout)


def _ticks(labels: list[str]) -> dict[str, Any]:
    """Names along an axis, where there are few enough to read."""
    if not 0 < len(labels) <= MOST_TICKS:
        return {}
    return {"tickmode": "array", "tickvals": list(range(len(labels))), "ticktext": labels}


def _bars(
    vectors: list[tuple[str, list[Any], list[Any]]], title: str, columns: int, subtitle: str = ""
) -> Figure:
    rows = -(-len(vectors) // columns)
    headings = [_text(name) for name, _, _ in vectors] if len(vectors) > 1 else None
    figure = make_subplots(rows, columns, subplot_titles=headings, vertical_spacing=0.4 / rows)
    for at, (name, values, names) in enumerate(vectors):
        place = {"row": at // columns + 1, "col": at % columns + 1}
        labels = [_text(each) for each in (names if len(names) == len(values) else range(len(values)))]
        shared = {"y": _reals(values), "name": _text(name), "hovertext": labels, "hoverinfo": "text+y"}
        colour = _ORANGE if name.startswith("d") else _BLUE
        if len(values) <= MOST_BARS:
            figure.add_trace(Bar(marker_color=colour, **shared), **place)
        else:
            figure.add_trace(Scatter(mode="lines", line={"color": colour, "width": 1}, **shared), **place)
        figure.update_xaxes(**_ticks(labels), **place)
    figure.update_yaxes(exponentformat="e")
    return _titled(figure, title, subtitle, showlegend=False, height=130 + 230 * rows if rows > 2 else None)


def _iterate(saved: dict[str, Any], path: str) -> Figure:
    blocks, steps, names = (part(saved, name, dict) for name in ("iterate", "delta", "names"))
    if not blocks:
        raise SavedError(f"{path} holds no iterate")
    vectors = []
    for name in blocks:
        vectors.append((name, part(blocks, name, list), part(names, name, list)))
        if steps:
            vectors.append((f"d{name}", part(steps, name, list), part(names, name, list)))
    scalars = "   ".join(
        f"{name} = {real(saved.get(name)):.4g}" for name in ("objective", "mu", "inf_pr", "inf_du")
    )
    return _bars(vectors, f"Iteration {saved.get('iter')}", 2 if steps else 1, scalars)


def _triplets(
    document: dict[str, Any], keys: tuple[str, ...], path: str
) -> tuple[int, Indices, Indices, Floats]:
    size = document.get("dim")
    rows, columns, values = (_reals(part(document, key, list)) for key in keys)
    if type(size) is not int or not 0 < size < 2**31 or not len(rows) == len(columns) == len(values):
        raise SavedError(f"{path}: dim must be positive, and {', '.join(keys)} of one length")
    if not ((rows >= 1) & (rows <= size) & (columns >= 1) & (columns <= size)).all():
        raise SavedError(f"{path}: an index of {keys[0]} or {keys[1]} is not between 1 and {size}")
    return size, rows.astype(np.int32) - 1, columns.astype(np.int32) - 1, values


def _kkt(document: dict[str, Any], path: str) -> Figure:
    size, rows, columns, values = _triplets(document, ("irn", "jcn", "vals"), path)
    mirrored = np.append(rows, columns), np.append(columns, rows), np.append(values, values)
    figure = _heat_map(size, *mirrored, part(document, "names", list))
    if 0 < (constraints := real(document.get("expected_neg"))) < size:
        edge = {"line_width": 1, "line_dash": "dot", "line_color": "#444"}
        figure.add_hline(size - constraints - 0.5, **edge).add_vline(size - constraints - 0.5, **edge)
    return _titled(
        figure, f"KKT matrix of iteration {document.get('iter')}", _inertia(document, size, len(values))
    )


def _factor(document: dict[str, Any], path: str) -> Figure:
    size, rows, columns, values = _triplets(document, ("l_irn", "l_jcn", "l_vals"), path)
    names, order = part(document, "names", list), part(document, "perm", list)
    if len(order) != size or not all(type(at) is int and 1 <= at <= size for at in order):
        raise SavedError(f"{path}: perm must hold {size} indices from 1")
    diagonal = np.arange(size, dtype=np.int32)
    entries = np.append(rows, diagonal), np.append(columns, diagonal), np.append(values, np.ones(size))
    figure = _heat_map(size, *entries, [names[at - 1] for at in order] if len(names) == size else [])
    title = f"Factor L of iteration {document.get('iter')}, in pivot order"
    return _titled(figure, title, _inertia(document, size, len(values)))


def _inertia(document: dict[str, Any], size: int, entries: int) -> str:
    get = document.get
    counts = "not counted" if get("n_pos") is None else f"n+={get('n_pos')} n-={get('n_neg')}"
    return (
        f"order {size}, {entries} entries   inertia {counts} (expected n-={get('expected_neg')})   "
        f"δ_w = {real(get('delta_w')):.3g}   δ_c = {real(get('delta_c')):.3g}"
    )


def _heat_map(size: int, rows: Indices, columns: Indices, values: Floats, names: list[Any]) -> Figure:
    """A cell shows the largest entry in its square. Colour follows the sign and the logarithm of the size."""
    width = -(-size // MOST_CELLS)
    count, kept = -(-size // width), np.isfinite(values) & (values != 0)
    cells = (rows[kept] // width).astype(np.int64) * count + columns[kept] // width
    falling = np.argsort(-np.abs(values[kept]), kind="stable")
    filled, first = np.unique(cells[falling], return_index=True)
    winners = np.flatnonzero(kept)[falling[first]]
    exponents = np.log10(np.abs(values[winners]))
    top = int(np.ceil(exponents.max())) if len(winners) else 0
    bottom = min(max(int(np.floor(exponents.min(initial=top))), top - 16), top - 1)

    def shade(exponent: Any) -> Any:  # the palest stays visible
        return 0.25 + 0.75 * np.clip((exponent - bottom) / (top - bottom), 0, 1)

    labels = [_text(name) for name in names] if len(names) == size else []
    colours, notes = np.full(count * count, np.nan), np.full(count * count, "", object)
    colours[filled] = np.sign(values[winners]) * shade(exponents)
    notes[filled] = [
        f"({labels[row] if labels else row}, {labels[column] if labels else column}) = {value:.6g}"
        for row, column, value in zip(rows[winners], columns[winners], values[winners], strict=True)
    ]
    marks = [(sign, exponent) for sign in "-+" for exponent in sorted({bottom, (bottom + top) // 2, top})]
    centres = np.arange(count) * width + (width - 1) / 2
    heat = Heatmap(
        x=centres,
        y=centres,
        z=colours.reshape(count, count),
        text=notes.reshape(count, count),
        hoverinfo="text",
        hoverongaps=False,
        colorscale="RdBu_r",
        zmin=-1,
        zmax=1,
        colorbar={
            "tickvals": [float(f"{sign}1") * shade(exponent) for sign, exponent in marks],
            "ticktext": [f"{sign}1e{exponent}" for sign, exponent in marks],
            "title": "entry" if width == 1 else f"largest in<br>{width} × {width}",
        },
    )
    frame = {"showgrid": False, "zeroline": False, "showline": True, "mirror": True, "linecolor": "#888"}
    axis = frame | {"constrain": "domain"} | _ticks(labels)
    return Figure(heat).update_xaxes(**axis).update_yaxes(**axis, autorange="reversed", scaleanchor="x")


def _convergence(solve: SavedSolve) -> Figure:
    if not solve.rows:
        raise SavedError(f"{solve.path} has no iterations to draw; write the report with --json-detail full")
    panels = (("objective",), ("inf_pr", "inf_du", "mu"), ("alpha_primal", "regularization"))
    figure = make_subplots(3, 1, shared_xaxes=True, row_heights=[0.28, 0.46, 0.26], vertical_spacing=0.04)
    numbers = [row.iter for row in solve.rows]
    for panel, names in enumerate(panels, 1):
        for name in names:
            # A logarithmic axis has no place for zero, which shows as a gap.
            values = [getattr(row, name) if panel == 1 else getattr(row, name) or None for row in solve.rows]
            if panel == 1 or any(values):
                figure.add_scatter(
                    x=numbers, y=values, name=name, mode="lines+markers", marker_size=4, row=panel, col=1
                )
    for at, window in enumerate(restorations(solve.rows)[:MOST_TICKS]):
        edges = {
            "x0": window["start_iter"] - 0.5,
            "x1": window["end_iter"] + 0.5,
            "y0": 0,
            "y1": 1,
            "yref": "paper",
        }
        figure.add_shape(
            **edges, fillcolor=_ORANGE, opacity=0.18, line_width=0, name="restoration", showlegend=not at
        )
    figure.update_yaxes(title_text="objective", exponentformat="e", row=1)
    figure.update_yaxes(title_text="residuals and μ", type="log", exponentformat="e", row=2)
    figure.update_yaxes(title_text="step and δ_w", type="log", exponentformat="e", row=3)
    figure.update_xaxes(title_text="iteration", row=3)
    return _titled(
        figure, f"{solve.status} after {numbers[-1]} iterations", solve.path, hovermode="x unified"
    )
