"""The handle that the C entry points, the Python classes and the command line all sit on."""

import os
import time
from collections.abc import Callable
from typing import Any

from pounce.core.environment import any_is_set
from pounce.core.observer import Observer, Progress
from pounce.core.outcome import IterationRecord, Outcome, Solution, Violations
from pounce.core.status import Reason, ReturnStatus, SolveAborted
from pounce.driver.solve import solve
from pounce.model.nlp import NLP, Start
from pounce.options import OptionError, Options
from pounce.report.journal import WARNING, Console, Journal, printable


class Handle:
    """A problem with its options, log files and callbacks. It can be solved any number of times."""

    keep_history = False
    reads_option_file = True
    outcome: Outcome | None = None
    started_ns = 0  # when the last solve began, in Unix time
    intermediate: Callable[[IterationRecord], bool] | None = None  # returns False to stop the solve
    _progress: Progress | None = None
    _banner_due = True

    def __init__(self, nlp: NLP, console: Console | None = None) -> None:
        self.nlp = nlp
        self.options = Options()
        self.observers: list[Observer] = []
        self.journal = Journal(console)

    def set_option(self, name: str, value: Any) -> bool:
        """False, with the reason printed, for a bad name or value. An option file's value stays."""
        try:
            if not self.options.set(name, value):
                from pounce.options.text import locked_warning

                if self.options.print_level >= WARNING:
                    self.say(f"Warning: {locked_warning(self.options, name)}")
        except OptionError as error:
            self.say(str(error))
            return False
        return True

    def say(self, line: str) -> None:
        """Print a complaint about the set-up, which no print level hides."""
        if not self.options.suppress_all_output:
            self.journal.say(printable(line) + "\n")

    def open_output_file(self, path: str, level: int) -> bool:
        try:
            self.journal.add_file(path, level, self.options.file_append)
        except (OSError, ValueError):
            return False
        return True

    def solve(self, start: Start, **driver_keywords: Any) -> Outcome:
        """Never raises. The keywords are those of `pounce.driver.solve.solve`."""
        self.started_ns = time.time_ns()
        try:
            warnings = self._read_option_file()
            self.open_option_output_file()
        except OptionError as error:
            return self._refuse(str(error))
        options = self.options
        if options.print_timing_statistics:
            options = options.replaced(timing_statistics=True)
        driver_keywords.setdefault("keep_history", self.keep_history)
        if options.warm_start_same_structure or options.warm_start_entire_iterate:
            driver_keywords["keep_state"] = True
            driver_keywords.setdefault("previous", self.outcome and self.outcome.state)
        try:
            observers = self._logs(options)
            for observer in observers:
                for warning in warnings:
                    observer.notice(WARNING, f"Warning: {warning}")
            observers += self.observers
            if self.intermediate is not None:
                observers.append(_IntermediateCaller(self))
            outcome = self.outcome = solve(self.nlp, start, options, observers, **driver_keywords)
        finally:
            self.journal.end()
        return outcome

    def _read_option_file(self) -> list[str]:
        """Returns warnings."""
        name = self.options.option_file_name
        if not (self.reads_option_file and name and os.access(name, os.F_OK)):
            return []
        from pounce.options.text import read_option_file

        return read_option_file(self.options, name)

    def open_option_output_file(self) -> None:
        """Start the file that the option `output_file` names, unless it is started. Raises OptionError."""
        options = self.options
        if options.output_file and not options.suppress_all_output:
            level = options.file_print_level if options.is_set("file_print_level") else options.print_level
            try:
                self.journal.add_file(options.output_file, level, options.file_append)
            except OSError as error:
                raise OptionError(
                    f"Cannot open output_file {options.output_file}: {error.strerror}."
                ) from None

    def _refuse(self, cause: str) -> Outcome:
        self.say(cause)
        outcome = self.outcome = Outcome(ReturnStatus.Invalid_Option, cause=cause)
        for observer in self.observers:
            observer.finished(outcome)
        return outcome

    def _logs(self, options: Options) -> list[Observer]:
        logs: list[Observer] = []
        if (options.print_level or self.journal.file_levels) and not options.suppress_all_output:
            from pounce.report.console import ConsoleLog

            self.journal.begin(options.print_level)
            logs.append(ConsoleLog(self.journal, self.nlp, options, self._banner_due))
            self._banner_due = False
        if any_is_set(b"POUNCE_LOG", b"RUST_LOG", b"POUNCE_LOG_FORMAT"):
            from pounce.report.events import EventLog

            logs.append(EventLog(options.algorithm))
        if options.presolve_auxiliary_diagnostics and not options.suppress_all_output:
            from pounce.report.events import Asides

            logs.append(Asides())
        return logs

    def current_iterate(self, scaled: bool) -> Solution | None:
        """None outside the intermediate callback."""
        return None if self._progress is None else self._progress.current_iterate(scaled)

    def current_violations(self, scaled: bool) -> Violations | None:
        """None outside the intermediate callback."""
        return None if self._progress is None else self._progress.current_violations(scaled)

    def close(self) -> None:
        """Let go of the log files, the callbacks and the last solve's factorization."""
        self.journal.end()
        self.journal.file_levels.clear()
        self.observers = []
        self.outcome = self.intermediate = None


class _IntermediateCaller(Observer):
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def iteration(self, record: IterationRecord, progress: Progress) -> None:
        handle = self._handle
        if handle.intermediate is None:
            return
        outer, handle._progress = handle._progress, progress
        try:
            carry_on = handle.intermediate(record)
        finally:
            handle._progress = outer
        if not carry_on:
            raise SolveAborted(Reason.STOPPED)
