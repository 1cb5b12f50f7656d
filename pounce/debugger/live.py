"""The debugger's one window on the algorithms. No other module of it reads or writes their state."""

import weakref
from contextlib import AbstractContextManager
from functools import cached_property
from math import isfinite, nan
from typing import Any, NamedTuple

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.core.observer import StartOver
from pounce.core.outcome import Outcome, Solution
from pounce.debugger.names import Entity, Names
from pounce.debugger.replies import CommandError
from pounce.ipm.kkt import kkt_pattern
from pounce.ipm.method import FilterMethod
from pounce.ipm.newton import StepFailure
from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import Factors, FactorStatus
from pounce.model.elastic import Elastic
from pounce.model.nlp import NLP, EvaluationError, Start
from pounce.model.problem import Model
from pounce.model.space import Point
from pounce.options import Options

BLOCKS = ("x", "s", "y_c", "y_d", "z_l", "z_u", "v_l", "v_u")
BOUND_MULTIPLIERS = BLOCKS[4:]


class Snapshot(NamedTuple):
    space: Any  # shared by the iterates of one phase of one attempt, and by no others
    in_restoration: bool
    values: Floats  # all eight blocks
    tau: float
    metrics: dict[str, float]


class StepTaken(NamedTuple):
    alpha_pr: float
    alpha_du: float
    ls_trials: int


class Kkt:
    """One iteration's matrix, which the solver is about to overwrite, and what its factorization found."""

    def __init__(self, run: FilterMethod) -> None:
        solver, newton, options = run.kkt.solver, run.newton, run.options
        self._form, self._solver = weakref.proxy(run.form), solver  # `State` keeps it while the form lives
        self.iteration = run.context.statistics.iterations
        self.dim, self.expected_negative = solver.dim, run.space.m
        self.delta_w, self.delta_c = newton.regularization.delta_w, newton.regularization.delta_c
        self.status: FactorStatus = newton.status
        self.values = solver.values.copy()
        self.approximate = run.quasi_newton is not None  # the matrix then lacks a term of low rank
        bordered = self.approximate and options.limited_memory_aug_solver == "extended"
        self._factor_count = -1 if bordered else solver.statistics().n_factors
        counts = solver.inertia()
        self.inertia = counts if sum(counts) == self.dim and not bordered else None

    @property
    def inertia_correct(self) -> bool:
        counted = self.inertia is None or self.approximate or self.inertia[1] == self.expected_negative
        return self.status == FactorStatus.OK and counted

    def lower_triangle(self) -> tuple[Indices, Indices, Floats]:
        """Triplets from zero, with entries that repeat summed."""
        rows, columns = (side.astype(np.int64) for side in kkt_pattern(self._form))
        keys = np.maximum(rows, columns) * self.dim + np.minimum(rows, columns)
        places, of_entry = np.unique(keys, return_inverse=True)
        values = np.bincount(of_entry, self.values).astype(np.float64)
        return (places // self.dim).astype(np.int32), (places % self.dim).astype(np.int32), values

    def factors(self) -> tuple[Factors | None, bool]:
        """The solver's own while it has them, or else the matrix factored anew; and whether it was."""
        if self._solver.statistics().n_factors == self._factor_count and (own := self._solver.factors()):
            return own, False
        solver = create_solver(self.dim, *kkt_pattern(self._form), Options(), self._form.space.n)
        solver.values[:] = self.values
        solver.factor()
        return solver.factors(), True


class View:
    """One run of an algorithm. Edits reach it only while it is `steerable`; otherwise they stay here."""

    def __init__(self, run: Any, model: Model, user: NLP, final: Point | None = None) -> None:
        self.run, self._model, self._user = run, model, user
        self.form, self.options = run.form, run.options
        self.is_interior = isinstance(run, FilterMethod)
        self.steerable = self.is_interior and final is None
        self.space = run.space if self.is_interior else run.form.space
        self._n = model.nlp.inner.n if isinstance(model.nlp, Elastic) else self.space.n
        self.places = self._places()
        self.checkpoint = "terminated"
        self._starts_over = False
        self._read_run()
        self.point: Point = final or self.point

    @classmethod
    def of_running(cls, run: Any, user: NLP) -> "View":
        return cls(run, run.context.progress.model, user)

    @classmethod
    def of_finished(cls, outcome: Outcome, user: NLP) -> "View | None":
        """At the iterate that the user is given. None if the solve never had one."""
        state = outcome.state
        if state is None or state.point is None:
            return None
        return cls(state.run, state.model, user, state.point)

    def _places(self) -> dict[str, Indices]:
        """A penalty's elastic variables go with the slacks, as restoration's do, so that x is the model's."""
        places, space = self.space.blocks(), self.space
        lower = places["z_l"]
        own = np.count_nonzero(space.bound_column[lower - space.at_z] < self._n)
        places["s"], places["x"] = np.append(places["s"], places["x"][self._n :]), places["x"][: self._n]
        places["v_l"], places["z_l"] = np.append(places["v_l"], lower[own:]), lower[:own]
        return places

    def _read_run(self) -> None:
        run = self.run
        self.point = run.point if self.is_interior else run.original_point()
        self.in_restoration: bool = getattr(run, "in_restoration", False)
        self.mu, self.tau = getattr(run, "mu", 0.0), getattr(run, "tau", 0.0)
        self.iteration: int = run.context.statistics.iterations

    def arrive(self, checkpoint: str) -> bool:
        """Catch up with the run. False if it has only come back to where an edit sent it."""
        self.checkpoint, came_back, self._starts_over = checkpoint, self._starts_over, False
        if came_back:
            context = self.run.context
            context.statistics.iterations = self.iteration
            context.history[:] = [row for row in context.history if row.iteration < self.iteration]
        self._read_run()
        return not came_back

    def leave(self) -> None:
        """At the end of a pause. Raises through the run if its iteration has to begin again."""
        if self._starts_over:
            raise StartOver(self.run)

    def clocks_stopped(self) -> AbstractContextManager[None]:
        return self.run.context.budget.clock_stopped()

    # Reading

    @cached_property
    def names(self) -> Names:
        return Names(self._user, self._model.nlp, *self._model.user_indices())

    @property
    def dims(self) -> dict[str, int]:
        return {name: len(self.places[name]) for name in BLOCKS}

    @property
    def has_residuals(self) -> bool:
        return self.point.has_derivatives()

    @property
    def maximizes(self) -> bool:
        """By a negative scaling factor. A .nl model has a `sense` of its own besides."""
        return self._model.sign < 0

    def metrics(self) -> dict[str, float]:
        """`obj` and `inf_pr` are those of the user's problem in restoration too."""
        objective, rows = self._without_elastics()
        point, options, known = self.point, self.options, self.has_residuals
        return {
            "iter": self.iteration,
            "mu": self.mu,
            "obj": getattr(self._user, "sense", 1) * self._model.sign * objective,
            "inf_pr": largest(rows),
            "inf_du": point.inf_du if known else nan,
            "compl": point.complementarity(0.0) if known else nan,
            "err": point.optimality_error(point.violation, options.mu_target, options.s_max)
            if known
            else nan,
        }

    def _without_elastics(self) -> tuple[float, Floats]:
        """The objective and the rows' residuals, less what restoration or a penalty has added to them."""
        point, form, layer = self.point, self.form, self._model.nlp
        objective, rows = point.user_f, point.r
        if self.space is not form.space:
            below, above = point.w[form.space.columns :].reshape(2, -1)
            rows = rows - below + above
        if isinstance(layer, Elastic):
            x = form.user_x(point)
            own = layer.undo(Solution(x, point.g, objective, point.y, x, x))
            objective, rows = own.objective, rows + (own.g - point.g) * self.space.row_scale
        return objective, rows

    def block(self, name: str) -> Floats:
        return self.point.data[self.places[name]]

    def direction(self, name: str) -> Floats | None:
        """The block of the latest Newton step."""
        step = self.run.step if self.is_interior else None
        return None if step is None else step.data[self.places[name]]

    def entity(self, block: str, position: int) -> Entity:
        """The variable or the row that an entry of a block belongs to."""
        space, place = self.space, int(self.places[block][position])
        if space.at_y <= place < space.at_z:
            return self.names.row(place - space.at_y)
        column = place if place < space.at_y else int(space.bound_column[place - space.at_z])
        if column < space.n:
            return self.names.variable(column)
        return self.names.row(int(space.slack_row[column - space.n]))

    def label(self, block: str, position: int, prefix: str = "") -> str:
        return f"{prefix or block}[{self.entity(block, position).key}]"

    def residuals(self) -> dict[str, tuple[str, Floats]]:
        """For each kind of residual, the block whose entries it follows, and its values."""
        rows, gradient, space = self._without_elastics()[1], self.point.lagrangian_gradient, self.space
        return {
            "c": ("y_c", rows[self.places["y_c"] - space.at_y]),
            "d-s": ("y_d", rows[self.places["y_d"] - space.at_y]),
            "grad_x_L": ("x", gradient[: self._n]),
            "grad_s_L": ("s", gradient[space.n : self.form.space.columns]),
        }

    def slacks(self, block: str) -> Floats:
        """The distances to the bounds that a block of multipliers belongs to."""
        return self.point.distance[self.places[block] - self.space.at_z]

    def bounds(self, block: str) -> tuple[Floats, Floats]:
        """Of x or s: scaled and relaxed."""
        return self.space.lower[self.places[block]], self.space.upper[self.places[block]]

    def equality_jacobian(self) -> tuple[Indices, Indices, Floats]:
        """Scaled triplets, whose rows count as `y_c` does."""
        space = self.space
        is_equality = space.row_slack < 0
        kept = is_equality[space.jacobian_row] & (space.jacobian_column < self._n)
        position = (np.cumsum(is_equality) - 1).astype(np.int32)
        return position[space.jacobian_row[kept]], space.jacobian_column[kept], self.point.jacobian[kept]

    def kkt(self) -> Kkt | None:
        return Kkt(self.run) if self.is_interior else None

    def step_taken(self) -> StepTaken | None:
        report = getattr(self.run, "report", None)
        return report and StepTaken(report.alpha_primal, report.alpha_dual, report.trials)

    def snapshot(self, metrics: dict[str, float]) -> Snapshot:
        values = self.point.data[: self.space.step_size].copy()
        return Snapshot(self.space, self.in_restoration, values, self.tau, metrics)

    # Between the solver's x, which is scaled and lacks fixed variables, and the model's

    def model_x(self, x: Floats) -> Floats:
        return self._model.root_x(x / self.space.column_scale[: len(x)])

    def solver_x(self, full: Floats) -> Floats:
        variables = self.names.variables[: self._n]
        scaled = full[variables] * self.space.column_scale[: len(variables)]
        return np.where(variables >= 0, scaled, self.block("x"))

    def warm_start(self) -> Start | None:
        """With the multipliers, unless they are restoration's."""
        if self.in_restoration:
            return None
        found = self._model.in_users_sense(self._model.undo(self.form.solution(self.point)))
        return Start(found.x, found.mult_g, found.mult_x_lower, found.mult_x_upper)

    # Editing

    def pushed_inside(self, block: str, values: Floats) -> Floats:
        """Values of x or s that are on or beyond a bound, moved inside as a starting point's are."""
        point, places = self.point.copy(), self.places[block]
        point.data[places] = values
        self.space.push_inside(point, 0, self.space.columns, self.options.bound_push, self.options.bound_frac)
        lower, upper = self.bounds(block)
        return np.where((lower < values) & (values < upper), values, point.data[places])

    def write(self, blocks: dict[str, Floats]) -> None:
        """The values must lie inside their bounds."""
        values = self.point.data[: self.space.step_size].copy()
        for name, block in blocks.items():
            values[self.places[name]] = block
        self.point = self._evaluated(values, self.mu)
        self._steer()

    def set_mu(self, mu: float) -> None:
        self.mu, self.tau = mu, max(self.options.tau_min, 1.0 - mu)
        self._steer()

    def can_return_to(self, snapshot: Snapshot) -> bool:
        return snapshot.space is self.space or snapshot.space is self.form.space

    def rewound(self, snapshot: Snapshot) -> "View":
        """This view, or that of the main phase if the snapshot lies before restoration."""
        view = (
            self
            if snapshot.space is self.space
            else View.of_running(self.run.context.progress.run, self._user)
        )
        view.point = view._evaluated(snapshot.values, snapshot.metrics["mu"])
        view.mu, view.tau, view.iteration = (
            snapshot.metrics["mu"],
            snapshot.tau,
            int(snapshot.metrics["iter"]),
        )
        if view.steerable:
            view.checkpoint, view._starts_over, view.run.step = "iter_start", True, None
            if not view.in_restoration:
                view.run.restoring = None
            view._steer()
        return view

    def _evaluated(self, values: Floats, mu: float) -> Point:
        problem = self.run.problem if self.is_interior else self.form
        point = Point.blank(self.space)
        point.data[: len(values)] = values
        point.user_f = self.point.user_f
        point.place(mu, self.options.slack_move)
        try:
            problem.evaluate(point)
            problem.differentiate(point)
            self.form.check_derivatives(point)
        except EvaluationError as error:
            raise CommandError(f"the model cannot be evaluated there: {error}") from None
        point.measure_multipliers()
        if not isfinite(point.dual_sum + point.compl_total):
            raise CommandError("the optimality conditions overflow at those values")
        return point

    def _steer(self) -> None:
        """Hand the edited state to the run, and do again what this iteration had derived from the old."""
        if not self.steerable:
            return
        run = self.run
        if self.point.lost_distances:
            self.space.follow_distances(self.point)
        run.point = self.point
        run.set_mu(self.mu, self.tau)
        self.point = run.point
        if not self.in_restoration:
            run.show(self.point)
        # These remember the path that was left: they would block the new one, or take it for a stall.
        run.context.progress.run.watch = None
        run.search.reset()
        run.search.watchdog, run.search.converged_to_rounding, run.barrier.guess = None, False, None
        if self.checkpoint in ("step_rejected", "pre_restoration_entry"):
            self.checkpoint, self._starts_over = "iter_start", True
        elif self.checkpoint in ("after_mu", "after_search_dir"):
            try:
                run.load_hessian()
                if self.checkpoint == "after_search_dir":
                    run.step = run.direction()
            except (StepFailure, EvaluationError):
                self.checkpoint, self._starts_over, run.step = "iter_start", True, None
