"""A model's expressions as its file has them, in flat arrays."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from pounce._native.nl import ffi, lib
from pounce.core.arrays import Floats, Indices
from pounce.nl.source import Source, c_text, copied


class Op(IntEnum):
    """The .nl format's operators, with its numbers. Truth is 1 and falsehood 0."""

    PLUS = 0
    MINUS = 1
    TIMES = 2
    DIVIDE = 3
    MOD = 4
    POWER = 5
    LESS = 6  # max(a - b, 0)
    MIN = 11
    MAX = 12
    FLOOR = 13
    CEIL = 14
    ABS = 15
    NEGATE = 16
    OR = 20
    AND = 21
    LT = 22
    LE = 23
    EQ = 24
    GE = 28
    GT = 29
    NE = 30
    NOT = 34
    IF = 35  # condition, then, else
    TANH = 37
    TAN = 38
    SQRT = 39
    SINH = 40
    SIN = 41
    LOG10 = 42
    LOG = 43
    EXP = 44
    COSH = 45
    COS = 46
    ATANH = 47
    ATAN2 = 48
    ATAN = 49
    ASINH = 50
    ASIN = 51
    ACOSH = 52
    ACOS = 53
    SUM = 54
    DIV = 55  # the quotient, truncated
    PRECISION = 56
    ROUND = 57
    TRUNC = 58
    PIECEWISE = 64  # slope, breakpoint, ..., slope, argument
    FORALL = 70
    EXISTS = 71
    IMPLIES = 72  # condition, then, else
    IFF = 73
    CALL = 79
    NUMBER = 80
    STRING = 81
    VARIABLE = 82
    DEFINED = 83  # a defined variable: its one operand is its body


class Expressions:
    """The graph of all rows. Operands come before their users, and node j < n is variable j.

    Constraint i is row_constant[i] + its linear part + the value of node row_root[i], where that is not -1.
    Only variables and DEFINED nodes have more than one user. The objective is in the file's own sense.
    """

    def __init__(self, source: Source, variable_names: Sequence[str] | None) -> None:
        graph = ffi.new("nl_graph *")
        with source.read(graph) as kernel:
            problem = lib.nl_get_problem(kernel)
            count, n, m = graph.node_count, problem.n, problem.m
            self.n: int = n
            self.m: int = m
            self.variable_names = variable_names
            self.op = copied(graph.op, count, np.uint8)
            self.first: Indices = copied(graph.first, count + 1, np.int32)
            self.operands: Indices = copied(graph.operands, graph.operand_count, np.int32)
            # A NUMBER's value, the file's number for a VARIABLE or DEFINED, or a key of `strings`.
            self.number: Floats = copied(graph.number, count, np.float64)
            # Zero for a leaf, and otherwise one more than that of the highest operand.
            self.height: Indices = copied(graph.height, count, np.int32)
            keys = set(self.number[(self.op == Op.CALL) | (self.op == Op.STRING)].tolist())
            self.strings = {int(key): c_text(problem.strings + int(key)) for key in keys}

            roots, constants = copied(graph.root, m + 1, np.int32), copied(graph.constant, m + 1, np.float64)
            self.row_root: Indices = roots[:m]
            self.row_constant: Floats = constants[:m]
            self.is_linear = self.row_root < 0
            self.objective_root = int(roots[m])
            self.objective_constant = float(constants[m])
            self.objective_coefficients: Floats = copied(graph.objective_coefficient, n, np.float64)
            self.g_lower: Floats = copied(problem.g_lower, m, np.float64)
            self.g_upper: Floats = copied(problem.g_upper, m, np.float64)

            rows = copied(problem.jacobian_row, problem.jacobian_count, np.int32)
            columns = copied(problem.jacobian_column, rows.size, np.int32)
            coefficients = copied(graph.coefficient, rows.size, np.float64)
        kept = np.flatnonzero(coefficients)
        kept = kept[np.argsort(rows[kept], kind="stable")]
        self.linear_first: Indices = np.searchsorted(rows[kept], np.arange(m + 1)).astype(np.int32)
        self.linear_variables: Indices = columns[kept]
        self.linear_coefficients: Floats = coefficients[kept]

    def operands_of(self, node: int) -> list[int]:
        return list(self.operands[self.first[node] : self.first[node + 1]].tolist())

    def equation(self, row: int) -> str:
        """Constraint `row` with its bounds, as algebra in the model's names."""
        from pounce.nl.algebra import equation

        if not 0 <= row < self.m:
            raise IndexError(f"there is no constraint {row}: the model has {self.m}")
        return equation(self, row)
