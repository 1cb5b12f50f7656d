"""What every method shares: the solves, the test of a candidate, and the record of both."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.observer import Observer
from pounce.core.outcome import Outcome, Solution
from pounce.core.status import CONVERGED, ReturnStatus
from pounce.driver.verdict import outcome_of_error
from pounce.minima.archive import Archive, Distance, Find
from pounce.minima.box import Box
from pounce.minima.local import LocalSolver
from pounce.minima.reshaping import Reshaping
from pounce.minima.settings import Knobs, Limits
from pounce.model.checks import true_bounds
from pounce.model.nlp import Start
from pounce.parallel.progress import ProgressBar

# Solves stop short of a flat minimum, such as that of x^4, and on different sides of it.
_FLAT_REACH = 0.02
_PROBES = 12  # on the line from a point to a known minimum


class Search:
    """A method calls `descend`, `escape` or `consider` until `archive.status` says that it is over."""

    psd_tol: float | None = 1e-6  # None lets saddles pass
    observers: Sequence[Observer] = ()  # of the solves in this process
    is_interrupted: Callable[[], bool] = bool
    ceiling = math.inf  # a minimum above this energy is not recorded

    def __init__(
        self,
        solver: LocalSolver,
        start: Start,
        limits: Limits,
        knobs: Knobs,
        random: np.random.Generator,
        bar: ProgressBar,
        distance: Distance | None = None,
    ) -> None:
        self.solver, self.start, self.knobs, self.random = solver, start, knobs, random
        nlp = self.nlp = solver.source()
        self.sign = solver.sign(nlp)
        lower, upper = self.bounds = true_bounds(nlp, solver.options)
        self.box = Box(lower[: nlp.n], upper[: nlp.n], start.x, knobs.restart_jitter)
        # With a stream of its own, since workers draw starts ahead of need.
        self.samples = self.box.samples(np.random.default_rng(random.integers(2**63)), knobs.sobol)
        self.archive = Archive(limits, self.box, distance, bar)
        self.wells: list[Find] = []  # every local minimum met, recorded or not
        self._shadows: list[float] = []  # of the wells
        self.errors: list[BaseException] = []  # what ended a solve, other than the solver's own verdict

    def descend(self, x: Floats, kind: str = "descent") -> int | None:
        """Solve from `x`. Returns the index of the well in which it ended, if it did in one."""
        return self.consider(self.solver.descend(x, self.observers), x, kind)

    def escape(self, x: Floats, reshaping: Reshaping) -> Floats | None:
        """Solve a reshaped problem, and return where that ended, converged or not."""
        outcome = self.solver.escape(x, reshaping, self.observers)
        moved = outcome.solution is not None and outcome.statistics.iterations and not outcome.exception
        end = outcome.solution.x if outcome.solution is not None and moved else None
        if end is not None and (
            outcome.status is ReturnStatus.Diverging_Iterates or not np.isfinite(end).all()
        ):
            end = None
        value = math.nan if end is None else self.sign * self.energy(end)
        self._record(outcome, x, "escape", "failed" if end is None else "moved", value)
        return end

    def consider(
        self, outcome: Outcome, start: Floats, kind: str = "descent", saddle: bool | None = None
    ) -> int | None:
        """Judge and record a solve of the true problem, like `descend`. A worker has found out `saddle`."""
        solution, index, new = outcome.solution, None, None
        if solution is None or not self.has_settled(outcome) or not self._is_sound(solution):
            verdict = "failed"
        elif (index := self._known(solution)) is not None:
            verdict = "duplicate"
        elif self.solver.is_saddle(solution, self.psd_tol) if saddle is None else saddle:
            verdict = "saddle"
        else:
            index = len(self.wells)
            self.wells.append(Find(solution.x, self.sign * solution.objective, outcome))
            self._shadows.append(self.box.shadow(solution.x))
            verdict, new = self.admit(self.wells[index])
        self._record(outcome, start, kind, verdict, math.nan if solution is None else solution.objective, new)
        return index

    def consider_error(self, error: BaseException, start: Floats) -> None:
        self.consider(outcome_of_error(error), start)

    def has_settled(self, outcome: Outcome) -> bool:
        return outcome.status in CONVERGED

    def admit(self, well: Find) -> tuple[str, Find | None]:
        """The verdict on a new local minimum, and what to record of it."""
        return ("new", well) if well.energy <= self.ceiling else ("higher", None)

    def _record(
        self, outcome: Outcome, start: Floats, kind: str, verdict: str, value: float, new: Find | None = None
    ) -> None:
        if outcome.exception is not None:
            if not isinstance(outcome.exception, Exception):
                raise outcome.exception
            self.errors.append(outcome.exception)
        entry: dict[str, Any] = {
            "kind": kind,
            "verdict": verdict,
            "start": start.copy(),
            "x": None if outcome.solution is None else outcome.solution.x.copy(),
            "fun": float(value),
            "status": outcome.status.name,
            "cause": outcome.cause,
            "iterations": outcome.statistics.iterations,
        }
        self.archive.record(entry, new, lost=outcome.exception is not None)
        self.archive.interrupted = self.is_interrupted()

    def _is_sound(self, solution: Solution) -> bool:
        x = solution.x
        margin = 2 * max(self.solver.options.bound_relax_factor, 1e-8) * np.maximum(np.abs(x), 1.0)
        inside = (x >= self.box.lower - margin) & (x <= self.box.upper + margin)
        return bool(np.isfinite(solution.objective + x.sum()) and inside.all())

    def _known(self, solution: Solution) -> int | None:
        x, energy = solution.x, self.sign * solution.objective
        # With hundreds of large minima, measuring the way to each would cost more than the solve.
        reach = self.archive.limits.dedup if self.archive.distance is None else math.inf
        close = np.flatnonzero(np.abs(np.array(self._shadows) - self.box.shadow(x)) <= reach + 1e-9)
        if (place := self.archive.match(x, [self.wells[index].x for index in close])) is not None:
            return int(close[place])
        return next((index for index, well in enumerate(self.wells) if self._is_flat(x, energy, well)), None)

    def _is_flat(self, x: Floats, energy: float, well: Find) -> bool:
        """Whether the line between two solutions is feasible, and level to the accuracy of a solve."""
        accuracy = self.solver.options.tol * max(abs(energy), 1.0)
        if abs(energy - well.energy) > accuracy or np.linalg.norm((x - well.x) / self.box.span) > _FLAT_REACH:
            return False
        rounding = 4 * np.spacing(abs(energy))
        allowed = max(self.violation(x), self.violation(well.x)) + self.solver.options.tol
        return all(
            -accuracy <= self.energy(between) - max(energy, well.energy) <= rounding
            and self.violation(between) <= allowed
            for between in np.linspace(x, well.x, 5)[1:-1]
        )

    def slides_to(self, x: Floats) -> int | None:
        """The nearest well, if the straight way there is all downhill. It costs no solve."""
        places = np.array([well.x for well in self.wells])
        index = int(np.linalg.norm((places - x) / self.box.span, axis=1).argmin())
        line = np.linspace(x, self.wells[index].x, _PROBES)
        if any(self.violation(point) > self.solver.options.constr_viol_tol for point in line):
            return None
        energies = np.array([self.energy(point) for point in line])
        return index if np.isfinite(energies).all() and (np.diff(energies) <= 0).all() else None

    def energy(self, x: Floats) -> float:
        """Infinite where the objective fails. A sample there is never solved from, so nothing is lost."""
        try:
            value = self.sign * self.nlp.objective(x)
        except Exception:
            return math.inf
        return value if math.isfinite(value) else math.inf

    def violation(self, x: Floats) -> float:
        n, g = self.nlp.n, np.empty(self.nlp.m)
        if not g.size:
            return 0.0
        try:
            self.nlp.constraints(x, g)
        except Exception:
            return math.inf
        if not np.isfinite(g).all():
            return math.inf
        return float(np.linalg.norm(g - np.clip(g, self.bounds[0][n:], self.bounds[1][n:])))
