"""Options as text: ipopt.opt, the AMPL environment variables and command-line words."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from pounce.core.files import PathLike, decode_text
from pounce.options.declaration import OptionError, as_text
from pounce.options.values import Options, find_option

_LARGEST_FILE = 1 << 22  # a device or a data file given by mistake must not fill the memory

_GAP = r"(?:\s|#.*)*+"
_NAME = re.compile(_GAP + r'(?P<name>"[^"\n]*"|[^\s=#]*)')
# Without `=` the value may follow on a later line, as in Ipopt.
_VALUE = re.compile(
    rf"""(?:[^\S\n]*=[^\S\n]*|{_GAP})(?:"(?P<double>[^"\n]*)"|'(?P<single>[^'\n]*)'|(?P<bare>[^\s#]\S*))?"""
)


class Setting(NamedTuple):
    name: str
    value: str
    place: str  # where it was written, to put before an error message


def parse_settings(text: str, source: str, *, numbered: bool = True) -> Iterator[Setting]:
    """The `name value` and `name=value` pairs of a text that may hold `#` comments and quotes."""
    line, counted, position = 1, 0, 0
    while (match := _NAME.match(text, position)) and (start := match.start("name")) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        place = f"{source}, line {line}" if numbered else source
        name = match["name"].strip('"')
        if not name:
            raise OptionError(f"{place}: A value has no option name before it.")
        match = _VALUE.match(text, match.end())
        if match is None or match.lastgroup is None:
            raise OptionError(f"{place}: Option {name[:80]!r} has no value.")
        value, position = match[match.lastgroup], match.end()
        if match.lastgroup == "bare":
            if value.startswith('"'):
                raise OptionError(f"{place}: The value of {name[:80]!r} has no closing quote.")
            declaration = find_option(name)
            if not (declaration and declaration.names_a_file):  # only there is `#` part of the word
                value = value.partition("#")[0]
                position = match.start("bare") + len(value)
        yield Setting(name, value, place)


def apply_setting(options: Options, setting: Setting, *, lock: bool = False) -> bool:
    """`Options.set`, with the place in its error."""
    try:
        return options.set(setting.name, setting.value, lock=lock)
    except OptionError as error:
        raise OptionError(f"{setting.place}: {error}") from None


def read_option_file(options: Options, path: PathLike, *, lock: bool = True) -> list[str]:
    """Apply and lock a file's options, all of them or none, and return any warnings.

    As in Ipopt, the first of two values for one option stands. A file that cannot be read is an
    OptionError too.
    """
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise OptionError(f"Cannot read the option file {name}: {error.strerror}.") from None
    if len(data) > _LARGEST_FILE:
        raise OptionError(f"{name} is too large to be an option file.")
    return read_option_text(options, decode_text(data), name, lock=lock)


def read_option_text(options: Options, text: str, source: str, *, lock: bool = True) -> list[str]:
    """`read_option_file` for a text that is at hand."""
    trial = options.replaced()
    warnings = [
        f"{setting.place}: {locked_warning(trial, setting.name)}"
        for setting in parse_settings(text, source)
        if not apply_setting(trial, setting, lock=lock)
    ]
    vars(options).update(vars(trial))
    return warnings


def locked_warning(options: Options, name: str) -> str:
    key = name.strip().lower()
    return f'Option "{key}" keeps the value {as_text(options.chosen()[key])} that an option file gave it.'
