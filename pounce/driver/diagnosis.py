"""After a failure: the worst rows and variables by name, and what to try."""

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.status import Reason, ReturnStatus
from pounce.driver.attempt import Attempt

SHOWN = 3
HUGE_MULTIPLIER = 1e8

_ROUGH = "Check the derivatives with derivative_test=second-order, and that the functions are smooth here."
_RAN_AWAY = "Give the variables bounds of a realistic size, or start nearer to a solution."
_ADVICE = {
    ReturnStatus.Infeasible_Problem_Detected: (
        "Check these rows and their variables' bounds against each other. "
        "If the model should be feasible, start nearer to a feasible point."
    ),
    ReturnStatus.Not_Enough_Degrees_Of_Freedom: "Remove equalities that conflict, or free some variables.",
    ReturnStatus.Diverging_Iterates: "Look for a missing bound or constraint, or a wrong sign.",
    ReturnStatus.Maximum_Iterations_Exceeded: "Raise max_iter, find a better start, or scale the model.",
    ReturnStatus.Maximum_CpuTime_Exceeded: "Raise max_cpu_time, or warm-start from this point.",
    ReturnStatus.Maximum_WallTime_Exceeded: "Raise max_wall_time, or warm-start from this point.",
    ReturnStatus.Search_Direction_Becomes_Too_Small: "Rounding is the limit: scale the model or raise tol.",
    ReturnStatus.Restoration_Failed: _ROUGH,
    ReturnStatus.Error_In_Step_Computation: _ROUGH,
}


def diagnose(status: ReturnStatus, attempt: Attempt) -> list[str]:
    """Sentences for the log and for a Result's message. The model's functions are not called."""
    solution, point = attempt.solution, attempt.point
    if status not in _ADVICE or solution is None or point is None:
        return []
    user, options = attempt.model.root, attempt.plan.options
    nlp, (lower, upper) = user.nlp, user.bounds
    lines = []

    below, above = lower[nlp.n :] - solution.g, solution.g - upper[nlp.n :]
    diverging = status == ReturnStatus.Diverging_Iterates
    rows = [] if diverging else _worst(np.maximum(below, above), options.constr_viol_tol)
    if rows:
        found = (
            f"{nlp.constraint_name(i)} = {solution.g[i]:.6g} is "
            + (f"{below[i]:.3g} below" if below[i] > 0 else f"{above[i]:.3g} above")
            + " its bound"
            for i in rows
        )
        lines.append(f"Most violated constraints: {'; '.join(found)}.")
        if blocked := _at_bounds(attempt, solution.x, rows):
            lines.append(f"Their variables at a bound: {', '.join(map(nlp.variable_name, blocked))}.")

    if diverging:
        found = (f"{nlp.variable_name(j)} = {solution.x[j]:.3g}" for j in _worst(np.abs(solution.x), 0.0))
        lines.append(f"Largest variables: {'; '.join(found)}.")
    elif not rows:
        form = attempt.run.form
        slopes = (point.lagrangian_gradient * form.space.column_scale)[: form.space.n]
        slopes *= user.sign / form.objective_scale
        if worst := _worst(np.abs(slopes), options.tol):
            found = (f"{form.nlp.variable_name(j)} ({slopes[j]:.3g})" for j in worst)
            lines.append(f"Largest derivatives of the Lagrangian: {'; '.join(found)}.")
        if huge := _worst(np.abs(solution.mult_g), HUGE_MULTIPLIER):
            lines.append(
                f"The multipliers of {', '.join(map(nlp.constraint_name, huge))} are huge: these constraints "
                "may be redundant or degenerate, which l1_exact_penalty_barrier=yes copes with."
            )
    has_diverged = attempt.ending.reason is Reason.DIVERGING and not diverging
    return [*lines, _RAN_AWAY if has_diverged else _ADVICE[status]]


def _worst(sizes: Floats, above: float) -> list[int]:
    order = np.argsort(-sizes, kind="stable")[:SHOWN]
    return order[sizes[order] > above].tolist()


def _at_bounds(attempt: Attempt, x: Floats, rows: list[int]) -> list[int]:
    user = attempt.model.root
    entry_rows, columns = user.structure.jacobian
    involved = np.unique(columns[np.isin(entry_rows, rows)])
    lower, upper = user.variable_bounds()
    room = np.minimum(x - lower, upper - x)[involved]
    return involved[room <= 1e-6 * np.maximum(np.abs(x[involved]), 1.0)][: 2 * SHOWN].tolist()
