"""Finds and loads the libraries that define a model's imported functions."""

import os
from collections.abc import Iterable
from typing import Any

from pounce._native.nl import lib
from pounce.core.files import PathLike
from pounce.nl.errors import NlError
from pounce.nl.source import Source, c_text

Libraries = PathLike | Iterable[PathLike] | None

_DEFAULT = "amplfunc.dll"


def _split(text: str) -> list[str]:
    """Paths one to a line, as Pyomo gives them, or in quotes on one line, as AMPL also allows."""
    paths = []
    for line in filter(None, map(str.strip, text.splitlines())):
        is_quoted = line[0] in "'\"" and not os.path.exists(line)
        paths += [path for path in line.split(line[0])[1::2] if path] if is_quoted else [line]
    return paths


def _locate(path: str) -> str:
    """AMPL takes a bare name from the current folder, where the loader would not look."""
    for candidate in (path, os.path.join(path, _DEFAULT), f"{path}.dll", f"{path}.so"):
        if os.path.isfile(candidate):
            return os.path.abspath(candidate)
    return path


def library_paths(libraries: Libraries) -> list[str]:
    """The libraries asked for, or else those of the environment, or else AMPL's default if it is there."""
    if libraries is None:
        libraries = os.environ.get("ampl_funclibs") or os.environ.get("AMPLFUNC")  # noqa: SIM112
    if libraries is None:
        libraries = [_DEFAULT] if os.path.isfile(_DEFAULT) else []
    entries = [libraries] if isinstance(libraries, str | os.PathLike) else libraries
    return list(dict.fromkeys(_locate(path) for entry in entries for path in _split(os.fsdecode(entry))))


def link(kernel: Any, source: Source, paths: list[str]) -> list[str]:
    """Give the model its functions. Returns warnings about libraries that it could do without."""
    failures = []
    for path in paths:
        status = lib.nl_load_library(kernel, os.fsencode(path))
        if status == lib.NL_NO_MEMORY:
            raise source.error(kernel, status)
        if status:
            failures.append(c_text(lib.nl_last_error(kernel).message))
    if missing := lib.nl_missing_function(kernel):
        advice = f"it is in none of {', '.join(paths)}" if paths else "name its library in AMPLFUNC"
        cause = f"the imported function {c_text(missing)} is not available: {'; '.join(failures) or advice}"
        raise NlError(source.path, None, cause)
    if status := lib.nl_check_calls(kernel):
        raise source.error(kernel, status)
    return failures
