"""Each option declared once, with its type, range, default and description. Internal."""

from pounce.options.declaration import Option, OptionError
from pounce.options.registry import REGISTRY
from pounce.options.values import Options, find_option

__all__ = ["REGISTRY", "Option", "OptionError", "Options", "find_option"]
