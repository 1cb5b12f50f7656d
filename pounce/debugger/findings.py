"""What `diagnose` reports, in the debugger and in the studio."""

from collections.abc import Iterable
from typing import NamedTuple

SEVERITIES = ("error", "warning", "info")

# The thresholds that a live iterate and a saved solve are both judged by.
TINY_ALPHA = 1e-6
MANY_TRIALS = 10
LARGE_MULTIPLIER = 1e8


class Finding(NamedTuple):
    severity: str
    code: str
    message: str

    def line(self) -> str:
        return f"[{self.severity:>7}] {self.code}: {self.message}"


def ranked(findings: Iterable[Finding], when_healthy: str) -> list[Finding]:
    """The worst first, and never none."""
    ordered = sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity))
    return ordered or [Finding("info", "healthy", when_healthy)]
