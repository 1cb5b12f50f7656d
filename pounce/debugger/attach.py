"""A debugger on a handle: when it pauses, and the solves that its commands ask for."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from pounce.core.outcome import Outcome
from pounce.core.status import SOLVED, ReturnStatus
from pounce.debugger.front import Front
from pounce.debugger.replies import Flow
from pounce.debugger.session import Session
from pounce.handle.handle import Handle
from pounce.model.nlp import Start
from pounce.options import REGISTRY, Options
from pounce.options.declaration import Value
from pounce.report.journal import printable, write_stderr

_MODES = ("on-error", "on-interrupt", "json")
_ON, _OFF = ("1", "true", "yes", "on"), ("", "0", "false", "no", "off")


class Debugger:
    """With `on_error` or `on_interrupt` the solve runs freely until then."""

    def __init__(
        self, front: Front, *, on_error: bool = False, on_interrupt: bool = False, script: Sequence[str] = ()
    ) -> None:
        self._session = Session(front, script)
        self._front, self._state = front, self._session.state
        self._on_error, self._waits = on_error, on_error or on_interrupt
        self._outcome: Outcome | None = None

    @contextmanager
    def attached(self, handle: Handle) -> Iterator[None]:
        self._state.model = handle.nlp
        with self._session.interrupts.caught():
            self._front.begin(self._state)
            try:
                yield
            finally:
                self._front.end(self._outcome or Outcome(ReturnStatus.User_Requested_Stop))

    def solve(self, handle: Handle, start: Start, keywords: dict[str, Any]) -> Outcome:
        """The outcome of the last solve that the user asks for. Staged options stay on the handle."""
        state = self._state
        options, observers, reads_file = handle.options, handle.observers, handle.reads_option_file
        state.model, handle.observers = handle.nlp, [*observers, self._session]
        if self._front.is_program:
            handle.options = _with_values(options, {"print_level": 0})
        try:
            self._solve_as_asked(handle, start, {**keywords, "keep_state": True})
        except KeyboardInterrupt as interrupt:
            self._outcome = self._outcome or Outcome(ReturnStatus.User_Requested_Stop)
            self._outcome.exception = interrupt
        finally:
            handle.options, handle.observers, handle.reads_option_file = options, observers, reads_file
        for name, value in state.staged.items():
            options.set(name, value)
        assert self._outcome is not None
        if not (
            keywords.get("keep_state")
            or options.warm_start_same_structure
            or options.warm_start_entire_iterate
        ):
            self._outcome.state = None
        return self._outcome

    def _solve_as_asked(self, handle: Handle, start: Start, keywords: dict[str, Any]) -> None:
        state, session, pause_at_start = self._state, self._session, not self._waits
        while True:
            state.start, state.next_start = start, None
            session.begin_solve(pause_at_start and not state.detached)
            self._outcome = handle.solve(start, **keywords)
            if not self._goes_on_after(self._outcome):
                return
            if state.sweep is not None:
                start, pause_at_start = start._replace(x=state.sweep.next_seed()), False
            else:
                start, pause_at_start = state.next_start or start, True
            # Nothing of the last solve is reused: it would override the new start and the new options.
            keywords = {**keywords, "previous": None, "working_set": None}
            quiet = {"print_level": 0} if self._front.is_program else {}
            handle.options, handle.reads_option_file = (
                _with_values(handle.options, state.staged | quiet),
                False,
            )

    def _goes_on_after(self, outcome: Outcome) -> bool:
        """Report a solve that has ended and pause there if that is wanted. True if another is to follow."""
        state, session = self._state, self._session
        if isinstance(outcome.exception, KeyboardInterrupt) or session.ending != Flow.STAY:
            return session.ending == Flow.RESTART and outcome.exception is None
        final, reasons = session.finish_solve(outcome), session.final_reasons(outcome)
        wanted = session.has_paused or not self._waits or (self._on_error and outcome.status not in SOLVED)
        if (sweep := state.sweep) is not None:
            self._front.event("sweep_result", sweep.record(outcome, final))
            if sweep.done:
                self._front.event("sweep_summary", sweep.summary())
                state.sweep = None
            else:
                wanted = bool(reasons) or "terminated" in state.stops.checkpoints
        if wanted and not state.detached:
            session.pause(reasons)
        sweeping = session.ending == Flow.STAY and state.sweep is not None
        return (sweeping or session.ending == Flow.RESTART) and not self._front.is_gone()


def _with_values(options: Options, values: Mapping[str, Value]) -> Options:
    """A copy with these values, which no option file overrides, even one that has been read already."""
    copy = Options()
    for name, value in {**options.chosen(), **values}.items():
        copy.set(name, value, lock=name in values)
    kept = {name: value for name, value in vars(options).items() if name in REGISTRY and name not in values}
    return copy.replaced(**kept)


def _modes(debug: object) -> set[str] | None:
    """None if the debugger is not wanted."""
    text = str(debug).strip().lower().replace("_", "-")
    if text in _OFF:
        return None
    modes = {word.strip() for word in text.split(",")} - set(_ON)
    if not modes <= set(_MODES):
        raise ValueError(
            f"must be true, false, or among {', '.join(_MODES)} with commas between, not {debug!r}"
        )
    return modes


def solve_debugged(handle: Handle, start: Start, debug: object, keywords: dict[str, Any]) -> Outcome:
    """`debug` is a Debugger that is attached, what a Python caller gave, or None to read POUNCE_DEBUG."""
    if isinstance(debug, Debugger):
        return debug.solve(handle, start, keywords)
    try:
        modes = _modes(os.environ.get("POUNCE_DEBUG", "") if debug is None else debug)
    except ValueError as error:
        if debug is not None:
            raise ValueError(f"debug {error}") from None
        write_stderr(f"pounce: POUNCE_DEBUG is ignored: it {printable(str(error))}\n")
        modes = None
    if modes is None:
        return handle.solve(start, **keywords)
    if "json" in modes:
        from pounce.debugger.protocol import JsonProtocol

        front: Front = JsonProtocol()
    else:
        from pounce.debugger.repl import Repl

        front = Repl()
    debugger = Debugger(front, on_error="on-error" in modes, on_interrupt="on-interrupt" in modes)
    with debugger.attached(handle):
        return debugger.solve(handle, start, keywords)
