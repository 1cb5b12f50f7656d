"""The commands that show the paused solve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pounce.core.arrays import Floats
from pounce.debugger.live import BLOCKS, BOUND_MULTIPLIERS, Kkt, View
from pounce.debugger.parsing import METRICS, Command, Target, is_whole, leading_target, whole
from pounce.debugger.rank import print_rank
from pounce.debugger.replies import SHOWN_NAMES, CommandError, Reply, listed, quoted, sci, vector_text
from pounce.debugger.state import State
from pounce.debugger.targets import positions
from pounce.linalg.protocol import FactorStatus

DIRECTIONS = tuple(f"d{name}" for name in BLOCKS)
REPORTS = ("kkt", "rank", "active", "residuals", "equation")
ACTIVE_SLACK = 1e-6
PRIMAL, DUAL = ("c", "d-s"), ("grad_x_L", "grad_s_L")


def summary(view: View) -> dict[str, Any]:
    """The scalars, under the names that events and saved files give them."""
    metrics = view.metrics()
    return {
        "iter": metrics["iter"],
        "mu": metrics["mu"],
        "objective": metrics["obj"],
        "inf_pr": metrics["inf_pr"],
        "inf_du": metrics["inf_du"],
        "nlp_error": metrics["err"],
        "in_restoration": view.in_restoration,
        "dims": view.dims,
    }


def info(state: State, command: Command) -> Reply:
    data = summary(state.view) | (state.step_taken._asdict() if state.step_taken else {})
    shown = {name: sci(value) if isinstance(value, float) else value for name, value in data.items()}
    shown["objective"] = sci(data["objective"], 8)
    shown["dims"] = " ".join(f"{name}:{size}" for name, size in data["dims"].items())
    if shown.pop("in_restoration"):
        shown["phase"] = "restoration"
    return Reply([f"{name} = {value}" for name, value in shown.items()], data)


def print_target(state: State, command: Command) -> Reply:
    return show(state, command.args)


def show(state: State, args: Sequence[str]) -> Reply:
    what = args[0].lower()
    if what in ("equation", "eq"):
        return _equation(state, " ".join(args[1:]))
    if what in ("residuals", "resid"):
        return _residuals(state.view, args[1:])
    target, rest = leading_target(args)
    if rest:
        raise CommandError(f"one target at a time: {quoted(rest[0])} is too many")
    if target.name in BLOCKS or target.name in DIRECTIONS:
        values = vector(state.view, target)
        return Reply([f"{target} = {vector_text(values)}"], {"name": str(target), "values": values})
    if what == "kkt":
        return kkt_report(state.latest_kkt())
    if what == "rank":
        return print_rank(state.view)
    if what == "active":
        return _active(state.view)
    metric = {"objective": "obj", "nlp_error": "err"}.get(what, what)
    if metric not in METRICS:
        known = ", ".join((*BLOCKS, "d before any of those", *METRICS, *REPORTS))
        raise CommandError(f"cannot print {quoted(args[0])}; there are {known}")
    value = state.view.metrics()[metric]
    return Reply(
        [f"{metric} = {value if metric == 'iter' else sci(value, 8)}"], {"name": metric, "value": value}
    )


def vector(view: View, target: Target) -> Floats:
    """Of a block, or with `d` before its name of the latest step."""
    block = target.name.removeprefix("d")
    values = view.block(block) if block == target.name else view.direction(block)
    if values is None and not view.is_interior:
        raise CommandError("only the interior-point method shows its search direction; `diff` shows the move")
    if values is None:
        raise CommandError("there is no search direction yet: `step`, or `stop-at kkt` and `continue`")
    chosen = positions(view, Target(block, target.subscript))
    return values[chosen.start : chosen.stop]


def kkt_report(kkt: Kkt) -> Reply:
    positive, negative, zero = kkt.inertia or (None, None, None)
    status = {FactorStatus.OK: "Success", FactorStatus.SINGULAR: "Singular"}.get(kkt.status, "WrongInertia")
    counts = (
        "not counted" if kkt.inertia is None else f"n+={positive} n-={negative}" + f" n0={zero}" * bool(zero)
    )
    verdict = "correct" if kkt.inertia_correct else "WRONG"
    lines = [
        f"dim = {kkt.dim}",
        f"inertia = {counts} (expected n-={kkt.expected_negative}) → {verdict}",
        f"delta_w = {sci(kkt.delta_w)} (primal regularization)",
        f"delta_c = {sci(kkt.delta_c)} (dual regularization)",
        f"status = {status}",
        f"factored in iteration {kkt.iteration}" + ", without the quasi-Newton update" * kkt.approximate,
    ]
    data = {
        "iter": kkt.iteration,
        "dim": kkt.dim,
        "n_pos": positive,
        "n_neg": negative,
        "n_zero": zero,
        "expected_neg": kkt.expected_negative,
        "inertia_correct": kkt.inertia_correct,
        "delta_w": kkt.delta_w,
        "delta_c": kkt.delta_c,
        "status": status,
    }
    return Reply(lines, data)


def worst_residuals(view: View, kinds: Sequence[str], count: int) -> list[dict[str, Any]]:
    """The largest first. What is not a number counts as largest of all."""
    found = []
    for kind, (block, values) in view.residuals().items():
        if kind in kinds:
            sizes = np.where(np.isnan(values), np.inf, np.abs(values))
            largest = np.argsort(-sizes, kind="stable")[:count].tolist()
            found += [(sizes[at], kind, block, at, float(values[at])) for at in largest]
    found.sort(key=lambda entry: -entry[0])
    return [
        {
            "kind": kind,
            "index": at,
            **view.entity(block, at)._asdict(),
            "label": view.label(block, at, kind),
            "value": value,
        }
        for _, kind, block, at, value in found[:count]
    ]


def _residuals(view: View, args: Sequence[str]) -> Reply:
    kinds: Sequence[str] = PRIMAL + DUAL
    count = 10
    for word in args:
        if word.lower() in ("primal", "dual"):
            kinds = PRIMAL if word.lower() == "primal" else DUAL
        else:
            count = whole(word, "what follows `residuals` is primal, dual or a count, which")
    worst = worst_residuals(view, kinds, count)
    total = sum(len(values) for kind, (_, values) in view.residuals().items() if kind in kinds)
    lines = [f"  {each['label']} = {each['value']:+.3e}  |{abs(each['value']):.3e}|" for each in worst]
    heading = f"the {len(worst)} largest of {total} residuals (scaled):"
    return Reply([heading, *lines], {"iter": view.iteration, "total": total, "residuals": worst})


def active_bounds(view: View, block: str) -> list[int]:
    return np.flatnonzero(view.slacks(block) < ACTIVE_SLACK).tolist()


def _active(view: View) -> Reply:
    lines, categories = [], []
    for block, category in zip(BOUND_MULTIPLIERS, ("x_L", "x_U", "s_L", "s_U"), strict=True):
        slacks, active = view.slacks(block), active_bounds(view, block)
        if not len(slacks):
            continue
        names = [
            view.entity(block, at).called("x" if category[0] == "x" else "d") for at in active[:SHOWN_NAMES]
        ]
        lines.append(
            f"{category}: {len(active)} of {len(slacks)} near-active (slack < {sci(ACTIVE_SLACK, 0)}), "
            f"least slack {sci(slacks.min(), 2)}" + (f": {listed(names, len(active))}" if active else "")
        )
        categories.append(
            {"category": category, "n": len(slacks), "near_active": len(active), "min_slack": slacks.min()}
            | {"indices": active, "names": names}
        )
    return Reply(
        lines or ["the problem has no bounds"], {"threshold": ACTIVE_SLACK, "categories": categories}
    )


def _equation(state: State, key: str) -> Reply:
    model = state.model
    if model.expressions is None:
        raise CommandError("equations can be shown only for a model that was read from a .nl file")
    if not key:
        return Reply(
            [f"{model.m} equation(s): `print equation NAME` or `print equation ROW`"], {"count": model.m}
        )
    names = model.constraint_names or ()
    # A label such as c[balance] can be pasted as it was printed.
    bare = key.partition("[")[2][:-1] if key.startswith(("c[", "d[", "d-s[")) and key not in names else key
    if bare in names:
        row = names.index(bare)
    elif is_whole(bare) and int(bare) < model.m:
        row = int(bare)
    else:
        raise CommandError(f"no equation is called {quoted(key)}; the model has {model.m}, counted from 0")
    text = model.expressions.equation(row)
    data = {"index": row, "equation": text} | ({"name": names[row]} if names else {})
    return Reply([f"{names[row] if names else f'c[{row}]'}: {text}"], data)


def watch(state: State, command: Command) -> Reply:
    kind = command.args[0].lower() if command.args else ""
    if kind == "clear":
        state.watches.clear()
    elif kind in ("del", "delete"):
        target = " ".join(command.args[1:])
        if state.watches.pop(target, None) is None:
            raise CommandError(f"{quoted(target)} is not being watched")
    elif kind:
        # These two have a value only once a step has been computed.
        if kind != "kkt" and kind.partition("[")[0] not in DIRECTIONS:
            show(state, command.args)
        state.watches[" ".join(command.args)] = command.args
    return Reply([f"watching: {', '.join(state.watches) or 'nothing'}"], {"watches": list(state.watches)})


def watched(state: State) -> list[dict[str, Any]]:
    results = []
    for target, args in state.watches.items():
        try:
            reply = show(state, args)
        except CommandError as error:
            reply = Reply([f"{target}: {error}"], ok=False)
        results.append({"target": target, "ok": reply.ok, "output": reply.output, "data": reply.data})
    return results


def diff(state: State, command: Command) -> Reply:
    view = state.view
    # The attempt that is returned need not be the last one.
    earlier = state.kkt.iteration if state.outcome and state.kkt else view.iteration - 1
    before = state.snapshots.kept.get(earlier)
    if before is None:
        raise CommandError("there is no earlier iteration to compare with")
    lines, now = [f"since iteration {earlier}:"], view.metrics()
    scalars = {name: {"from": before.metrics[name], "to": now[name]} for name in METRICS if name != "iter"}
    lines += [f"  {name}: {sci(pair['from'], 3)} → {sci(pair['to'], 3)}" for name, pair in scalars.items()]
    blocks = {}
    # Across phases and attempts, only x means the same.
    for name in BLOCKS if before.space is view.space else ("x",):
        old, new = before.values[view.places[name]], view.block(name)
        if len(new):
            at = int(np.abs(new - old).argmax())
            change, label = abs(new[at] - old[at]), view.label(name, at)
            blocks[name] = {"max_change": change, "index": at, "label": label, "from": old[at], "to": new[at]}
            moved = f"moved most at {label}, by {sci(change, 3)}: {sci(old[at])} → {sci(new[at])}"
            lines.append(f"  {name}: {moved if change else 'unchanged'}")
    return Reply(lines, {"from_iter": earlier, "iter": view.iteration, "scalars": scalars, "blocks": blocks})
