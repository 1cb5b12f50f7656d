import numpy as np
import pytest
from numpy.testing import assert_allclose

from pounce.model.colouring import colour_columns
from pounce.model.differences import Differences
from pounce.model.nlp import EvaluationError
from pounce.model.products import ProductMatrix
from tests.support.python_problems import HS071_START, HS071_X, Hs071, hs071


@pytest.mark.parametrize("seed", range(5))
def test_no_two_columns_of_a_colour_share_a_row(seed):
    pattern = np.random.default_rng(seed).random((30, 40)) < 0.1
    colours = colour_columns(*pattern.nonzero(), 40)
    assert (pattern @ np.eye(colours.max() + 1)[colours]).max() == 1


def test_a_band_needs_as_many_colours_as_its_width():
    rows, cols = (np.abs(np.subtract.outer(range(50), range(50))) <= 2).nonzero()
    assert colour_columns(rows, cols, 50).max() == 4
    assert colour_columns(rows[:0], cols[:0], 3).tolist() == [0, 0, 0]


def diagonal_slopes(function, x, lower, upper, entries=None):
    entries = np.array(range(len(x)) if entries is None else entries, np.int32)
    out = np.empty(len(entries))
    Differences(function, (entries, entries), (np.array(lower), np.array(upper))).fill(np.array(x), out)
    return out


def test_differences_are_second_order_and_stay_inside_the_bounds():
    x, lower, upper = [0.0, 0.5, 1.0, 1e-7, 300.0], [0, 0, 0, 0, -np.inf], [1, 1, 1, 2e-7, np.inf]

    def inside(at):
        assert np.all(at >= lower) and np.all(at <= upper)
        return np.sin(at + at**2 / 1e3) / np.where(at > 2, 1e4, 1)

    x = np.array(x)
    expected = np.cos(x + x**2 / 1e3) * (1 + x / 500) / np.where(x > 2, 1e4, 1)
    assert_allclose(diagonal_slopes(inside, x, lower, upper), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("side", [1, -1])
def test_differences_keep_to_a_domain_that_no_bound_describes(side):
    def one_sided(at):
        if side * at[0] < 0:
            raise EvaluationError
        return np.exp(at)

    assert_allclose(diagonal_slopes(one_sided, [0.0], [-np.inf], [np.inf]), 1, atol=1e-9)


def test_entries_that_repeat_add_up_to_the_derivative():
    assert_allclose(diagonal_slopes(np.square, [3.0], [-9.0], [9.0], entries=[0, 0]).sum(), 6)


def test_a_matrix_from_products_notices_a_new_entry():
    matrix, learner = np.diag(np.arange(1.0, 9)), ProductMatrix(8)
    for corner in (0.0, 0.0, 5.0, 6.0):
        matrix[0, 7] = matrix[7, 0] = corner
        rows, cols, values = learner.recover(matrix.dot)
        found = np.zeros((8, 8))
        found[rows, cols] = values
        assert_allclose(found, matrix)


@pytest.mark.parametrize("name", ["gradient", "jacobian"])
def test_the_approximation_options_leave_the_callback_alone(name):
    callbacks = Hs071()
    setattr(callbacks, name, lambda x: pytest.fail("it was called"))
    x, info = hs071(callbacks, **{f"{name}_approximation": "finite-difference-values"}).solve(HS071_START)
    assert_allclose(x, HS071_X, atol=1e-6)
    assert "finite-diff" in info["result"].derivative_sources


def test_findiff_perturbation_is_the_relative_step():
    callbacks, points = Hs071(), []
    callbacks.objective = lambda x: points.append(x) or Hs071().objective(x)
    options = {
        "gradient_approximation": "finite-difference-values",
        "findiff_perturbation": 1e-3,
        "max_iter": 0,
    }
    hs071(callbacks, **options).solve([2.0, 3.0, 4.0, 2.0])
    assert_allclose(np.ptp(points, axis=0), [4e-3, 6e-3, 8e-3, 4e-3])
