"""The loop of the line-search SQP method."""

from math import inf
from time import perf_counter

from pounce.core.arrays import Indices, largest
from pounce.core.context import Context
from pounce.core.outcome import IterationRecord
from pounce.core.status import Reason, SolveAborted
from pounce.ipm.kkt import saddle_pattern
from pounce.ipm.move import StepReport
from pounce.ipm.watch import Allowance, Watch
from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import SymmetricSolver
from pounce.model.convergence import Convergence, Tightening
from pounce.model.nlp import Start
from pounce.model.space import Point
from pounce.model.standard import StandardForm
from pounce.sqp.hessians import choose_hessian
from pounce.sqp.iterates import Iterates, kkt_error
from pounce.sqp.line_search import FilterAcceptance, LineSearch, MeritAcceptance, Move
from pounce.sqp.matrix import KktMatrix
from pounce.sqp.qp import QpSolver
from pounce.sqp.regularization import QpFailure
from pounce.sqp.restoration import Restoration
from pounce.sqp.start import first_iterate, with_estimates
from pounce.sqp.subproblem import Subproblem
from pounce.sqp.working_set import codes_from

LEAST_GAIN = 1e-3  # an elastic step that promises less than this share of the violation starts restoration
SLOW, MOST_SLOW_STEPS = 0.02, 5  # so does a run of steps this short that remove less than this share
MOST_TINY_STEPS = 3
MOST_SEARCHES = 3  # from one feasible point
SETTLED = 1e-4  # a step this short, relative to x
UNSOUND = 10.0  # multipliers are in doubt if they leave a residual of this many times the gradient


class ActiveSetSqp:
    point: Point
    solver: SymmetricSolver
    stages: Indices  # of the last QP, and so the guess for the next
    qp: QpSolver
    restoration: Restoration | None = None
    in_restoration = _is_resuming = False
    _watch: Watch | None = None
    mu = 0.0

    def __init__(
        self, form: StandardForm, context: Context, earlier: "ActiveSetSqp | None", codes: Indices | None
    ) -> None:
        """`earlier` solved a problem of the same size, and lends its analysis if that fits.

        `codes` is a first working set, for the variables and then the rows.
        """
        options = self.options = form.options
        self._codes = codes
        self.form, self.context = form, context
        self.convergence, self.iterates = Convergence(form, options), Iterates(form)
        self.hessian = choose_hessian(form, 1.0)
        n, m = form.space.n, form.space.m
        pattern = saddle_pattern(n, m, self.hessian.pattern, form.structure.jacobian)
        if earlier is not None and earlier.qp.matrix.has_pattern(pattern):
            solver = earlier.qp.matrix.solver
        else:
            solver = create_solver(n + m, *pattern, options, n)
        self.solver = solver
        matrix = KktMatrix(n, m, pattern, len(self.hessian.pattern[0]), solver)
        accuracy = min(options.tol, options.constr_viol_tol, 1e-8) * min(1.0, form.objective_scale)
        self.qp = QpSolver(matrix, options, context, 1e-3 * accuracy)
        self.subproblem = Subproblem(self.iterates, self.qp, self.hessian, options)
        self.search = self._new_search()
        self._report = StepReport()
        self._slow_steps = self._tiny_steps = self._reported_changes = 0
        self._on_stages: Point | None = None  # the latest iterate that a whole QP step led to

    def _new_search(self) -> LineSearch:
        options = self.options
        test = FilterAcceptance(options) if options.sqp_globalization == "filter" else MeritAcceptance(1.0)
        return LineSearch(self.subproblem, test, options, self.context)

    def begin(self, start: Start) -> None:
        self.point, self.stages = first_iterate(self.subproblem, start, self._codes)

    def allow(self, allowance: Allowance) -> None:
        """From now on, the run ends where it stalls."""
        self._watch = Watch(allowance, self.options.constr_viol_tol)

    def resume(self, tightening: Tightening) -> None:
        self._is_resuming = True
        self.convergence.resume()
        if tightening.relaxation < 1 and self.options.bound_relax_factor:
            self.form.tighten_bounds(tightening.relaxation)
            self.iterates.read_bounds()
            self.point = self.iterates.complete(self.iterates.at(self.point.x), self.point.y)
            self.search = self._new_search()

    def count_as_restart(self) -> None:
        self.context.statistics.iterations += 1
        self._report.kind = "R"

    def original_point(self) -> Point | None:
        return getattr(self, "point", None)

    def working_set_at(self, point: Point) -> Indices:
        return codes_from(self.stages) if point is self._on_stages else self.iterates.codes_at(point)

    def run(self) -> Reason:
        while True:
            self.context.checkpoint("iter_start", self)
            if (reason := self._examine()) is not None:
                return reason
            self.context.budget.check()
            if not self.in_restoration and self._advance():
                continue
            if (reason := self._restore()) is not None:
                return reason

    def _examine(self) -> Reason | None:
        if self._is_resuming:  # this iterate has been reported, and refused
            self._is_resuming = False
            return None
        point, options = self.point, self.options
        reason = None if self.in_restoration else self.convergence.proposal(point)
        self.convergence.remember(point)
        if self.context.wants_records:
            self._publish()
        if reason is not None:
            return reason
        if self._watch and (stall := self._watch.stall_at(point, self.convergence.error)):
            return stall
        if point.x_size > options.diverging_iterates_tol:
            return Reason.DIVERGING
        return Reason.TINY_STEP if self._tiny_steps >= MOST_TINY_STEPS else None

    def _advance(self) -> bool:
        """Take a step. False if restoration must take it instead."""
        if self._slow_steps >= MOST_SLOW_STEPS:
            return False
        cause = "The line search found no better point."
        for _ in range(MOST_SEARCHES):
            try:
                move = self._search()
            except QpFailure as failure:
                move, cause = None, str(failure)
            if move is not None:
                self._accept(self._with_sound_multipliers(move))
                return True
            self.context.checkpoint("step_rejected", self)
            if self.point.violation > self.options.tol:
                return False
            if not self.hessian.forget():
                self.subproblem.damping = max(100 * self.qp.regularization.delta, 1e-2)
        raise SolveAborted(Reason.NO_STEP, cause)

    def _search(self) -> Move | None:
        point, subproblem = self.point, self.subproblem
        subproblem.load(point)
        step = subproblem.steered(self.stages)
        self.context.checkpoint("after_search_dir", self)
        is_infeasible = point.violation > self.options.tol
        if is_infeasible and step.is_elastic and step.gain < LEAST_GAIN * point.primal_sum:
            return None
        if (move := self.search.advance(point, step)) is not None:
            subproblem.adapt_damping(step, move.alpha)
            is_slow = move.alpha < SLOW and move.point.primal_sum > (1 - SLOW) * point.primal_sum
            self._slow_steps = self._slow_steps + 1 if is_slow and is_infeasible and move.kind != "f" else 0
        return move

    def _with_sound_multipliers(self, move: Move) -> Move:
        """The QP's multipliers give way to least-squares estimates where they have gone astray."""
        point, step = move.point, move.step
        if not point.space.m:
            return move
        # Large multipliers call for a large delta, which makes the next ones larger still.
        residual = point.inf_du / max(1.0, largest(point.gradient))
        have_run_away = (step.delta or step.is_elastic) and residual > UNSOUND
        # Where they are not unique, they may drift on after x has settled.
        has_settled = point.violation <= self.options.tol and step.size <= SETTLED * (1.0 + point.x_size)
        if not (
            have_run_away or (has_settled and point.inf_du > max(0.5 * self.point.inf_du, self.options.tol))
        ):
            return move
        other = with_estimates(self.subproblem, point, step.stages, inf)
        is_better = other.y_sum < point.y_sum if have_run_away else kkt_error(other) < 0.5 * kkt_error(point)
        return move._replace(point=other) if is_better else move

    def _accept(self, move: Move) -> None:
        report = StepReport()
        report.size, report.regularization = move.step.size, move.step.delta
        report.alpha_primal = report.alpha_dual = move.alpha
        report.kind, report.trials = move.kind, move.trials
        report.info = "E" if move.step.is_elastic else ""
        self._tiny_steps = self._tiny_steps + 1 if move.kind == "t" else 0
        self.stages = move.step.stages
        self._on_stages = move.point if move.alpha == 1.0 else None
        self._move_to(move.point, report)

    def _move_to(self, point: Point, report: StepReport) -> None:
        self.point, self._report = point, report
        self.context.statistics.iterations += 1
        self.context.statistics.restoration_iterations += self.in_restoration
        self.context.checkpoint("after_step", self)

    def _restore(self) -> Reason | None:
        """One iteration of restoration, which it enters and leaves as needed."""
        context, began = self.context, perf_counter()
        restoration = self.restoration = self.restoration or Restoration(self.iterates, self.qp, context)
        if not self.in_restoration:
            context.checkpoint("pre_restoration_entry", self)
            context.statistics.restoration_calls += 1
            self.search.test.leave(self.point)
            self.point, self.in_restoration, self._slow_steps = restoration.enter(self.point), True, 0
        try:
            reason = self._restoration_step(restoration)
        finally:
            context.statistics.restoration_seconds += perf_counter() - began
        point = self.point
        is_welcome = point.violation <= self.options.tol or self.search.test.readmits(point)
        if reason is None and is_welcome and point.primal_sum <= restoration.wanted:
            self.in_restoration, self.subproblem.damping = False, 0.0
            self.hessian.forget()
            self.point = with_estimates(
                self.subproblem, point, self.stages, self.options.constr_mult_init_max
            )
            context.checkpoint("post_restoration_exit", self)
        return reason

    def _restoration_step(self, restoration: Restoration) -> Reason | None:
        if (move := restoration.advance(self.point, self.stages)) is not None:
            self._accept(move)
            return None
        if (nudged := restoration.nudged(self.point)) is not None:
            report = StepReport()
            report.size, report.kind, report.info = largest(nudged.x - self.point.x), "R", "N"
            self._move_to(nudged, report)
            return None
        self.point = restoration.least or self.point
        if self.point.user_violation <= self.options.constr_viol_tol:
            return Reason.RESTORATION_FAILED
        return Reason.RESTORATION_CONVERGED

    def _publish(self) -> None:
        context, point, report = self.context, self.point, self._report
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
                seconds=context.budget.elapsed(),
                evaluation_seconds=context.statistics.evaluation_seconds,
            )
        )
