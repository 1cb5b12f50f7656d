"""The primal-dual system at a solution, in the user's units.

With slacks s for the inequality rows, w = (x, s), A the Jacobian of g(x) - s, and for each finite bound its
column's unit vector e, its side (+1 lower, -1 upper), its distance d and its multiplier z:

    H dw + A' dy - sum side e dz = r_w
    A dw                         = r_y
    side z e'dw + d dz           = r_z

The interior-point method's last factorization belongs to the iterate before the solution, to a scaled and
perhaps presolved problem, and may be regularized. So this matrix is built from the solution alone, which
serves every algorithm alike.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pounce.core.arrays import Floats, largest
from pounce.model.nlp import UserScaling
from pounce.model.products import Triplets, sum_at
from pounce.options import Options
from pounce.sensitivity.linearization import Linearization, SensitivityError
from pounce.sensitivity.refined import RefinedSolver

# A point on a bound, or beyond it where the bound was relaxed, counts as this close to it, relatively.
_LEAST_DISTANCE = 1e-12
_WEAKNESS = 0.01


class WeaklyActive(NamedTuple):
    """The variables and rows that are on a bound with a zero multiplier. The solution has a kink there."""

    variables: np.ndarray
    rows: np.ndarray


class KktLayout:
    """Where everything lies in x, s, y_c, y_d, z_l, z_u, v_l, v_u. A fixed variable has no bounds here."""

    def __init__(self, point: Linearization) -> None:
        n, lower, upper = point.nlp.n, point.lower, point.upper
        self.n = n
        self.fixed: np.ndarray = np.flatnonzero(lower[:n] == upper[:n])
        self.is_equality = lower[n:] == upper[n:]
        self.slack_rows = np.flatnonzero(~self.is_equality)
        self.columns = n + len(self.slack_rows)
        self.y_rows = np.concatenate((np.flatnonzero(self.is_equality), self.slack_rows))
        self.at_z = self.columns + point.nlp.m
        has_lower, has_upper = np.isfinite(np.stack((lower, upper))) & (lower != upper)
        blocks = [np.flatnonzero(has) for has in (has_lower[:n], has_upper[:n], has_lower[n:], has_upper[n:])]
        sizes = [len(block) for block in blocks]
        # For each bound: what it bounds among the variables followed by the rows, and that one's column.
        self.owner: np.ndarray = np.concatenate(blocks) + np.repeat([0, 0, n, n], sizes)
        self.side = np.repeat([1.0, -1.0, 1.0, -1.0], sizes)
        self.column: np.ndarray = np.concatenate((np.arange(n), n - 1 + np.cumsum(~self.is_equality)))[
            self.owner
        ]
        self.dim = self.at_z + len(self.owner)


class KktSystem:
    """Factored once. Right-hand sides are the rows of a matrix."""

    def __init__(
        self, point: Linearization, layout: KktLayout, options: Options, reusable: RefinedSolver | None
    ) -> None:
        self.layout = layout
        self._distance, self._multiplier, self._on_bound = _bound_pairs(point, layout)
        self._sigma = sum_at(layout.column, self._multiplier / self._distance, layout.columns)
        self._largest_multiplier = max(largest(self._multiplier), largest(point.solution.mult_g))
        self._smooth = _smooth_part(point, layout)
        values = self._smooth.values.copy()
        values[: layout.columns] += self._sigma
        if not np.isfinite(values).all():
            raise SensitivityError("the Jacobian or the Hessian is not finite at the solution")
        if reusable is None or not reusable.fits(layout.columns, self._smooth):
            reusable = RefinedSolver(layout.at_z, layout.columns, self._smooth, options)
        self.solver = reusable
        # Equilibration by itself would leave a Hessian tiny beside the Jacobian.
        curvature = np.sqrt(largest(point.hessian.values[np.isfinite(point.hessian.values)]) or 1.0)
        self.solver.factor(
            values, np.where(np.arange(layout.at_z) < layout.columns, 1 / curvature, curvature)
        )

    def solve_linearized(self, rhs_x: Floats, rhs_g: Floats) -> tuple[Floats, Floats]:
        """(dx, dy) with H dx + J' dy = rhs_x and J dx = rhs_g, over the free variables and active rows."""
        layout = self.layout
        solution = self._solve_reduced(
            np.hstack((rhs_x, np.zeros((len(rhs_x), len(layout.slack_rows))), rhs_g))
        )
        return solution[:, : layout.n], solution[:, layout.columns :]

    def complementarity(self) -> Floats:
        """z d for each bound."""
        return self._multiplier * self._distance

    def bound_weights(self) -> Floats:
        """z / d for each variable and then each row, over both bounds. Infinite where those are equal."""
        layout = self.layout
        weights = np.full(layout.n + len(layout.y_rows), np.inf)
        weights[: layout.n], weights[layout.n + layout.slack_rows] = np.split(self._sigma, [layout.n])
        weights[layout.fixed] = np.inf
        return weights

    def solve(self, rhs: Floats) -> Floats:
        layout = self.layout
        columns, column, side = layout.columns, layout.column, layout.side
        r_w, r_y, r_z = np.split(rhs, (columns, layout.at_z), axis=1)
        reduced = np.hstack((r_w, r_y[:, np.argsort(layout.y_rows)]))
        np.add.at(reduced.T, column, (side * r_z / self._distance).T)
        step = self._solve_reduced(reduced)
        dz = (r_z - side * self._multiplier * step[:, column]) / self._distance
        # At an active bound that quotient cancels, so there dz is made to satisfy the first equation.
        barrier = self._multiplier / self._distance
        active = np.flatnonzero(np.abs(barrier) * self.solver.scale[column] ** 2 > 0.25)
        for k, each in enumerate(step if len(active) else ()):
            residual = r_w[k] - self._smooth_product(each)[:columns] + sum_at(column, side * dz[k], columns)
            dz[k, active] -= (side * barrier * residual[column])[active] / self._sigma[column[active]]
        return np.hstack((step[:, :columns], step[:, columns + layout.y_rows], dz))

    def solve_scaled(self, rhs: Floats, scaling: UserScaling) -> Floats:
        """The same for the problem in which f, x and g are multiplied by these factors."""
        layout = self.layout
        x = np.ones(layout.n) if scaling.x is None else scaling.x
        g = np.ones(len(layout.y_rows)) if scaling.g is None else scaling.g
        w, f = np.concatenate((x, g[layout.slack_rows])), scaling.objective
        equations = np.concatenate((f / w, g[layout.y_rows], np.full(len(layout.column), f)))
        unknowns = np.concatenate((w, f / g[layout.y_rows], f / w[layout.column]))
        return unknowns * self.solve(rhs / equations)

    @cached_property
    def weakly_active(self) -> WeaklyActive:
        """With S = diag(z / d), P = S^(1/2) K^-1 S^(1/2) has an eigenvalue near 1 for each active bound and
        near 0 for each inactive one, whatever the units. So P - P^2 is all but zero except at a kink.
        """
        layout = self.layout
        root = np.sqrt(np.abs(self._sigma))

        def project(vectors: Floats) -> Floats:
            rhs = np.zeros((len(vectors), layout.at_z))
            rhs[:, : layout.columns] = np.copysign(root, self._sigma) * vectors
            return root * self._solve_reduced(rhs)[:, : layout.columns]

        index = np.arange(layout.columns)
        once = project(np.stack((np.ones(layout.columns), 2 * np.sin(index * index + 1.0))))
        weak = np.abs(once - project(once)).max(axis=0) > _WEAKNESS
        # An active-set method ends exactly on a bound, and its multiplier can be exactly zero.
        vanishes = np.abs(self._multiplier) <= 1e-12 * self._largest_multiplier
        weak[layout.column[self._on_bound & vanishes]] = True
        return WeaklyActive(np.flatnonzero(weak[: layout.n]), layout.slack_rows[weak[layout.n :]])

    def _solve_reduced(self, rhs: Floats) -> Floats:
        """Over (w, y), with dz eliminated and y in the order of g. It overwrites `rhs`."""
        rhs[:, self.layout.fixed] = 0.0
        return self.solver.solve(rhs)

    def _smooth_product(self, vector: Floats) -> Floats:
        rows, cols, values = self._smooth
        mirrored = sum_at(cols, np.where(rows == cols, 0.0, values) * vector[rows], len(vector))
        return sum_at(rows, values * vector[cols], len(vector)) + mirrored


def _bound_pairs(point: Linearization, layout: KktLayout) -> tuple[Floats, Floats, np.ndarray]:
    """Each bound's distance and multiplier, and whether the point is on it."""
    solution, n, owner = point.solution, layout.n, layout.owner
    at = np.concatenate((solution.x, solution.g))
    is_lower = layout.side > 0
    bound = np.where(is_lower, point.lower[owner], point.upper[owner])
    distance, least = layout.side * (at[owner] - bound), _LEAST_DISTANCE * np.maximum(1.0, np.abs(bound))
    # A row has one multiplier for both of its sides. It goes to the nearer.
    nearer_lower = (at - point.lower < point.upper - at)[n:]
    of_lower = np.concatenate((solution.mult_x_lower, np.where(nearer_lower, -solution.mult_g, 0.0)))
    of_upper = np.concatenate((solution.mult_x_upper, np.where(nearer_lower, 0.0, solution.mult_g)))
    return (
        np.maximum(distance, least),
        np.where(is_lower, of_lower[owner], of_upper[owner]),
        distance <= least,
    )


def _smooth_part(point: Linearization, layout: KktLayout) -> Triplets:
    """[H A'; A 0], the diagonal first. A fixed variable has a row of the identity."""
    hessian, jacobian, columns = point.hessian, point.jacobian, layout.columns
    diagonal = np.arange(layout.at_z)
    is_fixed = np.zeros(layout.at_z, dtype=bool)
    is_fixed[layout.fixed] = True
    rows: np.ndarray = np.concatenate(
        (diagonal, hessian.rows, columns + jacobian.rows, columns + layout.slack_rows)
    )
    cols: np.ndarray = np.concatenate((diagonal, hessian.cols, jacobian.cols, diagonal[layout.n : columns]))
    values = np.concatenate(
        (np.zeros(layout.at_z), hessian.values, jacobian.values, np.full(columns - layout.n, -1.0))
    )
    values[is_fixed[rows] | is_fixed[cols]] = 0.0
    values[layout.fixed] = 1.0
    return Triplets(rows.astype(np.int32), cols.astype(np.int32), values)
