"""The loop of the line-search SQP method."""

from time import perf_counter

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.core.context import Context
from pounce.core.outcome import IterationRecord
from pounce.core.status import ReturnStatus, SolveAborted
from pounce.ipm.move import StepReport
from pounce.linalg.backends import create_solver
from pounce.model.convergence import Convergence
from pounce.model.nlp import EvaluationError, Start
from pounce.model.space import Point
from pounce.model.standard import StandardForm
from pounce.options import Options
from pounce.sqp.hessians import choose_hessian
from pounce.sqp.iterates import Iterates
from pounce.sqp.line_search import FilterAcceptance, LineSearch, MeritAcceptance, Move
from pounce.sqp.matrix import KktMatrix, kkt_pattern
from pounce.sqp.qp import QpSolver
from pounce.sqp.regularization import QpFailure
from pounce.sqp.subproblem import Direction, Subproblem
from pounce.sqp.working_set import codes_at, stages_from

LEAST_GAIN = 1e-3  # an elastic step that promises less than this share of the violation starts restoration
MOST_TINY_STEPS = 3
MOST_RETRIES = 3


class ActiveSetSqp:
    point: Point
    stages: Indices
    step: Direction | None = None  # the latest direction
    in_restoration = False
    mu = 0.0

    def __init__(
        self, form: StandardForm, options: Options, context: Context, earlier: "ActiveSetSqp | None" = None
    ) -> None:
        """`earlier` solved a problem with the same sparsity."""
        self.form, self.space, self.options, self.context = form, form.space, options, context
        self.convergence, self.iterates = Convergence(form, options), Iterates(form)
        self.hessian = choose_hessian(form, options, 1.0)
        n, m = form.space.n, form.space.m
        pattern = self._pattern = kkt_pattern(n, m, self.hessian.pattern, form.structure.jacobian)
        if earlier is not None and all(map(np.array_equal, pattern, earlier._pattern)):
            solver = earlier.qp.matrix.solver
        else:
            solver = create_solver(n + m, *pattern, options, n)
        matrix = KktMatrix(n, m, pattern, len(self.hessian.pattern[0]), solver)
        tolerance = (
            1e-3 * min(options.tol, options.constr_viol_tol, 1e-8) * min(1.0, abs(form.objective_scale))
        )
        self.qp = QpSolver(matrix, options, context, tolerance)
        self.subproblem = Subproblem(self.iterates, self.qp, self.hessian, options)
        test = FilterAcceptance(options) if options.sqp_globalization == "filter" else MeritAcceptance(1.0)
        self.search = LineSearch(self.subproblem, test, options, context)
        self.report = StepReport()
        self.nudges = self._tiny_steps = self._reported_changes = 0

    def begin(self, start: Start, codes: Indices | None) -> None:
        """`codes` is a working set, for the variables and then the rows."""
        form, iterates, options = self.form, self.iterates, self.options
        x = start.x if form.scaling.x is None else start.x * form.scaling.x
        is_warm = codes is not None or options.warm_start_init_point
        point = self._first_point(x, is_warm)
        given = options.warm_start_init_point and start.mult_g is not None
        if given:
            y = start.mult_g * form.objective_scale / self.space.row_scale
            point = iterates.with_multipliers(point, iterates.with_possible_signs(y))
        if codes is None and is_warm:
            values = np.concatenate((point.x, iterates.row_values(point)))
            multipliers = np.concatenate((-point.lagrangian_gradient[: len(x)] * given, point.y))
            codes = codes_at(values, multipliers, iterates.lower, iterates.upper)
        elif codes is None:
            codes = np.zeros(len(iterates.lower), np.int32)
        self.stages = stages_from(codes, iterates.lower, iterates.upper)
        self.point = point if given else self._with_estimates(point, is_warm)

    def _first_point(self, x: Floats, is_warm: bool) -> Point:
        """A cold start keeps off the bounds, where functions are often undefined or stationary."""
        iterates, y = self.iterates, np.zeros(self.space.m)
        if is_warm:
            try:
                return iterates.complete(iterates.at(x), y)
            except EvaluationError:
                pass
        inside = Point.blank(self.space)
        inside.x[:] = x
        self.space.push_inside(inside, 0, len(x), self.options.bound_push, self.options.bound_frac)
        return iterates.complete(iterates.at(inside.x), y)

    def _with_estimates(self, point: Point, trusted: bool = False) -> Point:
        if not self.space.m:
            return point
        y = self.subproblem.least_squares_multipliers(point, self.stages)
        if not (trusted or largest(y) <= self.options.constr_mult_init_max):
            y[:] = 0.0
        return self.iterates.with_multipliers(point, y)

    def original_point(self) -> Point | None:
        return getattr(self, "point", None)

    def stages_at(self, point: Point) -> Indices:
        return self.stages

    def run(self) -> ReturnStatus:
        while True:
            status = self.convergence.status(self.point)
            self.convergence.remember(self.point)
            self.publish()
            if status is not None:
                return status
            if self._tiny_steps >= MOST_TINY_STEPS:
                return ReturnStatus.Search_Direction_Becomes_Too_Small
            self.context.check_limits()
            if (status := self._iterate()) is not None:
                return status

    def _iterate(self) -> ReturnStatus | None:
        context, options = self.context, self.options
        context.checkpoint("iter_start", self)
        cause = ""
        for _ in range(MOST_RETRIES):
            try:
                move = self._search()
            except QpFailure as failure:
                move, cause = None, str(failure)
            if move is not None:
                self.accept(move)
                return None
            context.checkpoint("step_rejected", self)
            if self.point.violation > options.tol:
                return self._restore()
            if not self.hessian.forget():
                self.subproblem.damping = max(100 * self.qp.regularization.delta, 1e-2)
        raise SolveAborted(ReturnStatus.Error_In_Step_Computation, cause)

    def _search(self) -> Move | None:
        point, subproblem = self.point, self.subproblem
        subproblem.load(point)
        step = self.step = subproblem.steered(self.stages)
        self.context.checkpoint("after_search_dir", self)
        if (
            step.is_elastic
            and step.gain < LEAST_GAIN * point.primal_sum
            and point.violation > self.options.tol
        ):
            return None
        move = self.search.advance(point, step)
        if move is not None:
            subproblem.adapt_damping(step, move.alpha)
        return move

    def accept(self, move: Move) -> None:
        report = StepReport()
        report.size, report.regularization = move.step.size, self.qp.regularization.delta
        report.alpha_primal = report.alpha_dual = move.alpha
        report.kind, report.trials = move.kind, move.trials
        report.info = "E" if move.step.is_elastic else ""
        self._tiny_steps = self._tiny_steps + 1 if move.kind == "t" else 0
        self.stages = move.step.stages
        self.jump(move.point, report)

    def jump(self, point: Point, report: StepReport | None = None) -> None:
        self.point, self.report = point, report or StepReport()
        self.context.statistics.iterations += 1
        self.context.checkpoint("after_step", self)

    def _restore(self) -> ReturnStatus | None:
        from pounce.sqp.restoration import Restoration

        context, statistics = self.context, self.context.statistics
        context.checkpoint("pre_restoration_entry", self)
        began, iterations = perf_counter(), statistics.iterations
        statistics.restoration_calls += 1
        self.in_restoration = True
        try:
            status = Restoration(self).run()
        finally:
            statistics.restoration_iterations += statistics.iterations - iterations
            statistics.restoration_seconds += perf_counter() - began
        if status is None:
            self.in_restoration, self.subproblem.damping = False, 0.0
            self.hessian.forget()
            self.point = self._with_estimates(self.point)
            context.checkpoint("post_restoration_exit", self)
        return status

    def publish(self) -> None:
        context, point, report = self.context, self.point, self.report
        if not context.wants_records:
            return
        changes, self._reported_changes = self.qp.changes - self._reported_changes, self.qp.changes
        context.report(
            IterationRecord(
                iteration=context.statistics.iterations,
                in_restoration=self.in_restoration,
                objective=point.user_f,
                inf_pr=point.inf_pr,
                inf_du=point.inf_du,
                mu=0.0,
                d_norm=report.size,
                regularization=report.regularization,
                alpha_dual=report.alpha_dual,
                alpha_primal=report.alpha_primal,
                step_kind=report.kind,
                ls_trials=report.trials,
                constraint_violation=point.unscaled_violation,
                complementarity=point.compl_most,
                kkt_error=point.optimality_error(point.violation, 0.0, self.options.s_max),
                info=report.info + (f"q{changes}" if changes else ""),
                seconds=context.elapsed(),
                evaluation_seconds=context.statistics.evaluation_seconds,
            )
        )
