"""The updates of mu: monotone (Waechter and Biegler 2006) and adaptive (Nocedal, Waechter and Waltz 2009)."""

import pytest

from pounce.ipm import oracles
from tests.support.algebraic import model, x
from tests.support.runs import begun, point_at


def at_products(mu, products, **settings):
    """A run of min x0 + x1 over x >= 0, at a stationary point with these x * z."""
    run = begun(model(x[0] + x[1], [1, 1], bounds=[(0, None)] * 2), **settings)
    run.point = point_at(run.form, products)
    run.set_mu(mu)
    run.examine()
    run.load_hessian()
    return run


@pytest.mark.parametrize(
    "mu, settings, lowered",
    [
        (10.0, {}, 2.0),
        (0.1, {}, 0.02),
        (0.01, {}, 1e-3),
        (1e-7, {}, 1e-8 / 11),
        (1e-7, {"compl_inf_tol": 1e-9}, 1e-9 / 11),
        (0.01, {"mu_target": 5e-3}, 5e-3),
    ],
)
def test_mu_falls_linearly_then_superlinearly_to_its_floor(mu, settings, lowered):
    """Eq. (7)."""
    assert at_products(mu, [1, 1], **settings).barrier.next_mu() == pytest.approx(lowered, rel=1e-9, abs=0)


@pytest.mark.parametrize("error, mu", [(0.101, 0.01), (0.099, 1e-3)])
def test_mu_falls_once_the_barrier_problem_is_solved_to_ten_times_mu(error, mu):
    run = at_products(0.01, [0.01, 0.01 + error])
    run.search.test.filter.add(1.0, 1.0)
    assert run.barrier.update() and run.mu == pytest.approx(mu)
    assert bool(run.search.test.filter.entries) == (mu == 0.01)


@pytest.mark.parametrize("fast, mu", [("yes", 0.02 ** (1.5**3)), ("no", 0.02)])
def test_mu_falls_several_times_at_once_where_that_is_allowed(fast, mu):
    run = at_products(0.1, [5, 5], mu_allow_fast_monotone_decrease=fast)
    run.barrier.update()
    run.point = point_at(run.form, [1e-3, 1e-3])
    run.barrier.update()
    assert run.mu == pytest.approx(mu)


def test_tiny_steps_lower_mu_and_at_its_floor_end_the_run():
    for mu, goes_on, after in ((0.01, True, 1e-3), (1e-8 / 11, False, 1e-8 / 11)):
        run = at_products(mu, [5, 5])
        run.search.converged_to_rounding = True
        assert run.barrier.update() == goes_on and run.mu == pytest.approx(after)


@pytest.mark.parametrize("mu, tau", [(0.1, 0.99), (1e-4, 0.9999)])
def test_the_fraction_to_the_boundary_tends_to_one(mu, tau):
    """Eq. (8)."""
    assert at_products(mu, [1, 1]).tau == pytest.approx(tau, abs=1e-12)


@pytest.mark.parametrize("products, sigma", [([2, 2], 0), ([1, 3], 0.1 * 0.05**3), ([0.001, 3.999], 0.8)])
def test_loqos_rule_centres_more_the_less_alike_the_products_are(products, sigma):
    assert oracles.loqo(at_products(0.1, products), 0.0, 1e5)[0] == pytest.approx(2 * sigma)


def test_mehrotras_rule_cubes_what_the_affine_step_leaves():
    """For min x^2 / 2 at x = z = 1, the affine step halves both."""
    run = begun(model(x[0] ** 2 / 2, [1], bounds=[(0, None)]))
    run.load_hessian()
    assert oracles.probing(run, 0.0, 1e5)[0] == pytest.approx(0.25**3)


def test_the_quality_function_gives_newtons_step_for_the_mu_that_it_chooses():
    run = at_products(0.1, [1, 3])
    mu, step = oracles.quality_function(run, 1e-11, 1e5)
    run.set_mu(mu)
    assert mu < 0.1 and step.data == pytest.approx(run.direction().data, rel=1e-9, abs=1e-12)


def test_the_adaptive_update_is_monotone_for_as_long_as_there_is_no_progress():
    run, modes = at_products(0.1, [1, 3], mu_strategy="adaptive", mu_oracle="loqo"), []
    for products in ([1, 3], [2, 4], [2, 4], [0.5, 1.5]):
        run.point = point_at(run.form, products)
        run.barrier.update()
        modes.append((run.barrier.free, run.mu))
    sigma = 0.1 * 0.05**3
    expected = [(True, 2 * sigma), (False, 0.8 * 3), (False, 0.2 * 0.8 * 3), (True, sigma)]
    assert modes == [(free, pytest.approx(mu)) for free, mu in expected]
