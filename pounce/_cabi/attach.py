"""Connects libpounce_cinterface to its Python half. The library calls `attach` once, as it starts."""

from importlib import import_module
from types import ModuleType

from pounce._cabi import guest

# Importing a module of calls registers them.
_CALLS = ("problem_calls", "option_calls", "result_calls", "session_calls", "working_set_calls")


def attach(library: ModuleType, is_guest: bool) -> None:
    """`is_guest`: the library has started this interpreter, in a program that is not Python."""
    if library.ffi is not guest.ffi:
        raise ImportError("this process already uses another copy of libpounce_cinterface")
    if is_guest:
        guest.begin()
    else:
        # Python's exit waits for the thread state that first imports this, so it must not be one of ours.
        import_module("threading")
    for name in _CALLS:
        import_module(f"pounce._cabi.{name}")
