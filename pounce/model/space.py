"""The columns, rows and bounds of a problem in standard form, and the points and steps that live there.

csrc/vector/vector.h gives the form and the layout of the buffers.
"""

from functools import partial

import numpy as np

from pounce._native.vector import ffi, lib
from pounce.core.arrays import Floats, Indices

_DOUBLES = ffi.typeof("double[]")
_INTS = ffi.typeof("int[]")
_SPACE = ffi.typeof("vec_space *")
_from_buffer = ffi.from_buffer
# Pointers into an array, which they keep alive.
doubles = partial(_from_buffer, _DOUBLES)
ints = partial(_from_buffer, _INTS)


class Space:
    """Its maker fills the arrays of the columns and `row_slack`, and then calls `list_bounds`."""

    def __init__(
        self,
        n: int,
        slacks: int,
        rows: tuple[Floats, Floats, Floats],
        jacobian_structure: tuple[Indices, Indices],
    ) -> None:
        c = self.c = ffi.new(_SPACE)
        self.out = c.out
        self.n = c.n = n
        self.columns = c.columns = columns = n + slacks
        self.m = c.m = len(rows[0])
        self.jacobian_count = c.jacobian_count = len(jacobian_structure[0])
        self.row_scale, self.g_lower, self.g_upper = rows
        self.jacobian_row, self.jacobian_column = jacobian_structure
        self.lower, self.upper, self.column_scale = np.empty(columns), np.empty(columns), np.empty(columns)
        self.slack_row, self.slack_sign = np.empty(slacks, np.int32), np.empty(slacks)
        self.row_slack = np.empty(self.m, np.int32)
        c.row_scale, c.g_lower, c.g_upper = map(doubles, rows)
        c.lower, c.upper = doubles(self.lower), doubles(self.upper)
        c.column_scale, c.slack_sign = doubles(self.column_scale), doubles(self.slack_sign)
        c.jacobian_row, c.jacobian_column = map(ints, jacobian_structure)
        c.slack_row, c.row_slack = ints(self.slack_row), ints(self.row_slack)

    def list_bounds(self) -> None:
        """The number of bounds settles the layout of points and steps."""
        c, most = self.c, 2 * self.columns
        column, sign, value, damping = (
            np.empty(most, np.int32),
            np.empty(most),
            np.empty(most),
            np.empty(most),
        )
        c.bound_column, c.bound_sign = ints(column), doubles(sign)
        c.bound_value, c.bound_damping = doubles(value), doubles(damping)
        self.lower_count: int = lib.vec_list_bounds(c)
        self.bounds: int = c.bounds
        bounds = self.bounds
        self.bound_column, self.bound_sign = column[:bounds], sign[:bounds]
        self.bound_value, self.bound_damping = value[:bounds], damping[:bounds]

        self.at_y = c.at_y = self.columns
        self.at_z = c.at_z = self.at_y + self.m
        self.at_distance = c.at_distance = self.step_size = self.at_z + bounds
        self.at_r = c.at_r = self.at_distance + bounds
        self.at_g = c.at_g = self.at_r + self.m
        self.at_gradient = c.at_gradient = self.at_g + self.m
        self.at_lagrangian = c.at_lagrangian = self.at_gradient + self.columns
        self.at_jacobian = c.at_jacobian = self.at_lagrangian + self.columns
        self.point_size = self.at_jacobian + self.jacobian_count

    def has_layout_of(self, other: "Space") -> bool:
        """For two spaces of the same variables and rows."""
        same_slacks = np.array_equal(self.slack_row, other.slack_row)
        return same_slacks and np.array_equal(self.bound_column, other.bound_column)

    def push_inside(self, point: "Point", first: int, last: int, push: float, fraction: float) -> None:
        lib.vec_push_inside(self.c, point.pointer, first, last, push, fraction)

    def follow_distances(self, point: "Point") -> None:
        """Move the bounds out to where the point's distances say that they are (section 3.5)."""
        at = point.w[self.bound_column]
        moved = self.bound_sign * (at - self.bound_value) < point.distance
        self.bound_value[moved] = (at - self.bound_sign * point.distance)[moved]
        split = self.lower_count
        self.lower[self.bound_column[:split]] = self.bound_value[:split]
        self.upper[self.bound_column[split:]] = self.bound_value[split:]

    def by_bound(self, lower: Floats, upper: Floats) -> Floats:
        """A value for each bound, from those for the columns' lower and upper sides."""
        split = self.lower_count
        return np.concatenate((lower[self.bound_column[:split]], upper[self.bound_column[split:]]))

    def distance_change(self, step: "Step") -> Floats:
        return self.bound_sign * step.w[self.bound_column]

    def transposed_product(self, jacobian: Floats, y: Floats) -> Floats:
        """A'y, over all columns."""
        product = np.empty(self.columns)
        product[: self.n] = np.bincount(self.jacobian_column, jacobian * y[self.jacobian_row], self.n)
        product[self.n :] = self.slack_sign * y[self.slack_row]
        return product

    def blocks(self) -> dict[str, Indices]:
        """Where each of Ipopt's eight blocks lies in a point or a step, in Ipopt's order."""
        on_x, is_lower = self.bound_column < self.n, self.bound_sign > 0
        places = {
            "x": np.arange(self.n),
            "s": np.arange(self.n, self.columns),
            "y_c": self.at_y + np.flatnonzero(self.row_slack < 0),
            "y_d": self.at_y + np.flatnonzero(self.row_slack >= 0),
            "z_l": self.at_z + np.flatnonzero(on_x & is_lower),
            "z_u": self.at_z + np.flatnonzero(on_x & ~is_lower),
            "v_l": self.at_z + np.flatnonzero(~on_x & is_lower),
            "v_u": self.at_z + np.flatnonzero(~on_x & ~is_lower),
        }
        return {name: place.astype(np.int32) for name, place in places.items()}


class PrimalDual:
    """A buffer that begins with (w, y, z)."""

    __slots__ = ("data", "pointer", "space")
    space: Space
    data: Floats

    def __init__(self, space: Space, data: Floats) -> None:
        self.space = space
        self.data = data
        self.pointer = _from_buffer(_DOUBLES, data)

    @property
    def x(self) -> Floats:
        return self.data[: self.space.n]

    @property
    def w(self) -> Floats:
        return self.data[: self.space.at_y]

    @property
    def y(self) -> Floats:
        return self.data[self.space.at_y : self.space.at_z]

    @property
    def z(self) -> Floats:
        return self.data[self.space.at_z : self.space.at_distance]


class Step(PrimalDual):
    """A direction, or a right-hand side. Its scalars are known after `measure`."""

    __slots__ = ("dual_limit", "primal_limit", "relative_size", "size", "slope", "y_size")
    primal_limit: float
    dual_limit: float
    slope: float
    size: float
    relative_size: float
    y_size: float

    @staticmethod
    def zero(space: Space) -> "Step":
        return Step(space, np.zeros(space.step_size))

    def measure(self, point: "Point", mu: float, kappa_d: float, tau: float) -> "Step":
        space = self.space
        lib.vec_measure_step(space.c, point.pointer, self.pointer, mu, kappa_d, tau)
        measures = ffi.unpack(space.out, 6)
        self.primal_limit, self.dual_limit, self.slope, self.size, self.relative_size, self.y_size = measures
        return self


class Point(PrimalDual):
    """An iterate with what is derived from it. Once accepted it is a value, and is not changed.

    It is filled in three stages: `place` knows w, `measure_rows` the functions' values, and
    `measure_multipliers` the derivatives and multipliers.
    """

    __slots__ = (
        "compl_least",
        "compl_most",
        "compl_total",
        "damped_sum",
        "dual_sum",
        "f",
        "inf_du",
        "inf_pr",
        "log_sum",
        "lost_distances",
        "primal_sum",
        "theta",
        "unscaled_violation",
        "user_f",
        "user_inf_du",
        "user_violation",
        "violation",
        "x_size",
        "y_sum",
        "z_sum",
    )
    log_sum: float
    damped_sum: float
    lost_distances: float
    x_size: float

    f: float
    user_f: float
    theta: float  # the norm of r that the filter uses
    primal_sum: float
    inf_pr: float
    violation: float  # of the rows' relaxed bounds
    unscaled_violation: float
    user_violation: float  # of the bounds as the user gave them

    inf_du: float
    dual_sum: float
    user_inf_du: float  # in the user's variables, but still times the objective's scale
    y_sum: float
    z_sum: float
    compl_least: float
    compl_most: float
    compl_total: float

    @staticmethod
    def blank(space: Space) -> "Point":
        return Point(space, np.zeros(space.point_size))

    def copy(self) -> "Point":
        twin = Point(self.space, self.data.copy())
        for name in Point.__slots__:
            if hasattr(self, name):
                setattr(twin, name, getattr(self, name))
        return twin

    @property
    def distance(self) -> Floats:
        return self.data[self.space.at_distance : self.space.at_r]

    @property
    def r(self) -> Floats:
        return self.data[self.space.at_r : self.space.at_g]

    @property
    def g(self) -> Floats:
        """In the user's units."""
        return self.data[self.space.at_g : self.space.at_gradient]

    @property
    def gradient(self) -> Floats:
        return self.data[self.space.at_gradient : self.space.at_lagrangian]

    @property
    def lagrangian_gradient(self) -> Floats:
        return self.data[self.space.at_lagrangian : self.space.at_jacobian]

    @property
    def jacobian(self) -> Floats:
        return self.data[self.space.at_jacobian :]

    def place(self, mu: float, slack_move: float) -> None:
        """Work out the distances of a w that was written into the point."""
        space = self.space
        lib.vec_step_primal(space.c, self.pointer, ffi.NULL, 0.0, mu, slack_move, self.pointer)
        self.log_sum, self.damped_sum, self.lost_distances, self.x_size = ffi.unpack(space.out, 4)

    def moved(self, step: Step, alpha: float, mu: float, slack_move: float) -> "Point":
        space = self.space
        trial = Point(space, np.empty(space.point_size))
        lib.vec_step_primal(space.c, self.pointer, step.pointer, alpha, mu, slack_move, trial.pointer)
        trial.log_sum, trial.damped_sum, trial.lost_distances, trial.x_size = ffi.unpack(space.out, 4)
        return trial

    def measure_rows(self, theta_norm: int) -> None:
        """`theta_norm` is 0, 1 or 2 for the 1-norm, the 2-norm or the max-norm."""
        space = self.space
        if not space.m:
            self.theta = self.primal_sum = self.inf_pr = 0.0
            self.violation = self.unscaled_violation = self.user_violation = 0.0
            return
        lib.vec_residual(space.c, self.pointer)
        measures = ffi.unpack(space.out, 6)
        self.primal_sum, _, self.inf_pr, self.violation, self.unscaled_violation, self.user_violation = (
            measures
        )
        self.theta = measures[theta_norm]

    def step_multipliers(
        self, origin: "Point", step: Step, alpha_y: float, alpha_z: float, mu: float, kappa_sigma: float
    ) -> None:
        c = self.space.c
        lib.vec_step_dual(c, origin.pointer, step.pointer, alpha_y, alpha_z, mu, kappa_sigma, self.pointer)

    def measure_multipliers(self) -> None:
        space = self.space
        lib.vec_measure(space.c, self.pointer)
        (
            self.inf_du,
            self.dual_sum,
            self.user_inf_du,
            self.y_sum,
            self.z_sum,
            self.compl_least,
            self.compl_most,
            self.compl_total,
        ) = ffi.unpack(space.out, 8)

    def has_derivatives(self) -> bool:
        return hasattr(self, "inf_du")

    def barrier(self, mu: float, kappa_d: float) -> float:
        """The barrier function: Waechter and Biegler (2006), eq. (3a) with the damping of section 3.7."""
        return self.f - mu * self.log_sum + kappa_d * mu * self.damped_sum

    def complementarity(self, mu: float) -> float:
        above, below = self.compl_most - mu, mu - self.compl_least
        return 0.0 if not self.space.bounds else above if above > below else below

    def mean_complementarity(self) -> float:
        return self.compl_total / self.space.bounds if self.space.bounds else 0.0

    def optimality_error(self, infeasibility: float, mu: float, s_max: float) -> float:
        """Eq. (5), with the given measure of infeasibility."""
        bounds, error, z_sum = self.space.bounds, self.inf_du, self.z_sum
        if (total := self.y_sum + z_sum) > s_max and total > (usual_sum := s_max * (self.space.m + bounds)):
            error *= usual_sum / total
        if bounds:
            above, below = self.compl_most - mu, mu - self.compl_least
            complementarity = above if above > below else below
            if z_sum > s_max * bounds:
                complementarity *= s_max * bounds / z_sum
            if complementarity > error:
                error = complementarity
        return infeasibility if infeasibility > error else error
