"""Lets the time limits and Ctrl-C end an ordering or a factorization, which C would otherwise finish."""

from contextvars import ContextVar
from typing import Any

from pounce._native.feral import ffi, lib
from pounce.core.budget import check_enforced_time

_raised: ContextVar[BaseException | None] = ContextVar("raised", default=None)


def _keep(kind: type, error: BaseException, traceback: Any) -> None:
    _raised.set(error)


@ffi.def_extern(error=1, onerror=_keep)
def feral_python_poll(context: Any) -> int:
    """Running any Python also runs the handlers of pending signals."""
    check_enforced_time()
    return 0


def new_stop() -> Any:
    """A feral_stop for one thread at a time."""
    return ffi.new("feral_stop *", {"poll": lib.feral_python_poll})


def raise_if_stopped() -> None:
    """Raise what made the last poll ask for a stop, if it did."""
    if (error := _raised.get()) is not None:
        _raised.set(None)
        try:
            raise error
        finally:
            del error  # its traceback refers to this frame
