import multiprocessing
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.support.jax_models import QUIET, distance, jax, jnp, pj, root
from tests.support.peers import require_module

from pounce.jax import spreading  # isort: skip

BATCH, X0 = np.array([[4.0], [9.0], [-1.0], [16.0], [25.0]]), np.ones(1)

pytestmark = pytest.mark.filterwarnings("ignore:1 of 5 solves failed")


@pytest.fixture(scope="module")
def problem():
    return root()


@pytest.fixture
def venues(monkeypatch):
    """Every batch counts as long. The list tells where its rows went."""
    used, map_tasks = [], spreading.map_tasks
    monkeypatch.setattr(spreading, "_TRIAL_SECONDS", 0)
    monkeypatch.setattr(spreading, "_START_SECONDS", 0)
    monkeypatch.setattr(
        spreading, "map_tasks", lambda *task, **where: used.extend(where) or map_tasks(*task, **where)
    )
    return used


def test_a_long_batch_goes_to_processes_with_the_same_bits(problem, venues):
    assert_array_equal(problem.vmap_solve_parallel(BATCH, X0, workers=2), problem.vmap_solve(BATCH, X0))
    assert venues == ["workers"]


def test_what_cannot_be_pickled_stays_in_threads(venues):
    lock = threading.Lock()
    problem = pj.JaxProblem(lambda x, p: lock and distance(x, p), n=1, p_example=X0, options=QUIET)
    assert_allclose(problem.vmap_solve_parallel(BATCH, X0, workers=2), BATCH)
    assert "executor" in venues and "workers" not in venues


def test_threads_work_under_jit_and_grad(problem):
    with ThreadPoolExecutor(3) as threads:
        slopes = jax.jit(
            jax.grad(lambda batch: problem.vmap_solve_parallel(batch, X0, executor=threads).sum())
        )
        assert_allclose(slopes(BATCH)[:, 0], [1 / 4, 1 / 6, np.nan, 1 / 8, 1 / 10])


def test_a_spawned_pool_takes_rows_and_whole_problems(problem):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_array_equal(
            problem.vmap_solve_parallel(BATCH, X0, executor=pool), problem.vmap_solve(BATCH, X0)
        )
        nearest = pj.JaxProblem(distance, n=1, p_example=X0, options=QUIET)
        assert_allclose(pool.submit(nearest.solve, BATCH[0], X0).result(), BATCH[0])


def test_a_dask_cluster_gives_the_same_bits(problem):
    distributed = require_module("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "threads_per_worker": 2}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(**local, scheduler_kwargs=quiet) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_array_equal(
            problem.vmap_solve_parallel(BATCH, X0, executor=client), problem.vmap_solve(BATCH, X0)
        )


class Inline:
    """An executor whose tasks are pickled like any other's, and whose second task is lost."""

    submitted = 0

    def submit(self, function, *arguments):
        future = Future()
        self.submitted += 1
        if self.submitted == 2:
            future.set_exception(OSError("the node went away"))
        else:
            future.set_result(function(*arguments))
        return future


def test_a_lost_row_is_nan_and_a_workers_wider_pattern_reaches_the_gradient():
    def f(x, p):
        return distance(x, p) + jnp.maximum(x[0] + x[1] - 10, 0) ** 2

    problem = pj.JaxProblem(f, n=2, p_example=np.zeros(2), options=QUIET)
    assert len(problem._model.patterns[1][0]) == 2
    with pytest.warns(RuntimeWarning, match="Row 1: .*the node went away"):
        gradient = jax.grad(
            lambda batch: problem.vmap_solve_parallel(batch, np.zeros(2), executor=Inline())[:, 0].sum()
        )
        assert_allclose(gradient(np.full((2, 2), 20.0)), [[2 / 3, -1 / 3], [np.nan, np.nan]])
