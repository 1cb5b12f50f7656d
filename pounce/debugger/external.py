"""The commands that start another program. None goes through a shell, so a path or a question stays text."""

import os
import shlex
import shutil
import subprocess
import sys
import threading
from importlib.util import find_spec
from typing import Any

from pounce.debugger.editing import entry_names, saved_iterate, write_artifact
from pounce.debugger.formats import VIZ_FORMAT
from pounce.debugger.health import diagnose
from pounce.debugger.inspection import DIRECTIONS, info, kkt_report, show, vector
from pounce.debugger.live import BLOCKS, Kkt
from pounce.debugger.parsing import Command, Target, choice
from pounce.debugger.replies import CommandError, Reply, status_name
from pounce.debugger.state import State

VIZ_TARGETS = ("kkt", "L", "iterate", *BLOCKS, *DIRECTIONS)
ASK_SECONDS = 600
MOST_FACTOR_ENTRIES = 10_000_000
_EARLY_FAILURE_SECONDS = 0.3
_STDERR = 2


def _template(variable: str) -> list[str]:
    try:
        return shlex.split(os.environ.get(variable, ""))
    except ValueError as error:
        raise CommandError(f"${variable} cannot be read as a command: {error}") from None


def _filled(template: list[str], text: str) -> list[str] | None:
    """None if there is no place for the text."""
    filled = [word.replace("{}", text) for word in template]
    return filled if any("{}" in word for word in template) else None


def viewer_command(path: str) -> list[str] | None:
    if template := _template("POUNCE_DBG_VIEWER"):
        return _filled(template, path) or [*template, path]
    if find_spec("plotly"):
        viewer = shutil.which("pounce-dbg-viz")
        return [viewer, path] if viewer else [sys.executable, "-P", "-m", "pounce.studio.viewer", path]
    opener = shutil.which("open" if sys.platform == "darwin" else "xdg-open")
    return [opener, path] if opener else None


def visualize(state: State, command: Command) -> Reply:
    what = choice(command.args[0], [name.lower() for name in VIZ_TARGETS], "thing to draw")
    path = write_artifact(_artifact(state, what), what)
    words, lines = viewer_command(path), [f"wrote {path}"]
    if not os.environ.get("POUNCE_DBG_VIEWER") and not find_spec("plotly"):
        lines.append("to have it drawn: pip install 'pounce-nlp[viz]'")
    if words is None:
        return Reply(lines, {"path": path, "viewer": None})
    failure = _start_viewer(words)
    lines.append(f"the viewer {words[0]} {failure}" if failure else f"opened it with {words[0]}")
    return Reply(lines, {"path": path, "viewer": words[0]}, ok=not failure)


def _start_viewer(words: list[str]) -> str:
    """It may stay open for long, so it is left to itself: away from our input, output and Ctrl-C."""
    try:
        viewer = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=_STDERR, start_new_session=True)
        status = viewer.wait(_EARLY_FAILURE_SECONDS)
    except OSError as error:
        return f"could not be started: {error.strerror}"
    except subprocess.TimeoutExpired:
        threading.Thread(target=viewer.wait, daemon=True).start()
        return ""
    return f"failed with status {status}" if status else ""


def _artifact(state: State, what: str) -> dict[str, Any]:
    view = state.view
    if what == "iterate":
        return saved_iterate(state)
    if what not in ("kkt", "l"):
        values, names = vector(view, Target(what, None)), entry_names(view, what.removeprefix("d"))
        return {
            "format": VIZ_FORMAT,
            "kind": "vector",
            "iter": view.iteration,
            "name": what,
            "values": values,
            "names": names,
        }
    kkt = state.latest_kkt()
    names = [view.names.variable(at).called("x") for at in range(len(view.names.variables))]
    names += [view.names.row(at).called("c") for at in range(len(view.names.rows))]
    head = {"format": VIZ_FORMAT, **(kkt_report(kkt).data or {}), "names": names}
    if what == "l":
        return head | _factor(kkt)
    rows, columns, values = kkt.lower_triangle()
    return head | {"kind": "kkt", "irn": rows + 1, "jcn": columns + 1, "vals": values}


def _factor(kkt: Kkt) -> dict[str, Any]:
    factors, refactored = kkt.factors()
    if factors is None:
        raise CommandError("the matrix has no factors: `viz kkt` shows the matrix itself")
    if len(factors.values) > MOST_FACTOR_ENTRIES:
        raise CommandError(
            f"L has {len(factors.values)} entries, and at most {MOST_FACTOR_ENTRIES} are written"
        )
    return {
        "kind": "L",
        "n": kkt.dim,
        "refactored": refactored,
        "perm": factors.order + 1,
        "l_irn": factors.rows + 1,
        "l_jcn": factors.cols + 1,
        "l_vals": factors.values,
        "d": factors.diagonal,
        "d_sub": factors.subdiagonal,
    }


def assistant_command() -> list[str]:
    return _template("POUNCE_DBG_LLM") or ["claude", "-p"]


def ask(state: State, command: Command) -> Reply:
    question = command.rest or "How is this solve going, and what should I change?"
    prompt = _prompt(state, command, question).encode(errors="backslashreplace").replace(b"\0", b" ")
    template = assistant_command()
    words = _filled(template, os.fsdecode(prompt))
    try:
        done = subprocess.run(
            words or template, input=b"" if words else prompt, capture_output=True, timeout=ASK_SECONDS
        )
    except OSError as error:
        raise CommandError(
            f"cannot start {template[0]}: {error.strerror}; $POUNCE_DBG_LLM names the command"
        ) from None
    except subprocess.TimeoutExpired:
        raise CommandError(f"{template[0]} gave no answer within {ASK_SECONDS} seconds") from None
    if done.returncode:
        said = (done.stderr or done.stdout).decode(errors="replace").strip()[-500:]
        raise CommandError(f"{template[0]} failed with status {done.returncode}: {said}")
    reply = done.stdout.decode(errors="replace").strip()
    return Reply(reply.expandtabs().splitlines(), {"question": question, "reply": reply})


def _prompt(state: State, command: Command, question: str) -> str:
    lines = [
        "POUNCE, a solver for nonlinear programs with Ipopt's interior-point method and options,",
        "is paused in its debugger. Answer the question below briefly, from this state.",
        "",
        f"checkpoint = {state.checkpoint}",
    ]
    if state.outcome is not None:
        lines += [f"status = {status_name(state.outcome.status)}", state.outcome.cause]
    if state.current is not None:
        lines += [*info(state, command).output, *show(state, ["residuals", "5"]).output]
        lines += ["KKT system:", *kkt_report(state.kkt).output] if state.kkt else []
        lines += ["Findings:", *diagnose(state, command).output]
    return "\n".join([*lines, "", f"Question: {question}", ""])
