"""libpounce_cinterface makes this module as it starts. It cannot be imported otherwise."""

from typing import Any

ffi: Any
lib: Any
