"""Which equalities pin their variables: auxiliary blocks, and linear rows with one variable left."""

from collections import Counter
from time import perf_counter

import numpy as np

from pounce.core.arrays import Flags
from pounce.core.context import ASIDE
from pounce.model.nlp import EvaluationError
from pounce.presolve.blocks import Blocks, square_part, triangular_form
from pounce.presolve.pattern import indices_of
from pounce.presolve.pins import Pins
from pounce.presolve.subject import PASSES, Subject

# A block's coupling is 1 if the objective has a variable of it, plus 2 if an inequality has.
COUPLINGS = ("pure", "obj", "ineq", "both")
_ELIGIBLE = {"none": 0, "safe": 1, "aggressive": 2}  # the couplings below this


def pin_singletons(pins: Pins) -> None:
    subject, linear = pins.subject, pins.subject.linear
    pattern, is_open, count = linear.pattern, linear.whole & subject.is_equality & ~pins.is_used, 0
    while pins.work_left > 0:
        rows = indices_of(is_open & (pattern.count(~pins.is_fixed) == 1))
        if not rows.size:
            break
        pins.work_left -= len(pattern.rows)
        entries = pattern.entries_of(rows)[0]
        entries = entries[~pins.is_fixed[pattern.columns[entries]]]
        # Of the rows that pin one variable, the steepest is written last. The others become constant.
        entries = entries[np.argsort(np.abs(linear.coefficients[entries]), kind="stable")]
        row_of = np.full(subject.n, -1, np.int32)
        row_of[pattern.columns[entries]] = pattern.rows[entries]
        variables = indices_of(row_of >= 0)
        is_open[row_of[variables]] = False
        count += int(pins.solve(row_of[variables, None], variables[:, None]).sum())
    subject.say(PASSES, f"linear equalities fixed {count} variables")


class AuxiliaryPass:
    """Solves the small blocks of the equalities' square part. Run it once, before anything is pinned."""

    def __init__(self, pins: Pins) -> None:
        self.pins, self.subject = pins, pins.subject
        self.candidates, self.eliminated = np.zeros(len(COUPLINGS), int), np.zeros(len(COUPLINGS), int)
        self.left: Counter[str] = Counter()
        self.seconds: dict[str, float] = {}
        self._began = self._lap_began = perf_counter()

    def run(self) -> None:
        subject, whole = self.subject, self.subject.pattern
        pattern = whole.part(subject.is_equality[whole.rows] & ~self.pins.is_fixed[whole.columns])
        self._lap("incidence")
        matching = pattern.matching()
        self._lap("matching")
        part = square_part(pattern, *matching)
        self._lap("partition")
        groups = list(triangular_form(part))
        self._lap("triangular form")
        if groups:
            self._solve(groups)
        self._lap("block solves")
        fixed = np.count_nonzero(self.pins.is_used)
        subject.say(
            PASSES, f"auxiliary blocks fixed {fixed} of the {len(part.rows)} variables in square parts"
        )
        if subject.options.presolve_auxiliary_diagnostics:
            subject.context.notice(ASIDE, self._describe())

    def _lap(self, stage: str) -> None:
        now = perf_counter()
        self.seconds[stage], self._lap_began = now - self._lap_began, now

    def _solve(self, groups: list[Blocks]) -> None:
        subject, options = self.subject, self.subject.options
        deadline = self._began + options.presolve_auxiliary_wall_time_fraction * options.max_wall_time
        couplings = np.where(_in_inequality(subject), 2, 0) + _in_objective(subject)
        open_level = 0  # a level of which nothing was solved holds back every block after it
        for level, rows, variables in groups:
            if level > open_level and not options.presolve_auxiliary_diagnostics:
                return
            coupling = np.bitwise_or.reduce(couplings[variables], axis=1)
            self.candidates += np.bincount(coupling, minlength=len(COUPLINGS))
            chosen = np.ones(len(rows), bool)
            self._keep(chosen, coupling < _ELIGIBLE[options.presolve_auxiliary_coupling], "coupled")
            self._keep(chosen, rows.shape[1] <= options.presolve_auxiliary_max_block_dim, "too large")
            self._keep(chosen, self._is_ready(Blocks(level, rows, variables)), "after a block that was left")
            self._keep(chosen, self.pins.work_left > 0 and perf_counter() < deadline, "out of time")
            if chosen.any():
                solved = chosen.copy()
                solved[chosen] = self.pins.solve(rows[chosen], variables[chosen])
                self._keep(chosen, solved, "no regular solution within the bounds")
            if chosen.any():
                self.eliminated += np.bincount(coupling[chosen], minlength=len(COUPLINGS))
                open_level = level + 1

    def _keep(self, chosen: Flags, allowed: Flags | bool, reason: str) -> None:
        self.left[reason] += int(np.count_nonzero(chosen & np.logical_not(allowed)))
        chosen &= allowed

    def _is_ready(self, blocks: Blocks) -> Flags:
        """Whether a block's own variables are the only ones of its rows that are not fixed."""
        pattern, is_known = self.subject.pattern, self.pins.is_fixed
        entries, places = pattern.entries_of(blocks.rows.ravel())
        is_known[blocks.variables] = True
        waiting = places[~is_known[pattern.columns[entries]]] // blocks.rows.shape[1]
        is_known[blocks.variables] = False
        return np.bincount(waiting, minlength=len(blocks.rows)) == 0

    def _describe(self) -> str:
        pins = self.pins
        fixed = np.count_nonzero(pins.is_used)
        largest = max((batch.rows.shape[1] for batch in pins.batches), default=0)
        lines = [
            f"auxiliary-preprocessing: {self.eliminated.sum()} of {self.candidates.sum()} candidate block(s) "
            f"eliminated, fixing {fixed} variable(s) and dropping {fixed} row(s) "
            f"in {1e3 * sum(self.seconds.values()):.0f} ms",
            f"max block dim: {largest}, max residual: {pins.largest_residual:.3e}",
            "coupling: " + ", ".join(map("{}={}".format, COUPLINGS, self.candidates)),
            "eliminated: " + ", ".join(map("{}={}".format, COUPLINGS, self.eliminated)),
            *(f"left: {count} {reason}" for reason, count in self.left.items() if count),
            "ms: " + ", ".join(f"{stage} {1e3 * seconds:.1f}" for stage, seconds in self.seconds.items()),
        ]
        return "\n  ".join(lines)


def _in_objective(subject: Subject) -> Flags:
    """From two gradients. A variable that they miss is pinned sooner than asked, and rightly all the same."""
    found, gradient = np.zeros(subject.n, bool), np.empty(subject.n)
    for x in (subject.probe, subject.other_probe):
        subject.context.statistics.gradient_evaluations += 1
        try:
            subject.nlp.gradient(x, gradient)
        except EvaluationError:
            gradient[:] = np.nan
        found |= gradient != 0
    return found


def _in_inequality(subject: Subject) -> Flags:
    is_inequality = ~subject.is_equality & (np.isfinite(subject.g_lower) | np.isfinite(subject.g_upper))
    found = np.zeros(subject.n, bool)
    found[subject.pattern.columns[is_inequality[subject.pattern.rows]]] = True
    return found
