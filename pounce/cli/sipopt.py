"""Reading sIPOPT's suffixes, and answering them after the solve."""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from pounce.cli.flags import UsageError
from pounce.cli.job import Job
from pounce.cli.process import complain
from pounce.core.arrays import Floats
from pounce.core.outcome import Outcome
from pounce.core.status import SOLVED
from pounce.model.nlp import NLP, EvaluationError
from pounce.model.products import sum_at
from pounce.nl.model import NlModel
from pounce.nl.suffix import Suffix
from pounce.report.journal import printable
from pounce.sensitivity.linearization import Linearization, SensitivityError
from pounce.sensitivity.queries import Sensitivity


class Perturbation(NamedTuple):
    """The variables that stand for parameters, and their new values."""

    variables: np.ndarray
    values: Floats


def solve_with_sensitivities(job: Job, solve: Callable[[], Outcome]) -> Outcome:
    options = job.handle.options
    pins = _tagged(job.model, "sens_init_constr", "con")
    perturbations = _perturbations(job.model, pins) if options.run_sens else []
    if options.is_set("n_sens_steps"):
        del perturbations[options.n_sens_steps :]
    wants_hessian = options.compute_red_hessian or options.rh_eigendecomp
    tagged = _tagged(job.model, "red_hessian", "var")
    if wants_hessian and not len(tagged):
        raise UsageError("the reduced Hessian needs variables with a positive suffix red_hessian")
    if options.sens_boundcheck and not perturbations:
        complain("warn", "there is no sensitivity step to clamp: that needs the suffix sens_state_1")
    if not perturbations and not wants_hessian:
        return solve()
    if options.presolve:
        complain("warn", "disabling presolve, so that sensitivities refer to the model as it was given")
        job.handle.options = options.replaced(presolve=False)

    outcome = solve()
    if outcome.status not in SOLVED or outcome.solution is None:
        complain("warn", "no sensitivities, since the solve did not converge")
        return outcome
    try:
        sensitivity = Sensitivity(Linearization(job.model, options, outcome.solution), options)
        for number, perturbation in enumerate(perturbations, 1):
            dx, z_lower, z_upper = _step(sensitivity, pins, perturbation)
            if options.sens_boundcheck:
                dx = sensitivity.clamped(dx, options.sens_bound_eps)
            answers = {"": outcome.solution.x + dx, "_z_L": z_lower, "_z_U": z_upper}
            job.suffixes += (Suffix(f"sens_sol_state_{number}{end}", "var", v) for end, v in answers.items())
        if wants_hessian:
            _report_reduced_hessian(job, sensitivity, tagged)
        if kink := sensitivity.kink_warning():
            complain("warn", kink)
    except (SensitivityError, EvaluationError) as error:
        job.fail(f"no sensitivities: {error}")
    return outcome


def _suffix(model: NLP, name: str, target: str) -> np.ndarray | None:
    return model.suffix(name, target) if isinstance(model, NlModel) else None


def _tagged(model: NLP, name: str, target: str) -> np.ndarray:
    """The indices at which a suffix is positive, in the order of its values."""
    values = _suffix(model, name, target)
    if values is None:
        return np.empty(0, np.intp)
    indices = np.flatnonzero(values > 0)
    return indices[np.argsort(values[indices], kind="stable")]


def _perturbations(model: NLP, pins: np.ndarray) -> list[Perturbation]:
    found = []
    for number in count(1):
        variables = _tagged(model, f"sens_state_{number}", "var")
        if not len(variables):
            break
        _check_pinned(model, variables, pins, number)
        values = _suffix(model, f"sens_state_value_{number}", "var")  # a file leaves out a suffix of zeros
        found.append(
            Perturbation(variables, np.zeros(len(variables)) if values is None else values[variables])
        )
    if len(pins) and not found:
        complain("warn", "no sensitivity step: the suffix sens_init_constr is there, but not sens_state_1")
    return found


def _check_pinned(model: NLP, variables: np.ndarray, pins: np.ndarray, number: int) -> None:
    for row in pins[model.g_lower[pins] != model.g_upper[pins]].tolist():
        raise UsageError(
            f"{model.constraint_name(row)} has the suffix sens_init_constr, but is not an equality"
        )
    rows, cols = model.jacobian_structure()
    for variable in np.setdiff1d(variables, cols[np.isin(rows, pins)]).tolist():
        raise UsageError(
            f"{model.variable_name(variable)} has the suffix sens_state_{number}, but is in no constraint "
            "that has the suffix sens_init_constr"
        )


def _step(
    sensitivity: Sensitivity, pins: np.ndarray, perturbation: Perturbation
) -> tuple[Floats, Floats, Floats]:
    """dx and the new bound multipliers. A pinned row moves by what the parameters' new values add to it."""
    point = sensitivity.point
    change = np.zeros(point.nlp.n)
    change[perturbation.variables] = perturbation.values - point.solution.x[perturbation.variables]
    rows, cols, values = point.jacobian
    return sensitivity.perturbed_solution(pins, sum_at(rows, values * change[cols], point.nlp.m)[pins])


def _reduced_hessian(sensitivity: Sensitivity, variables: np.ndarray) -> tuple[str, Floats]:
    """sIPOPT's matrix. It is zero for variables that rows of their own hold, so those get the curvature."""
    point = sensitivity.point
    n, (rows, cols, values) = point.nlp.n, point.jacobian
    holds = (np.bincount(rows, minlength=point.nlp.m) == 1) & (point.lower[n:] == point.upper[n:])
    entry_of = np.full(n, -1)
    entry_of[cols[holds[rows]]] = np.flatnonzero(holds[rows])
    entries = entry_of[variables]
    if (entries < 0).any():
        return "inverse", sensitivity.inverse_reduced_hessian(variables)
    return "curvature", -sensitivity.reduced_hessian(rows[entries]) * np.outer(
        values[entries], values[entries]
    )


def _report_reduced_hessian(job: Job, sensitivity: Sensitivity, variables: np.ndarray) -> None:
    form, matrix = _reduced_hessian(sensitivity, variables)
    section = job.sections["reduced_hessian"] = {
        "form": form,
        "variables": variables.tolist(),
        "matrix": matrix.tolist(),
    }
    names = ", ".join(printable(job.model.variable_name(index)) for index in variables.tolist())
    meaning = (
        "the optimal value's Hessian" if form == "curvature" else "their block of the inverse KKT matrix"
    )
    lines = [f"Reduced Hessian for {names} ({meaning}):", *_entries("RedHessian unscaled", matrix)]
    if job.handle.options.rh_eigendecomp:
        eigenvalues, eigenvectors = np.linalg.eigh(matrix)
        section.update(eigenvalues=eigenvalues.tolist(), eigenvectors=eigenvectors.T.tolist())
        lines += ["", *_entries("Eigenvalues", eigenvalues), "", *_entries("Eigenvectors", eigenvectors)]
    job.say("\n" + "\n".join(lines) + "\n")


def _entries(label: str, array: Floats) -> list[str]:
    return [
        f"{label}[{','.join(f'{index:5}' for index in place)}]={value:23.16e}"
        for place, value in np.ndenumerate(array)
    ]
