"""The certificate of optimality, on points that are made to miss one condition each."""

from math import inf, nan

import numpy as np
import pytest

from pounce.certificate.optimality import certify
from pounce.core.outcome import Solution
from pounce.model.scaling import Scaling
from tests.support.algebraic import model, x
from tests.support.runs import problem_of

ERRORS = {"dual": "dual_inf_tol", "violation": "constr_viol_tol", "complementarity": "compl_inf_tol"}


def certified(nlp, at, mult_g=(), lower=0.0, scale=1.0, **settings):
    problem, _ = problem_of(nlp, **settings)
    at = np.array(at, float)
    multipliers = np.array(mult_g, float), lower + np.zeros(nlp.n), np.zeros(nlp.n)
    point = problem.evaluated(Solution(at, None, None, *multipliers))
    return certify(problem, point, *problem.derivatives(at), Scaling(scale))


def off_by(dual=0.0, violation=0.0, complementarity=0.0, **settings):
    """min x0^2 / 2 + x2 with x1 = 0 and x2 >= 0, so that each variable is one of the three errors."""
    nlp = model(x[0] ** 2 / 2 + x[2], [0, 0, 1], [(0, x[1], 0)], [(None, None), (None, None), (0, None)])
    return certified(nlp, [dual, violation, complementarity], [0], [0, 0, 1], **settings)


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("scale", [1.0, 0.1])
def test_tol_bounds_each_scaled_error(error, scale):
    scaled = 3e-8 * (1 if error == "violation" else scale)
    assert off_by(**{error: 3e-8}, scale=scale).shortfall == pytest.approx(scaled / 1e-8)


@pytest.mark.parametrize("error", ERRORS)
def test_each_error_has_a_tolerance_of_its_own_in_the_users_units(error):
    settings = {"tol": 1.0, ERRORS[error]: 1e-6, "scale": 1e-3}
    assert off_by(**{error: 3e-6}, **settings).shortfall == pytest.approx(3)


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("is_own", [False, True], ids=["acceptable_tol", "its own"])
def test_the_acceptable_level_has_the_same_four_tolerances(error, is_own):
    settings = {"acceptable_tol": 1.0, f"acceptable_{ERRORS[error]}": 1e-6} if is_own else {}
    assert off_by(**{error: 0.9e-6}, **settings).is_acceptable
    assert not off_by(**{error: 1.1e-6}, **settings).is_acceptable


def test_a_tiny_objective_scale_does_not_excuse_a_slope():
    found = off_by(dual=0.01, scale=1e-8)
    assert found.scaled.overall < 1e-8 and found.shortfall > 1


@pytest.mark.parametrize("offset, is_solved", [(0, False), (100, True)])
def test_a_multiplier_times_a_violation_counts_against_the_objectives_size(offset, is_solved):
    found = certified(model(1e6 * x[0] + offset, [0], [(0, x[0], 0)]), [-5e-9], [-1e6])
    assert found.errors.objective == pytest.approx(5e-3) and (found.shortfall <= 1) == is_solved


def test_a_multiplier_of_the_wrong_sign_cancels_no_slope():
    on_bound = certified(model(-2 * x[0], [0], bounds=[(0, None)]), [0], lower=-2.0)
    on_constraint = certified(model(-2 * x[0], [0], [(0, x[0], None)]), [0], [2])
    assert on_bound.unscaled.dual_infeasibility == on_constraint.unscaled.dual_infeasibility == 2


def test_a_point_outside_a_variables_bounds_is_not_feasible():
    nlp = model(x[0], [0], bounds=[(0, None)])
    assert certified(nlp, [-0.9e-4]).is_feasible and not certified(nlp, [-1.1e-4]).is_feasible


def test_a_multiplier_that_is_not_a_number_passes_neither_level():
    found = certified(model(x[0] ** 2, [0], [(0, x[0], 0)]), [0], [nan])
    assert found.shortfall == inf and not found.is_acceptable
