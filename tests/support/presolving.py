"""Solves of small written models under presolve, and a judge of their answers that shares no code with it."""

import numpy as np

from pounce.core.status import ReturnStatus
from pounce.driver.solve import solve
from pounce.nl.model import NlModel
from pounce.options import Options
from tests.support.algebraic import Notices
from tests.support.nl_samples import dense
from tests.support.nl_writer import write_nl

EVERYTHING = {
    "presolve_fbbt": "yes",
    "presolve_auxiliary": "yes",
    "presolve_auxiliary_coupling": "aggressive",
    "presolve_linear_eq_reduction": "yes",
}


def written(folder, n, **parts):
    write_nl(folder / "model.nl", n, **parts)
    return NlModel(folder / "model.nl")


def options_with(**values):
    options = Options()
    for name, value in {"presolve": "yes", **values}.items():
        options.set(name, value)
    return options


def run(nlp, start=None, observers=(), working_set=None, **values):
    """The outcome, and what the solve had to say."""
    notices = Notices()
    outcome = solve(
        nlp, start or nlp.start, options_with(**values), [notices, *observers], working_set=working_set
    )
    assert outcome.exception is None
    return outcome, "".join(f"{line}\n" for line in notices.lines)


def kkt_error(nlp, solution, sign=1):
    _, gradient, g, jacobian, _ = dense(nlp, solution.x)
    y, below, above = (sign * each for each in solution[3:])
    errors = [np.abs(sign * gradient + jacobian.T @ y - below + above), -below, -above]
    for room, multiplier in (
        (solution.x - nlp.x_lower, below),
        (nlp.x_upper - solution.x, above),
        (g - nlp.g_lower, np.maximum(-y, 0)),
        (nlp.g_upper - g, np.maximum(y, 0)),
    ):
        errors += [-room, multiplier * np.minimum(room, 1)]
    return np.concatenate(errors).max()


def solved(nlp, **values):
    """A solve that must end at a KKT point with no help from the fallback."""
    outcome, text = run(nlp, **values)
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert "original problem" not in text and "without presolve" not in text
    assert kkt_error(nlp, outcome.solution, np.sign(values.get("obj_scaling_factor", 1))) < 1e-6
    return outcome, text
