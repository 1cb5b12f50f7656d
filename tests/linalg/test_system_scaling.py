import numpy as np
import pytest

from pounce.linalg.scaling import curtis_reid, ruiz
from tests.support.matrices import loaded_solver, product_of, random_symmetric, solved


def badly_scaled(seed, dim=30):
    rng = np.random.default_rng(seed)
    scale = 10.0 ** rng.uniform(-4, 4, dim)
    return random_symmetric(rng, dim) * np.outer(scale, scale)


def scale_by(method, matrix):
    rows, cols = np.nonzero(matrix)
    return method(len(matrix), rows, cols, abs(matrix[rows, cols]))


@pytest.mark.parametrize("seed", range(5))
def test_ruiz_brings_every_row_to_unit_norm(seed):
    matrix = badly_scaled(seed)
    scale = scale_by(ruiz, matrix)
    assert abs(matrix * np.outer(scale, scale)).max(axis=1) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_curtis_reid_nearly_minimises_the_squared_logarithms(seed):
    matrix = badly_scaled(seed)
    rows, cols = np.nonzero(matrix)
    logs, design = np.log(abs(matrix[rows, cols])), np.eye(30)[rows] + np.eye(30)[cols]
    best = np.mean((design @ np.linalg.lstsq(design, -logs, rcond=None)[0] + logs) ** 2)
    assert np.mean((design @ np.log(scale_by(curtis_reid, matrix)) + logs) ** 2) < best + 0.05


@pytest.mark.parametrize("method", ["ruiz", "mc19"])
def test_scaling_on_demand_waits_for_a_call_for_quality(method):
    solver = loaded_solver(badly_scaled(0), linear_system_scaling=method)
    solver.factor()
    assert np.array_equal(solver.inner.values, solver.values)
    assert solver.increase_quality() and solver.inner.settings.threshold == 1e-8
    solver.factor()
    assert abs(solver.inner.values).max() < 1e-3 * abs(solver.values).max()


def test_slack_based_scaling_takes_the_callers_factors_and_hides_them_again():
    matrix, scale = random_symmetric(np.random.default_rng(0), 10), np.linspace(0.1, 3, 10)
    options = {"linear_system_scaling": "slack-based", "linear_scaling_on_demand": False}
    solver = loaded_solver(matrix, scaling=lambda: scale, **options)
    solver.factor()
    assert solver.inner.values[-10:] == pytest.approx(matrix.diagonal() * scale**2)
    assert matrix @ solved(solver, np.ones(10)) == pytest.approx(1)
    assert product_of(solver.factors()) == pytest.approx(matrix, abs=1e-10)
