"""The residuals of exactly one point of the user's problem, against its tolerances."""

from math import inf, isfinite
from typing import Any

import numpy as np

from pounce._native.vector import ffi, lib
from pounce.core.arrays import Floats
from pounce.core.outcome import Residuals, Solution
from pounce.model.convergence import objective_tolerance
from pounce.model.problem import Model
from pounce.model.scaling import Scaling
from pounce.model.space import doubles, ints
from pounce.options import Options

# Scaling is fixed at the start, so the scaled test can pass far from a solution. The relative stationarity
# error in the user's units should therefore be within this multiple of `tol`...
STATIONARITY_FACTOR = 100.0
# ...and must be within that or this, which is where rounding can stop it from falling.
STATIONARITY_FLOOR = 5e-5
_PROBLEM, _ERRORS = ffi.typeof("vec_problem *"), ffi.typeof("vec_errors *")


class Certificate:
    """`errors` is a vec_errors of csrc/vector/vector.h. A shortfall is an error over its tolerance."""

    def __init__(self, objective: float, errors: Any, scaling: Scaling, options: Options) -> None:
        self.objective, self.errors, self.scaling, self.options = objective, errors, scaling, options
        dual, violation, complementarity = errors.dual, errors.violation, errors.complementarity
        self.scaled = Residuals(
            objective * scaling.objective,
            errors.scaled_dual,
            errors.scaled_violation,
            errors.scaled_bound_violation,
            complementarity * scaling.objective,
            errors.scaled_overall,
        )
        overall = max(dual, violation, complementarity)
        self.unscaled = Residuals(
            objective, dual, violation, errors.bound_violation, complementarity, overall
        )
        self.violation: float = max(violation, errors.bound_violation)
        self.is_feasible = self.violation <= options.constr_viol_tol
        self.objective_size = max(abs(objective), 1.0)
        # The part of the objective's error that the user has not asked for, against that size.
        self.objective_error: float = 0.0 if options.mu_target else errors.objective / self.objective_size
        if options.bound_relax_factor > Options.bound_relax_factor:
            self.objective_error -= errors.objective_from_relaxation / self.objective_size
        # A dual_inf_tol above its default of 1 loosens the relative test too.
        self._stationarity = errors.relative_dual / max(options.dual_inf_tol, 1.0)
        tol, aim = options.tol, STATIONARITY_FACTOR * options.tol
        self.shortfall = self._shortfall(
            tol,
            max(aim, STATIONARITY_FLOOR),
            options.dual_inf_tol,
            options.constr_viol_tol,
            options.compl_inf_tol,
        )
        self.shortfall_from_aim = max(self.shortfall, self._stationarity / aim)

    @property
    def is_acceptable(self) -> bool:
        options = self.options
        tol, violation = options.acceptable_tol, options.acceptable_constr_viol_tol
        dual, complementarity = options.acceptable_dual_inf_tol, options.acceptable_compl_inf_tol
        return self._shortfall(tol, objective_tolerance(tol), dual, violation, complementarity) <= 1

    def _shortfall(
        self,
        tol: float,
        relative_tol: float,
        dual_tol: float,
        violation_tol: float,
        complementarity_tol: float,
    ) -> float:
        errors = self.errors
        if not isfinite(self.objective + errors.scaled_overall + errors.objective):
            return inf
        return max(
            errors.scaled_overall / tol,
            errors.dual / dual_tol,
            self.violation / violation_tol,
            errors.complementarity / complementarity_tol,
            self._stationarity / relative_tol,
            self.objective_error / objective_tolerance(tol),
        )


def certify(
    problem: Model, point: Solution, gradient: Floats, jacobian: Floats, scaling: Scaling
) -> Certificate:
    """The derivatives are those at the point, and `scaling` gives the units of `tol`."""
    options, n, m = problem.options, len(point.x), len(point.g)
    rows, columns = problem.structure.jacobian
    x_scale, g_scale = scaling.x, scaling.g
    terms = (
        *(n, m, len(rows), ints(rows), ints(columns), *map(doubles, problem.bounds)),
        ffi.NULL if x_scale is None else doubles(x_scale),
        ffi.NULL if g_scale is None else doubles(g_scale),
        scaling.objective,
        *(options.bound_relax_factor, options.constr_viol_tol, options.mu_target, options.s_max),
    )
    errors, arrays = ffi.new(_ERRORS), (point.x, point.g, *point[3:], gradient, jacobian, np.empty(3 * n + m))
    lib.vec_optimality(ffi.new(_PROBLEM, terms), *map(doubles, arrays), errors)
    return Certificate(point.objective, errors, scaling, options)
