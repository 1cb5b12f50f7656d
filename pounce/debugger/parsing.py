"""From a line of text to a command, and from its words to numbers, targets and conditions."""

import json
import math
import operator
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pounce.debugger.replies import CommandError, quoted

LONGEST_LINE = 1 << 26
DEEPEST_JSON = 32
METRICS = ("mu", "inf_pr", "inf_du", "obj", "err", "compl", "iter")

# Quotes count only around a whole word, so that flow['a'] and don't need no escape.
_WORD = re.compile(r""""([^"]*)"(?!\S)|'([^']*)'(?!\S)|(\S+)""")
_TARGET = re.compile(r"(\w+)(?:\[(.+)\])?", re.DOTALL)
_COMPARISON = re.compile(r"(\w+)(<=|>=|==|<|>)(.+)")
_JSON_NESTING = re.compile(r'"(?:[^"\\]|\\.)*+"?|[][{}]', re.DOTALL)


class Command(NamedTuple):
    text: str  # as it is echoed
    verb: str
    args: Sequence[str]
    rest: str  # all that follows the verb, as it was typed
    request_id: Any = None


class BadRequest(CommandError):
    def __init__(self, message: str, request_id: Any = None) -> None:
        super().__init__(message)
        self.request_id = request_id


def _words(line: str) -> Iterator[tuple[str, int]]:
    """Each word before any comment, with where it ends."""
    for match in _WORD.finditer(line):
        bare = match[3]
        if bare and (bare[0] == "#" or bare == "//" or (bare.startswith("//") and not match.start())):
            return
        yield match[match.lastindex or 0], match.end()


def parse_line(line: str) -> Command | None:
    """None for a blank line or a comment."""
    line = line.lstrip("\ufeff").strip()
    words = list(_words(line))
    if not words:
        return None
    (verb, verb_end), end = words[0], words[-1][1]
    if verb.lower() == "ask":  # a question has no comments
        end = len(line)
    return Command(line[:end], verb.lower(), [word for word, _ in words[1:]], line[verb_end:end].strip())


def parse_request(line: str) -> Command | None:
    """A bare command, a JSON string, or {"cmd": ..., "args": [...], "id": ...}."""
    line = line.lstrip("\ufeff").strip()
    if not line.startswith(("{", '"', "[")):
        return parse_line(line)
    request = _decode(line)
    if isinstance(request, str):
        request = {"cmd": request}
    if not isinstance(request, dict):
        raise BadRequest('a request is a string, or an object with "cmd"')
    request_id, text, given = request.get("id"), request.get("cmd"), request.get("args")
    if not isinstance(text, str) or (command := parse_line(text)) is None:
        raise BadRequest('"cmd" must be a command, such as "info"', request_id)
    given = [] if given is None else given
    if not isinstance(given, list) or not all(type(arg) in (str, int, float) for arg in given):
        raise BadRequest('"args" must be a list of strings and numbers', request_id)
    args = [str(arg) for arg in given]
    text, rest = " ".join((command.text, *args)), " ".join((command.rest, *args)).strip()
    return Command(text, command.verb, [*command.args, *args], rest, request_id)


def _decode(line: str) -> Any:
    depth = 0
    for token in _JSON_NESTING.finditer(line):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > DEEPEST_JSON:
            raise BadRequest(f"the request is nested more than {DEEPEST_JSON} deep")
    try:
        request, end = json.JSONDecoder().raw_decode(line)
    except ValueError as error:
        raise BadRequest(f"malformed JSON: {error}") from None
    if parse_line(line[end:]) is not None:
        raise BadRequest(f"malformed JSON: more text follows the request, at column {end + 1}")
    return request


def number(text: str, what: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in text:
        raise CommandError(f"{what} must be a finite number, not {quoted(text)}")
    return value


def is_whole(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


def whole(text: str, what: str) -> int:
    if not is_whole(text):
        raise CommandError(f"{what} must be a whole number from 0 up, not {quoted(text)}")
    return int(text)


def choice(text: str, known: Collection[str], what: str) -> str:
    if text.lower() not in known:
        raise CommandError(f"unknown {what} {quoted(text)}; there are {', '.join(known)}")
    return text.lower()


class Target(NamedTuple):
    """`x`, or with a subscript `x[3]`, `x[2:5]` or `x[T_reactor]`."""

    name: str
    subscript: str | None

    def __str__(self) -> str:
        return self.name if self.subscript is None else f"{self.name}[{self.subscript}]"


def parse_target(text: str) -> Target:
    match = _TARGET.fullmatch(text)
    if match is None:
        raise CommandError(f"expected a name such as x or x[3], not {quoted(text)}")
    return Target(match[1].lower(), match[2] and match[2].strip())


def leading_target(args: Sequence[str]) -> tuple[Target, Sequence[str]]:
    """The target that the words begin with, whose subscript may hold blanks, and the words after it."""
    count = 1
    if "[" in args[0]:
        count = next((at + 1 for at, word in enumerate(args) if word.endswith("]")), len(args))
    return parse_target(" ".join(args[:count])), args[count:]


def _nearly_equal(left: float, right: float) -> bool:
    return math.isclose(left, right, rel_tol=1e-9)


def _comparison(sign: str) -> Callable[[float, float], bool]:
    return {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}.get(sign, _nearly_equal)


class Condition:
    """Comparisons joined by && and ||, taken from left to right. Parentheses do not group."""

    def __init__(self, text: str) -> None:
        parts = re.split(r"(&&|\|\|)", re.sub(r"[\s()]", "", text))
        self._terms: list[tuple[str, str, str, float]] = []
        for joint, part in zip(["||", *parts[1::2]], parts[::2], strict=True):
            match = _COMPARISON.fullmatch(part)
            if match is None:
                raise CommandError(f"expected METRIC then <, <=, >, >= or == then NUMBER, not {quoted(part)}")
            metric = choice(match[1], METRICS, "metric")
            self._terms.append((joint, metric, match[2], number(match[3], f"the limit on {metric}")))
        self.text = " ".join(parts)

    def holds(self, metrics: Mapping[str, float]) -> bool:
        result = False
        for joint, metric, sign, limit in self._terms:
            term = _comparison(sign)(metrics[metric], limit)
            result = (result and term) if joint == "&&" else (result or term)
        return result
