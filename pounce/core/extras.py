"""Optional dependencies."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module that an extra provides, or say how to install it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise _missing(error.name, extra, purpose) from error


def locate_extra(package: str, extra: str, purpose: str) -> Path:
    """The folder of a package that an extra provides, without importing it."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise _missing(package, extra, purpose)
    return Path(spec.origin).parent


def _missing(name: str | None, extra: str, purpose: str) -> ModuleNotFoundError:
    advice = f"{purpose} needs the package {name}: pip install 'pounce-nlp[{extra}]'"
    return ModuleNotFoundError(advice, name=name)
