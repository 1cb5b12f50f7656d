"""Where the log's text goes: the console and any files, each with a print level of its own."""

import contextlib
import os
import sys
from collections.abc import Callable
from typing import BinaryIO

from pounce.report.theme import wants_colour

Console = Callable[[str], None]

# Ipopt's print levels.
ERROR, WARNING, SUMMARY, TABLE, DETAIL, MORE_DETAIL, VECTORS = 1, 2, 3, 5, 6, 7, 8


def write_stdout(text: str) -> None:
    """Write to whatever sys.stdout is now, at once, escaping what its encoding lacks."""
    stream = sys.stdout
    if stream is None:
        return
    try:
        stream.write(text)
    except UnicodeEncodeError as error:
        stream.write(text.encode(error.encoding, "backslashreplace").decode(error.encoding))
    stream.flush()


def write_stderr(text: str) -> None:
    """Like `write_stdout`, but a failure is dropped: there is nowhere left to report it."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError, ValueError):
            sys.stderr.write(text)
            sys.stderr.flush()


def printable(text: str) -> str:
    """One line in which a user's names and paths cannot act as control characters."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


class Journal:
    """Files are open only during a solve. A destination that fails is reported once and dropped."""

    console_level = 0
    coloured = False
    failed = False

    def __init__(self, console: Console | None) -> None:
        self._console = console or write_stdout
        self.file_levels: dict[str, int] = {}
        self._open_files: dict[str, BinaryIO] = {}

    @property
    def level(self) -> int:
        return max([self.console_level, *self.file_levels.values()])

    def add_file(self, path: str, level: int, append: bool) -> None:
        """Start a log file, or change the level of one already started. Raises OSError."""
        path = os.path.abspath(path)
        if path not in self.file_levels:
            with open(path, "ab" if append else "wb"):
                pass
        self.file_levels[path] = level

    def begin(self, console_level: int) -> None:
        self.console_level = console_level
        self.coloured = console_level >= TABLE and wants_colour(
            sys.stdout if self._console is write_stdout else sys.__stdout__
        )

    def end(self) -> None:
        while self._open_files:
            with contextlib.suppress(OSError):
                self._open_files.popitem()[1].close()

    def write(self, level: int, text: str, coloured_text: str | None = None) -> None:
        if level <= self.console_level:
            self.say(coloured_text or text)
        self.write_files(level, text)

    def write_files(self, level: int, text: str) -> None:
        for path, file_level in tuple(self.file_levels.items()):
            if level <= file_level:
                self._write_file(path, text)

    def say(self, text: str) -> None:
        """Write to the console, whatever its level."""
        try:
            self._console(text)
        except (OSError, ValueError) as error:
            self._console = lambda text: None
            self._report_failure("standard output", error)

    def _write_file(self, path: str, text: str) -> None:
        try:
            if path not in self._open_files:
                self._open_files[path] = open(path, "ab")  # noqa: SIM115 (`end` closes it)
            self._open_files[path].write(text.encode(errors="backslashreplace"))
            self._open_files[path].flush()
        except OSError as error:
            del self.file_levels[path]
            self._report_failure(printable(path), error)

    def _report_failure(self, destination: str, error: Exception) -> None:
        self.failed = True
        reason = getattr(error, "strerror", None) or error
        write_stderr(f"pounce: cannot write the log to {destination}: {reason}\n")
