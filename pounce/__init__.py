"""POUNCE solves large sparse nonlinear programs.

The public interface is the names in `__all__`, and those of `pounce.jax`. Other modules are internal.
"""

from importlib import import_module
from typing import Any

from pounce._version import __version__

# Each name loads on first use, so that a solve from C or the command line imports only what it runs.
_HOMES = {
    "Factorization": "pounce.linalg.factorization",
    "CriticalPoint": "pounce.minima.surface",
    "CriticalPointResult": "pounce.minima.critical",
    "CyIpoptEvaluationError": "pounce.api.callbacks",
    "IPOPT_VERSION": "pounce.api.problem",
    "IpoptProblemWrapper": "pounce.api.problem_wrapper",
    "MinimaResult": "pounce.minima.find",
    "Problem": "pounce.api.problem",
    "ReactionNetwork": "pounce.minima.network",
    "Result": "pounce.api.result",
    "ReturnStatus": "pounce.core.status",
    "STATUS_MESSAGES": "pounce.api.info",
    "SensSolve": "pounce.api.sens_solve",
    "Solver": "pounce.api.solver",
    "Status": "pounce.api.result",
    "find_critical_points": "pounce.minima.critical",
    "find_minima": "pounce.minima.find",
    "find_saddles": "pounce.minima.saddles",
    "minimize": "pounce.api.minimize",
    "minimize_ipopt": "pounce.api.minimize_ipopt",
    "reaction_network": "pounce.minima.network",
    "read_nl": "pounce.api.read_nl",
    "set_logging_level": "pounce.api.logs",
    "solve_many": "pounce.parallel.many",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pounce' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
