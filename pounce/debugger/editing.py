"""The commands that change the paused solve, rewind it, and move iterates to and from files."""

import os
import re
import tempfile
from collections.abc import Sequence
from typing import Any

import numpy as np

from pounce._version import __version__
from pounce.core.arrays import Floats
from pounce.core.files import write_atomically
from pounce.debugger.formats import SAVE_FORMAT
from pounce.debugger.inspection import summary
from pounce.debugger.live import BLOCKS, BOUND_MULTIPLIERS, View
from pounce.debugger.parsing import Command, choice, leading_target, number, whole
from pounce.debugger.point_files import parse_saved, parse_table, read_file
from pounce.debugger.replies import CommandError, Reply, sci, vector_text
from pounce.debugger.state import State
from pounce.debugger.targets import positions
from pounce.options import OptionError, Options
from pounce.options.declaration import as_text
from pounce.report.strict_json import to_json


def assign(state: State, command: Command) -> Reply:
    args = [word for word in command.args if word != "="]
    what = args[0].lower() if args else ""
    if what in ("opt", "option"):
        return _stage_option(state, args[1:])
    if what == "mu":
        return _set_mu(state, number(" ".join(args[1:]), "mu"))
    view, (target, rest) = state.view, leading_target(args or [""])
    choice(target.name, ("mu", "opt", *BLOCKS)[2 * bool(target.subscript) :], "thing to set")
    chosen = positions(view, target)
    words = [word for word in re.split(r"[\s,]+", " ".join(rest).strip("[]")) if word]
    if len(words) != len(chosen) or not words:
        raise CommandError(f"{target} takes {len(chosen)} value(s), not {len(words)}")
    values = view.block(target.name)
    values[chosen.start : chosen.stop] = given = np.array([number(word, "each value") for word in words])
    if complaint := _misplaced(view, target.name, values, chosen):
        raise CommandError(complaint)
    view.write({target.name: values})
    return _edited(state, [f"{target} = {vector_text(given)}"], {"name": str(target), "values": given})


def _misplaced(view: View, block: str, values: Floats, chosen: range) -> str:
    """What is wrong, if anything. A barrier is undefined on a bound, and at a bound multiplier of zero."""
    lower, upper = np.full(len(values), -np.inf), np.full(len(values), np.inf)
    if block in ("x", "s"):
        lower, upper = view.bounds(block)
    elif block in BOUND_MULTIPLIERS:
        lower[:] = 0.0
    below = np.less if view.is_interior else np.less_equal
    outside = np.flatnonzero(~(below(lower, values) & below(values, upper))).tolist()
    at = next((at for at in outside if at in chosen), None)
    if at is None:
        return ""
    span = f"{'strictly ' * view.is_interior}between {lower[at]:.10g} and {upper[at]:.10g}"
    return f"{view.label(block, at)} must lie {span}, and {values[at]:.10g} does not"


def _edited(state: State, lines: list[str], data: dict[str, Any]) -> Reply:
    view = state.view
    state.stops.accept_edit(view)
    if state.checkpoint == "after_search_dir" and view.steerable:
        state.kkt = view.kkt()
        lines.append("the search direction has been computed again")
    if not view.steerable:
        why = "the solve has ended" if state.outcome else "this algorithm cannot be steered"
        lines.append(f"{why}: `resolve` starts another solve from this x")
    return Reply(lines, data)


def _set_mu(state: State, mu: float) -> Reply:
    view = state.view
    if not mu > 0:
        raise CommandError("mu must be positive")
    if not view.steerable:
        raise CommandError("no barrier method is running: `set opt mu_init VALUE`, then `resolve`")
    view.set_mu(mu)
    state.mu_held, lines = 0, [f"mu = {sci(mu)}"]
    if view.options.mu_strategy == "adaptive" and view.checkpoint not in ("after_mu", "after_search_dir"):
        lines.append("the adaptive strategy will choose mu afresh: to overrule it, set mu after `stop-at mu`")
    return _edited(state, lines, {"mu": mu})


def _stage_option(state: State, args: Sequence[str]) -> Reply:
    if len(args) == 1:
        args = args[0].split("=", 1)
    if len(args) < 2:
        raise CommandError("usage: set opt NAME VALUE")
    checked = Options()
    try:
        checked.set(args[0], " ".join(args[1:]))
    except OptionError as error:
        raise CommandError(str(error)) from None
    ((name, value),) = checked.chosen().items()
    state.staged[name] = value
    return Reply(
        [f"staged {name} = {as_text(value)}; it takes effect on `resolve`"], {"name": name, "value": value}
    )


def goto(state: State, command: Command) -> Reply:
    iteration, reachable = whole(command.args[0], "the iteration"), _reachable(state)
    if iteration not in reachable:
        why = "belongs to a phase that has ended" if iteration in state.snapshots.kept else "has no snapshot"
        raise CommandError(f"iteration {iteration} {why}; there are {_as_spans(reachable)}")
    return _rewind(state, iteration)


def restart(state: State, command: Command) -> Reply:
    return _rewind(state, _reachable(state)[0])


def _reachable(state: State) -> list[int]:
    view = state.view
    numbers = [at for at, snapshot in state.snapshots.kept.items() if view.can_return_to(snapshot)]
    if not numbers:
        raise CommandError("no iterate of this run has been captured")
    return numbers


def _as_spans(numbers: list[int]) -> str:
    known = set(numbers)
    firsts, lasts = ([at for at in numbers if at + side not in known] for side in (-1, 1))
    return ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def _rewind(state: State, iteration: int) -> Reply:
    view = state.current = state.view.rewound(state.snapshots.kept[iteration])
    state.kkt, state.step_taken, state.mu_held = None, None, 0
    return _edited(state, [f"rewound to the start of iteration {iteration}"], summary(view))


def path_from(args: Sequence[str]) -> str:
    path = " ".join(args)
    if "\0" in path or not path:
        raise CommandError("that is not a file name")
    try:
        os.fsencode(path)
    except UnicodeError:
        raise CommandError("that file name cannot be encoded") from None
    return os.path.expanduser(path)


def write_artifact(content: dict[str, Any], kind: str, path: str | None = None) -> str:
    """To a new temporary file, unless there is a path."""
    try:
        if path is None:
            descriptor, path = tempfile.mkstemp(".json", f"pounce-dbg-{kind}-iter{content['iter']}-")
            os.close(descriptor)
        write_atomically(path, to_json(content))
    except OSError as error:
        raise CommandError(f"cannot write {error.filename or 'a temporary file'}: {error.strerror}") from None
    return path


def entry_names(view: View, block: str) -> list[str]:
    return [view.entity(block, at).key for at in range(view.dims[block])]


def saved_iterate(state: State) -> dict[str, Any]:
    view = state.view
    present = [name for name in BLOCKS if view.dims[name]]
    return {
        "format": SAVE_FORMAT,
        "pounce_version": __version__,
        **summary(view),
        "iterate": {name: view.block(name) for name in present},
        "delta": {name: step for name in present if (step := view.direction(name)) is not None},
        "names": {name: entry_names(view, name) for name in present},
        "model_x": view.model_x(view.block("x")),
    }


def save(state: State, command: Command) -> Reply:
    content = saved_iterate(state)
    path = write_artifact(content, "iterate", path_from(command.args) if command.args else None)
    return Reply([f"saved iteration {content['iter']} to {path}"], {"path": path})


def load(state: State, command: Command) -> Reply:
    args, view = command.args, state.view
    block = args[-1] if len(args) > 1 and args[-1] in BLOCKS else None
    path = path_from(args[:-1] if block else args)
    blocks, notes, fitting = _read_blocks(state, path, block), [], {}
    for name, values in blocks.items():
        if len(values) != view.dims[name]:
            notes.append(f"{name} has {view.dims[name]} entries, and {path} has {len(values)} for it")
        elif not (complaint := _misplaced(view, name, values, range(len(values)))):
            fitting[name] = values
        elif name in ("x", "s"):
            fitting[name] = view.pushed_inside(name, values)
            moved = np.count_nonzero(fitting[name] != values)
            notes.append(f"{moved} value(s) of {name} lay on or beyond a bound, and were moved inside")
        else:
            notes.append(f"{name} is left as it was: {complaint}")
    if not any(map(len, fitting.values())):
        raise CommandError("; ".join(notes) or f"{path} holds no values")
    view.write(fitting)
    data = {
        "path": path,
        "loaded": list(fitting),
        "skipped": [name for name in blocks if name not in fitting],
    }
    return _edited(state, [f"loaded {', '.join(fitting)} from {path}", *notes], data)


def _read_blocks(state: State, path: str, block: str | None) -> dict[str, Floats]:
    text = read_file(path)
    is_x = block in (None, "x")
    if text.lstrip().startswith(("{", "[")):
        blocks, values = parse_saved(text, path)
    else:
        rows = parse_table(text, path, state.model.variable_names if is_x else None)
        blocks, values = {}, np.concatenate([row.values for row in rows])
        if len(rows) > 1 and len(values) == 2 * state.view.dims[block or "x"] == 2 * len(rows):
            raise CommandError(
                f"{path} has two values on each line; if its commas are decimal marks, use points"
            )
    if values is not None:
        if is_x and len(values) == state.model.n:
            values = state.view.solver_x(values)
        return {block or "x": values}
    if block and block not in blocks:
        raise CommandError(f"{path} has no block {block}")
    return {block: blocks[block]} if block else blocks
