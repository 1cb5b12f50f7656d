"""One run of a command: a model, its options, the solve, and the files that it leaves."""

import gc
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pounce.cli.extensions import solve_with_extensions
from pounce.cli.flags import UsageError
from pounce.cli.process import complain, describe_failure
from pounce.cli.settings import AmplKeywords
from pounce.core.arrays import Floats
from pounce.core.budget import enforced
from pounce.core.observer import Observer, Progress
from pounce.core.outcome import IterationRecord, Outcome, Solution
from pounce.core.status import Reason, ReturnStatus, SolveAborted
from pounce.debug_gate import solve_or_debug
from pounce.handle.handle import Handle
from pounce.model.nlp import NLP, Start
from pounce.nl.errors import NlError
from pounce.nl.model import NlModel
from pounce.nl.solution import solve_result_number, write_sol
from pounce.nl.suffix import Suffix
from pounce.options import OptionError, Options
from pounce.report.journal import TABLE, printable
from pounce.report.statuses import sol_text
from pounce.report.theme import wants_colour, wordmark

if TYPE_CHECKING:
    from pounce.report.record import SolveRecord

_INTERRUPTED = "Interrupted by Ctrl-C."


def locate_stub(stub: str) -> tuple[str, str | None]:
    """The .nl file that a stub means, and the .sol file beside it. A pipe has none beside it."""
    if not os.path.exists(stub + ".nl"):
        if stub.lower().endswith(".nl"):
            return stub, stub[:-3] + ".sol"
        if os.path.exists(stub):
            return stub, stub + ".sol" if os.path.isfile(stub) and stub != "/dev/stdin" else None
    return stub + ".nl", stub + ".sol"


def read_model(path: str, function_libraries: Sequence[str] | None = None) -> NlModel:
    try:
        model = NlModel(path, function_libraries)
    except NlError as error:
        raise UsageError(str(error)) from None
    except OSError as error:
        raise UsageError(describe_failure("read", error)) from None
    for warning in model.warnings:
        complain("warn", warning)
    return model


def check_outputs(inputs: list[str], outputs: list[str | None]) -> None:
    """Find out now, not after a long solve, that a result has nowhere to go or would replace another file."""
    taken = {os.path.realpath(path) for path in inputs}
    for path in filter(None, outputs):
        real = os.path.realpath(path)
        if os.path.isdir(path):
            raise UsageError(f"cannot write {path}: it is a directory")
        if os.path.exists(path) and not os.path.isfile(path):
            continue  # a device or a pipe
        if not os.path.isdir(os.path.dirname(real)):
            raise UsageError(f"cannot write {path}: its directory does not exist")
        if real in taken:
            raise UsageError(f"cannot write {path}: this command uses that file for something else")
        taken.add(real)


class Job:
    """What an extension works on. It may change any attribute before the solve, and the results after it."""

    def __init__(self, model: NLP, start: Start, options: Options, signature: str) -> None:
        self.model, self.start = model, start
        self.sense = model.sense if isinstance(model, NlModel) else 1  # the model minimizes sense * f
        self.signature = signature  # the solver's name and version in a .sol file
        self.handle = Handle(model)
        self.handle.options = options
        self.handle.reads_option_file = False
        self.flags: dict[str, Any] = {}  # those that were given, by name: flags["--dump-dir"]
        self.keywords = AmplKeywords()
        self.solve_keywords: dict[str, Any] = {}  # for solve_or_debug, such as keep_state
        self.shows_wordmark = False
        self.interrupted = False  # Ctrl-C was pressed
        self.started_ns = time.time_ns()
        self.source: dict[str, Any] | None = None  # the report's `input`
        self.sol_path: str | None = None
        self.suffixes: list[Suffix] = []  # results for the .sol file and the report
        self.sections: dict[str, Any] = {}  # results for the report
        self.failed = False  # something that was asked for could not be done

    def run(self, flagged_extensions: set[str]) -> Outcome:
        """Solve, through the extensions. A bad option that shows only now is still a UsageError."""
        gc.freeze()
        gc.enable()
        if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
            signal.signal(signal.SIGINT, self._on_interrupt)
        self.handle.observers.append(_StopOnInterrupt(self))
        if self.keywords.halt_on_ampl_error:
            from pounce.cli.halting import halt_on_evaluation_errors

            halt_on_evaluation_errors(self.model)
        try:
            self.handle.open_option_output_file()
        except OptionError as error:
            raise UsageError(str(error)) from None
        outcome = solve_with_extensions(self, flagged_extensions)
        if outcome.status == ReturnStatus.Invalid_Option:
            raise UsageError(outcome.cause)
        return outcome

    def _on_interrupt(self, number: int, frame: Any) -> None:
        """The first Ctrl-C ends the solve after the iteration, or in a factorization; a second, at once."""
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True
        if (budget := enforced.get()) is not None:
            budget.stop = SolveAborted(Reason.STOPPED, _INTERRUPTED)

    def solve(self) -> Outcome:
        options = self.handle.options
        if self.shows_wordmark and options.print_level >= TABLE and not options.sb:
            self.shows_wordmark = False
            self.say("\n" + wordmark(wants_colour(sys.stdout)))
        return solve_or_debug(self.handle, self.start, **self.solve_keywords)

    def say(self, text: str) -> None:
        """Write to standard output. A closed pipe is reported once, and does not stop the job."""
        if not self.handle.options.suppress_all_output:
            self.handle.journal.say(text)

    def fail(self, message: str) -> None:
        """Report that a result could not be had. The rest goes on, and the exit status is not zero."""
        self.failed = True
        complain("error", message)

    def message(self, outcome: Outcome) -> str:
        return printable(f"{self.signature}: {sol_text(outcome.status)} {outcome.cause}".rstrip())

    def write_sol(self, path: str, outcome: Outcome, suffixes: Sequence[Suffix] = ()) -> None:
        number, n, m = solve_result_number(outcome.status), self.model.n, self.model.m
        # Pyomo's APPSI reads by line number, so a solve without an iterate hands back the start.
        point = outcome.solution or Solution(self.start.x, np.zeros(m), 0.0, *map(np.zeros, (m, n, n)))
        try:
            write_sol(path, self.model, self.message(outcome), number, point, suffixes)
        except OSError as error:
            self.fail(describe_failure("write", error))

    def show_wanted_vectors(self, outcome: Outcome) -> None:
        """Print the variables and the duals, where the keyword `wantsol` asks for them."""
        point, model = outcome.solution, self.model
        if point is not None and self.keywords.wantsol & 2:
            self._show_vector("variable", "value", model.variable_name, point.x)
        if point is not None and self.keywords.wantsol & 4 and model.m:
            self._show_vector("constraint", "dual value", model.constraint_name, -self.sense * point.mult_g)

    def _show_vector(self, kind: str, heading: str, name: Callable[[int], str], values: Floats) -> None:
        names = [kind, *(printable(name(index)) for index in range(len(values)))]
        width = max(map(len, names))
        rows = zip(names, [heading, *values.tolist()], strict=True)
        self.say("\n" + "".join(f"{label:{width}}  {value}\n" for label, value in rows))

    def record(self, outcome: Outcome) -> "SolveRecord":
        from pounce.report.record import SolveRecord

        model, point = self.model, outcome.solution
        suffixes = list(self.suffixes)
        if point is not None:
            suffixes.append(Suffix("ipopt_zU_out", "var", 0.0 - self.sense * point.mult_x_upper))
            suffixes.append(Suffix("ipopt_zL_out", "var", 0.0 + self.sense * point.mult_x_lower))
        return SolveRecord(
            model,
            outcome,
            self.started_ns,
            self.source,
            suffixes,
            self.sections,
            self.sense < 0,
            model.objective_count if isinstance(model, NlModel) else 1,
            options=self.handle.options,
        )


class _StopOnInterrupt(Observer):
    def __init__(self, job: Job) -> None:
        self._job = job

    def iteration(self, record: IterationRecord, progress: Progress) -> None:
        if self._job.interrupted:
            raise SolveAborted(Reason.STOPPED, _INTERRUPTED)
