"""Environment variables, read afresh for each solve."""

import os
from collections.abc import Mapping

# The dictionary behind os.environ. Looking there spares each unset variable two exceptions.
_VARIABLES: Mapping[bytes, bytes] = getattr(os.environ, "_data", os.environb)


def variable(name: str) -> str:
    """Empty if it is not set."""
    value = _VARIABLES.get(name.encode())
    return value.decode(errors="surrogateescape") if value else ""


def any_is_set(*names: bytes) -> bool:
    return not _VARIABLES.keys().isdisjoint(names)
