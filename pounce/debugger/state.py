"""What commands work on: the paused solve, what was seen of it, and what the user has asked for."""

from collections import OrderedDict
from collections.abc import Sequence
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from pounce.core.outcome import Outcome
from pounce.debugger.live import Kkt, Snapshot, StepTaken, View
from pounce.debugger.replies import CommandError
from pounce.debugger.stops import Stops
from pounce.model.nlp import NLP, Start
from pounce.options.declaration import Value

if TYPE_CHECKING:
    from pounce.debugger.sweeps import Sweep

SNAPSHOT_BYTES = 256 << 20
MOST_SNAPSHOTS = 5000
MU_STALL = 3  # iterations


class Snapshots:
    """By iteration. Over the budget the oldest go, all but the first and the two latest."""

    def __init__(self) -> None:
        self.kept: OrderedDict[int, Snapshot] = OrderedDict()
        self._bytes = 0

    def record(self, iteration: int, snapshot: Snapshot) -> None:
        kept = self.kept
        while kept and next(reversed(kept)) >= iteration:  # the path that a rewind has left
            self._bytes -= kept.popitem()[1].values.nbytes
        kept[iteration] = snapshot
        self._bytes += snapshot.values.nbytes
        while len(kept) > 3 and (self._bytes > SNAPSHOT_BYTES or len(kept) > MOST_SNAPSHOTS):
            numbers = iter(kept)
            next(numbers)
            self._bytes -= kept.pop(next(numbers)).values.nbytes


class State:
    model: NLP  # the user's own problem
    start: Start  # of the solve under way

    def __init__(self) -> None:
        self.stops = Stops()
        self.watches: dict[str, Sequence[str]] = {}  # each with its words, for `print`
        self.staged: dict[str, Value] = {}
        self.shows_progress = True
        self.detached = False
        self.next_start: Start | None = None  # set by `resolve`
        self.sweep: Sweep | None = None
        self.begin_solve()

    def begin_solve(self) -> None:
        self.current: View | None = None
        self.outcome: Outcome | None = None  # once the solve has ended
        self.snapshots = Snapshots()
        # The latest of each attempt that may yet be the one that is returned.
        self._kkts: WeakKeyDictionary[object, Kkt | None] = WeakKeyDictionary()
        self.step_taken: StepTaken | None = None
        self.mu_held = 0  # for how many iterations in a row mu has not changed

    @property
    def kkt(self) -> Kkt | None:
        return self._kkts.get(self.current.form) if self.current else None

    @kkt.setter
    def kkt(self, kkt: Kkt | None) -> None:
        if self.current:
            self._kkts[self.current.form] = kkt

    def turn_to(self, view: View | None) -> None:
        if not (view and self.current and view.form is self.current.form):  # another attempt
            self.step_taken, self.mu_held = None, 0
        self.current = view

    @property
    def view(self) -> View:
        if self.current is None:
            raise CommandError(f"the solve ended before it had an iterate. {self.cause}".strip())
        return self.current

    @property
    def cause(self) -> str:
        """Why the solve ended, where its status does not say."""
        outcome = self.outcome
        if outcome is None:
            return ""
        if outcome.cause or outcome.solution is None or (outcome.state and outcome.state.run):
            return outcome.cause
        # A point that no run led to is the only one that there is.
        if (self.model.x_lower == self.model.x_upper).all():
            return "The bounds fix every variable, so there is nothing to iterate on."
        return "Presolve fixed every variable, so there is nothing to iterate on. Try presolve=no."

    @property
    def checkpoint(self) -> str:
        return "terminated" if self.outcome is not None else self.view.checkpoint

    def latest_kkt(self) -> Kkt:
        if self.kkt is not None:
            return self.kkt
        if not self.view.is_interior:
            raise CommandError("only the interior-point method has a KKT matrix to show")
        raise CommandError("no KKT system has been captured yet: `step`, or `stop-at kkt` and `continue`")
