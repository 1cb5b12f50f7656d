"""The C functions of PounceOptions: options that belong to no problem, and the list of all options."""

import functools
import math
import os
from collections.abc import Callable
from typing import Any

from pounce._cabi._library import ffi
from pounce._cabi.client_problem import problems
from pounce._cabi.crossing import Handles, Pointer, entry_point, read_string, require
from pounce._cabi.problem_calls import KINDS
from pounce.options import Option, OptionError, Options, find_option
from pounce.options.declaration import as_text
from pounce.options.registry import GROUPS


class Strings:
    """C strings that last as long as this object."""

    def __init__(self) -> None:
        self._kept: dict[str, Pointer] = {}

    def __getitem__(self, text: str) -> Pointer:
        return self._kept.setdefault(text, ffi.new("char[]", text.encode(errors="surrogateescape")))


class ClientOptions:
    def __init__(self, values: Options) -> None:
        self.values, self.message, self.strings = values, "", Strings()

    def attempt(self, action: Callable[[], list[str]]) -> bool:
        """Run an action that returns warnings, and keep those or its error as the message."""
        try:
            self.message = "\n".join(action())
        except OptionError as error:
            self.message = str(error)
            return False
        return True


option_sets: Handles[ClientOptions] = Handles("options handle")
_descriptions = Strings()


@entry_point(failure=0)
def CreatePounceOptions() -> int:
    return option_sets.add(ClientOptions(Options()))


@entry_point(failure=0)
def CopyPounceOptions(options: int) -> int:
    return option_sets.add(ClientOptions(option_sets[options].values.replaced()))


@entry_point(failure=0)
def GetPounceProblemOptions(problem: int) -> int:
    return option_sets.add(ClientOptions(problems[problem].options.replaced()))


@entry_point(failure=None)
def FreePounceOptions(options: int) -> None:
    if options:
        option_sets.remove(options)


@entry_point(failure=False)
def SetPounceProblemOptions(problem: int, options: int) -> bool:
    handle = problems[problem]
    handle.options, handle.reads_option_file = option_sets[options].values.replaced(), False
    return True


@entry_point(failure=ffi.NULL)
def GetPounceOptionsMessage(options: int) -> Pointer:
    client = option_sets[options]
    return client.strings[client.message]


def _declaration(name: str, kind: str) -> Option:
    option = find_option(name)
    if option is None:
        Options().set(name, "")  # raises, with the nearest name
    assert option is not None
    if option.kind != kind:
        raise OptionError(f'Option "{option.name}" is of type {option.kind}, not {kind}.')
    return option


def _set(options: int, keyword: Pointer, value: Any, lock: int, kind: str) -> bool:
    client, name = option_sets[options], read_string(keyword, "keyword")

    def action() -> list[str]:
        _declaration(name, kind)
        if client.values.set(name, value, lock=bool(lock)):
            return []
        key = name.strip().lower()
        return [f'Option "{key}" is locked, and keeps the value {as_text(client.values.chosen()[key])}.']

    return client.attempt(action)


@entry_point(failure=False)
def SetPounceStrOption(options: int, keyword: Pointer, value: Pointer, lock: int) -> bool:
    return _set(options, keyword, read_string(value, "value"), lock, "string")


@entry_point(failure=False)
def SetPounceNumOption(options: int, keyword: Pointer, value: float, lock: int) -> bool:
    return _set(options, keyword, value, lock, "number")


@entry_point(failure=False)
def SetPounceIntOption(options: int, keyword: Pointer, value: int, lock: int) -> bool:
    return _set(options, keyword, value, lock, "integer")


@entry_point(failure=False)
def ReadPounceOptionText(options: int, text: Pointer, lock: int) -> bool:
    from pounce.options.text import read_option_text

    client, settings = option_sets[options], read_string(text, "text")
    return client.attempt(lambda: read_option_text(client.values, settings, "Options", lock=bool(lock)))


@entry_point(failure=False)
def ReadPounceOptionFile(options: int, path: Pointer, lock: int) -> bool:
    client = option_sets[options]
    name = read_string(path, "path") if path else client.values.option_file_name

    def action() -> list[str]:
        if not os.access(name, os.F_OK):
            return []
        from pounce.options.text import read_option_file

        return read_option_file(client.values, name, lock=bool(lock))

    return client.attempt(action)


def _get(options: int, keyword: Pointer, value: Pointer, is_set: Pointer, kind: str) -> bool:
    client, name = option_sets[options], read_string(keyword, "keyword").strip().lower()
    require(value=value)

    def action() -> list[str]:
        option, chosen = _declaration(name, kind), client.values.chosen()
        found: Any = chosen.get(name, getattr(client.values, option.name))
        if kind == "integer":
            found = max(-(2**31), min(found, 2**31 - 1))  # a file may give more than an int holds
        value[0] = client.strings[as_text(found)] if kind == "string" else found
        if is_set:
            is_set[0] = name in chosen or option.name in chosen
        return []

    return client.attempt(action)


@entry_point(failure=False)
def GetPounceStrOption(options: int, keyword: Pointer, value: Pointer, is_set: Pointer) -> bool:
    return _get(options, keyword, value, is_set, "string")


@entry_point(failure=False)
def GetPounceNumOption(options: int, keyword: Pointer, value: Pointer, is_set: Pointer) -> bool:
    return _get(options, keyword, value, is_set, "number")


@entry_point(failure=False)
def GetPounceIntOption(options: int, keyword: Pointer, value: Pointer, is_set: Pointer) -> bool:
    return _get(options, keyword, value, is_set, "integer")


@functools.cache
def _catalogue() -> list[tuple[str, Option]]:
    return [(group._title, option) for group in GROUPS for option in group._declared]


@entry_point(failure=False)
def GetPounceOptionInfo(index: int, info: Pointer) -> bool:
    require(info=info)
    if not 0 <= index < len(_catalogue()):
        return False
    category, option = _catalogue()[index]
    texts = (option.name, category, option.doc, as_text(option.default), " ".join(option.choices))
    info[0] = (
        *(_descriptions[text] for text in texts),
        math.nan if option.kind == "string" else option.default,
        next(limit for limit in (option.above, option.at_least, -math.inf) if limit is not None),
        next(limit for limit in (option.below, option.at_most, math.inf) if limit is not None),
        option.above is not None,
        option.below is not None,
        KINDS[option.kind][0],
    )
    return True
