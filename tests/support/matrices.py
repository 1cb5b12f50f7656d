"""Seeded symmetric test matrices, and what dense algebra says of them."""

import numpy as np
import scipy.sparse as sp

from pounce.linalg.backends import create_solver
from pounce.options import Options


def options_with(**values):
    options = Options()
    for name, value in values.items():
        options.set(name, value)
    return options


def random_symmetric(rng, dim, per_row=4.0):
    lower = np.tril(rng.normal(size=(dim, dim)) * (rng.random((dim, dim)) < per_row / dim), -1)
    return lower + lower.T + np.diag(rng.normal(size=dim))


def random_jacobian(rng, m, n, per_row=3.0):
    jacobian = rng.normal(size=(m, n)) * (rng.random((m, n)) < per_row / n)
    jacobian[np.arange(m), rng.permutation(n)[:m]] += 2
    return jacobian


def saddle_point(hessian, jacobian):
    return np.block([[hessian, jacobian.T], [jacobian, np.zeros((len(jacobian),) * 2)]])


def laplacian(size, dimensions):
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (size, size))
    grid = line
    for _ in range(dimensions - 1):
        grid = sp.kronsum(grid, line)
    return grid.tocsr()


def control_matrix(size, dimensions):
    """The KKT matrix of a distributed control problem, and its number of variables."""
    operator = laplacian(size, dimensions)
    one = sp.identity(operator.shape[0])
    blocks = [[1e-4 * one, None, operator], [None, one, -1e-2 * one], [operator, -1e-2 * one, None]]
    return sp.bmat(blocks).tocsr(), 2 * operator.shape[0]


def loaded_solver(matrix, primal_dim=None, scaling=None, **options):
    """A solver that holds the matrix's lower triangle and its whole diagonal."""
    lower, dim = sp.tril(sp.coo_matrix(matrix), -1), matrix.shape[0]
    rows, cols = np.r_[lower.row, :dim], np.r_[lower.col, :dim]
    solver = create_solver(dim, rows, cols, options_with(**options), primal_dim, scaling)
    solver.values[:] = np.r_[lower.data, matrix.diagonal()]
    return solver


def dense_inertia(matrix, zero=1e-9):
    eigenvalues = np.linalg.eigvalsh(matrix)
    return (
        int((eigenvalues > zero).sum()),
        int((eigenvalues < -zero).sum()),
        int((abs(eigenvalues) <= zero).sum()),
    )


def solved(solver, sides, refinement_steps=0):
    solution = np.array(sides)
    solver.solve(solution, refinement_steps)
    return solution


def backward_error(solver, matrix, count=1, refinement_steps=0):
    sides = np.random.default_rng(count).normal(size=(count, solver.dim))
    solution = solved(solver, sides, refinement_steps)
    return abs(matrix @ solution.T - sides.T).max() / (abs(matrix).max() * abs(solution).max() + 1)


def product_of(factors):
    """The matrix that the factors stand for, in its own order."""
    dim = len(factors.order)
    lower = np.eye(dim)
    lower[factors.rows, factors.cols] = factors.values
    below = np.diag(factors.subdiagonal[:-1], -1)
    product = np.empty((dim, dim))
    product[np.ix_(factors.order, factors.order)] = (
        lower @ (np.diag(factors.diagonal) + below + below.T) @ lower.T
    )
    return product
