"""The options of one solve."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from pounce.options.declaration import Option, OptionError, Value
from pounce.options.registry import REGISTRY, AllOptions

_RESTORATION = "resto."
_DEFAULTS = MappingProxyType({name: option.default for name, option in REGISTRY.items()})


def find_option(name: str) -> Option | None:
    """The declaration behind a name, in any letter case, with or without `resto.` before it."""
    return REGISTRY.get(name.strip().lower().removeprefix(_RESTORATION))


class Options(AllOptions):
    """One attribute for each option. An instance holds only what differs from the defaults."""

    # Both are replaced, never changed, so that copies can share them.
    _chosen: Mapping[str, Value] = MappingProxyType({})
    _locked: frozenset[str] = frozenset()

    def set(self, name: str | bytes, value: Any, *, lock: bool = False) -> bool:
        """Record the user's choice, or raise OptionError.

        Returns False, and changes nothing, if an earlier call locked the option at another value.
        """
        key = (name.decode(errors="replace") if isinstance(name, bytes) else str(name)).strip().lower()
        declaration = REGISTRY.get(key) or find_option(key)
        if declaration is None:
            raise _unknown_option(key)
        value = declaration.convert(value)
        if key in self._locked:
            return value == self._chosen[key]
        self._chosen = {**self._chosen, key: value}
        if key == declaration.name:
            setattr(self, key, value)
        if lock:
            self._locked |= {key}
        return True

    def is_set(self, name: str) -> bool:
        return name in self._chosen

    def chosen(self) -> Mapping[str, Value]:
        """What the user set, `resto.` names included."""
        return self._chosen

    def replaced(self, **values: Value) -> "Options":
        """A copy with these values, which do not count as the user's."""
        for name in values:
            if name not in REGISTRY:
                raise _unknown_option(name)
        copy = Options()
        copy.__dict__.update(self.__dict__, **values)
        return copy

    def spelled_out(self) -> "Options":
        """A copy that holds its defaults too, which Python reads three times as fast as the class's."""
        copy = Options()
        copy.__dict__ = _DEFAULTS | self.__dict__
        return copy

    def with_defaults(self, **values: Value) -> "Options":
        """A copy with those of these values for which the user set nothing."""
        return self.replaced(**{name: value for name, value in values.items() if name not in self._chosen})

    def for_restoration(self, **defaults: Value) -> "Options":
        """A copy in which the user's `resto.` values apply, over `defaults`, over the rest."""
        own = {
            name.removeprefix(_RESTORATION): value
            for name, value in self._chosen.items()
            if name.startswith(_RESTORATION)
        }
        copy = self.replaced(**{**defaults, **own})
        if own:
            copy._chosen = {**self._chosen, **own}
        return copy


class UnknownOption(OptionError):
    name = ""


def _unknown_option(name: str) -> UnknownOption:
    error = UnknownOption(_unknown(name))
    error.name = name[:80]
    return error


def _unknown(name: str) -> str:
    from difflib import get_close_matches

    close = get_close_matches(name[:80].removeprefix(_RESTORATION), REGISTRY, n=1, cutoff=0.7)
    shown = repr(name[:80])[1:-1]
    return f'Unknown option "{shown}".' + (f' Did you mean "{close[0]}"?' if close else "")
