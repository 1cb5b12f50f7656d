"""Fields that the event log, the dumps and the solve report share."""

import time
from typing import Any

from pounce.core.outcome import IterationRecord


def iso_time(unix_nanos: int) -> str:
    seconds, nanos = divmod(unix_nanos, 10**9)
    return f"{time.strftime('%Y-%m-%dT%H:%M:%S', time.gmtime(seconds))}.{nanos // 10**6:03d}Z"


def iteration_fields(record: IterationRecord) -> dict[str, Any]:
    return {
        "iter": record.iteration,
        "objective": record.objective,
        "inf_pr": record.inf_pr,
        "inf_du": record.inf_du,
        "mu": record.mu,
        "d_norm": record.d_norm,
        "regularization": record.regularization,
        "alpha_dual": record.alpha_dual,
        "alpha_primal": record.alpha_primal,
        "alpha_primal_char": record.step_kind or " ",
        "ls_trials": record.ls_trials,
        "in_restoration": record.in_restoration,
    }
