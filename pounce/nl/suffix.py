"""AMPL's suffixes: named values that travel with a problem or its solution."""

from typing import NamedTuple

from pounce.core.arrays import Floats, Indices

# In the order of their numbers in .nl and .sol files.
TARGETS = ("var", "con", "obj", "problem")


class Suffix(NamedTuple):
    name: str
    target: str  # one of TARGETS
    values: Floats | Indices  # one for each variable, constraint or objective; zero where none is given
