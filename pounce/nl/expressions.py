"""A model's expressions as its file has them, in flat arrays."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from pounce._native.nl import ffi, lib
from pounce.core.arrays import Floats, Indices
from pounce.nl.source import Source, c_text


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
    LOGISTIC = 79
    SIGNPOW = 80
    CALL = 100
    NUMBER = 101
    STRING = 102
    VARIABLE = 103
    DEFINED = 104  # a defined variable: its one operand is its body


class Expressions:
    """The graph of the constraints. Operands come before their users, and node j < n is variable j.

    Constraint i is row_constant[i] + its linear part + the value of node row_root[i], where that is not -1.
    Only variables and DEFINED nodes have more than one user. The objective is left out.
    """

    def __init__(self, source: Source, variable_names: Sequence[str] | None, objective_end: int) -> None:
        graph = ffi.new("nl_graph *", {"objective_end": objective_end})
        kernel = source.read(graph)
        problem = lib.nl_get_problem(kernel)
        count, n, m = graph.node_count, problem.n, problem.m

        def view(pointer: Any, size: int, dtype: type) -> Any:
            """Copying would add a third to the time. Each array keeps the kernel alive instead."""
            if not size:
                return np.empty(0, dtype)
            owner = ffi.gc(pointer, lambda _: kernel)
            return np.frombuffer(ffi.buffer(owner, size * np.dtype(dtype).itemsize), dtype)

        self.n: int = n
        self.m: int = m
        self.variable_names = variable_names
        self.op = view(graph.op, count, np.uint8)
        self.first: Indices = view(graph.first, count + 1, np.int32)
        self.operands: Indices = view(graph.operands, graph.operand_count, np.int32)
        # A NUMBER's value, the file's number for a VARIABLE or DEFINED, or a key of `strings`.
        self.number: Floats = view(graph.number, count, np.float64)
        keys = set(self.number[(self.op == Op.CALL.value) | (self.op == Op.STRING.value)].tolist())
        self.strings = {int(key): c_text(problem.strings + int(key)) for key in keys}

        self.row_root: Indices = view(graph.root, m, np.int32)
        self.row_constant: Floats = view(graph.constant, m, np.float64)
        self.is_linear = self.row_root < 0
        self.g_lower: Floats = view(problem.g_lower, m, np.float64)
        self.g_upper: Floats = view(problem.g_upper, m, np.float64)

        rows = view(problem.jacobian_row, problem.jacobian_count, np.int32)
        columns = view(problem.jacobian_column, rows.size, np.int32)
        coefficients = view(graph.coefficient, rows.size, np.float64)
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
