"""Matches the header of a file of points to the model's variables."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from pounce.debugger.replies import CommandError, quoted

_COMMENT_MARK = re.compile(r"^\s*(?:#+|//|%)\s*")
_UNIT = re.compile(r"\s+(?:\([^()]*\)|\[[^][]*\])$")
_COMMA_BETWEEN_NAMES = re.compile(r",(?![^][]*\])")  # not that of flow[1,2]


def named_columns(lines: list[str], names: Sequence[str], width: int, path: str) -> list[int] | None:
    """The column of each name, by the lowest of `lines` that has them all. None if there is no header.

    Numbers are otherwise taken in the model's order, so a header that contradicts that order is an error.
    """
    doubt = ""
    for number, line in reversed(list(enumerate(lines, 1))):
        for headings in _readings(_COMMENT_MARK.sub("", line)):
            found = max((_columns(headings, names, key) for key in (str, _plain)), key=len)
            if len(found) == len(names):
                if len(headings) >= width:
                    return [found[name] for name in names]
                doubt = (
                    f"{path}:{number}: the header has {len(headings)} columns, but the numbers have {width}"
                )
            elif len(headings) == width == len(names) and 2 * len(found) >= width - 1:
                moved = any(found.get(name, at) != at for at, name in enumerate(names))
                if moved and not doubt:
                    missing = quoted(next(name for name in names if name not in found))
                    doubt = (
                        f"{path}:{number}: the header reorders the variables, but has no one column {missing}"
                    )
    if doubt:
        raise CommandError(doubt)
    return None


def _readings(line: str) -> Iterator[list[str]]:
    """The headings under each separator, since the header need not use that of the numbers."""
    for separator in ";\t, ":
        if '"' in line:
            try:
                parts = next(csv.reader([line.strip(" \r")], delimiter=separator, skipinitialspace=True))
            except csv.Error:
                continue
        elif separator == ",":
            parts = _COMMA_BETWEEN_NAMES.split(line)
        else:
            parts = line.split() if separator == " " else line.split(separator)
        headings = [part.strip() for part in parts]
        while headings and not headings[-1]:
            headings.pop()
        yield headings


def _plain(heading: str) -> str:
    return _UNIT.sub("", heading).strip("'").casefold()


def _columns(headings: list[str], names: Sequence[str], key: Callable[[str], str]) -> dict[str, int]:
    """The names that match exactly one heading, which matches no other name."""
    keys, wanted = list(map(key, headings)), list(map(key, names))
    in_header, in_model = Counter(keys), Counter(wanted)
    place = {each: at for at, each in enumerate(keys)}
    pairs = zip(names, wanted, strict=True)
    return {name: place[each] for name, each in pairs if in_header[each] == in_model[each] == 1}
