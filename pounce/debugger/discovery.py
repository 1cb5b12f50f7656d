"""Finding out what can be typed: options, and the completions of a line."""

import os
import textwrap
from collections.abc import Iterable, Sequence

from pounce.core.observer import CHECKPOINTS
from pounce.debugger.external import VIZ_TARGETS
from pounce.debugger.flow import CHECKPOINT_ALIASES
from pounce.debugger.inspection import DIRECTIONS, REPORTS
from pounce.debugger.live import BLOCKS
from pounce.debugger.parsing import METRICS, Command
from pounce.debugger.replies import CommandError, Reply, quoted
from pounce.debugger.state import State
from pounce.debugger.stops import EVENTS
from pounce.options import REGISTRY, find_option
from pounce.options.declaration import as_text
from pounce.options.registry import GROUPS

PATH_VERBS = ("load", "save", "sweep", "source")


def list_options(state: State, command: Command) -> Reply:
    wanted = " ".join(command.args).lower()
    current = state.current.options if state.current else None
    found, lines = [], []
    for group in GROUPS:
        for option in group._declared:
            if wanted not in option.name and wanted not in group._title.lower():
                continue
            name, default = option.name, as_text(option.default)
            value = as_text(getattr(current, name)) if current else default
            staged = as_text(state.staged[name]) if name in state.staged else None
            lines.append(
                f"{name} = {value}" + f" (staged: {staged})" * (staged is not None) + f"  [{group._title}]"
            )
            doc = f"{option.doc or 'It has no effect.'} It takes {option.allowed}. "
            usual = f"Default: {default or 'none'}."
            if name == wanted:
                lines += textwrap.wrap(doc, 100, initial_indent="    ", subsequent_indent="    ")
                lines.append(f"    {usual}")
            found.append(
                {"name": name, "category": group._title, "type": option.kind, "default": default}
                | {"value": value, "staged": staged, "description": doc + usual}
            )
    if not found:
        raise CommandError(f"no option's name or category contains {quoted(wanted)}")
    return Reply(lines, {"options": found})


def argument_candidates(state: State, verb: str, before: Sequence[str], word: str) -> list[str]:
    """What can stand in place of `word`, which follows a verb and the arguments `before` it."""
    if verb in PATH_VERBS and not before:
        return _paths(word)
    # A comparison may follow another without a blank.
    head = word[: max(word.rfind(mark) for mark in "(&|") + 1] if verb == "break" else ""
    known = _vocabulary(state, " ".join((verb, *before)).lower().split())
    return [head + name for name in known if (head + name).startswith(word)]


def _vocabulary(state: State, words: list[str]) -> Iterable[str]:
    printable = (*BLOCKS, *DIRECTIONS, *METRICS, *REPORTS)
    match words:
        case ["print" | "watch", "equation"]:
            return state.model.constraint_names or ()
        case ["print" | "watch", "residuals"]:
            return ("primal", "dual")
        case ["watch", "del"]:
            return state.watches
        case ["watchpoint", "del"]:
            return state.stops.watchpoints
        case ["break", "if", *_]:
            return METRICS
        case ["break", "on", *_]:
            return EVENTS
        case ["break", "clear"]:
            return ("iters", "cond", "events")
        case ["stop-at", *_]:
            return (*CHECKPOINTS, *CHECKPOINT_ALIASES, "clear")
        case ["opt"] | ["set", "opt"]:
            return sorted(REGISTRY)
        case ["set", "opt", name]:
            option = find_option(name)
            return option.choices if option else ()
        case ["load", _]:
            return BLOCKS
        case [verb]:
            return {
                "print": printable,
                "watch": (*printable, "del", "clear"),
                "watchpoint": (*BLOCKS, "del", "clear"),
                "break": ("if", "on", "del", "clear"),
                "set": ("mu", "opt", *BLOCKS),
                "viz": VIZ_TARGETS,
                "step": ("sub",),
                "progress": ("on", "off"),
            }.get(verb, ())
    return ()


def _paths(word: str) -> list[str]:
    folder, start = word[: word.rfind("/") + 1], word.rpartition("/")[2]
    try:
        with os.scandir(os.path.expanduser(folder) or ".") as entries:
            shown = (
                each for each in entries if each.name.startswith(start) and (start or each.name[0] != ".")
            )
            return sorted(folder + each.name + "/" * each.is_dir() for each in shown)
    except (OSError, ValueError):
        return []
