"""The front end for people. All of it goes to standard error, so the log on standard output stays whole."""

import sys
from collections.abc import Callable
from importlib.util import find_spec
from types import BuiltinFunctionType

from pounce.core.outcome import Outcome
from pounce.debugger.parsing import LONGEST_LINE, BadRequest, Command, parse_line
from pounce.debugger.replies import Reply
from pounce.debugger.state import State
from pounce.report.journal import printable, write_stderr
from pounce.report.theme import DIM, GOLD, TIGER_ORANGE, Colour, paint, wants_colour, wordmark

PROMPT = "pounce-dbg> "
_CHEAT_SHEET = (
    (("s", "step"), ("c", "continue"), ("b N", "break"), ("q", "quit")),
    (("i", "info"), ("p x", "print"), ("diag", "diagnose"), ("set", "change")),
)


def banner(coloured: bool) -> str:
    def tint(text: str, colour: Colour) -> str:
        return paint(text, colour) if coloured else text

    rows = (
        "".join(tint(f"{key:>5}", TIGER_ORANGE) + tint(f" {gloss:<10}", DIM) for key, gloss in row)
        for row in _CHEAT_SHEET
    )
    lines = (
        tint("interior-point debugger", GOLD),
        *rows,
        tint("help", GOLD) + tint(" lists every command", DIM),
    )
    return "\n" + wordmark(coloured) + "\n".join(line.rstrip() for line in lines) + "\n\n"


def _is_terminal() -> bool:
    try:
        return sys.stdin.isatty() and sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


def _plain_line() -> str | None:
    try:
        if not isinstance(input, BuiltinFunctionType):  # a notebook has put its own in place
            return input(PROMPT)
        write_stderr(PROMPT)
        stream = getattr(sys.stdin, "buffer", sys.stdin)
        line = stream.readline(LONGEST_LINE)
        text = line if isinstance(line, str) else line.decode(errors="surrogateescape")
        if len(line) == LONGEST_LINE:
            while (rest := stream.readline(LONGEST_LINE)) and rest[-1:] not in ("\n", b"\n"):
                pass
            raise BadRequest(f"a line may be at most {LONGEST_LINE >> 20} MiB long")
    except (AttributeError, EOFError, OSError, ValueError):  # there is no standard input
        text = ""
    if not text or not _is_terminal():  # nothing else has echoed the line
        write_stderr(printable(text.strip()[:200]) + "\n")
    return text or None


class Repl:
    is_program = False

    def __init__(self) -> None:
        self._read_line: Callable[[], str | None] | None = None

    def begin(self, state: State) -> None:
        self._state = state

    def _open(self) -> Callable[[], str | None]:
        """At the first pause, so that a solve that never pauses shows nothing of the debugger."""
        write_stderr(banner(wants_colour(sys.stderr)))
        if _is_terminal():
            if find_spec("prompt_toolkit"):
                from pounce.debugger.line_editor import LineEditor

                return LineEditor(self._state, PROMPT).read
            write_stderr("For history and Tab completion: pip install 'pounce-nlp[debug]'\n")
        return _plain_line

    def event(self, name: str, reply: Reply) -> None:
        if name == "pause" and self._read_line is None:
            self._read_line = self._open()
        if reply.output:
            write_stderr("".join(printable(line) + "\n" for line in reply.output))

    def result(self, command: Command, reply: Reply) -> None:
        self.event("result", reply if reply.ok else Reply([f"error: {'; '.join(reply.output)}"]))

    def read(self) -> Command | None:
        assert self._read_line is not None
        while (line := self._read_line()) is not None:
            if (command := parse_line(line)) is not None:
                return command
        return None

    def pause_request(self) -> Command | None:
        return None

    def is_gone(self) -> bool:
        return False

    def end(self, outcome: Outcome) -> None:
        """The log has said how the solve ended."""
