"""The front end for programs: `pounce-dbg/1`, one JSON object on each line."""

import os
import select
from collections import deque
from typing import Any

from pounce._version import __version__
from pounce.core.observer import CHECKPOINTS
from pounce.core.outcome import Outcome
from pounce.debugger.commands import VERBS
from pounce.debugger.live import BLOCKS
from pounce.debugger.parsing import LONGEST_LINE, METRICS, BadRequest, Command, parse_request
from pounce.debugger.replies import Reply, sci, status_name
from pounce.debugger.state import State
from pounce.debugger.stops import EVENTS
from pounce.report.journal import write_stderr
from pounce.report.statuses import EXIT_TEXTS
from pounce.report.strict_json import to_json

PROTOCOL = "pounce-dbg/1"
MOST_QUEUED = 10_000  # requests that are read ahead of a pause


def _hello() -> dict[str, Any]:
    switches = (
        "inspect mutate_iterate mutate_mu request_ids save load sweep kkt_inspect resolve "
        "terminal_checkpoint interruptible progress_events pause_command diagnose equations "
        "watchpoints llm_assist"
    )
    capabilities = dict.fromkeys(switches.split(), True) | {
        "conditional_breakpoints": "compound",
        "viz": ["block", "delta", "kkt", "L"],
        "rewind": "primal_dual",
        "async_pause": "checkpoint",
    }
    return {
        "protocol": PROTOCOL,
        "pounce_version": __version__,
        "capabilities": capabilities,
        "checkpoints": CHECKPOINTS,
        "events": EVENTS,
        "commands": [verb.name for verb in VERBS],
        "blocks": BLOCKS,
        "metrics": METRICS,
    }


class JsonProtocol:
    """It reads a descriptor itself, so that it can look for `pause` without waiting and without a thread."""

    is_program = True

    def __init__(self, source: int = 0, sink: int = 1) -> None:
        self._source, self._sink = source, sink
        self._partial = bytearray()
        self._overlong = self._ended = self._gone = False
        self._requests: deque[Command | BadRequest] = deque()
        self._pauses = 0  # how many of those are `pause`

    def begin(self, state: State) -> None:
        self._model = model = state.model
        write_stderr(f"POUNCE {__version__}, {PROTOCOL}: {model.n} variables, {model.m} constraints\n")
        self._send("hello", _hello())

    def _send(self, event: str, fields: dict[str, Any]) -> None:
        unsent = memoryview(to_json({"event": event, **fields}).encode())
        try:
            while unsent and not self._gone:
                select.select((), (self._sink,), ())
                unsent = unsent[os.write(self._sink, unsent) :]
        except OSError:
            self._gone = True

    def event(self, name: str, reply: Reply) -> None:
        self._send(name, reply.data or {})

    def result(self, command: Command, reply: Reply) -> None:
        fields = {"request_id": command.request_id, "command": command.text, "ok": reply.ok}
        self._send("result", fields | {"output": reply.output, "data": reply.data})

    def read(self) -> Command | None:
        while not self._requests and not self._ended and not self._gone:
            self._receive(None)
        if self._gone or not self._requests:
            return None
        request = self._requests.popleft()
        if isinstance(request, BadRequest):
            raise request
        self._pauses -= request.verb == "pause"
        return request

    def pause_request(self) -> Command | None:
        if not self._ended and len(self._requests) < MOST_QUEUED:
            self._receive(0)
        if not self._pauses:
            return None
        request = next(each for each in self._requests if isinstance(each, Command) and each.verb == "pause")
        self._requests.remove(request)
        self._pauses -= 1
        return request

    def _receive(self, seconds: float | None) -> None:
        try:
            if not select.select((self._source,), (), (), seconds)[0]:
                return
            data = os.read(self._source, 1 << 16)
        except OSError:
            data = b""
        self._ended = not data
        *ends, rest = (data or b"\n").split(b"\n")
        for end in ends:
            self._accept(self._partial + end)
            self._partial.clear()
        self._partial += rest
        if len(self._partial) > LONGEST_LINE:
            self._overlong = True
            self._partial.clear()

    def _accept(self, line: bytearray) -> None:
        overlong, self._overlong = self._overlong, False
        try:
            if overlong:
                raise BadRequest(f"a request may be at most {LONGEST_LINE >> 20} MiB long")
            command = parse_request(line.decode(errors="surrogateescape"))
        except BadRequest as error:
            self._requests.append(error)
        else:
            if command is not None:
                self._requests.append(command)
                self._pauses += command.verb == "pause"

    def is_gone(self) -> bool:
        return self._gone

    def end(self, outcome: Outcome) -> None:
        counts, message = outcome.statistics, EXIT_TEXTS[outcome.status]
        objective = outcome.solution and getattr(self._model, "sense", 1) * outcome.solution.objective
        evaluations = {
            "obj": counts.objective_evaluations,
            "obj_grad": counts.gradient_evaluations,
            "constr": counts.constraint_evaluations,
            "constr_jac": counts.jacobian_evaluations,
            "hess": counts.hessian_evaluations,
        }
        fields = {
            "status": status_name(outcome.status),
            "status_message": message,
            "cause": outcome.cause or None,
        }
        self._send(
            "terminated",
            fields | {"iterations": counts.iterations, "objective": objective, "evals": evaluations},
        )
        reached = "" if objective is None else f" Objective {sci(objective, 8)}."
        write_stderr(f"EXIT: {message} {counts.iterations} iterations.{reached}\n")
