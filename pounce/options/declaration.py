"""How an option is declared, and how a value for it is checked."""

import math
import operator
import os
import sys
from typing import Any, ClassVar

EPSILON = sys.float_info.epsilon

Value = float | int | bool | str


class OptionError(ValueError):
    """An unknown option, a value that it does not take, or a faulty option file."""


class Option:
    """One option's type, default, range and description. The default's type is the option's."""

    __slots__ = ("name", "default", "above", "at_least", "below", "at_most", "choices", "doc", "has_effect")
    name: str
    has_effect: bool

    def __init__(
        self,
        default: Value,
        *,
        above: float | None = None,
        at_least: float | None = None,
        below: float | None = None,
        at_most: float | None = None,
        choices: str = "",
        doc: str = "",
    ) -> None:
        self.default = default
        self.above, self.at_least, self.below, self.at_most = above, at_least, below, at_most
        self.choices = ("yes", "no") if isinstance(default, bool) else tuple(choices.split())
        self.doc = doc

    @property
    def kind(self) -> str:
        """Ipopt's type: "number", "integer" or "string". A yes/no option is a string."""
        return {float: "number", int: "integer"}.get(type(self.default), "string")

    @property
    def names_a_file(self) -> bool:
        return self.kind == "string" and not self.choices

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.names_a_file:
            return "a file name"
        limits = ((">", self.above), (">=", self.at_least), ("<", self.below), ("<=", self.at_most))
        bounds = " and ".join(f"{sign} {limit:g}" for sign, limit in limits if limit is not None)
        return f"{'a number' if self.kind == 'number' else 'an integer'} {bounds}".rstrip()

    def convert(self, value: Any) -> Value:
        """`value` in the option's own type, if nothing is lost on the way and it is in range."""
        if type(value) not in (str, int, float) and isinstance(value, bytes | os.PathLike):
            value = os.fsdecode(value)
        try:
            return self._converted(value)
        except (TypeError, ValueError, OverflowError):
            raise OptionError(f'Option "{self.name}" must be {self.allowed}, not {value!r}.') from None

    def _converted(self, value: Any) -> Value:
        kind = type(self.default)
        if kind is bool:
            return _flag(value)
        if kind is str:
            if not isinstance(value, str) or "\0" in value:
                raise TypeError
            return self.choices[self.choices.index(value.strip().lower())] if self.choices else value
        number = _real(value) if kind is float else _integer(value)
        if (
            (self.above is not None and number <= self.above)
            or (self.at_least is not None and number < self.at_least)
            or (self.below is not None and number >= self.below)
            or (self.at_most is not None and number > self.at_most)
        ):
            raise ValueError
        return number


def option(default: Value, **description: Any) -> Any:
    """Declare an option in a Group. The keywords are Option's; `choices` are separated by blanks."""
    return Option(default, **description)


class Group:
    """Options on one subject. Each declaration in a subclass is replaced by its default."""

    _title: ClassVar[str]
    _declared: ClassVar[tuple[Option, ...]]

    def __init_subclass__(cls, title: str = "", has_effect: bool = True) -> None:
        declared = {name: value for name, value in vars(cls).items() if isinstance(value, Option)}
        for name, declaration in declared.items():
            declaration.name, declaration.has_effect = name, has_effect
            setattr(cls, name, declaration.default)
        cls._title, cls._declared = title, tuple(declared.values())


def as_text(value: Value) -> str:
    """A value as an option file would hold it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and float(f"{value:g}") == value:
        return f"{value:g}"
    return str(value)


def _is_boolean(value: Any) -> bool:
    return isinstance(value, bool) or getattr(value, "dtype", None) == "bool"


def _flag(value: Any) -> bool:
    if isinstance(value, str):
        return bool(("no", "yes").index(value.strip().lower()))
    if _is_boolean(value):
        return bool(value)
    raise TypeError


def _real(value: Any) -> float:
    if isinstance(value, str):
        if "_" in value or not value.isascii():  # Python reads more as a number than anyone means
            raise ValueError
        value = value.lower().replace("d", "e")  # Fortran's exponent
    elif _is_boolean(value) or getattr(value, "imag", 0) != 0:
        raise TypeError
    number = float(value)
    if math.isnan(number):
        raise ValueError
    return number


def _integer(value: Any) -> int:
    if hasattr(value, "__index__") and not _is_boolean(value) and not hasattr(value, "shape"):
        return operator.index(value)
    number = _real(value)
    if number != int(number):
        raise ValueError
    return int(number)
