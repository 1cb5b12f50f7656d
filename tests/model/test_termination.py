"""The tests by which a run proposes to stop, on points that miss one condition each."""

from math import nan

import pytest

from pounce.core.status import Reason
from pounce.model.convergence import Convergence
from pounce.model.scaling import Scaling
from tests.support.algebraic import model, x
from tests.support.nl_writer import sqrt
from tests.support.runs import form_of, point_at

ERRORS = {"dual": "dual_inf_tol", "violation": "constr_viol_tol", "complementarity": "compl_inf_tol"}


def convergence_of(nlp, scale=1.0, **settings):
    form = form_of(nlp, Scaling(scale), **settings)
    return Convergence(form, form.options)


def separable(**settings):
    """min x0^2 / 2 + x2 with x1 = 0 and x2 >= 0, so that each variable is one of the three errors.

    The run is past its first iterate, which is never acceptable.
    """
    bounds = [(None, None), (None, None), (0, None)]
    convergence = convergence_of(model(x[0] ** 2 / 2 + x[2], [0, 0, 1], [(0, x[1], 0)], bounds), **settings)
    convergence.proposal(off_by(convergence, violation=10.0))
    return convergence


def off_by(convergence, dual=0.0, violation=0.0, complementarity=1e-14):
    """The errors are in the user's units."""
    return point_at(convergence.form, [dual, violation, complementarity], z=convergence.scale)


def proposal(errors, **settings):
    convergence = separable(**settings)
    return convergence.proposal(off_by(convergence, **errors))


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("tol", [1e-8, 1e-5])
def test_tol_bounds_each_error(error, tol):
    assert proposal({error: 0.9 * tol}, tol=tol) is Reason.CONVERGED
    assert proposal({error: 1.1 * tol}, tol=tol) is None


@pytest.mark.parametrize("scale", [1.0, 1e-3])
@pytest.mark.parametrize("error", ERRORS)
def test_each_error_has_a_tolerance_of_its_own_in_the_users_units(error, scale):
    settings = {"tol": 1.0, ERRORS[error]: 1e-6, "scale": scale}
    assert proposal({error: 0.9e-6}, **settings) is Reason.CONVERGED
    assert proposal({error: 1.1e-6}, **settings) is None


def test_complementarity_is_measured_from_mu_target():
    assert proposal({"complementarity": 1e-3}, mu_target=1e-3) is Reason.CONVERGED
    assert proposal({}, mu_target=1e-3) is None


def test_large_multipliers_scale_the_error():
    """Eq. (5) and (6): s_d = (|y| + |z|) / (100 (m + bounds)), and s_c = |z| / (100 bounds)."""
    form = separable().form
    assert point_at(form, [0, 0, 1e-9], y=999.0).optimality_error(0.0, 0.0, 100.0) == pytest.approx(999 / 5)
    assert point_at(form, [0, 0, 7], z=400.0).optimality_error(0.0, 0.0, 100.0) == pytest.approx(2800 / 4)
    assert point_at(form, [0, 0, 7], z=400.0).optimality_error(900.0, 0.0, 100.0) == 900


@pytest.mark.parametrize("measures", ["inf_du", "user_inf_du", "unscaled_violation user_violation"])
def test_an_error_that_is_not_a_number_passes_neither_level(measures):
    convergence = separable(acceptable_iter=1)
    point = off_by(convergence)
    for measure in measures.split():
        setattr(point, measure, nan)
    assert convergence.proposal(point) is None


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("is_own", [False, True], ids=["acceptable_tol", "its own"])
def test_the_acceptable_level_has_the_same_four_tolerances(error, is_own):
    settings = {"acceptable_tol": 1.0, f"acceptable_{ERRORS[error]}": 1e-6} if is_own else {}
    assert proposal({error: 0.9e-6}, acceptable_iter=1, **settings) is Reason.ACCEPTABLE
    assert proposal({error: 1.1e-6}, acceptable_iter=1, **settings) is None


def proposals(duals, **settings):
    convergence = separable(**settings)
    return [convergence.proposal(off_by(convergence, dual)) for dual in duals]


def test_acceptable_iterates_must_come_in_a_row():
    duals = [1e-7, 1e-7, 1e-3, 1e-7, 1e-7, 1e-7]
    assert proposals(duals, acceptable_iter=3) == [None] * 5 + [Reason.ACCEPTABLE]
    assert proposals(duals, acceptable_iter=0) == [None] * 6


def test_an_acceptable_iterate_has_an_objective_that_has_settled():
    settings = {"acceptable_iter": 1, "acceptable_tol": 1.0, "acceptable_obj_change_tol": 1e-3}
    assert proposals([0.5, 0.4, 0.399], **settings) == [None, None, Reason.ACCEPTABLE]


def test_a_refused_proposal_starts_the_count_again():
    convergence = separable(acceptable_iter=2)
    point = off_by(convergence, 1e-7)
    assert [convergence.proposal(point) for _ in range(2)] == [None, Reason.ACCEPTABLE]
    convergence.resume()
    assert [convergence.proposal(point) for _ in range(2)] == [None, Reason.ACCEPTABLE]


def test_iterates_diverge_beyond_their_tolerance():
    assert proposals([0.9e6, -1.1e6], diverging_iterates_tol=1e6) == [None, Reason.DIVERGING]


def test_a_tiny_slope_far_out_is_no_solution_while_the_objective_still_falls():
    convergence = convergence_of(model(-sqrt(x[0]), [1]), acceptable_iter=1)
    convergence.proposal(point_at(convergence.form, [1]))
    point = point_at(convergence.form, [1e16])
    assert point.inf_du < 1e-8 and convergence.proposal(point) is None
    assert convergence.is_falling and convergence.last_acceptable is None


@pytest.mark.parametrize("last, reason", [(1e6 + 1, Reason.CONVERGED), (2e6, None)])
def test_only_a_short_last_step_shows_that_such_a_slope_ends_nearby(last, reason):
    convergence = convergence_of(model((x[0] - 1e6) ** 2 / 2e3, [1]))
    convergence.remember(point_at(convergence.form, [last]))
    assert convergence.proposal(point_at(convergence.form, [1e6 + 5e-6])) is reason


def after(*errors):
    """The tests after a run through these iterates, and the iterates."""
    convergence = separable()
    points = [off_by(convergence, *each) for each in errors]
    for point in points:
        convergence.proposal(point)
        convergence.remember(point)
    return convergence, points


def test_the_best_iterate_is_the_least_infeasible_and_then_the_lowest_feasible():
    convergence, points = after((0, 3), (5, 1), (0, 2))
    assert convergence.best is points[1] and convergence.feasible_point() is None
    convergence, points = after((3, 0), (2, 9e-5), (4, 0), (0, 2e-4))
    assert convergence.feasible_point() is points[1]


def test_a_dead_end_hands_in_the_last_acceptable_iterate():
    convergence, points = after((1e-7,), (2e-7,), (1,))
    assert convergence.final_point(Reason.NO_STEP, points[2]) is points[1]
    assert convergence.final_point(Reason.STOPPED, points[2]) is points[2]
    convergence, points = after((1,), (2,))
    assert convergence.final_point(Reason.NO_STEP, points[1]) is points[1]


@pytest.mark.parametrize("reason", [Reason.ITERATION_LIMIT, Reason.STALLED])
@pytest.mark.parametrize(
    "last, chosen",
    [((3, 0), 0), ((1, 5), 0), ((1, 0.5), 1)],
    ids=["higher", "lower but further from a solution", "lower and nearer"],
)
def test_a_limit_hands_in_the_best_iterate_unless_the_last_is_lower_and_nearer(reason, last, chosen):
    convergence, points = after((2, 0), last)
    assert convergence.final_point(reason, points[1]) is points[chosen]
