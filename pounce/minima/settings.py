"""What steers a search, and the checks on it."""

import math
import numbers
import warnings
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from pounce.api.arguments import real_array
from pounce.core.arrays import Floats

_POLE_KNOBS = ("eta", "power", "soft", "length", "length_frac")
_SHARED_KNOBS = ("sobol", "restart_jitter")
OWN_KNOBS = MappingProxyType(
    {
        "multistart": (),
        "mlsl": ("gamma", "samples_per_round"),
        "basinhopping": ("step", "temperature"),
        "flooding": ("sigma", "sigma_frac", "amplitude", "amp_margin"),
        "deflation": _POLE_KNOBS,
        "tunneling": _POLE_KNOBS,
    }
)
_SOLVES_PER_TARGET = 8


class Limits(NamedTuple):
    target: int
    max_solves: int
    patience: int
    dedup: float


class Knobs(NamedTuple):
    """None is "auto"."""

    sobol: bool = True
    restart_jitter: float | None = None
    gamma: float = 1.0
    samples_per_round: int = 20
    step: Floats | None = None
    temperature: float = 1.0
    sigma: Floats | None = None
    sigma_frac: float = 0.1
    amplitude: float | None = None
    amp_margin: float = 2.0
    eta: float | None = None
    power: float = 2.0
    soft: float = 1e-3
    length: Floats | None = None
    length_frac: float = 0.1


def count(name: str, value: Any, at_least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < at_least:
        raise ValueError(f"{name} must be an integer of at least {at_least}, not {value!r}")
    return int(value)


def positive(name: str, value: Any, or_zero: bool = False) -> float:
    number = math.nan if isinstance(value, bool) or not isinstance(value, numbers.Real) else float(value)
    if not (0 < number < math.inf or (or_zero and number == 0)):
        raise ValueError(f"{name} must be {'zero or ' * or_zero}a positive number, not {value!r}")
    return number


def widths(name: str, value: Any, n: int) -> Floats:
    array = real_array(name, value).ravel()
    if array.size not in (1, n):
        raise ValueError(f"{name} must be one number or {n}, one for each variable, not {array.size}")
    if not np.all((array > 0) & np.isfinite(array)):
        raise ValueError(f"{name} must be positive and finite, not {value!r}")
    return np.full(n, array)


def read_limits(target_name: str, target: Any, max_solves: Any, patience: Any, dedup: Any) -> Limits:
    target = count(target_name, target)
    budget = _SOLVES_PER_TARGET * target if max_solves is None else count("max_solves", max_solves)
    return Limits(target, budget, count("patience", patience), positive("dedup", dedup, or_zero=True))


def read_method(method: Any) -> str:
    if not isinstance(method, str) or method.lower() not in OWN_KNOBS:
        raise ValueError(f"method must be one of {', '.join(OWN_KNOBS)}, not {method!r}")
    return method.lower()


def applies(knob: str, method: str) -> bool:
    return knob in _SHARED_KNOBS or knob in OWN_KNOBS[method]


def read_knobs(method: str, given: Mapping[str, Any] | None, n: int) -> Knobs:
    if given is not None and not isinstance(given, Mapping):
        raise ValueError(f"strategy_kw must be a dictionary, not {given!r}")
    values = {}
    for name, value in (given or {}).items():
        if name not in Knobs._fields:
            known = ", ".join((*OWN_KNOBS[method], *_SHARED_KNOBS))
            raise ValueError(f"there is no knob {name!r}; those of {method} are {known}")
        if not applies(name, method):
            warnings.warn(f"the knob {name!r} has no effect on {method}", stacklevel=4)
        elif value is not None and not (isinstance(value, str) and value == "auto"):
            values[name] = _read_knob(name, value, n)
    return Knobs(**values)


def _read_knob(name: str, value: Any, n: int) -> Any:
    if name in ("sigma", "length", "step"):
        return widths(name, value, n)
    if name == "samples_per_round":
        return count(name, value)
    if name != "sobol":
        return positive(name, value, or_zero=name == "temperature")
    if value not in (True, False):
        raise ValueError(f"sobol must be True or False, not {value!r}")
    return bool(value)


def random_generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"seed must be a non-negative integer, a Generator or None, not {seed!r}") from None
