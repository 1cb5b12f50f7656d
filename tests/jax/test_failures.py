import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pounce.options import OptionError
from tests.support.jax_models import ONTO_LINE, QUIET, distance, jax, jnp, pj, projection, root, unit_sum

ONE, TWO = np.ones(1), np.zeros(2)
ONE_BAD = np.array([[4.0], [-1.0], [9.0]])


@pytest.fixture(scope="module")
def line():
    return projection()


@pytest.fixture(scope="module", params=[True, False], ids=["factor", "dense"])
def square_root(request):
    return root(factor_reuse=request.param)


@pytest.mark.parametrize("transform", [lambda function: function, jax.jit], ids=["eager", "jit"])
def test_a_failed_solve_warns_and_has_no_gradient(square_root, transform):
    with pytest.warns(RuntimeWarning, match="The solve failed.*Infeasible_Problem_Detected"):
        value, slope = transform(jax.value_and_grad(lambda p: square_root.solve(p, ONE)[0]))(-ONE)
        assert np.isnan(value) and np.isnan(slope).all()


def test_a_failed_row_costs_no_other_its_answer(square_root):
    with pytest.warns(RuntimeWarning, match="1 of 3 solves failed.*Row 1: Infeasible"):
        x, _, jacobian = square_root.batched_solve_with_jacobian(ONE_BAD, ONE)
    assert_allclose(x[:, 0], [2, np.nan, 3])
    assert_allclose(jacobian[:, 0, 0], [1 / 4, np.nan, 1 / 6])
    for method in (square_root.vmap_solve, square_root.vmap_solve_parallel):
        with pytest.warns(RuntimeWarning, match="Row 1"):
            assert_allclose(method(ONE_BAD, ONE), x)


def test_an_unfinished_solve_is_a_failure():
    with pytest.warns(RuntimeWarning, match="Maximum_Iterations_Exceeded"):
        assert np.isnan(root(options={**QUIET, "max_iter": 1}).solve(100 * ONE, ONE)).all()


def test_the_multipliers_of_a_failed_solve_give_a_cold_start(square_root):
    with pytest.warns(RuntimeWarning, match="failed"):
        _, warm = square_root.solve_with_warm(-ONE, ONE)
    assert_allclose(square_root.solve_with_warm(4 * ONE, ONE, warm)[0], [2])


@pytest.mark.parametrize("factor_reuse", [True, False])
def test_a_solution_that_is_not_unique_has_no_gradient(factor_reuse):
    problem = pj.JaxProblem(
        lambda x, p: (x[0] - 1) ** 2 + p[0] * (x[1] - 1) ** 2 + p[1] * x[1],
        n=2,
        p_example=TWO,
        options=QUIET,
        factor_reuse=factor_reuse,
    )
    with pytest.warns(RuntimeWarning, match="singular"):
        jacobian = problem.batched_solve_with_jacobian(np.array([[0.0, 0.0], [1.0, 0.0]]), TWO)[2]
    assert np.isnan(jacobian[0]).all()
    assert_allclose(jacobian[1], [[0, 0], [0, -0.5]], atol=1e-9)


def test_redundant_constraints_leave_the_gradient_right():
    twice = lambda x, p: jnp.tile(unit_sum(x, p), 2)  # noqa: E731
    problem = pj.JaxProblem(distance, twice, 2, 2, TWO, cl=TWO, cu=TWO, options=QUIET)
    assert_allclose(jax.jit(jax.jacrev(problem.solve))(TWO, TWO), ONTO_LINE, atol=1e-7)


def test_float32_is_named_and_converted(line):
    with pytest.warns(UserWarning, match="p is float32.*float64"):
        assert line.solve(jnp.ones(2, jnp.float32), TWO).dtype == np.float64
    with pytest.warns(UserWarning, match="p is float32"):
        slope = jax.jit(jax.grad(lambda p: line.solve(p, TWO)[0]))(jnp.ones(2, jnp.float32))
    assert_allclose(slope, ONTO_LINE[0], rtol=1e-6)
    with pytest.warns(UserWarning, match="f returns float32"):
        pj.from_jax(lambda x: jnp.sum(x.astype(jnp.float32) ** 2), n=1)
    with jax.enable_x64(False), pytest.raises(RuntimeError, match="jax_enable_x64"):
        line.solve(TWO, TWO)


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda line: line.solve(np.zeros(3), TWO), ValueError, r"p must have shape \(2,\), not \(3,\)"),
        (lambda line: line.solve(TWO + 1j, TWO), ValueError, "p must be real"),
        (lambda line: line.solve(TWO, ONE), ValueError, r"x0 must have shape \(2,\)"),
        (lambda line: line.batched_solve(TWO, TWO), ValueError, "p_batch must have shape"),
        (lambda line: line.vmap_solve(np.eye(2), np.ones((3, 2))), ValueError, r"\(2,\) or \(2, 2\)"),
        (lambda line: line.solve_with_warm(TWO, TWO, (TWO, TWO, TWO)), ValueError, r"warm_start\[0\]"),
        (lambda line: line.solve_with_warm(TWO, TWO, TWO), ValueError, "warm_start must be"),
        (lambda line: line.anchor(np.eye(2), TWO, wrt_cols=[2]), ValueError, "wrt_cols"),
        (lambda line: line.vmap_solve_parallel(np.eye(2), TWO, workers=0), ValueError, "workers"),
        (lambda _: projection(options={"tolerance": 1}), OptionError, "tolerance"),
        (lambda _: projection(n_probes=0), TypeError, "n_probes"),
        (lambda _: projection(lb=[0]), ValueError, "lb must have length 2"),
        (lambda _: projection(cl=None, cu=None), ValueError, "needs cl, cu or both"),
        (lambda _: pj.from_jax(lambda x: x, n=2), ValueError, "f must return one number"),
        (lambda _: pj.from_jax(jnp.sum, jnp.sin, n=2, m=1), ValueError, "g must return m = 1"),
        (lambda _: pj.from_jax(jnp.sum, n=2, m=1), TypeError, "g must be a function"),
        (lambda _: pj.JaxProblem(distance, n=2), TypeError, "p_example"),
        (lambda _: jax.grad(lambda a: pj.from_jax(lambda x: a * x[0], n=1))(1.0), TypeError, "tracing"),
    ],
)
def test_bad_input_is_named(line, call, error, text):
    with pytest.raises(error, match=text):
        call(line)


def test_an_empty_batch_has_an_empty_answer(line):
    for method in (line.vmap_solve, line.vmap_solve_parallel, line.batched_solve):
        assert method(np.empty((0, 2)), TWO).shape == (0, 2)


def test_without_jax_the_extra_is_named():
    script = "import sys; sys.modules['jax'] = None; import pounce.jax"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "pip install 'pounce-nlp[jax]'" in run.stderr
