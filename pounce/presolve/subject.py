"""What is known of the problem that is to be presolved."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Flags, Floats, Indices
from pounce.core.context import SUMMARY, Context
from pounce.core.outcome import Solution
from pounce.model.checks import true_bounds
from pounce.model.nlp import NLP, EvaluationError
from pounce.options import Options
from pounce.presolve.pattern import Pattern

PASSES, CHANGES = 5, 8  # levels of presolve_print_level


class LinearParts(NamedTuple):
    """The rows' constants and linear terms, which are all there is to the rows that are `whole`."""

    whole: Flags
    pattern: Pattern
    coefficients: Floats
    constant: Floats


class Subject:
    """Bounds are infinite where absent. Functions give NaN where they are undefined."""

    def __init__(self, nlp: NLP, x: Floats, options: Options, context: Context) -> None:
        self.nlp, self.options, self.context = nlp, options, context
        self.n, self.m = n, m = nlp.n, nlp.m
        lower, upper = true_bounds(nlp, options)
        self.x_lower, self.x_upper, self.g_lower, self.g_upper = lower[:n], upper[:n], lower[n:], upper[n:]
        self.is_equality = self.g_lower == self.g_upper

        # The start, inside its bounds as the first iterate would be.
        x = np.clip(x, self.x_lower, self.x_upper)
        self._push = np.minimum(
            options.bound_push * np.maximum(np.abs(x), 1.0),
            options.bound_frac * (self.x_upper - self.x_lower),
        )
        self.probe = np.clip(x, self.x_lower + self._push, self.x_upper - self._push)

        rows, columns = nlp.jacobian_structure()
        keys = rows.astype(np.int64) * n + columns
        self._order = np.argsort(keys, kind="stable")
        keys = keys[self._order]
        self._distinct = np.flatnonzero(np.diff(keys, prepend=-1))
        self._keys, kept = keys[self._distinct], self._order[self._distinct]
        self.pattern = Pattern(m, n, rows[kept], columns[kept])

    @cached_property
    def other_probe(self) -> Floats:
        """Near the probe, but free of its accidents: no two variables have moved alike."""
        return self.probe + self._push * (0.25 + 0.5 * (np.arange(1, self.n + 1) * np.sqrt(2) % 1))

    def constraints(self, x: Floats) -> Floats:
        g = np.empty(self.m)
        self.context.statistics.constraint_evaluations += 1
        try:
            self.nlp.constraints(x, g)
        except EvaluationError:
            g[:] = np.nan
        return g

    def jacobian(self, x: Floats) -> Floats:
        """A value for each entry of `pattern`."""
        values = np.empty(len(self._order))
        self.context.statistics.jacobian_evaluations += 1
        try:
            self.nlp.jacobian(x, values)
        except EvaluationError:
            values[:] = np.nan
        values = values[self._order]
        return values if len(self._distinct) == len(values) else np.add.reduceat(values, self._distinct)

    def entry_at(self, rows: Indices, columns: Indices) -> Indices:
        """The places of these entries in `pattern`; -1 for one that is not there."""
        keys = rows.astype(np.int64) * self.n + columns
        places = self._keys.searchsorted(keys)
        return np.where(self._keys.take(places, mode="clip") == keys, places, -1)

    @cached_property
    def linear(self) -> LinearParts:
        graph = self.nlp.expressions
        if graph is None:
            return self._declared_linear()
        rows = np.repeat(np.arange(self.m, dtype=np.int32), np.diff(graph.linear_first))
        pattern = Pattern(self.m, self.n, rows, graph.linear_variables)
        return LinearParts(graph.is_linear, pattern, graph.linear_coefficients, graph.row_constant)

    def _declared_linear(self) -> LinearParts:
        """Samples give the coefficients of a row that is said to be linear. They never show that it is."""
        nlp, options, pattern = self.nlp, self.options, self.pattern
        whole = np.where(self.is_equality, options.jac_c_constant, options.jac_d_constant)
        if nlp.linear_rows is not None:
            whole |= nlp.linear_rows
        if nlp.nonlinear_variables is not None:
            is_curved = np.zeros(self.n, bool)
            is_curved[nlp.nonlinear_variables] = True
            whole |= ~pattern.rows_with(is_curved)
        values, constant = np.zeros(len(pattern.rows)), np.zeros(self.m)
        if whole.any():
            values = self.jacobian(self.probe)
            terms = values * self.probe[pattern.columns]
            constant = self.constraints(self.probe) - pattern.row_sums(terms)
            whole &= np.isfinite(constant)
            constant[np.abs(constant) <= 1e-15 * pattern.row_sums(np.abs(terms))] = 0.0
        kept = whole[pattern.rows] & (values != 0)
        return LinearParts(whole, pattern.part(kept), values[kept], constant)

    def with_multipliers(self, solution: Solution, mult_g: Floats, lower: Floats, upper: Floats) -> Solution:
        """The solution with these multipliers, of which a fixed variable keeps only the difference."""
        is_fixed = self.x_lower == self.x_upper
        common = np.where(is_fixed, np.minimum(lower, upper), 0.0)
        lower, upper = lower - common, upper - common
        if self.options.fixed_variable_treatment == "make_parameter_nodual":
            lower[is_fixed] = upper[is_fixed] = 0.0
        return solution._replace(mult_g=mult_g, mult_x_lower=lower, mult_x_upper=upper)

    def reports(self, level: int) -> bool:
        return level <= self.options.presolve_print_level

    def say(self, level: int, text: str) -> None:
        if self.reports(level):
            self.context.notice(SUMMARY, f"Presolve: {text}")
