"""What a solve reports: as it starts, on each iteration, and at its end."""

from dataclasses import dataclass, field
from math import nan
from typing import Any, NamedTuple

from pounce.core.arrays import Floats, Indices
from pounce.core.status import ReturnStatus


class BoundCounts(NamedTuple):
    total: int
    only_lower: int
    both: int
    only_upper: int


class ProblemSummary(NamedTuple):
    """The sizes of the problem that the algorithm sees, without fixed variables."""

    equality_jacobian_nonzeros: int
    inequality_jacobian_nonzeros: int
    hessian_nonzeros: int
    variables: BoundCounts
    equalities: int
    inequalities: BoundCounts
    linear_solver: str


class IterationRecord(NamedTuple):
    """One row of the log. The step is the one that led to this iterate."""

    iteration: int
    in_restoration: bool
    objective: float  # the user's f, in restoration too
    inf_pr: float  # scaled, with the slacks: what an intermediate callback is given
    inf_du: float  # scaled
    mu: float
    d_norm: float
    regularization: float
    alpha_dual: float
    alpha_primal: float
    step_kind: str  # the letter after alpha_pr; a blank where there is none
    ls_trials: int
    constraint_violation: float  # unscaled: what the log shows under inf_pr_output=original
    complementarity: float  # scaled
    kkt_error: float  # scaled: what `tol` bounds
    info: str  # what print_info_string appends
    seconds: float  # since the solve began
    evaluation_seconds: float  # of those, in the model's functions; zero unless they are timed
    # The iterate on which restoration ends is reported twice, as in Ipopt: a log or history skips this one.
    repeated: bool = False


class Residuals(NamedTuple):
    """How far a point is from the optimality conditions, in max-norms."""

    objective: float = 0.0
    dual_infeasibility: float = 0.0
    constraint_violation: float = 0.0
    bound_violation: float = 0.0
    complementarity: float = 0.0
    overall: float = 0.0


class AttemptRecord(NamedTuple):
    """One run of an algorithm. The figures are those of its final point, and NaN where it had none."""

    method: str  # "interior-point", "active-set-sqp" or "l1-penalty"
    purpose: str  # "first", "refinement", "presolve", "penalty", "restart" or "recovery"
    action: str  # in words, what it did differently from those before
    reason: str  # why it ended
    first_iteration: int
    last_iteration: int
    objective: float
    constraint_violation: float  # unscaled
    kkt_error: float  # scaled
    objective_error: float
    returned: bool = False  # whether the solve's answer is this attempt's


class LinearSolverStatistics(NamedTuple):
    """The `linear_solver` object of a solve report. None is unknown."""

    solver_name: str
    n_factors: int
    n_pattern_reuse: int
    n_pattern_changes: int
    max_fill_ratio: float | None = None
    min_abs_pivot: float | None = None
    max_abs_pivot: float | None = None
    last_inertia: tuple[int, int, int] | None = None
    last_nnz_a: int | None = None
    last_nnz_l: int | None = None


class WorkingSet(NamedTuple):
    """For each variable and each row: 0 inactive, 1 at lower, 2 at upper, 3 fixed or an equality."""

    bounds: Indices
    constraints: Indices


@dataclass(slots=True)
class Statistics:
    """Counts and times over all attempts of one solve."""

    iterations: int = 0
    objective_evaluations: int = 0
    gradient_evaluations: int = 0
    constraint_evaluations: int = 0
    jacobian_evaluations: int = 0
    hessian_evaluations: int = 0
    restoration_calls: int = 0
    restoration_iterations: int = 0
    restoration_seconds: float = 0.0
    seconds: float = 0.0
    evaluation_seconds: float = 0.0  # zero unless timing_statistics is on or a history is kept
    linear_solver: LinearSolverStatistics | None = None


class Solution(NamedTuple):
    """A primal-dual point: grad f + J' mult_g - mult_x_lower + mult_x_upper = 0 at an optimum."""

    x: Floats
    g: Floats
    objective: float
    mult_g: Floats
    mult_x_lower: Floats
    mult_x_upper: Floats


class Violations(NamedTuple):
    """The arrays of GetIpoptCurrentViolations."""

    x_lower: Floats
    x_upper: Floats
    compl_x_lower: Floats
    compl_x_upper: Floats
    grad_lag_x: Floats
    g: Floats
    compl_g: Floats


@dataclass(slots=True)
class Outcome:
    """The end of a solve, in the user's units and indices."""

    status: ReturnStatus
    solution: Solution | None = None  # None where the solve failed before it had an iterate
    cause: str = ""  # one line, for a status that bad input or a failed evaluation led to
    diagnosis: list[str] = field(default_factory=list)  # after a failure: what is worst, and what to try
    scaled: Residuals = Residuals()
    unscaled: Residuals = Residuals()
    objective_error: float = nan  # to first order: each multiplier times its distance from its bound
    attempts: tuple[AttemptRecord, ...] = ()
    maximizes: bool = False  # by a negative scaling factor
    statistics: Statistics = field(default_factory=Statistics)
    summary: ProblemSummary | None = None
    history: list[IterationRecord] = field(default_factory=list)
    working_set: WorkingSet | None = None
    # What a model's function, an observer or the solver itself raised. A Python interface raises it again.
    exception: BaseException | None = None
    # The algorithm's last state, kept on request for sensitivities and re-solves.
    state: Any = None
