"""Connects libpounce_cinterface to its Python half. The library calls `attach` once, as it starts."""

import os
from _thread import get_ident
from importlib import import_module
from types import ModuleType

from pounce._cabi import guest

# Importing a module of calls registers them.
_CALLS = ("problem_calls", "option_calls", "result_calls", "session_calls", "working_set_calls")
_OWN_PACKAGES = ("pounce", "numpy", "scipy", "pymetis")


def attach(library: ModuleType, is_guest: bool) -> None:
    """`is_guest`: the library has started this interpreter, in a program that is not Python."""
    if library.ffi is not guest.ffi:
        raise ImportError("this process already uses another copy of libpounce_cinterface")
    if is_guest:
        guest.begin()
    else:
        # Python's exit waits for the thread state that first imports this, so it must not be one of ours.
        import_module("threading")
    os.register_at_fork(after_in_child=_refuse_if_half_imported)
    for name in _CALLS:
        import_module(f"pounce._cabi.{name}")


def _refuse_if_half_imported() -> None:
    """A module that another thread was importing at the fork stays locked for ever."""
    for name, reference in list(getattr(import_module("_frozen_importlib"), "_module_locks", {}).items()):
        if name.partition(".")[0] in _OWN_PACKAGES and getattr(reference(), "owner", None) not in (
            None,
            get_ident(),
        ):
            guest.lib.pounce_process.orphan()
