"""What the session asks of a front end."""

from typing import Protocol

from pounce.core.outcome import Outcome
from pounce.debugger.parsing import Command
from pounce.debugger.replies import Reply
from pounce.debugger.state import State


class CancelledLine(KeyboardInterrupt):
    """Ctrl-C at a prompt on which something had been typed."""


class Front(Protocol):
    # A program gets no log, and the end of its input ends the solve. A person's Ctrl-D does not.
    is_program: bool

    def begin(self, state: State) -> None:
        """Once, before the first solve."""

    def event(self, name: str, reply: Reply) -> None:
        """A pause, progress, or news of a sweep: as lines for a person and as data for a program."""

    def read(self) -> Command | None:
        """Wait for a command. None at the end of the input. Raises BadRequest."""

    def result(self, command: Command, reply: Reply) -> None: ...

    def pause_request(self) -> Command | None:
        """A `pause` that has come in while the solve was running. It never waits."""

    def is_gone(self) -> bool:
        """Whether nobody is left to read the output."""

    def end(self, outcome: Outcome) -> None:
        """Once, after the last solve."""
