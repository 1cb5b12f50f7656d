"""`print rank`: the numerical rank of the equalities' Jacobian, and the equations that lower it."""

from typing import Any

import numpy as np

from pounce.debugger.dependence import spectrum
from pounce.debugger.live import View
from pounce.debugger.replies import SHOWN_NAMES, CommandError, Reply, sci, vector_text

MOST_CULPRITS = 50
LEAST_PARTICIPATION = 1e-10  # below this it is rounding


def rank_data(view: View) -> dict[str, Any]:
    shape = view.dims["y_c"], view.dims["x"]
    if not shape[0]:
        raise CommandError("the problem has no equality constraints, so there is no J_c to take the rank of")
    rows, columns, entries = view.equality_jacobian()
    if not np.isfinite(entries).all():
        culprit = view.label("y_c", int(rows[np.isfinite(entries).argmin()]), "c")
        raise CommandError(f"a derivative of {culprit} is not a number")
    found = spectrum(shape, rows, columns, entries)
    weights, least = found.participation, float(found.values[-1])
    implicated = np.flatnonzero(weights > LEAST_PARTICIPATION)
    # Rounded, so that equal shares stay in the model's order.
    leading = implicated[np.argsort(-weights[implicated].round(9), kind="stable")][:MOST_CULPRITS]
    return {
        "iter": view.iteration,
        "n_rows": shape[0],
        "n_cols": shape[1],
        "rank": shape[0] - found.deficiency,
        "deficiency": found.deficiency,
        "rank_deficient": found.deficiency > 0,
        "sigma_max": found.largest,
        "sigma_min": least,
        "cond": found.largest / least if least else None,
        "tol": found.tolerance,
        "singular_values": found.values,
        "complete": found.complete,
        "n_implicated": len(implicated),
        "culprits": [_culprit(view, row, float(weights[row])) for row in leading.tolist()],
    }


def _culprit(view: View, row: int, weight: float) -> dict[str, Any]:
    entity = view.entity("y_c", row)
    return {
        "row": row,
        "kind": "c",
        "index": row,
        **entity._asdict(),
        "label": view.label("y_c", row, "c"),
        "weight": weight,
        "equation": view.names.equation(entity),
    }


def rank_text(data: dict[str, Any]) -> str:
    may_be_more = not data["complete"] and data["deficiency"] == len(data["singular_values"])
    most, least = ("at most ", "at least ") if may_be_more else ("", "")
    return f"{most}{data['rank']} / {data['n_rows']} (deficiency {least}{data['deficiency']})"


def print_rank(view: View) -> Reply:
    data = rank_data(view)
    cond = "inf (σ_min = 0)" if data["cond"] is None else sci(data["cond"], 3)
    which = (
        "singular values"
        if data["complete"]
        else "too large for a full SVD; the least singular values are at most"
    )
    lines = [
        f"equality Jacobian J_c: {data['n_rows']} row(s) × {data['n_cols']} column(s)",
        f"numerical rank = {rank_text(data)}",
        f"σ_max = {sci(data['sigma_max'], 3)}  σ_min = {sci(data['sigma_min'], 3)}  cond = {cond}  "
        f"(rank tol τ = {sci(data['tol'], 2)})",
        f"{which}: {vector_text(data['singular_values'], 3)}",
    ]
    if not data["rank_deficient"]:
        proven = "The equalities are independent here: J_c has full row rank."
        lines.append(proven if data["complete"] else "No dependency was found.")
        return Reply(lines, data)
    lines.append(
        f"rank-deficient: {data['deficiency']} equation(s) too many among these, which depend on each other:"
    )
    for culprit in data["culprits"][:SHOWN_NAMES]:
        weight = culprit["weight"]
        lines.append(
            f"  {culprit['label']} (participation {f'{weight:.2f}' if weight > 0.01 else sci(weight, 1)})"
        )
        lines += [f"      {culprit['equation']}"] if culprit["equation"] else []
    if (more := data["n_implicated"] - SHOWN_NAMES) > 0:
        lines.append(f"  and {more} more")
    return Reply(lines, data)
