"""A log that goes to a client's callback."""

from pounce._cabi._library import lib
from pounce._cabi.crossing import Pointer
from pounce.report.journal import ERROR, WARNING, Journal


class CallbackJournal(Journal):
    """The callback takes the console's place, and is told the level of each piece."""

    def __init__(self, callback: Pointer, log_data: Pointer, print_level: int) -> None:
        super().__init__(None)
        self._callback, self._log_data, self.print_level = callback, log_data, print_level
        self._aside_level = ERROR

    def begin(self, console_level: int) -> None:
        self.console_level, self._aside_level = console_level, WARNING

    def end(self) -> None:
        super().end()
        self._aside_level = ERROR

    def write(self, level: int, text: str, coloured_text: str | None = None) -> None:
        if level <= self.console_level:
            self._send(level, text)
        self.write_files(level, text)

    def say(self, text: str) -> None:
        """A complaint about the set-up or, during a solve, a notice between two rows of the table."""
        self._send(self._aside_level, text)

    def _send(self, level: int, text: str) -> None:
        lib.pounce_call.log(self._callback, level, text.encode(errors="surrogateescape"), self._log_data)
