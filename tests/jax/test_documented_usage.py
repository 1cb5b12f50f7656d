"""The calls that existing code makes, with their names, arguments and shapes."""

import numpy as np
import pytest

import pounce
from tests.support.jax_models import ONTO_LINE, distance, jax, jnp, pj, projected, unit_sum

pytestmark = pytest.mark.filterwarnings("error")

LINE = {
    "f": distance,
    "g": unit_sum,
    "n": 2,
    "m": 1,
    "lb": jnp.full(2, -10.0),
    "ub": jnp.full(2, 10.0),
    "cl": jnp.zeros(1),
    "cu": jnp.zeros(1),
    "options": {"tol": 1e-10, "print_level": 0},
}
TRAJECTORY = [jnp.array([0.3 + 0.01 * k, 0.7 - 0.01 * k]) for k in range(50)]
BATCH = jnp.asarray(np.random.default_rng(0).standard_normal((32, 2)))
THREE = jnp.array([[0.3, 0.7], [0.5, 0.5], [-0.1, 0.4]])


def close(actual, expected):
    assert isinstance(actual, jax.Array) and actual.shape == np.shape(expected)
    np.testing.assert_allclose(actual, expected, atol=1e-7)


@pytest.fixture(scope="module")
def jp():
    return pj.JaxProblem(p_example=jnp.zeros(2), **LINE)


@pytest.mark.parametrize("keywords", [{}, {"sparse": True}, {"sparse": True, "n_probes": 5}])
def test_from_jax_gives_an_ordinary_problem(keywords):
    def spread(x):
        return x @ x

    def total(x):
        return x.sum(keepdims=True)

    bounds = {"lb": jnp.full(3, -1.0), "ub": jnp.full(3, 7.0), "cl": jnp.array([6.0]), "cu": jnp.array([6.0])}
    problem = pj.from_jax(spread, total, n=3, m=1, **bounds, **keywords)
    x, info = problem.solve(x0=jnp.arange(3.0))
    assert isinstance(problem, pounce.Problem) and info["status"] == 0
    np.testing.assert_allclose(x, 2)
    solver = pounce.Solver(problem)
    solver.solve(x0=jnp.arange(3.0))
    np.testing.assert_allclose(solver.parametric_step([0], [1.0]), 1 / 3)


def test_gradient_of_a_loss_through_solve():
    p = jnp.array([0.3, 0.7])
    gradient = jax.grad(lambda p: jnp.sum(pj.solve(p, x0=jnp.zeros(2), **LINE) ** 2))(p)
    close(gradient, [-0.4, 0.4])


def test_warm_starts_along_a_trajectory():
    x, warm = jnp.zeros(2), None
    for p in TRAJECTORY:
        x, warm = pj.solve_with_warm(p, x0=x, warm_start=warm, **LINE)
        close(x, projected(p))
    assert [part.shape for part in warm] == [(1,), (2,), (2,)]


def test_batches_in_one_call():
    close(pj.vmap_solve_parallel(BATCH, x0=jnp.zeros(2), workers=8, **LINE), projected(BATCH))
    gradient = jax.grad(lambda batch: pj.vmap_solve(batch, x0=jnp.zeros(2), **LINE)[:, 0].sum())(THREE)
    close(gradient, np.tile(ONTO_LINE[0], (3, 1)))


def test_a_problem_built_once(jp):
    close(jp.solve(jnp.array([0.3, 0.7]), x0=jnp.zeros(2)), [0.3, 0.7])
    x, warm = jp.solve_with_warm(TRAJECTORY[0], x0=jnp.zeros(2), warm_start=None)
    for p in TRAJECTORY[1:]:
        x, warm = jp.solve_with_warm(p, x0=x, warm_start=warm)
        close(x, projected(p))
    close(jp.vmap_solve_parallel(BATCH, x0=jnp.zeros(2), workers=8), projected(BATCH))
    close(jax.jacrev(jp.solve, argnums=0)(THREE[0], jnp.zeros(2)), ONTO_LINE)
    jp.clear_solver_cache()


def test_a_stacked_batch_and_its_gradient(jp):
    close(jp.batched_solve(THREE, x0=jnp.zeros(2)), projected(THREE))
    gradient = jax.grad(lambda batch: jnp.sum(jp.batched_solve(batch, x0=jnp.zeros(2)) ** 2))(THREE)
    close(gradient, 2 * projected(THREE) @ ONTO_LINE)


def test_the_jacobian_and_its_products(jp):
    x0 = jnp.zeros(2)
    x, duals, jacobian = jp.batched_solve_with_jacobian(THREE, x0)
    close(x, projected(THREE))
    close(jacobian, np.tile(ONTO_LINE, (3, 1, 1)))
    close(duals[0], THREE.sum(axis=1, keepdims=True) - 1)
    for ours, theirs in zip(duals, jp.batched_solve_with_warm(THREE, x0)[1], strict=True):
        close(ours, theirs)
    with jp.anchor(THREE, x0, wrt_cols=slice(0, 1)) as state:
        close(jp.batched_jvp_from_state(state, THREE[:, :1]), THREE[:, :1] * ONTO_LINE[0])
        close(jp.batched_vjp_from_state(state, THREE), THREE @ ONTO_LINE[:, :1])
    state = jp.anchor(THREE, x0)
    state.reanchor(2 * THREE, x0)
    close(state.x_star, projected(2 * THREE))
    close(jp.batched_jvp_from_state(state, THREE), THREE @ ONTO_LINE)
    state.close()
