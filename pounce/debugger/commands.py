"""The table of commands, and the engine that both front ends hand their lines to."""

import os
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from types import MappingProxyType
from typing import NamedTuple

from pounce.debugger import discovery, editing, external, flow, health, inspection, sweeps
from pounce.debugger.parsing import Command, parse_line
from pounce.debugger.point_files import read_file
from pounce.debugger.replies import CommandError, Flow, Reply, quoted
from pounce.debugger.state import State

DEEPEST_SOURCE = 16
_ANY = 1 << 62


class Verb(NamedTuple):
    names: str  # the name, then its aliases
    arguments: str
    summary: str
    handler: Callable[[State, Command], Reply] | None  # None for `source`, which the engine itself runs
    least: int = 0
    most: int = 0

    @property
    def name(self) -> str:
        return self.names.split()[0]

    @property
    def usage(self) -> str:
        return f"{self.name} {self.arguments}".rstrip()


def find_verb(word: str) -> Verb:
    if word.lower() in _BY_NAME:
        return _BY_NAME[word.lower()]
    close = get_close_matches(word[:40], [verb.name for verb in VERBS], n=1)
    raise CommandError(
        f"unknown command {quoted(word)}; " + (f"did you mean {close[0]}?" if close else "try `help`")
    )


def _help(state: State, command: Command) -> Reply:
    lines, described = [], []
    for verb in [find_verb(word) for word in command.args] or VERBS:
        aliases = verb.names.split()[1:]
        lines.append(f"{verb.usage:38} {verb.summary}" + f" ({', '.join(aliases)})" * bool(aliases))
        described.append(
            {"name": verb.name, "aliases": aliases, "usage": verb.usage, "summary": verb.summary}
        )
    return Reply(lines, {"commands": described})


def completions(state: State, words: list[str]) -> list[str]:
    """What can stand in place of the last word, which may be empty."""
    *before, word = words
    verb = _BY_NAME.get(before[0].lower()) if before else None
    if not before or (verb and verb.name == "help"):
        return [verb.name for verb in VERBS if verb.name.startswith(word)]
    return discovery.argument_candidates(state, verb.name, before[1:], word) if verb else []


def _complete(state: State, command: Command) -> Reply:
    words = [*command.args] or [""]
    found = completions(state, words)
    if found == words[-1:]:  # the word is whole, and a line's last blank is lost: offer what can follow
        found = completions(state, [*words, ""]) or found
    return Reply(found or ["no completions"], {"candidates": found})


VERBS = (
    Verb("help h ?", "[COMMAND]", "list the commands", _help, 0, _ANY),
    Verb("info i", "", "the iterate in a few numbers", inspection.info),
    Verb(
        "print p",
        "WHAT",
        "x, dx, x[3], mu, kkt, rank, active, residuals, equation NAME",
        inspection.print_target,
        1,
        _ANY,
    ),
    Verb("diagnose diag", "", "what is wrong here, by name", health.diagnose),
    Verb("diff", "", "what has changed since the last iteration", inspection.diff),
    Verb(
        "watch display",
        "[WHAT | del WHAT | clear]",
        "print something at every pause",
        inspection.watch,
        0,
        _ANY,
    ),
    Verb("step s n", "[sub]", "run to the next iteration", flow.step, 0, 1),
    Verb("stepi si", "", "stop at whichever checkpoint comes first", flow.step_checkpoint),
    Verb("continue c", "", "run to the next breakpoint", flow.carry_on),
    Verb("run r", "N", "run to iteration N", flow.run_to, 1, 1),
    Verb(
        "break b",
        "[N | if CONDITION | on EVENT]",
        "set or list breakpoints; `del N`, `clear`",
        flow.set_breakpoint,
        0,
        _ANY,
    ),
    Verb("tbreak tb", "N", "pause at iteration N, once", flow.break_once, 1, 1),
    Verb(
        "commands",
        "[N COMMAND ; ... | N clear]",
        "run commands at the breakpoint N",
        flow.attach_commands,
        0,
        _ANY,
    ),
    Verb(
        "watchpoint wp",
        "[BLOCK[I] [THRESHOLD]]",
        "pause when a value moves; `del`, `clear`",
        flow.watchpoint,
        0,
        _ANY,
    ),
    Verb("stop-at", "[CHECKPOINT | clear]", "always pause at a checkpoint", flow.stop_at, 0, _ANY),
    Verb(
        "set",
        "mu V | BLOCK[I] V | opt NAME V",
        "change mu or the iterate, or stage an option",
        editing.assign,
        2,
        _ANY,
    ),
    Verb("opt", "[FILTER]", "list or describe options", discovery.list_options, 0, _ANY),
    Verb("goto", "N", "rewind to iteration N", editing.goto, 1, 1),
    Verb("restart", "", "rewind to the earliest snapshot", editing.restart),
    Verb("resolve", "", "solve again from this x, with the staged options", sweeps.resolve),
    Verb("sweep", "FILE", "one solve from each start in a file", sweeps.sweep, 1, _ANY),
    Verb("multistart", "N [REL]", "N solves from sampled starts", sweeps.multistart, 1, 2),
    Verb("save", "[FILE]", "write the iterate as JSON", editing.save, 0, _ANY),
    Verb("load", "FILE [BLOCK]", "read a saved iterate, or numbers into a block", editing.load, 1, _ANY),
    Verb("viz", "WHAT", "draw a block, a step, kkt, L or the whole iterate", external.visualize, 1, 1),
    Verb("ask", "[QUESTION]", "ask $POUNCE_DBG_LLM about this state", external.ask, 0, _ANY),
    Verb("source", "FILE", "run the commands in a file", None, 1, _ANY),
    Verb("complete", "PREFIX", "what a line can go on with", _complete, 0, _ANY),
    Verb("progress", "[on | off]", "switch the JSON protocol's progress events", flow.progress, 0, 1),
    Verb("pause", "", "in the JSON protocol, pause a running solve", flow.pause),
    Verb("detach", "", "run to the end without pausing", flow.detach),
    Verb("quit q exit", "", "stop the solve", flow.stop_solve),
)
_BY_NAME = MappingProxyType({name: verb for verb in VERBS for name in verb.names.split()})


class Engine:
    """Runs commands on a state. Each gets exactly one reply, and none can end the solve by failing."""

    def __init__(self, state: State, report: Callable[[Command, Reply], None]) -> None:
        self._state, self._report = state, report
        self._sourcing: list[str] = []

    def execute(self, command: Command) -> Flow:
        try:
            reply = self._reply_to(command)
        except CommandError as error:
            reply = Reply([str(error)], ok=False)
        except Exception as error:  # from the user's own callbacks, or for lack of memory
            reply = Reply([f"{type(error).__name__}: {error}"], {"exception": type(error).__name__}, ok=False)
        self._report(command, reply)
        return reply.flow

    def run_lines(self, lines: Iterable[str]) -> Flow:
        """Up to the first command that resumes or stops the solve."""
        for command in filter(None, map(parse_line, lines)):
            if (result := self.execute(command)) != Flow.STAY:
                return result
        return Flow.STAY

    def _reply_to(self, command: Command) -> Reply:
        verb = find_verb(command.verb)
        if not verb.least <= len(command.args) <= verb.most:
            raise CommandError(f"usage: {verb.usage}")
        return verb.handler(self._state, command) if verb.handler else self._source(command)

    def _source(self, command: Command) -> Reply:
        path = editing.path_from(command.args)
        lines, real = read_file(path).split("\n"), os.path.realpath(path)
        if real in self._sourcing or len(self._sourcing) >= DEEPEST_SOURCE:
            raise CommandError(
                f"{path} is already being run, or scripts are nested more than {DEEPEST_SOURCE} deep"
            )
        self._sourcing.append(real)
        try:
            return Reply((), {"path": path}, self.run_lines(lines))
        finally:
            self._sourcing.pop()
