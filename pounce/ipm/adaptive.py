"""The adaptive update of the barrier parameter: Nocedal, Waechter and Waltz (2009).

An oracle picks mu in each iteration. When progress stops, the monotone rule takes over until it resumes.
"""

from collections import deque
from typing import TYPE_CHECKING

from pounce.ipm import oracles
from pounce.ipm.barrier import MonotoneBarrier
from pounce.ipm.filter import Filter
from pounce.model.space import Point

if TYPE_CHECKING:
    from pounce.ipm.method import FilterMethod


class AdaptiveBarrier(MonotoneBarrier):
    def __init__(self, method: "FilterMethod") -> None:
        super().__init__(method)
        options = self.options
        self.free = True
        self._least = options.mu_min
        if not options.is_set("mu_min"):
            self._least = min(self._least, 0.5 * self.final_tolerance())
        self._most = options.mu_max if options.is_set("mu_max") else None
        self._filter = Filter()
        self._errors: deque[float] = deque(maxlen=options.adaptive_mu_kkterror_red_iters)
        self._last_free_point: Point | None = None
        self._first_residuals: tuple[float, float] | None = None

    def first_mu(self) -> float:
        return 1.0

    def lower_final_mu(self, mu: float) -> None:
        super().lower_final_mu(mu)
        self._least = min(self._least, mu)

    def forget_progress(self) -> None:
        self._filter.entries.clear()
        self._errors.clear()
        self._last_free_point = None

    def update(self) -> bool:
        method = self.method
        self.guess = None
        tiny, method.search.converged_to_rounding = method.search.converged_to_rounding, False
        if not method.space.bounds:
            if method.mu != self._least:
                method.set_mu(self._least, self.options.tau_min)
            return not tiny
        if self._most is None:
            self._most = self.options.mu_max_fact * method.point.mean_complementarity()
        never_monotone = self.options.adaptive_mu_globalization == "never-monotone-mode"
        if never_monotone or (not tiny and self._has_progressed()):
            self.free = True
            self._remember()
            self._follow_oracle()
            return True
        method.report.info += "F"
        if self.free:
            mu = self._turn_monotone()
        elif tiny or self.subproblem_solved():
            mu = self.next_mu()
        else:
            return True
        if tiny and mu == method.mu:
            return False
        method.set_mu(mu)
        method.search.reset()
        return True

    def _follow_oracle(self) -> None:
        method, options = self.method, self.options
        method.tau = max(options.tau_min, 1.0 - method.convergence.error)
        mu, self.guess = self._ask(options.mu_oracle)
        method.set_mu(self._safeguarded(mu), method.tau)
        method.search.reset()

    def _ask(self, oracle: str) -> oracles.Advice:
        assert self._most is not None
        return oracles.ORACLES[oracle](self.method, max(self._least, self.options.mu_target), self._most)

    def _turn_monotone(self) -> float:
        method, options = self.method, self.options
        self.free = False
        if options.adaptive_mu_restore_previous_iterate and self._last_free_point is not None:
            method.point = self._last_free_point
            method.load_hessian()
        if options.fixed_mu_oracle == "average_compl":
            mu = options.adaptive_mu_monotone_init_factor * method.point.mean_complementarity()
        else:
            mu = self._ask(options.fixed_mu_oracle)[0]
        return self._safeguarded(mu)

    def _safeguarded(self, mu: float) -> float:
        assert self._most is not None
        options, point, space = self.options, self.method.point, self.method.space
        if options.adaptive_mu_safeguard_factor:
            # Keep mu from falling much faster than the infeasibilities have.
            dual, primal = point.dual_sum / space.columns, point.primal_sum / max(space.m, 1)
            first = self._first_residuals = self._first_residuals or (max(1.0, dual), max(1.0, primal))
            floor = options.adaptive_mu_safeguard_factor * max(dual / first[0], primal / first[1])
            mu = max(mu, min(floor, *self._errors) if self._errors else floor)
        return min(max(self._least, options.mu_target, mu), self._most)

    def _has_progressed(self) -> bool:
        options, point = self.options, self.method.point
        if options.adaptive_mu_globalization == "kkt-error":
            if not self._errors or len(self._errors) < options.adaptive_mu_kkterror_red_iters:
                return True
            return self._kkt_error() <= options.adaptive_mu_kkterror_red_fact * max(self._errors)
        margin = options.filter_margin_fact * min(options.filter_max_margin, self.method.convergence.error)
        return self._filter.admits(point.theta + margin, point.f + margin)

    def _remember(self) -> None:
        point = self.method.point
        if self.options.adaptive_mu_globalization == "kkt-error":
            self._errors.append(self._kkt_error())
        else:
            self._filter.add(point.theta, point.f)
        if self.options.adaptive_mu_restore_previous_iterate:
            self._last_free_point = point

    def _kkt_error(self) -> float:
        point = self.method.point
        quality = oracles.Quality(point, self.options, self.options.adaptive_mu_kkt_norm_type)
        return quality.of(0.0, 0.0, point.z * point.distance)
