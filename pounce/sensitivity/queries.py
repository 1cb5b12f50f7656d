"""What can be asked of a solution."""

from typing import Any

import numpy as np

from pounce.core.arrays import Floats
from pounce.model.nlp import UserScaling
from pounce.options import Options
from pounce.sensitivity.kkt import KktLayout, KktSystem, WeaklyActive
from pounce.sensitivity.linearization import Linearization
from pounce.sensitivity.refined import RefinedSolver


class Sensitivity:
    """The first query factors the KKT matrix, and the later ones only solve with it."""

    def __init__(self, point: Linearization, options: Options, earlier: "Sensitivity | None" = None) -> None:
        """It takes over the symbolic analysis of `earlier`, which must not be used again."""
        self.point, self._options = point, options
        self._layout: KktLayout | None = None
        self._system: KktSystem | None = None
        self._solver: RefinedSolver | None = None if earlier is None else earlier._solver

    @property
    def layout(self) -> KktLayout:
        self._layout = self._layout or KktLayout(self.point)
        return self._layout

    @property
    def system(self) -> KktSystem:
        if self._system is None:
            self._system = KktSystem(self.point, self.layout, self._options, self._solver)
            self._solver = self._system.solver
        return self._system

    def kkt_solve(self, rhs: Floats, scaling: UserScaling | None = None) -> Floats:
        rows = _right_hand_sides("rhs", rhs, self.layout.dim)
        solved = self.system.solve(rows) if scaling is None else self.system.solve_scaled(rows, scaling)
        return solved.reshape(rhs.shape)

    def solve_linearized(self, rhs_x: Floats, rhs_g: Floats) -> tuple[Floats, Floats]:
        nlp = self.point.nlp
        for_x, for_g = _right_hand_sides("rhs_x", rhs_x, nlp.n), _right_hand_sides("rhs_g", rhs_g, nlp.m)
        dx, dy = self.system.solve_linearized(for_x, for_g)
        return dx.reshape(rhs_x.shape), dy.reshape(rhs_g.shape)

    def parametric_step(self, pins: Any, deltas: Floats) -> Floats:
        """Pirnay, Lopez-Negrete and Biegler (2012). `deltas` may hold one perturbation in each row."""
        rows, nlp = pinned_rows(pins, self.point), self.point.nlp
        _right_hand_sides("deltas", deltas, len(rows))
        rhs_g = np.zeros((*deltas.shape[:-1], nlp.m))
        rhs_g[..., rows] = deltas
        return self.solve_linearized(np.zeros((*deltas.shape[:-1], nlp.n)), rhs_g)[0]

    def perturbed_solution(self, pins: np.ndarray, deltas: Floats) -> tuple[Floats, Floats, Floats]:
        """dx, z_L + dz_L and z_U + dz_U, of sIPOPT's step, which also takes complementarity to zero."""
        layout, solution, n = self.layout, self.point.solution, self.layout.n
        rhs_g = np.zeros(self.point.nlp.m)
        rhs_g[pinned_rows(pins, self.point)] = deltas
        rhs = np.concatenate((np.zeros(layout.columns), rhs_g[layout.y_rows], -self.system.complementarity()))
        step = self.kkt_solve(rhs)
        lower, upper = solution.mult_x_lower.copy(), solution.mult_x_upper.copy()
        for multipliers, side in ((lower, 1), (upper, -1)):
            own = (layout.owner < n) & (layout.side == side)
            multipliers[layout.owner[own]] += step[layout.at_z :][own]
        return step[:n], lower, upper

    def reduced_hessian(self, pins: Any) -> Floats:
        """B K^-1 B', where B picks the pinned rows' multipliers: minus the optimal value's curvature."""
        rows, nlp = pinned_rows(pins, self.point), self.point.nlp
        picked = _unit_rows(rows, nlp.m)
        matrix = self.solve_linearized(np.zeros((len(rows), nlp.n)), picked)[1][:, rows]
        return (matrix + matrix.T) / 2

    def inverse_reduced_hessian(self, variables: np.ndarray) -> Floats:
        """The block of K^-1 for some variables: the inverse of the curvature with those as the free ones."""
        nlp = self.point.nlp
        picked = _unit_rows(variables, nlp.n)
        matrix = self.solve_linearized(picked, np.zeros((len(variables), nlp.m)))[0][:, variables]
        return (matrix + matrix.T) / 2

    def clamped(self, dx: Floats, tolerance: float) -> Floats:
        """`dx`, cut back to the bound wherever x + dx would be more than `tolerance` beyond one."""
        x = self.point.solution.x
        inside = np.clip(x + dx, self.point.lower[: len(x)], self.point.upper[: len(x)])
        return np.where(np.abs(x + dx - inside) > tolerance, inside - x, dx)

    def weakly_active(self) -> WeaklyActive:
        return self.system.weakly_active

    def kink_warning(self) -> str | None:
        (variables, rows), nlp = self.weakly_active(), self.point.nlp
        names = [
            *map(nlp.variable_name, variables[:5].tolist()),
            *map(nlp.constraint_name, rows[:5].tolist()),
        ]
        if not names:
            return None
        more = len(variables) + len(rows) - len(names)
        return (
            f"The solution has a kink, so its derivative depends on the direction. On a bound with a zero "
            f"multiplier: {', '.join(names)}" + (f" and {more} more." if more else ".")
        )


def pinned_rows(pins: Any, point: Linearization) -> np.ndarray:
    n = point.nlp.n
    return checked_pins(pins, point.lower[n:], point.upper[n:])


def checked_pins(pins: Any, g_lower: Floats, g_upper: Floats) -> np.ndarray:
    """Distinct equality rows of g, from zero."""
    rows = np.atleast_1d(pins)
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "iu"):
        raise ValueError(f"the pins must be a list of integers, not {pins!r}")
    seen = set()
    for row in rows.tolist():
        if not 0 <= row < len(g_lower):
            raise ValueError(f"pin {row} is out of range: g has {len(g_lower)} rows, counted from zero")
        if g_lower[row] != g_upper[row]:
            raise ValueError(
                f"pin {row} is not an equality: its bounds are {g_lower[row]:g} and {g_upper[row]:g}"
            )
        if row in seen:
            raise ValueError(f"pin {row} is given twice")
        seen.add(row)
    return rows.astype(np.intp)


def _right_hand_sides(name: str, values: Floats, size: int) -> Floats:
    if values.ndim not in (1, 2) or values.shape[-1] != size:
        raise ValueError(f"{name} must have shape ({size},) or (count, {size}), not {values.shape}")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} has an entry that is not finite")
    return np.atleast_2d(values)


def _unit_rows(indices: np.ndarray, size: int) -> Floats:
    rows = np.zeros((len(indices), size))
    rows[np.arange(len(indices)), indices] = 1.0
    return rows
