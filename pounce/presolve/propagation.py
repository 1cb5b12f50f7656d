"""Bounds that the rows imply, sweep by sweep, each with the row that it came from.

A box is 2n upper limits, one for each side: on -x[j] at j, and on x[j] at n + j.
"""

from typing import NamedTuple

import numpy as np

from pounce._native.presolve import ffi, lib
from pounce.core.arrays import Flags, Floats, Indices
from pounce.presolve.pattern import checked, indices_of, pointer
from pounce.presolve.subject import CHANGES, PASSES, Subject

LARGEST_BOUND = 1e15


class Stage(NamedTuple):
    """One sweep's changes. Each follows from its row and from the box as it was before the sweep."""

    sides: Indices
    rows: Indices
    before: Floats
    after: Floats


class Infeasible(Exception):
    def __init__(self, method: str, row: int) -> None:
        self.method, self.row = method, row


class Propagation:
    """The methods raise Infeasible."""

    def __init__(self, subject: Subject, lower: Floats, upper: Floats, is_kept: Flags) -> None:
        self.subject, self._is_kept = subject, is_kept
        self.first_box = self.box = np.concatenate((-lower, upper))
        self.stages: list[Stage] = []
        self.fbbt_sweeps = self.fbbt_changes = 0
        self.fbbt_gain = 0.0
        options, linear = subject.options, subject.linear
        self.is_singleton = is_kept & linear.whole & (linear.pattern.count(lower < upper) == 1)
        # Any larger, and a bound would be taken for an absent one.
        self.largest = min(LARGEST_BOUND, abs(options.nlp_lower_bound_inf), abs(options.nlp_upper_bound_inf))
        self._source = np.empty(len(self.box), np.int32)
        self._rows = ffi.new("presolve_rows *", {"n": subject.n})
        self._refer_to(
            lower=subject.g_lower,
            upper=subject.g_upper,
            constant=linear.constant,
            first=linear.pattern.first,
            variables=linear.pattern.columns,
            coefficients=linear.coefficients,
        )

    def _refer_to(self, **arrays: np.ndarray) -> None:
        """The subject keeps the arrays alive."""
        for field, array in arrays.items():
            setattr(self._rows, field, pointer(array))

    def through_linear_rows(self) -> None:
        subject = self.subject
        chosen = is_linear = self._is_kept & subject.linear.whole
        for count in range(1, subject.options.presolve_max_passes + 1):
            earlier = len(self.stages)
            if count == 1:
                # These go first, so that each is the source of its own bound and can be replaced by it.
                self._sweep("bound tightening", indices_of(self.is_singleton), 0.0)
            stage = self._sweep("bound tightening", indices_of(chosen & ~self.is_singleton), 0.0)
            changes = sum(len(each.sides) for each in self.stages[earlier:])
            subject.say(PASSES, f"pass {count} over the linear rows tightened {changes} bounds")
            if stage is None:
                break
            chosen = is_linear & subject.linear.pattern.rows_with(self._variables_of(stage))

    def through_expressions(self) -> None:
        subject, options, graph = self.subject, self.subject.options, self.subject.nlp.expressions
        self._refer_to(
            root=graph.row_root,
            op=graph.op,
            operand_first=graph.first,
            operands=graph.operands,
            number=graph.number,
        )
        self._rows.node_count = len(graph.op)
        is_due, resume = self._is_kept.copy(), 0
        while self.fbbt_sweeps < options.fbbt_max_iter and is_due.any():
            rows = indices_of(is_due)
            if 0 < options.fbbt_max_constraints < len(rows):
                rows = np.roll(rows, -int(np.searchsorted(rows, resume)))[: options.fbbt_max_constraints]
                resume = int(rows[-1]) + 1
            is_due[rows] = False
            self.fbbt_sweeps += 1
            stage = self._sweep("FBBT", rows, options.fbbt_tol)
            changes = 0
            if stage is not None:
                changed, gains = self._variables_of(stage), stage.before - stage.after
                changes = int(np.count_nonzero(changed))
                self.fbbt_changes += changes
                self.fbbt_gain += float(gains[np.isfinite(gains)].sum())
                is_due |= self._is_kept & subject.pattern.rows_with(changed)
            subject.say(
                PASSES, f"FBBT sweep {self.fbbt_sweeps} of {len(rows)} rows tightened {changes} variables"
            )

    def _variables_of(self, stage: Stage) -> Flags:
        changed = np.zeros((2, self.subject.n), bool)
        changed.ravel()[stage.sides] = True
        return changed[0] | changed[1]

    def _sweep(self, method: str, rows: Indices, gain: float) -> Stage | None:
        if not rows.size:
            return None
        subject, box, witness = self.subject, self.box.copy(), ffi.new("int *")
        if subject.context.budget.timed:
            subject.context.budget.check_time()
        arguments = (pointer(self.box), gain, self.largest, pointer(box), pointer(self._source), witness)
        if checked(lib.presolve_sweep(self._rows, len(rows), pointer(rows), *arguments)):
            raise Infeasible(method, witness[0])
        sides = indices_of(box < self.box)
        if not sides.size:
            return None
        stage, self.box = Stage(sides, self._source[sides], self.box[sides], box[sides]), box
        self.stages.append(stage)
        if subject.reports(CHANGES):
            for side, row in zip(sides.tolist(), stage.rows.tolist(), strict=True):
                name, source = subject.nlp.variable_name(side % subject.n), subject.nlp.constraint_name(row)
                bound = f">= {0.0 - box[side]:.9g}" if side < subject.n else f"<= {box[side] + 0.0:.9g}"
                subject.say(CHANGES, f"{name} {bound}, by {source}")
        return stage
