"""Warm starts, anchors and pickles."""

import pickle
import re
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pounce
from tests.support.jax_models import QUIET, distance, jax, jnp, pj, projected, projection, root

BATCH, X0 = np.array([[0.3, 0.7], [1.0, -2.0]]), np.zeros(2)


def test_a_warm_start_saves_iterations(capsys):
    problem = pj.JaxProblem(distance, lambda x, p: x @ x, 3, 1, np.ones(3), lb=np.zeros(3), cu=[1])
    p = np.array([2.0, -1.0, 1.0])
    x, warm = problem.solve_with_warm(p, np.ones(3))
    moved, _ = problem.solve_with_warm(p + 0.01, x, warm)
    cold, hot = map(int, re.findall(r"Number of Iterations\.*: (\d+)", capsys.readouterr().out))
    assert hot <= 3 < cold
    assert_allclose(moved, np.array([2.01, 0, 1.01]) / np.hypot(2.01, 1.01), atol=1e-7)


def test_warm_starts_can_be_scanned_and_differentiated():
    problem = root()

    def total(path):
        first = problem.solve_with_warm(path[0], jnp.ones(1))
        return jax.lax.scan(lambda last, p: (new := problem.solve_with_warm(p, *last), new[0]), first, path)[
            1
        ].sum()

    assert_allclose(jax.jit(jax.grad(total))(jnp.array([[4.0], [9.0]])), [[1 / 4], [1 / 6]])


def test_open_anchors_are_capped_and_dropped_ones_reclaimed():
    problem = projection()
    states = [problem.anchor(BATCH + k, X0) for k in range(16)]
    with pytest.raises(RuntimeError, match="close"):
        problem.anchor(BATCH, X0)
    states[0].reanchor(-BATCH, X0)
    states.pop().close()
    with problem.anchor(BATCH, X0) as state:
        assert not state.closed
    with pytest.raises(RuntimeError, match="closed"):
        problem.batched_jvp_from_state(state, BATCH)
    with pytest.raises(ValueError, match="this JaxProblem"):
        projection().batched_vjp_from_state(states[0], BATCH)
    with pytest.raises(ValueError, match="p_batch"):
        states[0].reanchor(np.ones((2, 3)), X0)
    assert_allclose(states[0].x_star, projected(-BATCH))
    del states
    assert not problem._anchors and not problem._implicit.factors._alive


def test_an_anchor_factors_once_for_a_matrix_of_parameters(monkeypatch):
    from pounce.jax.factors import Factor

    made, linearize = [], Factor._linearize
    monkeypatch.setattr(Factor, "_linearize", lambda self: made.append(1) or linearize(self))
    problem = pj.JaxProblem(lambda x, p: distance(x, p[0] * p[1]), n=2, p_example=np.eye(2), options=QUIET)
    batch = np.arange(8.0).reshape(2, 2, 2)
    *_, jacobian, state = problem.batched_solve_with_jacobian(batch, X0, return_state=True)
    assert_allclose(jacobian, np.einsum("bri,ij->birj", batch[:, ::-1], np.eye(2)))
    problem.clear_solver_cache()
    step = jax.jit(lambda dp: problem.batched_jvp_from_state(state, dp))(batch)
    assert_allclose(step, 2 * batch.prod(axis=1))
    assert_allclose(problem.batched_vjp_from_state(state, np.ones((2, 2))), batch[:, ::-1])
    assert len(made) == 1


def test_a_pickle_of_format_1_opens_without_probing(monkeypatch):
    monkeypatch.setattr("pounce.jax.model.probed_patterns", None)
    problem = pickle.loads(Path(__file__).with_name("problem_format_1.pickle").read_bytes())
    x, _, jacobian = problem.batched_solve_with_jacobian(BATCH, X0)
    assert_allclose(x, [[0.4, 0.6], [2, -1]], atol=1e-7)
    assert_allclose(jacobian[:, 0, 0], [0, 0.5], atol=1e-7)


def test_a_pickle_names_nothing_internal_and_refuses_a_later_format():
    problem = projection()
    problem.anchor(BATCH, X0)
    stored = pickle.dumps(problem)
    assert b"pounce.jax" in stored and b"pounce.jax." not in stored and b"jax._src" not in stored
    assert_array_equal(pickle.loads(stored).solve(BATCH[0], X0), problem.solve(BATCH[0], X0))
    with pytest.raises(ValueError, match="format 2.*upgrade"):
        pj.JaxProblem.__new__(pj.JaxProblem).__setstate__({**problem.__getstate__(), "format": 2})


def test_lambdas_travel_by_cloudpickle():
    assert_allclose(pickle.loads(cloudpickle.dumps(root())).solve([4.0], [1.0]), [2])
    plain = pj.from_jax(lambda x: jnp.sum((x**2 - 1) ** 2), n=1)
    results = pounce.solve_many(pickle.loads(cloudpickle.dumps(plain)), [[2.0], [-2.0]])
    assert_allclose([result.x for result in results], [[1], [-1]])
