"""Where a solve meets the debugger. An interface that offers it solves through here."""

from typing import Any

from pounce.core.environment import any_is_set
from pounce.core.outcome import Outcome
from pounce.handle.handle import Handle
from pounce.model.nlp import Start


def solve_or_debug(handle: Handle, start: Start, debug: object = None, **keywords: Any) -> Outcome:
    """`Handle.solve`, under the debugger if `debug` asks for it or, where that is None, POUNCE_DEBUG.

    Raises only for a bad `debug`.
    """
    if debug or (debug is None and any_is_set(b"POUNCE_DEBUG")):
        from pounce.debugger.attach import solve_debugged

        return solve_debugged(handle, start, debug, keywords)
    return handle.solve(start, **keywords)
