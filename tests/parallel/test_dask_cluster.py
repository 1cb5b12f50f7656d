"""On a real cluster of worker processes, which these tests start on the loopback interface."""

import logging
import os
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pounce import find_minima, read_nl, solve_many
from tests.support.landscapes import CAMEL, camel
from tests.support.nl_writer import variables, write_nl
from tests.support.peers import require_module

distributed = require_module("distributed")


@pytest.fixture(scope="module")
def client():
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def model(folder):
    return write_nl(folder / "camel.nl", 2, camel(variables(2)), bounds=CAMEL["bounds"])


def test_a_model_gives_the_same_minima_on_a_cluster(client, model):
    here, there = (find_minima(read_nl(model), method="multistart", executor=each) for each in (None, client))
    assert there.n_solves == here.n_solves and np.array_equal(there.minima, here.minima)


def test_the_command_uses_a_scheduler(client, model, pounce):
    with distributed.get_task_stream(client) as stream:
        done = pounce(model, "--multistart", "--scheduler", client.scheduler.address)
    assert (done.returncode, done.stdout) == (0, pounce(model, "--multistart").stdout)
    assert len(stream.data) > 5


def test_a_worker_killed_part_way_loses_no_result(client, tmp_path):
    starts = np.random.default_rng(0).uniform(-1, 1, (12, 2))
    held, released = tmp_path / "held", tmp_path / "released"

    def fun(x):
        """The sixth solve says which worker has it, and waits."""
        if np.array_equal(x, starts[5]) and not released.exists():
            (tmp_path / "pid").write_text(str(os.getpid()))
            (tmp_path / "pid").replace(held)
            time.sleep(120)
        return camel(x)

    own_workers = set(client.run(os.getpid).values())
    with ThreadPoolExecutor(1) as background:
        running = background.submit(solve_many, {**CAMEL, "fun": fun}, starts, executor=client)
        deadline = time.monotonic() + 60
        while not held.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        released.touch()
        victim = int(held.read_text())
        assert victim in own_workers and not running.done()
        os.kill(victim, signal.SIGKILL)
        results = running.result(100)
    assert [result.x.tolist() for result in results] == [
        each.x.tolist() for each in solve_many(CAMEL, starts)
    ]


def test_a_scheduler_that_does_not_answer_is_one_line(model, pounce, monkeypatch):
    monkeypatch.setattr("pounce.cli.minima._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = pounce(model, "--multistart", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert done.returncode == 2 and "cannot reach a Dask scheduler" in done.stderr


def test_without_dask_the_extra_is_named(model, pounce, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = pounce(model, "--multistart", "--scheduler", "never-used")
    assert done.returncode == 2 and "pounce-nlp[dask]" in done.stderr
