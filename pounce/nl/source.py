"""A .nl file's content, and its reading by the C kernel."""

import codecs
import os
from typing import Any, NamedTuple

import numpy as np

from pounce._native.nl import ffi, lib
from pounce.core.files import PathLike, decode_text, read_text
from pounce.nl.errors import NlError

_HEADER_LINES = 10


def copied(pointer: Any, count: int, dtype: type) -> Any:
    """An array of its own with the `count` items at a C pointer."""
    if not count:
        return np.empty(0, dtype)
    return np.frombuffer(ffi.buffer(pointer, count * ffi.sizeof(ffi.typeof(pointer).item)), dtype).copy()


def c_text(pointer: Any) -> str:
    return str(ffi.string(pointer).decode(errors="replace"))


def _plain(content: bytes) -> bytes:
    """Text from any editor as UTF-8 in lines. The kernel itself takes "\\r\\n", and binary stays as it is."""
    content = content.removeprefix(codecs.BOM_UTF8)
    is_wide = b"\0" in content[:4] and not content.startswith(b"\0" * 4)
    first_line = content[:4096].partition(b"\n")[0]
    has_bare_returns = content.startswith((b"g", b"G")) and b"\r" in first_line.rstrip()
    return decode_text(content).encode() if is_wide or has_bare_returns else content


def _read_names(path: str) -> list[str] | None:
    try:
        return [line.strip() for line in read_text(path).split("\n") if line.strip()]
    except OSError:
        return None


class Source(NamedTuple):
    """All that a model is made from."""

    path: str
    size_bytes: int
    content: bytes
    column_names: list[str] | None
    row_names: list[str] | None

    @classmethod
    def load(cls, path: PathLike) -> "Source":
        path = os.fsdecode(path)
        with open(path, "rb") as file:
            content = file.read()
        stub = path[:-3] if path.lower().endswith(".nl") else path
        return cls(
            path, len(content), _plain(content), _read_names(f"{stub}.col"), _read_names(f"{stub}.row")
        )

    def read(self, graph: Any = ffi.NULL) -> Any:
        """A new C model: one to evaluate, or if `graph` is given one that owns the arrays put there."""
        kernel = lib.nl_new()
        if not kernel:
            raise MemoryError(f"{self.path}: out of memory")
        kernel = ffi.gc(kernel, lib.nl_free)
        if status := lib.nl_read_graph(kernel, self.content, len(self.content), graph):
            error = self.error(kernel, status)
            ffi.release(kernel)
            raise error
        return kernel

    def error(self, kernel: Any, status: int) -> Exception:
        """The exception for NL_REFUSED or NL_NO_MEMORY."""
        if status == lib.NL_NO_MEMORY:
            return MemoryError(f"{self.path}: out of memory")
        error = lib.nl_last_error(kernel)
        cause = c_text(error.message)
        if error.offset < 0:
            return NlError(self.path, None, cause)
        line = self.content.count(b"\n", 0, error.offset) + 1
        if line > _HEADER_LINES and lib.nl_get_problem(kernel).is_binary:
            return NlError(self.path, None, f"at byte {error.offset}: {cause}")
        return NlError(self.path, line, cause)
