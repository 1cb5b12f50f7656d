"""Rows that may be violated at a price: g(x) - p + n within its bounds, with p, n >= 0."""

import numpy as np

from pounce.core.arrays import Floats, Indices, largest
from pounce.core.outcome import IterationRecord, Solution
from pounce.model.layer import Layer
from pounce.model.nlp import NLP, EvaluationError, Start, UserScaling
from pounce.model.space import Point
from pounce.model.standard import StandardForm


class Elastic(Layer):
    """The variables are x, then p, then n, each of the last two in units of 1 / `weights` of its row.

    The objective gains `penalty` * sum(p + n).
    """

    def __init__(self, inner: NLP, rows: Indices, weights: Floats, penalty: float) -> None:
        super().__init__(inner)
        self.elastic_rows, self._weights, self.penalty = rows, weights, penalty
        count = 2 * len(rows)
        self.n = inner.n + count
        self.variables = np.concatenate((self.variables, np.full(count, -1, np.int32)))
        self.x_lower = np.concatenate((inner.x_lower, np.zeros(count)))
        self.x_upper = np.concatenate((inner.x_upper, np.full(count, np.inf)))
        self._entries = np.concatenate((-1 / weights, 1 / weights))
        if inner.nonlinear_variables is None:
            self.nonlinear_variables = np.arange(inner.n, dtype=np.int32)
        if inner.scaling is not None and inner.scaling.x is not None:
            factors = np.concatenate((inner.scaling.x, np.ones(count)))
            self.scaling = UserScaling(inner.scaling.objective, factors, inner.scaling.g)

    @property
    def form_type(self) -> type[StandardForm]:
        return ElasticForm

    def _give(self, x: Floats) -> Floats:
        """What p and n add to each elastic row."""
        return (self._entries * x[self.inner.n :]).reshape(2, -1).sum(axis=0)

    def _price(self, x: Floats) -> float:
        return self.penalty * float(x[self.inner.n :].sum())

    def jacobian_structure(self) -> tuple[Indices, Indices]:
        rows, columns = self.inner.jacobian_structure()
        added = np.arange(self.inner.n, self.n, dtype=np.int32)
        return np.concatenate((rows, self.elastic_rows, self.elastic_rows)), np.concatenate((columns, added))

    def objective(self, x: Floats) -> float:
        return self.inner.objective(x[: self.inner.n]) + self._price(x)

    def gradient(self, x: Floats, out: Floats) -> None:
        self.inner.gradient(x[: self.inner.n], out[: self.inner.n])
        out[self.inner.n :] = self.penalty

    def constraints(self, x: Floats, out: Floats) -> None:
        self.inner.constraints(x[: self.inner.n], out)
        out[self.elastic_rows] += self._give(x)

    def jacobian(self, x: Floats, out: Floats) -> None:
        own = len(out) - len(self._entries)
        self.inner.jacobian(x[: self.inner.n], out[:own])
        out[own:] = self._entries

    def hessian(self, x: Floats, obj_factor: float, mult_g: Floats, out: Floats) -> None:
        self.inner.hessian(x[: self.inner.n], obj_factor, mult_g, out)

    def variable_name(self, index: int) -> str:
        if index < self.inner.n:
            return self.inner.variable_name(index)
        row = self.elastic_rows[(index - self.inner.n) % len(self.elastic_rows)]
        return f"the violation of {self.inner.constraint_name(int(row))}"

    def start(self, start: Start) -> Start:
        """With the p and n that make the rows hold."""
        inner, rows = self.inner, self.elastic_rows
        g = np.empty(inner.m)
        try:
            inner.constraints(np.clip(start.x, inner.x_lower, inner.x_upper), g)
            excess = np.concatenate(((g - inner.g_upper)[rows], (inner.g_lower - g)[rows]))
            slacks = np.nan_to_num(np.maximum(excess, 0.0) * np.tile(self._weights, 2), posinf=0.0)
        except EvaluationError:
            slacks = np.zeros(2 * len(rows))
        multipliers = (np.full(len(slacks), self.penalty), np.zeros(len(slacks)))
        lower, upper = (
            None if given is None else np.concatenate((given, added))
            for given, added in zip(start[2:], multipliers, strict=True)
        )
        return Start(np.concatenate((start.x, slacks)), start.mult_g, lower, upper)

    def inner_rows(self, x: Floats, g: Floats) -> Floats:
        """The inner problem's g, from this one's."""
        g = g.copy()
        g[self.elastic_rows] -= self._give(x)
        return g

    def undo(self, solution: Solution) -> Solution:
        x, g, objective, mult_g, lower, upper = solution
        n = self.inner.n
        return Solution(
            x[:n], self.inner_rows(x, g), objective - self._price(x), mult_g, lower[:n], upper[:n]
        )


class ElasticForm(StandardForm):
    nlp: Elastic
    is_elastic = True

    def true_violation(self, point: Point) -> float:
        return float(self._excess(point).max(initial=0.0))

    def elastic_violation(self, point: Point) -> float:
        """The most that the elastic variables take up of any constraint."""
        return largest(self.nlp.inner_rows(self.user_x(point), np.zeros(self.space.m)))

    def without_elastics(self, record: IterationRecord, point: Point) -> IterationRecord:
        excess = np.maximum(self._excess(point), 0.0)
        return record._replace(
            objective=self.nlp.undo(self.solution(point)).objective,
            inf_pr=max(record.inf_pr, largest(excess * self.space.row_scale)),
            constraint_violation=largest(excess),
        )

    def _excess(self, point: Point) -> Floats:
        """How far each of the inner problem's constraints is outside its bounds; negative inside."""
        g = self.nlp.inner_rows(self.user_x(point), point.g)
        return np.maximum(self.space.g_lower - g, g - self.space.g_upper)
