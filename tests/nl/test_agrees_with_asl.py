"""Values and both derivatives, against the AMPL Solver Library."""

import numpy as np
import pytest

from tests.support.asl import PARTS, Point, differences, random_points
from tests.support.nl_samples import dense, hs071, operator_cases, sample_files
from tests.support.nl_writer import call, cos, defined, exp, log, op, sin, sqrt, variables

# Debian's build of the library crashes on these, so test_operators.py has them.
NOT_IN_ASL = ("div", "round", "trunc", "precision")
CASES = {name: body for name, body in operator_cases().items() if name.split()[0] not in NOT_IN_ASL}


def assert_agrees(asl, model, points, libraries=None):
    found, compared = differences(
        model, points, asl.evaluate(model.path, points, model.sense, libraries=libraries)
    )
    assert not found
    assert compared == len(PARTS) * len(points)


@pytest.mark.parametrize("name", CASES)
def test_each_operator(asl, model_of, name):
    model = model_of(3, CASES[name], [(0, CASES[name], None)], [(0.2, 0.9)] * 3, [0.5, 0.5, 0.7])
    assert_agrees(asl, model, random_points(model, 8, spread=1))


@pytest.mark.parametrize("binary", [False, "<", ">"])
def test_every_segment_in_every_form(asl, model_from, binary):
    model = model_from(sample_files(binary)["segments"])
    assert_agrees(asl, model, random_points(model, 4))


def test_at_a_kink_the_same_side_is_taken(asl, model_of):
    x, y = variables(2)
    ramp = op("piecewise", -1, -0.5, 2, 0, 5, 0.5, 3, x)
    rows = [abs(x), op("min", x, y), op("max", x, y), op("less", x, y), ramp]
    model = model_of(2, x * y, [(0, row, None) for row in rows])
    assert_agrees(asl, model, [Point(np.array([a, a]), 1, np.ones(5)) for a in (-0.5, 0.0, 0.5)])


def test_imported_functions(asl, model_of, library):
    x, y, z = variables(3)
    shared = defined(call("square_times", x + y * z, sin(y)))
    rows = [call("weighted_exp", "water", x, "air", 2, y * z, x), shared * call("square_times", z, z)]
    model = model_of(3, exp(shared), [(0, row, 1) for row in rows], start=[0.3, 0.4, 0.5], libraries=library)
    assert_agrees(asl, model, random_points(model, 4), library)


def random_expression(rng, leaves, depth):
    if depth == 0 or rng.random() < 0.1:
        return leaves[rng.integers(len(leaves))]
    a, b = (random_expression(rng, leaves, depth - 1) for _ in range(2))
    c = float(rng.choice([-2, -1, 0.5, 1, 1.5]))
    forms = [
        a + b,
        a - b,
        a * b,
        c * a,
        a + c,
        -a,
        a / c,
        a**2,
        sin(a),
        cos(a),
        a * a,
        op("sum", a, b, c * a),
    ]
    forms += [a / (2 + b**2), log(1 + a**2), sqrt(1 + a * a), op("max", a, b + 0.01), op("atan", a) * a]
    return forms[rng.integers(len(forms))]


@pytest.mark.parametrize("seed", range(60))
def test_random_graphs_with_repeats_and_defined_variables(asl, model_of, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 40))
    leaves = variables(n)
    long_sum = op("sum", *(float(rng.normal()) * v for v in leaves + leaves + leaves))
    pool = [*leaves[:: 1 + n // 6], 0.1 * long_sum, *(random_expression(rng, leaves, 1) for _ in range(4))]
    pool += [defined(sin(random_expression(rng, pool, 2))) for _ in range(3)]
    objective, *rows = (op("sum", *(random_expression(rng, pool, 3) for _ in range(3))) for _ in range(5))
    model = model_of(n, objective, [(0, row, 1) for row in rows], start=rng.random(n), maximize=seed % 2 == 1)
    points = random_points(model, 2)
    found, compared = differences(model, points, asl.evaluate(model.path, points, model.sense))
    # The library loses terms of the Hessian in a few of these, so differences of gradients check it too.
    assert compared == 2 * len(PARTS)
    assert all(difference.is_theirs for difference in found), found
    x, weight, multipliers = points[1]
    step = 1e-6 * rng.normal(size=n)
    ends = [dense(model, x + side * step) for side in (1, -1)]
    after, before = (weight * gradient + multipliers @ jacobian for _, gradient, _, jacobian, _ in ends)
    change = dense(model, *points[1])[4] @ (2 * step)
    assert after - before == pytest.approx(change, abs=1e-6 * np.abs(change).max() + 1e-13)


def test_the_comparison_sees_a_wrong_entry(asl, model_of):
    model = model_of(**hs071())
    points = random_points(model, 1)
    peer = asl.evaluate(model.path, points)
    peer.values[0]["hessian"][1] *= 1 + 1e-7
    assert len(differences(model, points, peer)[0]) == 1
    model.hessian = lambda x, weight, multipliers, out: out.fill(1)
    assert [difference.is_theirs for difference in differences(model, points, peer)[0]] == [False]
