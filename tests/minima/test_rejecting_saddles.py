import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import diags_array

import pounce
from tests.support.landscapes import CAMEL


def verdict(x0, **problem):
    return pounce.find_minima(x0=x0, max_solves=1, **problem).trace[0]["verdict"]


def quadratic(matrix, exact=True):
    matrix = np.array(matrix, dtype=float)
    hess = (lambda x: matrix) if exact else None
    return {"fun": lambda x: x @ matrix @ x / 2, "jac": lambda x: matrix @ x, "hess": hess}


def circle(exact, lower=1):
    hess = (lambda x, v: 2 * v[0] * np.eye(2)) if exact else None
    return NonlinearConstraint(lambda x: x @ x, lower, 1, jac=lambda x: 2 * x, hess=hess)


@pytest.mark.parametrize("given", [{}, {"hess": None}, {"hess": None, "jac": None}])
def test_a_solve_that_starts_on_a_saddle_records_no_minimum(given):
    assert verdict([0, 0], **{**CAMEL, **given}) == "saddle"


def test_psd_tol_is_the_curvature_that_is_let_pass():
    gentle = quadratic(np.diag([1, -1e-3]))
    assert [verdict([0, 0], psd_tol=tol, **gentle) for tol in (0.9e-3, 1.1e-3)] == ["saddle", "new"]


@pytest.mark.parametrize("exact", [True, False])
def test_only_the_curvature_along_an_equality_counts(exact):
    saddle = quadratic(np.diag([1, -1]), exact)
    assert verdict([0, 0], constraints=LinearConstraint([[0, 1]], 0, 0), **saddle) == "new"
    assert verdict([0, 0], constraints=LinearConstraint([[1, 0]], 0, 0), **saddle) == "saddle"


@pytest.mark.parametrize("exact", [True, False])
def test_the_curvature_of_a_constraint_counts(exact):
    """The objective is convex, and (0, 1) is its maximum on the circle."""
    bowl = quadratic(np.diag([1, 3]), exact)
    assert verdict([0, 1], constraints=circle(exact), **bowl) == "saddle"
    assert verdict([1, 0], constraints=circle(exact), **bowl) == "new"


@pytest.mark.parametrize("method", ["flooding", "deflation", "multistart", "mlsl"])
def test_a_concave_objective_has_its_minima_on_an_active_inequality(method):
    cap = quadratic(np.diag([-1, -3]))
    result = pounce.find_minima(x0=[0.5, 0], method=method, constraints=circle(True, -np.inf), **cap)
    assert result.trace[0]["verdict"] == "saddle"
    assert sorted(x[1] for x in result.minima) == pytest.approx([-1, 1], abs=1e-6)


def test_a_concave_objective_has_a_minimum_in_each_corner():
    result = pounce.find_minima(x0=[0, 0], bounds=[(-1, 1)] * 2, **quadratic(-np.eye(2)))
    assert sorted(x.round(6).tolist() for x in result.minima) == [[-1, -1], [-1, 1], [1, -1], [1, 1]]


def test_a_weakly_active_bound_counts_as_active():
    assert verdict([1, 1], bounds=[(0, None)] * 2, **quadratic([[1, 3], [3, 1]])) == "new"


@pytest.mark.parametrize("seed", range(30))
def test_the_verdict_agrees_with_the_dense_reduced_hessian(seed):
    random = np.random.default_rng(seed)
    n, m = 8, random.integers(1, 7)
    rows = random.normal(size=(m, n)) * 10.0 ** random.integers(-3, 4, (m, 1))
    matrix, basis = (half := random.normal(size=(n, n))) + half.T, null_space(rows)
    least = random.choice([-1e-3, 1e-3])
    matrix += (least - np.linalg.eigvalsh(basis.T @ matrix @ basis)[0]) * np.eye(n)
    repeated = LinearConstraint(np.vstack([rows, 2 * rows[:1]]), 0, 0)
    assert verdict(np.zeros(n), constraints=repeated, **quadratic(matrix)) == (
        "new" if least > 0 else "saddle"
    )


@pytest.mark.parametrize("method", ["basinhopping", "flooding"])
def test_a_large_sparse_problem_stays_sparse_and_is_still_checked(method):
    """A dense matrix of this order would take 3 GB."""
    n = 20_000
    first = np.arange(n) == 0
    result = pounce.find_minima(
        lambda x: (x[0] ** 2 - 1) ** 2 + x[1:] @ x[1:],
        np.zeros(n),
        jac=lambda x: np.where(first, 4 * x * (x**2 - 1), 2 * x),
        hess=lambda x: diags_array(np.where(first, 12 * x**2 - 4, 2)),
        method=method,
        n_minima=2,
        strategy_kw={"sobol": False},
    )
    assert result.trace[0]["verdict"] == "saddle"
    assert sorted(x[0] for x in result.minima) == pytest.approx([-1, 1])
