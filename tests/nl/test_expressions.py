"""The graph for Python, and rows as algebra."""

import contextlib
import re

import numpy as np
import pytest

from pounce.nl.expressions import Op
from tests.support.nl_samples import dense, sample_files
from tests.support.nl_writer import OPCODES, call, defined, exp, log, op, sin, variables

a, b, c = variables(3)
RULES = {
    Op.PLUS: np.add,
    Op.MINUS: np.subtract,
    Op.TIMES: np.multiply,
    Op.DIVIDE: np.divide,
    Op.POWER: np.power,
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.SUM: lambda *terms: sum(terms),
    Op.DEFINED: lambda body: body,
}


def test_the_graph_evaluates_to_the_model(model_from):
    model = model_from(sample_files(">")["segments"])
    graph, x = model.expressions, np.array([0.3, 0.4, 0.5, 0.6, 2])
    value = np.concatenate([x, graph.number[5:], [0]])
    for node in np.flatnonzero(np.diff(graph.first)):
        value[node] = RULES[graph.op[node]](*value[graph.operands_of(node)])
    rows = np.repeat(np.arange(4), np.diff(graph.linear_first))
    linear = np.bincount(rows, graph.linear_coefficients * x[graph.linear_variables], 4)
    g = dense(model, x)[2]
    assert value[graph.row_root] + graph.row_constant + linear == pytest.approx(g, rel=1e-14)
    assert graph.is_linear.tolist() == [False, False, True, True]
    assert np.all(graph.linear_coefficients)
    assert np.count_nonzero(graph.op == Op.DEFINED) == 2


def test_operators_have_the_numbers_of_the_format():
    named = {member.name.lower(): member.value for member in Op if member < Op.CALL}
    assert named == {name: code for name, code in OPCODES.items() if name not in ("count", "if_symbolic")}


@pytest.mark.parametrize(
    ("row", "text"),
    [
        ((0, a * b - 300 * b - c, 0), "T*flow - 300*flow - Q = 0"),
        ((None, a**2 + b**2, 1), "T^2 + flow^2 <= 1"),
        ((1e-8, -a + 2.5 * b - 10, 1e20), "1e-08 <= -T + 2.5*flow - 10 <= 1e+20"),
        ((0, 0, None), "0 >= 0"),
        ((None, exp(a + -2 * b + -3), None), "exp(T - 2*flow - 3) (free)"),
        ((0, sin(a - (b + c)) - 2 * log(-1 * a), 0), "sin(T - (flow + Q)) - 2*log(-T) = 0"),
        ((0, (a + b) * c / (a * b), 0), "(T + flow)*Q/(T*flow) = 0"),
        ((0, (-a) ** 2 - (a**b) ** -1, 0), "(-T)^2 - (T^flow)^(-1) = 0"),
        ((0, a / (-2 * b), 0), "T/(-2*flow) = 0"),
        (
            (0, op("if", op("and", op("gt", a, 0), op("le", b, c)), a, -b) * c, 0),
            "(if T > 0 and flow <= Q then T else -flow)*Q = 0",
        ),
        (
            (0, op("piecewise", -1, 0, 2, 5, 3, a) + op("max", a, b, 0), 0),
            "<<0, 5; -1, 2, 3>> T + max(T, flow, 0) = 0",
        ),
        ((0, defined(a + 2 * b) * c, 0), "(T + 2*flow)*Q = 0"),
        ((0, (lambda s: s * exp(s))(defined(a - b)), 0), "v[3]*exp(v[3]) = 0, where v[3] = T - flow"),
    ],
)
def test_a_row_as_algebra(model_of, row, text):
    assert model_of(3, a, [row], variable_names=["T", "flow", "Q"]).expressions.equation(0) == text


def test_a_call_as_algebra(model_of, library):
    model = model_of(3, a, [(0, call("weighted_exp", "it's", a + b), 0)], libraries=library)
    assert model.expressions.equation(0) == "weighted_exp('it''s', x[0] + x[1]) = 0"
    with pytest.raises(IndexError, match="no constraint 1"):
        model.expressions.equation(1)


def random_algebra(rng, depth):
    if depth == 0:
        return [a, b, c, a, b, c, -1.0, -2.0, 1.0, 3.0][rng.integers(10)]
    u, v = (random_algebra(rng, rng.integers(depth)) for _ in range(2))
    name = rng.choice(["plus", "minus", "times", "times", "divide", "negate", "power", "defined"])
    return (
        op(name, u, 2)
        if name == "power"
        else op(name, u)
        if name in ("negate", "defined")
        else op(name, u, v)
    )


def test_the_algebra_means_what_the_row_does(model_of):
    rng = np.random.default_rng(0)
    x, compared = np.array([0.37, -1.9, 2.3]), 0
    for _ in range(200):
        model = model_of(3, a, [(0, sin(random_algebra(rng, 6)), None)])
        text, g = model.expressions.equation(0).removesuffix(" >= 0"), np.empty(1)
        assert not re.search(r"[-+*/^] ?-", text)
        with contextlib.suppress(ZeroDivisionError):
            expected = eval(text.replace("^", "**"), {"x": x.tolist(), "sin": np.sin})
            model.constraints(x, g)
            assert g[0] == pytest.approx(expected, abs=1e-9), text
            compared += 1
    assert compared > 150
