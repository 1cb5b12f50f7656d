"""The event log on standard error, which POUNCE_LOG and POUNCE_LOG_FORMAT control."""

import os
import sys
import time
from collections.abc import Iterator
from typing import Any

from pounce.core.context import ASIDE
from pounce.core.observer import Observer, Progress
from pounce.core.outcome import IterationRecord, Outcome, ProblemSummary
from pounce.report import journal
from pounce.report.fields import iso_time, iteration_fields
from pounce.report.theme import ALPHA_HOT, DIM, TIGER_ORANGE, paint, wants_colour

LEVELS = ("off", "error", "warn", "info", "debug", "trace")
_SUBSYSTEMS = "algorithm sqp iteration mu linesearch linsol restoration presolve py cli"
_ACCENTS = (("error", ALPHA_HOT), ("warn", TIGER_ORANGE))


class Logger:
    """Writes the events that the environment asks for, as text or as JSON lines."""

    def __init__(self) -> None:
        self.as_json = os.environ.get("POUNCE_LOG_FORMAT", "").strip().lower() == "json"
        self._thresholds = _parse_filter(os.environ.get("POUNCE_LOG") or os.environ.get("RUST_LOG", ""))

    def enabled(self, level: str, subsystem: str) -> bool:
        for target in (f"pounce::{subsystem}", "pounce", ""):
            if target in self._thresholds:
                return LEVELS.index(level) <= self._thresholds[target]
        # A filter that names only targets asks for those alone. The command still gets to warn.
        rest = "info" if not self._thresholds else "warn" if subsystem == "cli" else "off"
        return LEVELS.index(level) <= LEVELS.index(rest)

    def log(self, level: str, subsystem: str, message: str, **fields: Any) -> None:
        if not self.enabled(level, subsystem):
            return
        now, target = iso_time(time.time_ns()), f"pounce::{subsystem}"
        if self.as_json:
            from pounce.report.strict_json import to_json

            event = {"timestamp": now, "level": level.upper(), "target": target}
            journal.write_stderr(to_json({**event, "fields": {"message": message, **fields}}))
            return
        label = f"{level.upper():5}"
        if wants_colour(sys.stderr):
            label = paint(label, dict(_ACCENTS).get(level, DIM))
        details = "".join(f" {name}={value}" for name, value in fields.items())
        journal.write_stderr(f"{label} {now} {target}: {journal.printable(message + details)}\n")


def _parse_filter(text: str) -> dict[str, int]:
    """`level`, `target` and `target=level`, separated by commas. Other programs' targets never match."""
    thresholds = {}
    for directive in text.lower().replace(" ", "").replace("warning", "warn").split(","):
        target, _, level = directive.rpartition("=")
        if level in LEVELS:
            thresholds[target] = LEVELS.index(level)
        elif level and not target:
            thresholds[level] = LEVELS.index("trace")
    return thresholds


def _mistakes() -> Iterator[str]:
    """RUST_LOG is not checked, since other programs read it too."""
    format = os.environ.get("POUNCE_LOG_FORMAT", "")
    if format.strip().lower() not in ("", "text", "json"):
        yield f"POUNCE_LOG_FORMAT={format!r} is ignored: it must be text or json."
    targets = ["pounce", *(f"pounce::{name}" for name in _SUBSYSTEMS.split())]
    for directive in filter(str.strip, os.environ.get("POUNCE_LOG", "").split(",")):
        if not _parse_filter(directive).keys() & {"", *targets}:
            yield (
                f"{directive!r} in POUNCE_LOG matches nothing: the levels are {', '.join(LEVELS)}, "
                f"and the targets {', '.join(targets)}."
            )


class Asides(Observer):
    """Presolve's diagnostics. An option asks for them, so they do not depend on the print level."""

    def notice(self, level: int, text: str) -> None:
        if level != ASIDE:
            return
        if (logger := Logger()).as_json:
            logger.log("info", "presolve", text)
        else:
            journal.write_stderr(text + "\n")


class EventLog(Observer):
    """Turns the course of one solve into events."""

    def __init__(self, algorithm: str) -> None:
        self._logger = Logger()
        self._subsystem = "sqp" if algorithm == "active-set-sqp" else "algorithm"
        self._last: IterationRecord | None = None
        for mistake in _mistakes():
            self._logger.log("warn", "cli", mistake)

    def started(self, summary: ProblemSummary) -> None:
        self._logger.log(
            "info",
            self._subsystem,
            "solve started",
            variables=summary.variables.total,
            equalities=summary.equalities,
            inequalities=summary.inequalities.total,
            linear_solver=summary.linear_solver,
        )

    def iteration(self, record: IterationRecord, progress: Progress) -> None:
        log, last, number = self._logger.log, self._last, record.iteration
        self._last = record
        if record.in_restoration != bool(last and last.in_restoration):
            message = "restoration entered" if record.in_restoration else "restoration left"
            log("debug", "restoration", message, iter=number, inf_pr=record.inf_pr)
        if record.repeated:
            return
        # As text the rows would only repeat the console's table, so there they must be asked for.
        log("info" if self._logger.as_json else "debug", "iteration", "iteration", **iteration_fields(record))
        if last and record.mu != last.mu:
            log("debug", "mu", "barrier parameter changed", iter=number, previous=last.mu, mu=record.mu)
        if record.regularization:
            log("debug", "linsol", "Hessian regularized", iter=number, regularization=record.regularization)
        if record.ls_trials:
            step = {"iter": number, "alpha": record.alpha_primal, "trials": record.ls_trials}
            log("debug", "linesearch", "step accepted", **step, kind=record.step_kind)
        phase = "restoration" if record.in_restoration else self._subsystem
        log("debug", phase, "iterate", iter=number, inf_pr=record.inf_pr, kkt_error=record.kkt_error)

    def notice(self, level: int, text: str) -> None:
        severity = "warn" if level <= journal.WARNING else "info" if level <= journal.TABLE else "debug"
        if level != ASIDE:
            self._logger.log(severity, "presolve" if "presolve" in text.lower() else self._subsystem, text)

    def finished(self, outcome: Outcome) -> None:
        log, statistics = self._logger.log, outcome.statistics
        if statistics.linear_solver is not None:
            log("debug", "linsol", "factorizations", **statistics.linear_solver._asdict())
        if outcome.exception is not None:
            log("error", "py", "a callback raised", exception=repr(outcome.exception))
        for line in (outcome.cause, *outcome.diagnosis):
            if line:
                log("warn", self._subsystem, line)
        log(
            "info",
            self._subsystem,
            "solve finished",
            status=outcome.status.name,
            iterations=statistics.iterations,
            objective=outcome.unscaled.objective,
            seconds=statistics.seconds,
        )
