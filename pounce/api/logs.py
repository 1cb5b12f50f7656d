"""Solves as records of the standard library's logger "pounce"."""

import logging

from pounce.core.observer import Observer, Progress
from pounce.core.outcome import IterationRecord, Outcome

_LOGGER = logging.getLogger("pounce")


def set_logging_level(level: int | str | None = None) -> None:
    """Log solves from Python to the logger "pounce": their ends at INFO, their iterations at DEBUG.

    None turns that off again.
    """
    _LOGGER.setLevel(level or logging.NOTSET)


class LoggingObserver(Observer):
    def iteration(self, record: IterationRecord, progress: Progress) -> None:
        if not record.repeated:
            _LOGGER.debug(
                "iteration %d: objective %.8g, KKT error %.2e",
                record.iteration,
                record.objective,
                record.kkt_error,
            )

    def finished(self, outcome: Outcome) -> None:
        _LOGGER.info("%s after %d iterations", outcome.status.name, outcome.statistics.iterations)
