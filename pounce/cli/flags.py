"""How a flag is declared and read. This is not argparse because a tiny solve cannot afford to import it."""

from collections.abc import Callable, Iterator
from typing import Any


class UsageError(Exception):
    """A mistake in the command or its files: one line on standard error, and nothing is solved."""


class Flag:
    """A switch, or with `value` (its name in the help) a flag that takes one.

    `convert` turns the text into the value, or raises ValueError with the reason. A flag that `repeats`
    collects a list; otherwise the last use counts.
    """

    def __init__(
        self,
        name: str,
        help: str,
        value: str = "",
        *,
        convert: Callable[[str], Any] = str,
        choices: tuple[str, ...] = (),
        repeats: bool = False,
        aliases: tuple[str, ...] = (),
    ) -> None:
        self.name, self.help, self.value = name, help, value
        self.convert, self.choices, self.repeats, self.aliases = convert, choices, repeats, aliases

    def read(self, attached: str | None, rest: Iterator[str], into: dict[str, Any]) -> None:
        """Store the value, which is `attached` with `=` or else the next word."""
        if not self.value:
            if attached is not None:
                raise UsageError(f"{self.name} takes no value")
            into[self.name] = True
            return
        text = next(rest, "") if attached is None else attached
        if not text or (attached is None and text.startswith("--")):
            raise UsageError(f"{self.name} needs a value: {self.name} {self.value}")
        if self.choices:
            if text.lower() not in self.choices:
                raise UsageError(f"{self.name} must be one of {', '.join(self.choices)}, not {text!r}")
            text = text.lower()
        try:
            value = self.convert(text)
        except ValueError as error:
            raise UsageError(f"{self.name} {text}: {error}") from None
        into[self.name] = [*into.get(self.name, ()), value] if self.repeats else value


def describe_flags(title: str, flags: tuple[Flag, ...]) -> str:
    import textwrap

    lines = [f"\n{title}:"]
    for flag in flags:
        usage = f"  {', '.join((flag.name, *flag.aliases))} {flag.value}".rstrip()
        text = flag.help + (f" One of: {', '.join(flag.choices)}." if flag.choices else "")
        if len(usage) > 27:
            lines.append(usage)
            usage = ""
        lines.append(textwrap.fill(text, 100, initial_indent=f"{usage:27} ", subsequent_indent=" " * 28))
    return "\n".join(lines) + "\n"
