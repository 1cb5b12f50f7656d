"""AMPL's keyword halt_on_ampl_error: an undefined function ends the solve instead of shortening the step."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.status import Reason, SolveAborted
from pounce.model.nlp import NLP, EvaluationError
from pounce.nl.errors import UndefinedOperation


def halt_on_evaluation_errors(model: NLP) -> None:
    """Change the model itself, so that it stays the kind of model that it is."""
    rows = model.jacobian_structure()[0]
    culprits: dict[str, Callable[[int], str]] = {
        "objective": lambda entry: "The objective",
        "gradient": lambda entry: f"The objective's derivative by {model.variable_name(entry)}",
        "constraints": lambda entry: f"Constraint {model.constraint_name(entry)}",
        "jacobian": lambda entry: f"A derivative of constraint {model.constraint_name(rows[entry])}",
        "hessian": lambda entry: "A second derivative",
    }
    for name, culprit in culprits.items():
        setattr(model, name, _halting(getattr(model, name), culprit))


def _halting(evaluate: Callable[..., Any], culprit: Callable[[int], str]) -> Callable[..., Any]:
    def checked(x: Floats, *rest: Any) -> Any:
        try:
            value = evaluate(x, *rest)
        except UndefinedOperation as error:
            raise SolveAborted(
                Reason.HALTED, f"{_as_asl_words_it(error)} halt_on_ampl_error is on."
            ) from None
        except EvaluationError as error:
            raise _halt(str(error).rstrip(".")) from None
        undefined = np.flatnonzero(~np.isfinite(rest[-1] if rest else value))
        if undefined.size:
            raise _halt(f"{culprit(int(undefined[0]))} cannot be evaluated")
        return value

    return checked


def _as_asl_words_it(error: UndefinedOperation) -> str:
    """IDAES searches the output for the AMPL Solver Library's sentence."""
    operation, verb = error.operation, "evaluate"
    if infix := re.fullmatch(r"\(?([^\s()]+)\)? ([/^]) (\S+)", operation):
        left, symbol, right = infix.groups()
        operation, verb = (f"pow({left},{right})", verb) if symbol == "^" else (f"{left}/{right}", "compute")
    if call := re.fullmatch(r"(\w+)(\(.*\))", operation):
        operation = call[1] + "'" * error.order + call[2].replace(" ", "")
    elif error.order:
        operation = f"a derivative of {operation}"
    row = "objective function" if error.row == "the objective" else error.row.removeprefix("the ")
    return f"Error evaluating {row}: can't {verb} {operation}."


def _halt(cause: str) -> SolveAborted:
    return SolveAborted(Reason.HALTED, f"{cause}, and halt_on_ampl_error is on.")
