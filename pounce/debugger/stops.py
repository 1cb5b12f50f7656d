"""Where the solve is to pause: breakpoints, watchpoints, events and the step under way."""

from dataclasses import dataclass

import numpy as np

from pounce.core.arrays import Floats
from pounce.debugger.live import View
from pounce.debugger.parsing import Condition, Target
from pounce.debugger.replies import CommandError, sci
from pounce.debugger.targets import positions

EVENTS = ("resto_entered", "resto_exited", "regularized", "tiny_step", "ls_rejected", "mu_stalled", "nan")


@dataclass
class Watchpoint:
    target: Target
    threshold: float
    _seen: Floats | None = None
    _space: object = None
    _positions: range = range(0)

    def __str__(self) -> str:
        return f"{self.target} (threshold {self.threshold:g})"

    def moved(self, view: View) -> str | None:
        """Compare with the values that were last seen, and remember these."""
        block, before = self.target.name, self._seen
        if view.space is not self._space:
            self._space = view.space
            try:
                found = positions(view, self.target)
            except CommandError:  # this phase has no such entry
                found = range(0)
            if found != self._positions:
                self._positions, before = found, None
        now = self._seen = view.block(block)[self._positions.start : self._positions.stop]
        if before is None or not len(now):
            return None
        at = int(np.abs(now - before).argmax())
        if not abs(now[at] - before[at]) > self.threshold:
            return None
        label = view.label(block, self._positions[at])
        return f"watchpoint {self.target}: {label} moved from {sci(before[at])} to {sci(now[at])}"


class Stops:
    def __init__(self) -> None:
        self.iterations: set[int] = set()
        self.once: set[int] = set()
        self.commands: dict[int, list[str]] = {}
        self.conditions: dict[str, Condition] = {}
        self.events: set[str] = set()
        self.checkpoints: set[str] = set()
        self.watchpoints: dict[str, Watchpoint] = {}
        # What the last flow command asked for. Any pause ends it.
        self.next_checkpoint = False
        self.from_iteration: int | None = None

    def at_iterate(self, view: View, metrics: dict[str, float], is_new: bool) -> tuple[list[str], list[str]]:
        """The reasons to pause at an iter_start, and the commands to run. A number counts only if new."""
        reasons, commands, number = [], [], view.iteration
        if is_new and (number in self.iterations or number in self.once):
            self.once.discard(number)
            reasons.append(f"breakpoint: iter {number}")
            commands = self.commands.get(number, [])
        reasons += [text for text, condition in self.conditions.items() if condition.holds(metrics)]
        reasons += filter(None, [watchpoint.moved(view) for watchpoint in self.watchpoints.values()])
        return reasons, commands

    def step_ends(self, checkpoint: str, iteration: int) -> bool:
        arrived = self.from_iteration is not None and iteration >= self.from_iteration
        return self.next_checkpoint or (arrived and checkpoint == "iter_start")

    def accept_edit(self, view: View) -> None:
        """The user's own change is not one for a watchpoint to report."""
        for watchpoint in self.watchpoints.values():
            watchpoint.moved(view)
