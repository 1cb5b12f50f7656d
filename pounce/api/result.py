"""What a solve from Python returns."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.outcome import AttemptRecord, Outcome, WorkingSet
from pounce.core.status import ReturnStatus
from pounce.model.nlp import NLP
from pounce.options import Options


class Status(IntEnum):
    """How a solve ended, in broad terms. Each has the number of the nearest `ReturnStatus`."""

    OPTIMAL = 0
    ACCEPTABLE = 1
    INFEASIBLE = 2
    UNBOUNDED = 4
    STOPPED = 5
    FEASIBLE = 6
    MAX_ITER = -1
    RESTORATION_FAILED = -2
    NUMERICAL_ERROR = -3
    MAX_TIME = -4
    INVALID = -11

    def __str__(self) -> str:
        return self.name


class DerivativeSources(NamedTuple):
    """Each is "analytic", "autodiff", "finite-diff", "lbfgs" or, for rows that do not exist, "n/a"."""

    gradient: str
    eq_jacobian: str
    ineq_jacobian: str
    hessian: str


class IterationRecord(NamedTuple):
    """An iterate, the step that led to it, and the seconds which that step took."""

    iteration: int
    objective: float
    mu: float
    theta: float  # the largest violation of a constraint, in the user's units
    kkt_error: float
    dual_infeasibility: float
    primal_infeasibility: float
    complementarity: float
    step_norm: float
    alpha_primal: float
    alpha_dual: float
    line_search_trials: int
    regularization: float
    in_restoration: bool
    time: float
    evaluation_time: float
    solver_time: float


class ModelFacts:
    """What a report asks of a model, without its functions, so that a Result is small and can be pickled."""

    def __init__(self, nlp: NLP, options: Options, nonzeros: tuple[int, int]) -> None:
        self.n, self.m = nlp.n, nlp.m
        self.x_lower, self.x_upper = nlp.x_lower, nlp.x_upper
        self.g_lower, self.g_upper = nlp.g_lower, nlp.g_upper
        self.variable_names, self.constraint_names = nlp.variable_names, nlp.constraint_names
        self.maximize = getattr(nlp, "maximize", False)  # a model from a file minimizes -f
        self.options, self.nonzeros = options.replaced(), nonzeros

    variable_name = NLP.variable_name
    constraint_name = NLP.constraint_name


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Mapping[str, Any]):
    """The end of a solve. Every attribute can also be read as a key: `result["x"]`.

    At an optimum, grad f + J' mult_g - z_lower + z_upper = 0. The residuals are those of the scaled
    problem, which the tolerances bound; everything else is in the user's units.
    """

    status: Status
    return_status: ReturnStatus
    message: str
    x: Floats
    objective: float
    g: Floats
    mult_g: Floats
    # A block is None where the problem has no such constraint. y_ineq is the size of each inequality
    # row's multiplier, whichever of its sides is active.
    y_eq: Floats | None
    y_ineq: Floats | None
    z_lower: Floats | None
    z_upper: Floats | None
    kkt_error: float
    dual_infeasibility: float
    primal_infeasibility: float
    complementarity: float
    constraint_violation: float
    n_iter: int
    nfev: int
    njev: int
    nhev: int
    solve_time: float
    linear_solver: str
    derivative_sources: DerivativeSources
    working_set: WorkingSet | None
    objective_error: float = math.nan  # to first order, in the objective's own units
    attempts: tuple[AttemptRecord, ...] = ()
    jac: Floats | None = None  # the objective's gradient at x, from `minimize`
    _outcome: Outcome
    _model: ModelFacts
    _started_ns: int

    @property
    def success(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.ACCEPTABLE)

    @property
    def fun(self) -> float:
        return self.objective

    @property
    def nit(self) -> int:
        return self.n_iter

    @cached_property
    def history(self) -> tuple[IterationRecord, ...]:
        """One record for the start and one for each iteration."""
        records = []
        seconds = evaluation_seconds = 0.0
        for row in self._outcome.history:
            time, evaluation_time = row.seconds - seconds, row.evaluation_seconds - evaluation_seconds
            seconds, evaluation_seconds = row.seconds, row.evaluation_seconds
            records.append(
                IterationRecord(
                    iteration=row.iteration,
                    objective=row.objective,
                    mu=row.mu,
                    theta=row.constraint_violation,
                    kkt_error=row.kkt_error,
                    dual_infeasibility=row.inf_du,
                    primal_infeasibility=row.inf_pr,
                    complementarity=row.complementarity,
                    step_norm=row.d_norm,
                    alpha_primal=row.alpha_primal,
                    alpha_dual=row.alpha_dual,
                    line_search_trials=row.ls_trials,
                    regularization=row.regularization,
                    in_restoration=row.in_restoration,
                    time=time,
                    evaluation_time=evaluation_time,
                    solver_time=time - evaluation_time,
                )
            )
        return tuple(records)

    def to_json(self, format: str = "pounce", detail: str = "full") -> str:
        """The solve as a JSON report.

        `format` is "pounce" (pounce.solve-report/v1), "gurobi" or "mathopt". The `detail` "summary" leaves
        out the iterations.
        """
        from pounce.report.solve_report import SolveRecord, report_text

        model = self._model
        record = SolveRecord(
            cast(NLP, model),
            self._outcome,
            self._started_ns,
            maximize=model.maximize,
            nonzeros=model.nonzeros,
            options=model.options,
        )
        return report_text(record, detail, format)

    def plot(self) -> Any:
        """A Plotly figure of the objective and the residuals at each iteration. Needs the `viz` extra."""
        from pounce.api.plot import convergence_figure

        return convergence_figure(self)

    def __getitem__(self, key: str) -> Any:
        if key not in _KEYS:
            raise KeyError(key)
        return getattr(self, key)

    def __iter__(self) -> Iterator[str]:
        return iter(_KEYS)

    def __len__(self) -> int:
        return len(_KEYS)

    # Mapping's own comparison would ask an array for its truth.
    def __eq__(self, other: object) -> bool:
        return self is other

    def __hash__(self) -> int:
        return id(self)

    def __repr__(self) -> str:
        rows = {
            "status": self.status.name,
            "success": self.success,
            "message": self.message,
            "fun": f"{self.objective:.10g}",
            "x": np.array2string(self.x, precision=8, threshold=12, max_line_width=80),
            "kkt_error": f"{self.kkt_error:.2e}",
            "nit": self.n_iter,
            "nfev": self.nfev,
            "solve_time": f"{self.solve_time:.3g} s",
        }
        indent = "\n" + " " * 12
        return "\n".join(f"{name:>10}: " + str(value).replace("\n", indent) for name, value in rows.items())


_KEYS = (*(each.name for each in fields(Result) if each.name[0] != "_"), "success", "fun", "nit", "history")
