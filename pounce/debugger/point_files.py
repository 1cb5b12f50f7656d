"""Files of numbers, as NumPy, a spreadsheet or a person writes them, and saved iterates."""

import csv
import json
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.files import decode_text
from pounce.debugger.formats import SAVE_FORMAT
from pounce.debugger.headers import named_columns
from pounce.debugger.live import BLOCKS
from pounce.debugger.replies import CommandError, quoted

LARGEST_FILE = 1 << 29

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[,.][0-9]{3}")
_LOOKS_NUMERIC = re.compile(r"[-+]?(?:[.,]?[0-9]|(?:nan|inf|infinity)$)|#[A-Z]", re.IGNORECASE)
_COMMENT = re.compile(r"^\s*+(?:#(?!N/A|[A-Z/0]+[!?])|//).*|\s(?:#|//)(?:\s.*)?$")  # but #N/A is a value
_INDEXED_NAME = re.compile(r"(?<=\w)\[[^][]*\]")  # a comma within it parts no fields
_BINARY = (
    (b"\x93NUMPY", "a binary .npy file: write it with numpy.savetxt"),
    (b"PK\x03\x04", "a workbook or an archive: save it as CSV"),
)


class Row(NamedTuple):
    line: int
    values: Floats


def read_file(path: str) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise CommandError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > LARGEST_FILE:
        raise CommandError(f"{path} is larger than {LARGEST_FILE >> 20} MiB")
    for mark, kind in _BINARY:
        if data.startswith(mark):
            raise CommandError(f"{path} is {kind}")
    return decode_text(data)


def parse_table(text: str, path: str, names: Sequence[str] | None = None) -> list[Row]:
    """Lines of text above the numbers are a title or a header. Anywhere else text is an error.

    Where such a line, even a comment, has all of `names`, the rows are those columns, in that order.
    """
    lines = list(_split_lines(text, path))
    first = next((at for at, (_, fields) in enumerate(lines) if not _is_header(fields)), None)
    if first is None:
        raise CommandError(f"{path} holds no numbers")
    header, body = lines[first - 1][1] if first else [], lines[first:]
    above = text.split("\n", body[0][0] - 1)[:-1]
    columns: Sequence[int] | None = named_columns(above, names, len(body[0][1]), path) if names else None
    # A column with no heading numbers the rows, as pandas writes it.
    if columns is None and header and not header[0]:
        columns = range(1, len(header))
    commas = [field for _, fields in body for field in fields if "," in field and _LOOKS_NUMERIC.match(field)]
    # Beside commas that can only be decimal marks, it is a point that may part thousands.
    doubtful = "," if all(_COULD_BE_THOUSANDS.fullmatch(field) for field in commas) else "."
    rows = []
    for line, fields in body:
        if columns is not None:
            fields = [fields[at] if at < len(fields) else "" for at in columns]
        rows.append(Row(line, np.array([_number(field, f"{path}:{line}", doubtful) for field in fields])))
    return rows


def _is_header(fields: list[str]) -> bool:
    numbered_columns = ["", *map(str, range(len(fields) - 1))]  # pandas, for columns that have no names
    words = _INDEXED_NAME.sub("name", ",".join(fields)).split(",") if "]" in "".join(fields) else fields
    return fields == numbered_columns or not any(_LOOKS_NUMERIC.match(word) for word in words)


def _split_lines(text: str, path: str) -> Iterator[tuple[int, list[str]]]:
    lines = [_COMMENT.sub("", line) for line in text.replace("\N{MINUS SIGN}", "-").split("\n")]
    # Where semicolons or tabs part the fields, a comma within one is a decimal comma.
    last = next((line for line in reversed(lines) if line.strip(" ,;\t")), "")
    separator = ";" if ";" in last else "\t" if "\t" in last.strip() and ",\t" not in last else ","
    for number, line in enumerate(lines, 1):
        try:
            parts = (
                next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if '"' in line
                else line.split(separator)
            )
        except csv.Error as error:
            raise CommandError(f"{path}:{number}: {error}") from None
        fields: list[str] = []
        for part in map(str.strip, parts):
            is_list = separator != ";" and "," not in part and _LOOKS_NUMERIC.match(part)
            fields += re.split("[ \t]+", part) if is_list else [part]
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            yield number, fields


def _number(field: str, where: str, doubtful_mark: str) -> float:
    if not field:
        raise CommandError(f"{where}: a value is missing")
    if doubtful_mark in field and _COULD_BE_THOUSANDS.fullmatch(field):
        mark, advice = ("comma", "use a point") if doubtful_mark == "," else ("point", "others have a comma")
        raise CommandError(
            f"{where}: the {mark} in {field} could be a decimal mark or part thousands; {advice}"
        )
    text = field.replace(",", ".")
    value = float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else math.nan
    if not math.isfinite(value):
        raise CommandError(f"{where}: {quoted(field)} is not a finite number")
    return value


def parse_saved(text: str, path: str) -> tuple[dict[str, Floats], Floats | None]:
    """The blocks in a JSON file; and the model's own x, where the file is a solve report or has one."""
    try:
        saved = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise CommandError(f"{path} is not valid JSON: {error}") from None
    if isinstance(saved, list):
        return {}, _array(saved, "the list", path)
    tag = saved.get("format", SAVE_FORMAT)
    if tag != SAVE_FORMAT:
        raise CommandError(f"{path} has the format {quoted(str(tag))}; this release reads {SAVE_FORMAT}")
    if isinstance(solution := saved.get("solution"), dict):
        return {}, _array(solution.get("x"), "solution.x", path)
    source = saved["iterate"] if isinstance(saved.get("iterate"), dict) else saved
    blocks = {name: _array(source[name], name, path) for name in BLOCKS if name in source}
    if not blocks:
        raise CommandError(f"{path} has none of the blocks {', '.join(BLOCKS)}")
    return blocks, None


def _array(values: Any, name: str, path: str) -> Floats:
    if not isinstance(values, list):
        raise CommandError(f"{path}: {name} must be a list of numbers")
    for at, value in enumerate(values):
        if type(value) not in (int, float) or not abs(value) < 1e308:
            raise CommandError(f"{path}: entry {at} of {name} is not a finite number")
    return np.array(values, np.float64)
