"""Small models for the debugger's and the studio's tests, and a way to debug one from a list of commands."""

import json
import tempfile

from pounce.debug_gate import solve_or_debug
from pounce.debugger.attach import Debugger
from pounce.debugger.protocol import JsonProtocol
from pounce.handle.handle import Handle
from pounce.nl.model import NlModel
from tests.support import nl_samples
from tests.support.nl_writer import log, variables, write_nl


def rosenbrock(folder):
    x = variables(2)
    objective = 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2
    return write_nl(folder / "rosenbrock.nl", 2, objective=objective, start=[-1.2, 1])


def hs071(folder):
    names = {"variable_names": ["a", "b", "c", "d"], "constraint_names": ["product", "sphere"]}
    return write_nl(folder / "hs071.nl", **nl_samples.hs071(**names))


def hs027(folder):
    return write_nl(folder / "hs027.nl", **nl_samples.hs027())


def double_well(folder, maximize=False):
    """Minima near -1 and, higher, near 1. The start lies where the curvature is negative."""
    (x,) = variables(1)
    well = (x**2 - 1) ** 2 + x / 4
    objective = -well if maximize else well
    return write_nl(
        folder / "well.nl", 1, objective=objective, bounds=[(-3, 3)], start=[0.2], maximize=maximize
    )


def duplicated_balance(folder):
    x = variables(3)
    return write_nl(
        folder / "plant.nl",
        3,
        objective=(x[0] - 1) ** 2 + (x[1] - 2) ** 2 + x[2] ** 4,
        constraints=[(None, x[0] * x[2], 50), (10, x[0] + x[1], 10), (10, x[0] + x[1], 10)],
        bounds=[(0, None), (None, None), (-5, 5)],
        start=[1, 1, 1],
        variable_names=["flow", "recycle", "T_reactor"],
        constraint_names=["duty", "mass_balance", "mass_balance_dup"],
    )


def infeasible(folder):
    x = variables(2)
    rows = [(None, x[0] ** 2 + x[1] ** 2, 1), (3, x[0] + x[1], None)]
    return write_nl(
        folder / "infeasible.nl",
        2,
        objective=x[0],
        constraints=rows,
        start=[1, 2],
        constraint_names=["disc", "line"],
    )


def undefined_at_start(folder):
    x = variables(3)
    return write_nl(
        folder / "undefined.nl", 3, objective=x[0] - log(x[0]) + x[1] ** 2 + x[2] ** 2, start=[-1, 1, 1]
    )


def strict_json(line):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(line, parse_constant=refuse)


class Transcript:
    def __init__(self, events, outcome):
        self.events, self.outcome = events, outcome
        self.pauses, self.results = self.of("pause"), self.of("result")
        self.stops = [(pause["checkpoint"], pause.get("iter")) for pause in self.pauses]

    def of(self, name):
        return [event for event in self.events if event["event"] == name]

    def all_data(self, command):
        found = [result for result in self.results if result["command"] == command]
        assert found and all(result["ok"] for result in found), found
        return [result["data"] for result in found]

    def data(self, command):
        return self.all_data(command)[-1]

    def text(self, command):
        return "\n".join(next(each for each in self.results if each["command"] == command)["output"])

    def error(self, command):
        assert not any(each["ok"] for each in self.results if each["command"] == command), self.text(command)
        return self.text(command)


def debug(model, *commands, modes=None, **options):
    """Speak the protocol in this process. After the commands the solve runs to its end."""
    model = NlModel(str(model)) if not hasattr(model, "start") else model
    handle = Handle(model)
    handle.keep_history, handle.reads_option_file = True, False
    for name, value in options.items():
        handle.options.set(name, value)
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as sink:
        lines = (each if isinstance(each, str) else json.dumps(each) for each in (*commands, "detach"))
        source.write("\n".join(lines).encode(errors="surrogateescape"))
        source.seek(0)
        debugger = Debugger(JsonProtocol(source.fileno(), sink.fileno()), **modes or {})
        with debugger.attached(handle):
            outcome = solve_or_debug(handle, model.start, debugger)
        sink.seek(0)
        transcript = Transcript([strict_json(line) for line in sink], outcome)
    assert outcome.exception is None, repr(outcome.exception)
    assert not [result for result in transcript.results if "exception" in (result["data"] or {})]
    return transcript
