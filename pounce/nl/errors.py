"""The errors of a file that cannot be used, and of a point at which its model is undefined."""

from pounce.model.nlp import EvaluationError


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


class UndefinedOperation(EvaluationError):
    """`operation`, such as "log(-1)", has no value, or no derivative of this `order`, in `row`."""

    def __init__(self, row: str, order: int, operation: str) -> None:
        super().__init__(row, order, operation)
        self.row, self.order, self.operation = row, order, operation

    def __str__(self) -> str:
        part = ("", "the derivative of ", "the second derivative of ")[self.order]
        return f"in {self.row}, cannot evaluate {part}{self.operation}"
