"""The colours of the terminal output, and the wordmark."""

import math
import os
from typing import TextIO

Colour = tuple[int, int, int]

ALPHA_COOL = (0x00, 0x00, 0x00)
ALPHA_HOT = (0xCC, 0x22, 0x00)
TAN = (0x8A, 0x6D, 0x3B)
AMBER = (0xB5, 0x6A, 0x12)
RUST_DEEP = (0x6E, 0x26, 0x0E)
CREAM = (0xF5, 0xE6, 0xC8)
BRIGHT_YELLOW = (0xFF, 0xE0, 0x3A)
TIGER_ORANGE = (0xE8, 0x7A, 0x1E)
STEEL_HIGH = (0xD2, 0xD6, 0xDC)
STEEL_LOW = (0x5C, 0x60, 0x68)
GOLD = (0xFF, 0xB0, 0x00)
DIM = (0x7A, 0x7E, 0x88)

_LETTERS = (
    "######    #####   ##   ##  ##   ##   ######  #######",
    "##   ##  ##   ##  ##   ##  ###  ##  ##       ##     ",
    "######   ##   ##  ##   ##  ## # ##  ##       #####  ",
    "##       ##   ##  ##   ##  ##  ###  ##       ##     ",
    "##        #####    #####   ##   ##   ######  #######",
)
_CLAW_COLUMNS = (24, 28, 32)  # in the top row; each slash moves one column left per row


def wants_colour(stream: TextIO | None) -> bool:
    """NO_COLOR forbids colour, CLICOLOR_FORCE demands it, and otherwise a terminal gets it."""
    if os.environ.get("NO_COLOR"):
        return False
    if os.environ.get("CLICOLOR_FORCE", "0") not in ("", "0"):
        return True
    try:
        return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"
    except (AttributeError, ValueError):
        return False


def blend(start: Colour, end: Colour, fraction: float) -> Colour:
    red, green, blue = (round(a + (b - a) * fraction) for a, b in zip(start, end, strict=True))
    return red, green, blue


def paint(text: str, foreground: Colour, background: Colour | None = None) -> str:
    codes = f"38;{_code(foreground)}" + (f";48;{_code(background)}" if background else "")
    return f"\x1b[{codes}m{text}\x1b[0m"


def _code(colour: Colour) -> str:
    if os.environ.get("COLORTERM", "").lower() in ("truecolor", "24bit"):
        return "2;{};{};{}".format(*colour)
    levels = (0, 95, 135, 175, 215, 255)  # of the 6 x 6 x 6 cube among the 256 colours
    red, green, blue = (min(range(6), key=lambda i: abs(levels[i] - part)) for part in colour)
    return f"5;{16 + 36 * red + 6 * green + blue}"


def row_colours(step_kind: str, in_restoration: bool, alpha: float) -> tuple[Colour, Colour | None]:
    """The text grows hotter as the step shortens; the background tells the kind of restoration."""
    stall = 1.0 - min(max(alpha, 0.0), 1.0) if math.isfinite(alpha) else 0.0
    background = {"s": TAN, "S": AMBER, "R": RUST_DEEP}.get(step_kind, RUST_DEEP if in_restoration else None)
    if background:
        return blend(CREAM, BRIGHT_YELLOW, stall), background
    return blend(STEEL_HIGH if _dark_terminal() else ALPHA_COOL, ALPHA_HOT, stall), None


def _dark_terminal() -> bool:
    return os.environ.get("COLORFGBG", "").rpartition(";")[2] in ("0", "1", "2", "3", "4", "5", "6", "8")


def wordmark(coloured: bool) -> str:
    """Steel letters under three molten claw marks."""
    lines = []
    for row, letters in enumerate(_LETTERS):
        depth = row / (len(_LETTERS) - 1)
        steel = blend(STEEL_HIGH, STEEL_LOW, depth)
        molten = (
            blend(BRIGHT_YELLOW, TIGER_ORANGE, 2 * depth)
            if depth < 0.5
            else blend(TIGER_ORANGE, ALPHA_HOT, 2 * depth - 1)
        )
        line, start = "", 0
        for column in _CLAW_COLUMNS:
            part, start = letters[start : column - row], column - row + 1
            line += paint(part, steel) + paint("/", molten) if coloured else part + "/"
        rest = letters[start:].rstrip()
        lines.append(line + (paint(rest, steel) if coloured else rest))
    return "\n".join(lines) + "\n"
