"""The error of a file that cannot be used."""


class NlError(ValueError):
    """A .nl file is malformed, past a limit, or not a nonlinear program.

    `line` counts from 1, and is None in the binary part of a file or where no one place is at fault.
    """

    def __init__(self, path: str, line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)
        self.path = path
        self.line = line
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}" if self.line is None else f"{self.path}:{self.line}: {self.cause}"
