"""The debugger as the solver sees it: an observer that pauses at checkpoints."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pounce.core.arrays import largest
from pounce.core.observer import Observer, Progress
from pounce.core.outcome import IterationRecord, Outcome
from pounce.core.status import Reason, ReturnStatus, SolveAborted
from pounce.debugger.commands import Engine
from pounce.debugger.front import CancelledLine, Front
from pounce.debugger.inspection import summary, watched
from pounce.debugger.interrupts import Interrupts
from pounce.debugger.live import View
from pounce.debugger.parsing import BadRequest, Command
from pounce.debugger.replies import Flow, Reply, sci, short_status
from pounce.debugger.state import MU_STALL, State

TINY_STEP = 1e-10
_BETWEEN_ITERATIONS = ("iter_start", "after_step", "post_restoration_exit")


class Session(Observer):
    """`script` runs at the first pause."""

    def __init__(self, front: Front, script: Sequence[str] = ()) -> None:
        self.front, self.state, self.interrupts = front, State(), Interrupts()
        self._engine = Engine(self.state, self._report)
        self._script = script
        self.has_paused = False
        self.ending = Flow.STAY  # QUIT or RESTART, once the user has given up the solve under way

    def begin_solve(self, pause_at_start: bool) -> None:
        self.state.begin_solve()
        self.state.stops.from_iteration = 0 if pause_at_start else None
        self.ending = Flow.STAY
        self._last_logged = self._last_started = -1
        self._last_mu = math.nan

    def iteration(self, record: IterationRecord, progress: Progress) -> None:
        self._last_logged = record.iteration
        self._stop_if_wanted()

    def _stop_if_wanted(self) -> None:
        if self.ending != Flow.STAY:
            cause = "The debugger starts another solve." if self.ending == Flow.RESTART else ""
            raise SolveAborted(Reason.STOPPED, cause)

    def checkpoint(self, name: str, run: Any) -> None:
        if name == "terminated":  # that pause waits for the outcome
            return
        state = self.state
        if state.current is None or state.current.run is not run:
            state.turn_to(View.of_running(run, state.model))
        view = state.view
        if not view.arrive(name):
            self._last_started, self._last_mu = view.iteration, view.mu
            state.snapshots.record(view.iteration, view.snapshot(view.metrics()))
            return
        if self.ending == Flow.STAY:
            self._consider_pause(view, name)
            state.view.leave()
        # An iterate that has not been logged yet is first made the solve's own, so that it is returned.
        if name not in _BETWEEN_ITERATIONS or self._last_logged >= view.iteration:
            self._stop_if_wanted()

    def _consider_pause(self, view: View, name: str) -> None:
        state, stops = self.state, self.state.stops
        reasons: list[str] = []
        commands: list[str] = []
        events = set() if state.detached else set(self._observe(view, name))
        if name == "iter_start":
            is_new, self._last_started = view.iteration != self._last_started, view.iteration
            metrics = view.metrics()
            if not state.detached:
                events |= set(self._record(view, metrics, is_new))
                reasons, commands = stops.at_iterate(view, metrics, is_new)
        reasons += [f"event: {event}" for event in sorted(events & stops.events)]
        reasons += self._requests(name)
        if self.front.is_gone():
            self.ending = Flow.QUIT
        elif reasons or (
            not state.detached and (name in stops.checkpoints or stops.step_ends(name, view.iteration))
        ):
            with view.clocks_stopped():
                self.pause(reasons, commands)
        elif name == "iter_start" and is_new and state.shows_progress:
            fields = {key: metrics[key] for key in ("iter", "mu", "inf_pr", "inf_du", "obj")}
            self.front.event("progress", Reply((), fields | {"in_restoration": view.in_restoration}))

    def _observe(self, view: View, name: str) -> Iterator[str]:
        """Keep what the solver is about to overwrite, and name the events that show here."""
        state = self.state
        if name == "after_search_dir":
            state.kkt, step = view.kkt(), view.direction("x")
            if state.kkt and state.kkt.delta_w > 0:
                yield "regularized"
            if step is not None and largest(step) < TINY_STEP:
                yield "tiny_step"
        elif name in ("after_step", "step_rejected"):
            state.step_taken = view.step_taken()
            if name == "step_rejected" and view.direction("x") is None:  # no regularization would do
                state.kkt = view.kkt()
            if state.step_taken and state.step_taken.ls_trials > 1:
                yield "ls_rejected"
        elif name == "pre_restoration_entry":
            yield "resto_entered"
        elif name == "post_restoration_exit":
            yield "resto_exited"

    def _record(self, view: View, metrics: dict[str, float], is_new: bool) -> Iterator[str]:
        state = self.state
        state.snapshots.record(view.iteration, view.snapshot(metrics))
        if is_new and view.is_interior:
            held, self._last_mu = math.isclose(view.mu, self._last_mu), view.mu
            state.mu_held = state.mu_held + 1 if held else 0
            if state.mu_held == MU_STALL:
                yield "mu_stalled"
        if view.has_residuals and not math.isfinite(metrics["err"] + metrics["obj"]):
            yield "nan"

    def _requests(self, name: str) -> Iterator[str]:
        if self.interrupts.pending and (name == "iter_start" or self.front.is_program):
            yield "interrupt (Ctrl-C)"
        if (request := self.front.pause_request()) is not None:
            self.front.result(request, Reply(["pausing"]))
            yield "pause (requested)"

    def finish_solve(self, outcome: Outcome) -> View | None:
        self.state.outcome = outcome
        self.state.turn_to(View.of_finished(outcome, self.state.model))
        return self.state.current

    def final_reasons(self, outcome: Outcome) -> list[str]:
        """A solve accepts no iterate that is not a number, so that event mostly shows only at its end."""
        undefined = outcome.status == ReturnStatus.Invalid_Number_Detected
        return ["event: nan"] if undefined and "nan" in self.state.stops.events else []

    def pause(self, reasons: Sequence[str] = (), commands: Sequence[str] = ()) -> None:
        state, interrupts = self.state, self.interrupts
        state.stops.next_checkpoint, state.stops.from_iteration = False, None
        state.detached = interrupts.pending = False
        self.has_paused, script, self._script = True, self._script, ()
        with np.errstate(all="ignore"):
            self.front.event("pause", self._announcement("; ".join(reasons) or None))
            flow = self._engine.run_lines([*script, *commands])
            if flow == Flow.STAY:
                flow = self._converse()
        self.ending = Flow.STAY if flow == Flow.RESUME else flow

    def _converse(self) -> Flow:
        front, interrupts, taps = self.front, self.interrupts, 0
        while True:
            try:
                interrupts.at_prompt = not front.is_program
                command = front.read()
                interrupts.unanswered, taps = interrupts.pending, 0
                if command is None:
                    self.state.detached, self.state.kkt = True, None
                    return Flow.QUIT if front.is_program else Flow.RESUME
                if (flow := self._engine.execute(command)) != Flow.STAY:
                    return flow
            except BadRequest as error:
                front.result(Command("", "", (), "", error.request_id), Reply([str(error)], ok=False))
            except KeyboardInterrupt as tap:
                if front.is_program or (interrupts.unanswered and not isinstance(tap, CancelledLine)):
                    raise
                interrupts.unanswered, taps = False, taps + 1
                if taps == 2:
                    return Flow.QUIT
                front.event("notice", Reply(["(Ctrl-C again stops the solve)"]))
            finally:
                interrupts.at_prompt = False

    def _report(self, command: Command, reply: Reply) -> None:
        if reply.flow != Flow.STAY:
            self.interrupts.at_prompt = False  # whoever reads this reply takes the solve to be running
        self.front.result(command, reply)

    def _announcement(self, reason: str | None) -> Reply:
        state, view, outcome = self.state, self.state.current, self.state.outcome
        status = outcome and short_status(outcome.status)
        data: dict[str, Any] = {"checkpoint": state.checkpoint, "status": status}
        line = "── pounce-dbg ──" + (f" TERMINATED ({status})" if outcome else "")
        if view is not None:
            data |= summary(view)
            line += f" iter {view.iteration}"
            if not outcome:
                line += f" @{view.checkpoint}{' [restoration]' * view.in_restoration} mu={sci(view.mu, 3)}"
            line += f" obj={sci(data['objective'])}"
            line += f" inf_pr={sci(data['inf_pr'], 2)} inf_du={sci(data['inf_du'], 2)}"
        watches, stops = watched(state), state.stops
        data |= {"breakpoints": sorted(stops.iterations | stops.once), "conditions": list(stops.conditions)}
        data |= {"reason": reason, "cause": state.cause or None, "watches": watches}
        notes = [f"   ↳ {note}" for note in (reason, data["cause"]) if note]
        return Reply([line, *notes, *(text for watch in watches for text in watch["output"])], data)
