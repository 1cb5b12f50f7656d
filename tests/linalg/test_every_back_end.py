"""The SymmetricSolver protocol, against dense algebra."""

import numpy as np
import pytest

from pounce.linalg.backends import create_solver
from pounce.linalg.protocol import FactorStatus
from tests.support.matrices import (
    backward_error,
    dense_inertia,
    loaded_solver,
    options_with,
    random_jacobian,
    random_symmetric,
    saddle_point,
    solved,
)


@pytest.fixture(params=["feral", "ma57", "feral ruiz", "feral mc19", "feral slack-based", "ma57 mc19"])
def choice(request):
    name, _, scaling = request.param.partition(" ")
    options = {
        "linear_solver": name,
        "linear_system_scaling": scaling or "none",
        "linear_scaling_on_demand": "no",
    }
    if name == "ma57":
        options["hsllib"] = str(request.getfixturevalue("hsl_double"))
    return options


@pytest.mark.parametrize("seed", range(6))
def test_inertia_and_solutions_agree_with_dense_algebra(choice, seed):
    rng = np.random.default_rng(seed)
    n = 2 + 5 * seed
    matrix = saddle_point(random_symmetric(rng, n), random_jacobian(rng, n // 2, n))
    solver = loaded_solver(matrix, n, **choice)
    values = solver.values.copy()
    assert solver.name == choice["linear_solver"]
    assert solver.factor() == FactorStatus.OK
    assert solver.inertia() == dense_inertia(matrix)
    assert backward_error(solver, matrix, 3) < 1e-10
    assert backward_error(solver, matrix, 3, refinement_steps=3) < 1e-15
    assert np.array_equal(solver.values, values)


def test_the_status_compares_the_negative_eigenvalues_with_those_expected(choice):
    solver = loaded_solver(np.diag([1.0, -2.0, -3.0]), **choice)
    statuses = [solver.factor(expected) for expected in (1, 2, 3)]
    assert statuses == [FactorStatus.TOO_MANY_NEGATIVE, FactorStatus.OK, FactorStatus.TOO_FEW_NEGATIVE]


def test_repeats_are_summed_and_either_triangle_serves(choice):
    rows, cols = np.array([0, 0, 1, 0, 1]), np.array([0, 1, 0, 0, 1])
    solver = create_solver(2, rows, cols, options_with(**choice))
    solver.values[:] = [1, 2, 3, 4, -5]
    assert solver.factor() == FactorStatus.OK
    assert solved(solver, [10.0, 0.0]) == pytest.approx([1, 1])


def test_a_singular_matrix_is_reported_and_the_next_one_is_factored(choice):
    solver = loaded_solver(np.array([[1.0, 1, 0], [1, 1, 0], [0, 0, -1]]), **choice)
    assert solver.factor(1) == FactorStatus.SINGULAR
    assert solver.inertia() == (1, 1, 1)
    solver.values[-3] = 2
    assert solver.factor(1) == FactorStatus.OK
    assert solved(solver, [3.0, 2.0, -1.0]) == pytest.approx([1, 1, 1])


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_an_entry_that_is_not_finite_makes_the_matrix_singular(choice, bad):
    matrix = random_symmetric(np.random.default_rng(1), 20)
    solver = loaded_solver(matrix, **choice)
    kept, solver.values[3] = solver.values[3], bad
    assert solver.factor() == FactorStatus.SINGULAR
    solver.values[3] = kept
    assert solver.factor() == FactorStatus.OK
    assert backward_error(solver, matrix) < 1e-10


def test_empty_matrices(choice):
    nothing = np.empty(0, np.int32)
    solver = create_solver(0, nothing, nothing, options_with(**choice))
    assert solver.factor(0) == FactorStatus.OK
    assert solved(solver, np.empty(0)).shape == (0,)
    solver = create_solver(3, nothing, nothing, options_with(**choice))
    assert solver.factor() == FactorStatus.SINGULAR
    assert solver.inertia() == (0, 0, 3)


def test_quality_rises_a_few_times_and_then_no_more(choice):
    matrix = random_symmetric(np.random.default_rng(2), 20)
    solver = loaded_solver(matrix, **choice)
    answers = [solver.increase_quality() for _ in range(8)]
    assert answers[0] and not answers[-1] and answers == sorted(answers, reverse=True)
    assert solver.factor() == FactorStatus.OK
    assert backward_error(solver, matrix) < 1e-12


def test_statistics_count_the_reuse_of_the_analysis(choice):
    solver = loaded_solver(np.diag([1.0, -2.0]), **choice)
    assert solver.statistics()[:4] == (solver.name, 0, 0, 0)
    for _ in range(3):
        solver.factor()
    assert solver.statistics()[:4] == (solver.name, 3, 2, 1)
    assert solver.statistics().last_inertia == (1, 1, 0)
