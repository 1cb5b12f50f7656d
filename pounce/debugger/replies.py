"""What a command gives back, and how numbers and lists read in it."""

import math
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from pounce.core.arrays import Floats
from pounce.core.status import ReturnStatus

SHOWN_VALUES = 100  # of a vector, in text; the JSON data has them all
SHOWN_NAMES = 12

_SHORT_NAMES = (
    (ReturnStatus.Solve_Succeeded, "Success"),
    (ReturnStatus.Solved_To_Acceptable_Level, "StopAtAcceptablePoint"),
    (ReturnStatus.Infeasible_Problem_Detected, "LocalInfeasibility"),
    (ReturnStatus.Search_Direction_Becomes_Too_Small, "StopAtTinyStep"),
    (ReturnStatus.Maximum_Iterations_Exceeded, "MaxiterExceeded"),
    (ReturnStatus.Restoration_Failed, "RestorationFailure"),
)


class CommandError(Exception):
    """A command cannot be carried out. It has changed nothing, and the pause goes on."""


class Flow(Enum):
    STAY = auto()
    RESUME = auto()
    QUIT = auto()
    RESTART = auto()  # give up this solve for those that are queued


class Reply(NamedTuple):
    output: Sequence[str]
    data: dict[str, Any] | None = None
    flow: Flow = Flow.STAY
    ok: bool = True


def status_name(status: ReturnStatus) -> str:
    """As in a solve report."""
    return status.name.replace("_", "")


def short_status(status: ReturnStatus) -> str:
    """As a pause or a sweep shows it."""
    return dict(_SHORT_NAMES).get(status) or status_name(status)


def sci(value: float, digits: int = 6) -> str:
    """Scientific notation with a bare exponent: 2.42e1."""
    if not math.isfinite(value):
        return str(float(value))
    mantissa, _, exponent = f"{value:.{digits}e}".partition("e")
    return f"{mantissa}e{int(exponent)}"


def vector_text(values: Floats, digits: int = 6) -> str:
    def joined(part: Floats) -> str:
        return ", ".join(sci(value, digits) for value in part.tolist())

    if len(values) <= SHOWN_VALUES:
        return f"[{joined(values)}]"
    half = SHOWN_VALUES // 2
    return f"[{joined(values[:half])}, … {len(values) - 2 * half} more …, {joined(values[-half:])}]"


def listed(names: Iterable[str], count: int) -> str:
    """The first few of `count` names."""
    shown = [name for _, name in zip(range(SHOWN_NAMES), names, strict=False)]
    return ", ".join(shown) + (f" and {count - len(shown)} more" if count > len(shown) else "")


def quoted(text: str) -> str:
    """A user's word, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
