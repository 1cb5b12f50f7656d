"""Which entries of a block a subscript means."""

from pounce.debugger.live import View
from pounce.debugger.parsing import Target, is_whole
from pounce.debugger.replies import CommandError, quoted


def positions(view: View, target: Target) -> range:
    """A position in the block, a range of them as in Python, or the name of a variable or a row."""
    block, subscript = target
    size = view.dims[block]
    if subscript is None:
        return range(size)
    if is_whole(subscript):
        if int(subscript) >= size:
            raise CommandError(f"{target} is out of range: {block} has {size} entries, counted from 0")
        return range(int(subscript), int(subscript) + 1)
    first, colon, last = subscript.partition(":")
    if colon and all(is_whole(end) for end in (first, last) if end):
        return range(size)[int(first or 0) : int(last or size)]
    for position in range(size):
        if view.entity(block, position).name == subscript:
            return range(position, position + 1)
    raise CommandError(f"{block} has no entry called {quoted(subscript)}")
