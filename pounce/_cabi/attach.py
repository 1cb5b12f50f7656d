"""Connects libpounce_cinterface to its Python half. The library calls `attach` once, as it starts."""

from types import ModuleType

from pounce._cabi import crossing, problem_calls, result_calls, session_calls, working_set_calls

# Importing a module of calls registers them.
_CALLS = (problem_calls, result_calls, session_calls, working_set_calls)


def attach(library: ModuleType) -> None:
    if library.ffi is not crossing.ffi:
        raise ImportError("this process already uses another copy of libpounce_cinterface")
