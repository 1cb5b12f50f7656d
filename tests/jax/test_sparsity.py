import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.support.jax_models import QUIET, jax, jnp, pj

from pounce.jax.sparsity import find_pattern  # isort: skip


def nlp_of(f, g=None, **keywords):
    return pj.from_jax(f, g, **keywords)._pounce.handle.nlp


def colours(nlp):
    return [sum(sweep.count for sweep in matrix.sweeps) for matrix in nlp._matrices]


@pytest.mark.parametrize("seed", range(12))
def test_block_splitting_finds_any_pattern(seed):
    random = np.random.default_rng(seed)
    height, length = random.integers(1, 900, 2)
    matrix = random.random((height, length)) < random.choice([0, 0.002, 0.02, 0.5])
    matrix[random.integers(height, size=seed % 3)] = True
    matrix[:, random.integers(length, size=seed % 2)] = True

    def probe_of(entries):
        return lambda groups: (entries @ (groups[:, None] == np.arange(groups.max() + 1.0))).nonzero()

    values = matrix.astype(float)
    assert_array_equal(find_pattern(probe_of(values), probe_of(values.T), height, length), matrix.nonzero())


def arrow(x):
    return jnp.sum((x[1:] - x[:-1] ** 2) ** 2) + x[7] ** 2 * jnp.sum(x**3)


def bordered(x):
    return jnp.append(x[:-1] * jnp.sin(x[1:]) + x[3] ** 2, jnp.sum(x**2))


def tall(x):
    return jnp.concatenate([x**2, x[::-1] * x, x[:1] * x])


@pytest.mark.parametrize(("g", "m"), [(bordered, 100), (tall, 300), (lambda x: bordered(x)[-3:], 3)])
def test_dense_and_coloured_derivatives_equal_those_of_jax(g, m):
    n, random = 100, np.random.default_rng(0)
    x, multipliers = random.normal(size=n), random.normal(size=m)
    lagrangian = jax.hessian(lambda x: 0.7 * arrow(x) + multipliers @ g(x))
    jacobian, hessian = map(np.asarray, jax.jit(lambda x: (jax.jacfwd(g)(x), jnp.tril(lagrangian(x))))(x))
    for sparse in (False, True):
        nlp = nlp_of(arrow, g, n=n, m=m, cu=np.zeros(m), sparse=sparse)
        assert_array_equal(nlp.jacobian_structure(), jacobian.nonzero())
        assert_array_equal(nlp.hessian_structure(), hessian.nonzero())
        first, second = np.empty(np.count_nonzero(jacobian)), np.empty(np.count_nonzero(hessian))
        nlp.jacobian(x, first)
        nlp.hessian(x, 0.7, multipliers, second)
        assert_allclose(first, jacobian[jacobian != 0])
        assert_allclose(second, hessian[hessian != 0])
        assert not nlp.widen_for(x, multipliers)
    assert max(colours(nlp)) <= 8  # though rows and columns are full


def test_a_large_band_is_found_without_a_dense_matrix():
    n = 30_000  # a dense matrix of single bytes would take 900 MB
    tracemalloc.start()
    try:
        nlp = nlp_of(
            lambda x: jnp.sum(x**4),
            lambda x: x[1:] * x[:-1],
            n=n,
            m=n - 1,
            cl=np.ones(n - 1),
            sparse=True,
            n_probes=1,
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 60e6
    assert [len(nlp.jacobian_structure()[0]), len(nlp.hessian_structure()[0])] == [2 * n - 2, 2 * n - 1]
    assert colours(nlp) == [2, 3]


def test_probes_keep_to_where_the_functions_are_defined():
    def f(x, p):
        return jnp.sum(x * jnp.log(x) - jnp.sqrt(p * x))

    problem = pj.JaxProblem(f, n=80, p_example=np.zeros(80))
    assert_array_equal(problem._model.patterns[1], [np.arange(80)] * 2)


def test_functions_defined_at_no_probe_are_taken_as_dense_if_small():
    def f(x):
        return jnp.sum(x - jnp.sqrt(x - 50))

    assert_allclose(pj.from_jax(f, n=3).solve(np.full(3, 51.0))[0], 50.25)
    with pytest.raises(ValueError, match="give bounds"):
        pj.from_jax(f, n=2000)


def far_branch(x):
    """Beyond the probes' reach it depends on x[1] too."""
    return x[0] + jnp.maximum(x[1] - 5, 0)


@pytest.mark.parametrize("sparse", [False, True])
def test_nonzeros_that_the_probes_missed_do_not_give_a_wrong_optimum(sparse):
    def f(x, p=10.0):
        return jnp.sum((x - p) ** 2)

    shared = {"n": 2, "m": 1, "cl": [1], "cu": [1], "sparse": sparse}
    assert_allclose(pj.from_jax(f, lambda x: far_branch(x) - 9, **shared).solve([0, 0])[0], [7.5, 7.5])
    problem = pj.JaxProblem(f, lambda x, p: far_branch(x) - 9, p_example=0.0, options=QUIET, **shared)
    assert_allclose(problem.batched_solve(np.array([1.0, 10.0]), np.zeros(2)), [[10, 1], [7.5, 7.5]])


def test_functions_may_use_committed_arrays_control_flow_and_lapack():
    matrix = jax.device_put(jnp.array([[2.0, 1.0], [1.0, 3.0]]), jax.devices()[0])

    def f(x):
        size = jax.lax.cond(x[0] > 0, lambda: x[0] ** 2, lambda: x[0] ** 4)
        return size + jnp.sum((jnp.linalg.solve(matrix, x[1:]) - 1) ** 2)

    assert_allclose(pj.from_jax(f, n=3).solve([1, 0, 0])[0], [0, 3, 4], atol=1e-7)
