"""History, Ctrl-R and Tab on a terminal, from prompt_toolkit."""

import asyncio
import contextlib
import os
import sys
from collections.abc import Iterable, Iterator

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory
from prompt_toolkit.output import create_output
from prompt_toolkit.shortcuts import CompleteStyle

from pounce.debugger.commands import completions
from pounce.debugger.front import CancelledLine
from pounce.debugger.state import State

HISTORY = "~/.pounce_dbg_history"


class _History(FileHistory):
    """A home that cannot be read or written costs only the history."""

    def load_history_strings(self) -> Iterable[str]:
        try:
            return super().load_history_strings()
        except OSError:
            return ()

    def store_string(self, string: str) -> None:
        with contextlib.suppress(OSError, UnicodeError):
            super().store_string(string)


class _Completer(Completer):
    def __init__(self, state: State) -> None:
        self._state = state

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        *before, word = document.text_before_cursor.split(" ")
        for candidate in completions(self._state, [*filter(None, before), word]):
            yield Completion(candidate, -len(word))


class LineEditor:
    def __init__(self, state: State, prompt: str) -> None:
        self._session: PromptSession[str] = PromptSession(
            prompt,
            history=_History(os.path.expanduser(HISTORY)),
            completer=_Completer(state),
            complete_style=CompleteStyle.READLINE_LIKE,
            output=create_output(stdout=sys.stderr),
        )

    def read(self) -> str | None:
        try:
            return self._session.prompt(handle_sigint=False, in_thread=_in_event_loop())
        except EOFError:
            return None
        except KeyboardInterrupt:
            if self._session.default_buffer.text:
                raise CancelledLine from None
            raise


def _in_event_loop() -> bool:
    """The prompt runs a loop of its own, which cannot be nested in the caller's."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
