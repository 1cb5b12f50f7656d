"""`derivative_test`: the model's derivatives against forward differences, printed as Ipopt prints them."""

from collections.abc import Callable

import numpy as np

from pounce.core.arrays import Floats, Indices
from pounce.core.context import SUMMARY, WARNING, Context
from pounce.model.checks import true_bounds
from pounce.model.nlp import NLP
from pounce.model.sampling import random_point_near
from pounce.model.standard import Structure
from pounce.options import Options

MULTIPLIER = 1.5  # not 1, so that a Hessian that ignores its factor is caught
ALL_ENTRIES = 4  # the print level of the entries that are right
NUMBERS = "{:23.16e} {}  ~ {:23.16e}  [{:10.3e}]"


def check_derivatives(nlp: NLP, structure: Structure, x: Floats, options: Options, context: Context) -> None:
    checker = _Checker(nlp, structure, x, options, context)
    if options.derivative_test != "only-second-order":
        context.notice(SUMMARY, "Starting derivative checker for first derivatives.")
        checker.check_first()
    if options.derivative_test != "first-order" and options.hessian_approximation == "exact":
        context.notice(
            SUMMARY,
            "Starting derivative checker for second derivatives "
            f"with obj_factor or lambda[i] set to {MULTIPLIER}.",
        )
        for row in range(max(options.derivative_test_first_index, -1), nlp.m):
            checker.check_second(row)
    if checker.errors:
        context.notice(WARNING, f"Derivative checker detected {checker.errors} error(s).")
    else:
        context.notice(SUMMARY, "No errors detected by derivative checker.")


class _Checker:
    def __init__(self, nlp: NLP, structure: Structure, x: Floats, options: Options, context: Context) -> None:
        self.nlp, self.structure, self.options, self.context = nlp, structure, options, context
        lower, upper = (bounds[: nlp.n] for bounds in true_bounds(nlp, options))
        self.x = random_point_near(x, lower, upper, options.point_perturbation_radius)
        self.steps = options.derivative_test_perturbation * np.maximum(np.abs(self.x), 1.0)
        self.steps[self.x + self.steps > upper] *= -1
        self.errors = 0

    def _values(self, x: Floats) -> Floats:
        """The objective, then the rows."""
        values = np.empty(1 + self.nlp.m)
        values[0] = self.nlp.objective(x)
        if self.nlp.m:
            self.nlp.constraints(x, values[1:])
        return values

    def _jacobian(self, x: Floats) -> Floats:
        values = np.empty(len(self.structure.jacobian[0]))
        if self.nlp.m:
            self.nlp.jacobian(x, values)
        return values

    def _gradient(self, x: Floats, row: int) -> Floats:
        """Of a row, or of the objective for -1."""
        if row >= 0:
            rows, columns = self.structure.jacobian
            return _column(columns, rows, self._jacobian(x), row, self.nlp.n)[0]
        gradient = np.empty(self.nlp.n)
        self.nlp.gradient(x, gradient)
        return gradient

    def _difference(self, function: Callable[[Floats], Floats], at_x: Floats, column: int) -> Floats:
        moved = self.x.copy()
        moved[column] += self.steps[column]
        return (function(moved) - at_x) / self.steps[column]

    def check_first(self) -> None:
        values, gradient, jacobian = self._values(self.x), self._gradient(self.x, -1), self._jacobian(self.x)
        for column in range(max(self.options.derivative_test_first_index, 0), self.nlp.n):
            estimate = self._difference(self._values, values, column)
            for _, mark, text in self._compare(
                gradient[column : column + 1], estimate[:1], np.zeros(1, bool)
            ):
                self._print(mark, f"grad_f[      {column:5d}] = {text}")
            given, declared = _column(*self.structure.jacobian, jacobian, column, self.nlp.m)
            for row, mark, text in self._compare(given, estimate[1:], declared):
                self._print(mark, f"jac_g [{row:5d},{column:5d}] = {text}")

    def check_second(self, row: int) -> None:
        nlp, (rows, columns) = self.nlp, self.structure.hessian
        values, multipliers = np.empty(len(rows)), np.where(np.arange(nlp.m) == row, MULTIPLIER, 0.0)
        nlp.hessian(self.x, MULTIPLIER if row < 0 else 0.0, multipliers, values)
        off = rows != columns
        mirrored = (
            np.concatenate((rows, columns[off])),
            np.concatenate((columns, rows[off])),
            np.concatenate((values, values[off])),
        )
        gradient = self._gradient(self.x, row)
        name = "            obj_hess" if row < 0 else f"{row:5d}-th constr_hess"
        for column in range(nlp.n):
            estimate = MULTIPLIER * self._difference(lambda x: self._gradient(x, row), gradient, column)
            given, declared = _column(*mirrored, column, nlp.n)
            for other, mark, text in self._compare(given, estimate, declared):
                self._print(mark, f"{name}[{column:5d},{other:5d}] = {text}")

    def _compare(self, given: Floats, estimate: Floats, declared: np.ndarray) -> list[tuple[int, bool, str]]:
        """The entries to print: index, whether it is wrong, and its numbers."""
        errors = np.abs(given - estimate) / np.maximum(np.abs(estimate), 1.0)
        wrong = ~(errors < self.options.derivative_test_tol)
        self.errors += int(wrong.sum())
        return [
            (
                i,
                bool(wrong[i]),
                NUMBERS.format(given[i], "v" if declared[i] else " ", estimate[i], errors[i]),
            )
            for i in np.flatnonzero(wrong | self.options.derivative_test_print_all).tolist()
        ]

    def _print(self, wrong: bool, text: str) -> None:
        self.context.notice(WARNING if wrong else ALL_ENTRIES, f"{'*' if wrong else ' '} {text}")


def _column(
    rows: Indices, columns: Indices, values: Floats, column: int, size: int
) -> tuple[Floats, np.ndarray]:
    """One column of a matrix of triplets, and which of its entries the structure has."""
    chosen = columns == column
    dense = np.zeros(size)
    np.add.at(dense, rows[chosen], values[chosen])
    return dense, np.bincount(rows[chosen], minlength=size) > 0
