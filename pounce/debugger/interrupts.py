"""Ctrl-C while the debugger is attached."""

import ctypes
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SIGACTION_BYTES = 512  # more than a `struct sigaction` takes anywhere


class Interrupts:
    """The first asks for a pause. Another, with no command in between, raises KeyboardInterrupt."""

    def __init__(self) -> None:
        self.pending = False  # a pause is wanted
        self.unanswered = False  # no command has been given since the last
        self.at_prompt = False  # a person has the keyboard, so each one raises

    def _handle(self, number: int, frame: Any) -> None:
        if self.at_prompt or self.unanswered:
            raise KeyboardInterrupt
        self.pending = self.unanswered = True

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Only the main thread can have a handler. Elsewhere, Ctrl-C stays the host's."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        # Python cannot put back the handler of a C or Fortran host, which it knows nothing of.
        sigaction, hosts = ctypes.CDLL(None).sigaction, ctypes.create_string_buffer(_SIGACTION_BYTES)
        sigaction(int(signal.SIGINT), None, hosts)
        pythons = signal.signal(signal.SIGINT, self._handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.SIG_DFL if pythons is None else pythons)
            sigaction(int(signal.SIGINT), hosts, None)
