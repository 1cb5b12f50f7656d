"""The verdict on a run, and the iterate that goes with it. No other code decides either."""

from typing import TYPE_CHECKING

from pounce.core.status import SOLVED, ReturnStatus
from pounce.model.convergence import Convergence, Run
from pounce.model.space import Point
from pounce.options import Options

if TYPE_CHECKING:
    from pounce.driver.attempt import Attempt

SUCCESSES = frozenset((ReturnStatus.Solve_Succeeded, ReturnStatus.Feasible_Point_Found))
CONVERGED = SUCCESSES | {ReturnStatus.Solved_To_Acceptable_Level}
LIMITS = frozenset(
    (
        ReturnStatus.Maximum_Iterations_Exceeded,
        ReturnStatus.Maximum_CpuTime_Exceeded,
        ReturnStatus.Maximum_WallTime_Exceeded,
    )
)
# The algorithm has found no way on.
DEAD_ENDS = frozenset(
    (
        ReturnStatus.Solved_To_Acceptable_Level,
        ReturnStatus.Infeasible_Problem_Detected,
        ReturnStatus.Search_Direction_Becomes_Too_Small,
        ReturnStatus.Restoration_Failed,
        ReturnStatus.Error_In_Step_Computation,
    )
)


def pass_verdict(claim: ReturnStatus, run: Run) -> tuple[ReturnStatus, Point | None]:
    convergence, point, options = run.convergence, run.original_point(), run.convergence.options
    if point is None:
        return claim, None
    ran_out = claim == ReturnStatus.Solve_Succeeded or claim in DEAD_ENDS or claim in LIMITS
    if ran_out and convergence.candidate_holds():
        return ReturnStatus.Solve_Succeeded, convergence.candidate
    if claim in LIMITS:
        return claim, _best_so_far(convergence) or point
    if claim not in DEAD_ENDS:
        return claim, point

    best = convergence.best or point
    if (
        run.form.is_square
        and best.violation <= options.tol
        and best.user_violation <= options.constr_viol_tol
    ):
        return ReturnStatus.Feasible_Point_Found, best
    if convergence.last_acceptable is not None:
        return ReturnStatus.Solved_To_Acceptable_Level, convergence.last_acceptable
    if convergence.saw_feasible_point() and not point.user_violation <= options.constr_viol_tol:
        point = best
    if claim == ReturnStatus.Infeasible_Problem_Detected and convergence.saw_feasible_point():
        return ReturnStatus.Restoration_Failed, point
    return claim, point


def holds_with_all_rows(status: ReturnStatus, violation: float, options: Options) -> bool:
    """Whether a verdict that was passed without some rows stands, if the worst of all is violated so much."""
    if status == ReturnStatus.Solved_To_Acceptable_Level:
        return violation <= options.acceptable_constr_viol_tol
    if status in SUCCESSES or status == ReturnStatus.Diverging_Iterates:
        return violation <= options.constr_viol_tol
    return True


def penalty_verdict(status: ReturnStatus, violation: float, options: Options) -> ReturnStatus:
    """What the verdict on the elastic problem says of the user's, whose rows are violated by so much."""
    solved = status in SOLVED
    if violation > options.constr_viol_tol:
        return ReturnStatus.Infeasible_Problem_Detected if solved else status
    if (solved and violation > options.l1_slack_tol) or status == ReturnStatus.Infeasible_Problem_Detected:
        return ReturnStatus.Restoration_Failed
    return status


def standing(attempt: "Attempt") -> tuple[int, float]:
    """Of several attempts, the one with the least standing is the answer."""
    status, residuals = attempt.ending.status, attempt.unscaled
    if attempt.solution is None or status == ReturnStatus.Invalid_Number_Detected:
        return 6, 0.0
    if status in SUCCESSES:
        return int(status == ReturnStatus.Feasible_Point_Found), 0.0
    if attempt.saw_feasible_point:
        objective = residuals.objective * attempt.options.obj_scaling_factor
        return 2 if status == ReturnStatus.Solved_To_Acceptable_Level else 3, objective
    return 4 if status == ReturnStatus.Infeasible_Problem_Detected else 5, residuals.constraint_violation


def _best_so_far(convergence: Convergence) -> Point | None:
    """The last accepted iterate, unless an earlier one is at least as feasible and better in some way."""
    best, last = convergence.best, convergence.last_sound
    if best is None or last is None or best.f <= last.f or not last.has_derivatives():
        return best
    # Giving up some feasibility for the objective is progress only if it is nearer to a solution.
    if best.has_derivatives() and _error(best, convergence) < _error(last, convergence):
        return best
    return last


def _error(point: Point, convergence: Convergence) -> float:
    options = convergence.options
    return point.optimality_error(point.violation, options.mu_target, options.s_max)
