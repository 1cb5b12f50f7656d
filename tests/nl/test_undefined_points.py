"""Where a value or derivative does not exist the error names the row and operation, and only there."""

import re

import numpy as np
import pytest

from pounce.model.nlp import EvaluationError
from tests.support.asl import Point, our_functions
from tests.support.nl_samples import dense
from tests.support.nl_writer import defined, exp, log, op, sqrt, variables

x, y = variables(2)


def evaluate(model, part, at, weight=1.0, multipliers=None):
    multipliers = np.ones(model.m) if multipliers is None else np.array(multipliers, float)
    return our_functions(model)[part](Point(np.array(at, float), weight, multipliers)).tolist()


@pytest.mark.parametrize(
    ("body", "at", "part", "what"),
    [
        (1 + 2 * log(x * y), [-1, 2], "constraints", "log(-2)"),
        (op("atan", y / x), [0, 1], "constraints", "1 / 0"),
        (exp(log(x)), [0, 0], "constraints", "log(0)"),
        (1 / (1 + exp(x)), [1000, 0], "constraints", "exp(1000)"),
        (x**0.5, [-4, 0], "constraints", "(-4) ^ 0.5"),
        (op("max", 1, sqrt(x)), [-1, 0], "constraints", "sqrt(-1)"),
        (op("if", op("gt", log(x), 0), 1, y), [-1, 0], "constraints", "log(-1)"),
        (log(x) ** 0, [-1, 0], "constraints", "log(-1)"),
        (x * y, [1e200, 1e200], "constraints", "1e+200 * 1e+200"),
        (log(x), [-1, 0], "jacobian", "log(-1)"),
        (sqrt(x) ** 2, [0, 0], "jacobian", "the derivative of sqrt(0)"),
        (defined(sqrt(x * x + y * y)), [0, 0], "jacobian", "the derivative of sqrt(0)"),
        (op("acos", x), [1, 0], "hessian", "the derivative of acos(1)"),
        (x**1.5, [0, 0], "hessian", "the second derivative of 0 ^ 1.5"),
    ],
)
def test_the_error_names_the_row_and_operation(model_of, body, at, part, what):
    model = model_of(2, y, [(0, y, 1), (0, body, 1)], constraint_names=["fine", "balance[3]"])
    with pytest.raises(
        EvaluationError, match=re.escape(f"in constraint balance[3], cannot evaluate {what}") + "$"
    ):
        evaluate(model, part, at)


def test_the_objective_is_named(model_of):
    with pytest.raises(EvaluationError, match=r"in the objective cost, cannot evaluate log\(-1\)"):
        evaluate(model_of(2, log(x), constraint_names=["cost"]), "objective", [-1, 0])


def test_one_row_does_not_spoil_another(model_of):
    shared = defined(x * y)
    model = model_of(2, shared**2, [(0, log(shared), 1), (0, exp(shared), 1)])
    assert evaluate(model, "objective", [-1, 2]) == [4]
    assert evaluate(model, "gradient", [-1, 2]) == [-8, 4]
    assert evaluate(model, "hessian", [0, 1], 0, [0, 1]) == [1, 1, 0]
    with pytest.raises(EvaluationError, match=r"g\[0\]"):
        evaluate(model, "hessian", [0, 1], 0, [1, 1])


@pytest.mark.parametrize(
    "body",
    [
        op("if", op("gt", x, 0), x * log(x), 0) + y**2,
        op("if", op("and", op("gt", x, 0), op("gt", log(x), 1)), sqrt(x), y**2),
        op("max", sqrt(x + 1), y**2),
        sqrt(op("max", x, 0)) + y**2,
        0 * log(x) + y**2,
    ],
)
def test_what_is_not_taken_may_be_undefined(model_of, body):
    f, gradient, g, jacobian, hessian = dense(model_of(2, body, [(0, body, 1)]), [-1, 3])
    assert f == g[0] == 9
    assert gradient.tolist() == jacobian[0].tolist() == [0, 6]
    assert hessian.tolist() == [[0, 0], [0, 4]]


def test_a_failure_leaves_nothing_behind(model_of):
    model = model_of(2, x * x * y, [(0, sqrt(x) + y**3, 1)])
    for _ in range(2):
        with pytest.raises(EvaluationError):
            evaluate(model, "jacobian", [0, 2])
        assert evaluate(model, "hessian", [0, 2], 1, [0]) == [4, 0, 0]
    assert evaluate(model, "jacobian", [4, 2]) == [0.25, 12]


def test_arrays_of_the_wrong_size_or_type_are_refused(model_of):
    model = model_of(2, x * y)
    with pytest.raises(ValueError, match="out must hold 2 float64 values, not 1"):
        model.gradient(np.zeros(2), np.zeros(1))
    with pytest.raises(ValueError, match="x must hold 2 float64 values, not 2 of int"):
        model.objective(np.zeros(2, int))
