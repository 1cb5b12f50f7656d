"""A Problem from an AMPL .nl file."""

import warnings

from pounce.api.problem import Problem
from pounce.core.files import PathLike
from pounce.nl.libraries import Libraries
from pounce.nl.model import NlModel


def read_nl(path: PathLike, function_libraries: Libraries = None) -> Problem:
    """The problem in a .nl file, text or binary. Its `solve()` starts from the file's initial guess.

    A maximization becomes the minimization of -f, as in Ipopt. `function_libraries` names the libraries of
    any imported functions, in place of the environment's AMPLFUNC. What is relaxed or ignored, such as
    integrality, gives a UserWarning. A file that cannot be used raises ValueError with the file and line.
    """
    model = NlModel(path, function_libraries)
    for warning in model.warnings:
        warnings.warn(f"{model.path}: {warning}", stacklevel=2)
    return Problem._from_nlp(model, model.start)
