"""pounce.Factorization, as a user meets it."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from pounce import Factorization
from tests.support.matrices import dense_inertia, laplacian, random_jacobian, random_symmetric, saddle_point

RNG = np.random.default_rng(0)
KKT = saddle_point(random_symmetric(RNG, 30), random_jacobian(RNG, 12, 30))
SIDES = RNG.normal(size=(42, 5))


@pytest.mark.parametrize("part", [np.asarray, np.tril, np.triu])
@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, sp.csr_matrix, sp.csc_array, sp.dok_matrix])
def test_a_matrix_or_one_triangle_in_any_form(form, part):
    factors = Factorization(form(part(KKT)))
    assert factors.dim == 42 and factors.inertia() == dense_inertia(KKT)
    assert factors.solve(SIDES) == pytest.approx(np.linalg.solve(KKT, SIDES))


def test_triplets_then_new_values():
    factors = Factorization(2, [0, 1, 1], [0, 0, 1], [2, 1, -1])
    rhs = np.array([3, 0])
    assert factors.solve(rhs) == pytest.approx([1, 1])
    assert rhs.tolist() == [3, 0]
    assert factors.refactor([4, 2, 3]).inertia() == (2, 0, 0)
    assert factors.solve_one([6, 5]) == pytest.approx([1, 1])
    assert repr(factors) == "<Factorization of order 2, inertia (2, 0, 0)>"


def test_a_pattern_may_come_before_its_values():
    factors = Factorization(2, [1], [0])
    with pytest.raises(RuntimeError, match="call factor"):
        factors.solve([1, 2])
    assert factors.factor([2.0]).solve([2, 4]) == pytest.approx([2, 1])


def test_refactor_takes_a_matrix_within_the_pattern_and_factor_takes_any():
    factors = Factorization(laplacian(4, 1))
    assert factors.refactor(-2 * sp.identity(4)).inertia() == (0, 4, 0)
    with pytest.raises(ValueError, match=r"entry \[2, 0\] is not in the pattern"):
        factors.refactor(np.ones((4, 4)))
    assert factors.solve(np.ones(4)) == pytest.approx(-0.5)
    assert factors.factor(KKT).inertia() == dense_inertia(KKT)


def test_a_singular_matrix_has_an_inertia_but_no_solution():
    basis = np.random.default_rng(1).normal(size=(20, 15))
    factors = Factorization(basis @ basis.T)
    assert factors.inertia() == (15, 0, 5)
    with pytest.raises(np.linalg.LinAlgError, match="rank is 15 of 20"):
        factors.solve(np.ones(20))


def test_refinement_repairs_loose_pivoting():
    matrix = random_symmetric(np.random.default_rng(0), 300)
    matrix[np.diag_indices(300)] *= 1e-6
    rhs = matrix @ np.ones(300)
    bare, refined = (
        abs(matrix @ Factorization(matrix, feral_pivtol=1e-8, feral_refine=choice).solve(rhs) - rhs).max()
        for choice in (False, True)
    )
    assert refined < 1e-14 < 1e-11 < bare


def test_no_right_hand_sides_and_no_rows():
    assert Factorization(KKT).solve(np.empty((42, 0))).shape == (42, 0)
    assert Factorization(0, [], [], []).inertia() == (0, 0, 0)


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space by what /proc says")
def test_lack_of_memory_is_a_memory_error_and_the_next_try_succeeds():
    script = """
import resource, pounce
import scipy.linalg  # the portable kernels load its BLAS for a large matrix
from tests.support.matrices import laplacian
factors, matrix = pounce.Factorization([[1.0]], feral_ordering="amd", feral_threads=1), laplacian(32, 3)
factors.factor(laplacian(30, 2))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
limits = resource.getrlimit(resource.RLIMIT_AS)
resource.setrlimit(resource.RLIMIT_AS, (used + 40_000_000, limits[1]))
try:
    factors.factor(matrix)
except MemoryError as error:
    print(error)
resource.setrlimit(resource.RLIMIT_AS, limits)
print(factors.refactor(matrix).inertia())
"""
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=Path(__file__).parents[2]
    )
    assert result.stdout == "not enough memory for the sparse factorization\n(32768, 0, 0)\n", result.stderr


def test_another_solvers_name_warns():
    with pytest.warns(RuntimeWarning, match="FERAL is used"):
        Factorization(KKT, linear_solver="mumps")


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: Factorization(np.ones((2, 3))), ValueError, "must be square"),
        (lambda: Factorization([[1, 2], [3, 4]]), ValueError, r"not symmetric: \[1, 0\] is 3"),
        (lambda: Factorization([[1j]]), TypeError, "real numbers"),
        (lambda: Factorization([[1, 0], [0, np.nan]]), ValueError, r"matrix\[1, 1\] is nan"),
        (lambda: Factorization(2, [0, 2], [0, 1], [1, 1]), ValueError, r"rows\[1\] is 2, outside 0 to 1"),
        (lambda: Factorization(2, [0], [-1], [1]), ValueError, r"cols\[0\] is -1"),
        (lambda: Factorization(2, [0], [2**32], [1]), ValueError, r"cols\[0\] is 4294967296"),
        (lambda: Factorization(2, [0.5], [0], [1]), TypeError, "rows must be"),
        (lambda: Factorization(2, [0, 1], [0], [1]), ValueError, "rows has 2 entries and cols has 1"),
        (lambda: Factorization(2, [0], [0], [1, 2]), ValueError, "pattern has 1 entries"),
        (lambda: Factorization(2, [0], [0], [np.inf]), ValueError, r"values\[0\] is inf"),
        (lambda: Factorization(-1, [], [], []), ValueError, "dimension"),
        (lambda: Factorization([0], [0], [1.0]), TypeError, "first argument is the dimension"),
        (lambda: Factorization(KKT).solve(np.ones(3)), ValueError, r"rhs has shape \(3,\)"),
        (lambda: Factorization(KKT).solve_one(SIDES), ValueError, r"not \(42,\)"),
        (lambda: Factorization(KKT, feral_ordering="best"), ValueError, "feral_ordering"),
        (lambda: Factorization(KKT, tol=1e-3), ValueError, "not an option of the linear solver"),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
