from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.jax_models import QUIET, distance, jax, jnp, pj, root

pytestmark = pytest.mark.filterwarnings("error")

X0, P = np.full(5, 0.5), np.array([1.5, 0.8, 0.6])


def objective(x, p):
    return jnp.sum(jnp.cosh(x - jnp.array([p[0], p[1], -p[2], 0.2, 1.0]))) + p[1] * x[0] * x[3] * x[4]


def rows(x, p):
    return jnp.stack([x[0] * x[1] + p[2] * x[3] - 0.5, x[0] ** 2 + x[1] ** 2 - p[0], x[1] * p[1] + x[2]])


def differences(function, p, step=1e-4):
    return np.stack(
        [(function(p + h) - function(p - h)) / (2 * step) for h in step * np.eye(len(p))], axis=-1
    )


@pytest.fixture(scope="module", params=[True, False], ids=["factor", "dense"])
def mixed(request):
    """An equality, an active row, an inactive row, an active bound and a fixed variable."""
    box = {"lb": [-5, -5, 0, None, 0.3], "ub": [5, 5, 5, None, 0.3], "cl": [0, None, -9], "cu": [0, 0, 9]}
    return pj.JaxProblem(objective, rows, 5, 3, P, **box, options=QUIET, factor_reuse=request.param)


def test_solution_and_multipliers_agree_with_differences(mixed):
    def everything(p):
        x, duals = mixed.solve_with_warm(p, X0)
        return jnp.concatenate([x, *duals])

    assert everything(P)[6] > 0.01 and abs(everything(P)[7]) < 1e-9 and everything(P)[10] > 0.01
    assert_allclose(jax.jit(jax.jacrev(everything))(P), differences(everything, P), atol=2e-6)


def test_second_derivatives_agree_with_differences(mixed):
    gradient = jax.jit(jax.grad(lambda p: jnp.sum(mixed.solve(p, X0) ** 3)))
    assert_allclose(jax.jit(jax.jacrev(gradient))(P), differences(gradient, P), atol=1e-5)


def test_every_batched_form_has_the_same_jacobian(mixed):
    batch = np.stack([P, 1.1 * P])
    blocks = np.stack([differences(lambda p: mixed.solve(p, X0), p) for p in batch])
    assert_allclose(jax.jit(jax.vmap(jax.jacfwd(mixed.solve), (0, None)))(batch, X0), blocks, atol=1e-6)
    assert_allclose(mixed.batched_solve_with_jacobian(batch, X0)[2], blocks, atol=1e-6)
    whole = jax.jit(jax.jacrev(mixed.batched_solve))(batch, X0)
    assert_allclose(whole, np.einsum("bip,bc->bicp", blocks, np.eye(2)), atol=1e-6)


@pytest.mark.parametrize("factor_reuse", [True, False])
@pytest.mark.parametrize("as_row", [True, False])
def test_an_inequality_that_is_inactive_active_or_weakly_active(as_row, factor_reuse):
    limit = {"g": lambda x, p: x[0], "m": 1, "cu": [0.5]} if as_row else {"ub": [0.5, None]}
    problem = pj.JaxProblem(
        lambda x, p: (x[0] - jnp.sin(p)) ** 2 + x[1] ** 2,
        n=2,
        p_example=0.0,
        options=QUIET,
        factor_reuse=factor_reuse,
        **limit,
    )
    slope = jax.jit(jax.grad(lambda p: problem.solve(p, np.zeros(2))[0]))
    assert slope(0.2) == pytest.approx(np.cos(0.2), abs=1e-8)
    assert slope(1.0) == pytest.approx(0, abs=1e-8)
    with pytest.warns(RuntimeWarning, match=r"kink.*g\[0\]" if as_row else r"kink.*x\[0\]"):
        assert 0 <= slope(np.pi / 6) <= np.cos(np.pi / 6)


@pytest.mark.parametrize("factor_reuse", [True, False])
def test_an_equality_with_a_zero_multiplier_still_binds(factor_reuse):
    functions = lambda x, p: (x[0] - p) ** 2, lambda x, p: x[1] - x[0]
    problem = pj.JaxProblem(*functions, 2, 1, 0.0, cl=[0], cu=[0], options=QUIET, factor_reuse=factor_reuse)
    assert_allclose(jax.jit(jax.jacfwd(problem.solve))(0.0, np.ones(2)), [1, 1])


def test_bounds_and_closed_over_values_have_derivatives_under_jit():
    def solution(values):
        target, limit, total = values
        chosen = jnp.arange(1, 3)
        return pj.solve(
            {"weight": 2.0, "unused": jnp.ones((2, 2), dtype=int)},
            f=lambda x, p: p["weight"] * distance(x, target * jnp.array([5.0, 1.0, 2.0])),
            g=lambda x, p: x[chosen].sum(),
            x0=jnp.zeros(3),
            n=3,
            m=1,
            ub=jnp.array([limit, jnp.inf, jnp.inf]),
            cl=total[None],
            options=QUIET,
        )

    expected = [[0, 1, 0], [-0.5, 0, 0.5], [0.5, 0, 0.5]]
    assert_allclose(jax.jit(jax.jacrev(solution))(jnp.array([1.0, 2.0, 4.0])), expected, atol=1e-8)


@pytest.mark.parametrize(
    "options", [{"hessian_approximation": "limited-memory"}, {"algorithm": "active-set-sqp"}], ids=str
)
def test_the_derivative_is_exact_whatever_the_algorithm(options):
    problem = root(options={**QUIET, **options})
    assert_allclose(jax.jit(jax.jacfwd(problem.solve))(np.array([4.0]), np.ones(1)), [[0.25]])


@pytest.mark.parametrize("factor_reuse", [True, False])
def test_a_maximum_is_differentiated_too(factor_reuse):
    options = {**QUIET, "obj_scaling_factor": -1.0}
    problem = pj.JaxProblem(
        lambda x, p: -distance(x, p),
        None,
        2,
        0,
        np.ones(2),
        ub=[1, 1],
        options=options,
        factor_reuse=factor_reuse,
    )
    assert_allclose(
        jax.jit(jax.jacfwd(problem.solve))(np.array([0.0, 2.0]), np.zeros(2)), np.diag([1, 0]), atol=1e-8
    )


def test_a_gradient_outlives_the_cached_factorization():
    problem = root()
    _, pull = jax.vjp(lambda p: problem.solve(p, np.ones(1)), jnp.array([4.0]))
    assert_allclose(pull(jnp.ones(1))[0], [0.25])
    assert len(problem._implicit.factors._recent) == 1
    problem.clear_solver_cache()
    assert not problem._implicit.factors._alive
    assert_allclose(pull(jnp.ones(1))[0], [0.25])


def test_large_jitted_gradients_in_many_threads_do_not_wait_on_each_other():
    """Arrays of this size make XLA use its thread pool, both for the caller and for the evaluations."""
    n = 20_000
    problem = pj.JaxProblem(
        lambda x, p: jnp.sum(jnp.exp(x - p) - x), n=n, p_example=0.0, options=QUIET, sparse=True
    )

    @jax.jit
    def step(p):
        wave = jnp.sin(jnp.full((300, 300), p))
        p = p + 0 * (wave @ wave)[0, 0]
        return [jax.value_and_grad(lambda p: problem.solve(p, jnp.full(n, p)).mean())(q) for q in (p, 2 * p)]

    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(lambda p: np.array(step(p)), [0.1, 0.2, 0.3, 0.4]))
    assert_allclose(results, [[[p, 1], [2 * p, 1]] for p in (0.1, 0.2, 0.3, 0.4)])
    executable = next(iter(problem._model.compiled._single.values()))
    assert executable.runtime_executable().client is not jax.devices("cpu")[0].client
