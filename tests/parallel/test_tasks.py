import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing

import pytest

from pounce.parallel.tasks import Failure, WorkerLost, map_tasks, stream_tasks


def dying_task():
    """Item 3 kills the worker that runs it: every time, or only until the file `marker` exists."""

    def task(marker, item):
        if item == 3 and not (marker and marker.exists()):
            if marker:
                marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return item

    return task


def test_a_task_whose_worker_is_killed_is_tried_again(tmp_path):
    assert map_tasks(dying_task(), tmp_path / "died", range(8), workers=2) == list(range(8))
    assert (tmp_path / "died").exists()


def test_a_task_that_always_kills_its_worker_loses_only_itself():
    results = map_tasks(dying_task(), None, range(8), workers=2)
    error = results.pop(3).error
    assert isinstance(error, WorkerLost) and "signal 9" in str(error)
    assert results == [0, 1, 2, 4, 5, 6, 7]


def test_a_broken_process_pool_loses_no_result(tmp_path):
    pool = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with pool, pytest.warns(RuntimeWarning, match="is broken"):
        assert map_tasks(dying_task(), tmp_path / "died", range(12), executor=pool) == list(range(12))


def test_exceptions_come_back_with_their_traceback():
    class Awkward(Exception):
        def __init__(self, first, second):
            super().__init__(f"{first} and {second}")

    def task(shared, item):
        if item == "awkward":
            raise Awkward(1, 2)
        return threading.Lock() if item == "lock" else 1 / item

    plain, awkward, lock, good = map_tasks(task, None, [0, "awkward", "lock", 4], workers=1)
    assert isinstance(plain.error, ZeroDivisionError) and "in task" in plain.error.__notes__[0]
    assert str(awkward.error) == "Awkward: 1 and 2"
    assert "A result cannot be sent" in str(lock.error) and good == 0.25


def test_what_cannot_travel_is_refused_with_advice_that_works():
    lock = threading.Lock()

    def task(shared, item):
        with lock:
            return item

    with pytest.raises(TypeError, match="cannot be sent.*_thread.lock.*ThreadPoolExecutor"):
        map_tasks(task, None, [1], workers=2)
    with pytest.raises(TypeError, match="Problem 1 cannot be sent"):
        map_tasks(max, 0, [1, lock], workers=2)
    with ThreadPoolExecutor(2) as threads:
        assert map_tasks(task, lock, [1, 2], executor=threads) == [1, 2]


def test_a_module_that_workers_lack_is_named_with_advice_that_works(monkeypatch):
    import cloudpickle

    module = types.ModuleType("only_in_the_parent")
    exec("def task(shared, item): return item", vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    (failure,) = map_tasks(module.task, None, [1], workers=1)
    assert isinstance(failure, Failure)
    assert "only_in_the_parent" in str(failure.error) and "register_pickle_by_value" in str(failure.error)
    cloudpickle.register_pickle_by_value(module)
    try:
        assert map_tasks(module.task, None, [1], workers=1) == [1]
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def test_threads_get_their_own_copy_of_what_is_shared():
    shared, both_running = [], threading.Barrier(2, timeout=30)

    def task(mine, item):
        both_running.wait()
        return mine

    with ThreadPoolExecutor(2) as threads:
        first, second = map_tasks(task, shared, range(2), executor=threads)
        assert first is not second and first == second == shared
        assert all(
            each is shared for each in map_tasks(task, shared, range(2), executor=threads, thread_safe=True)
        )


def test_closing_a_stream_ends_its_workers_at_once():
    def task(shared, item):
        time.sleep(600 * (item > 0))
        return os.getpid()

    with closing(stream_tasks(task, None, itertools.count(), workers=1)) as results:
        worker = next(results)
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import pounce\n"
        "print('once')\n"
        "def bowl(x, centre): return (x[0] - centre) ** 2\n"
        "problems = [dict(fun=bowl, x0=[0], args=centre) for centre in (1, 2)]\n"
        "print([round(r.x[0]) for r in pounce.solve_many(problems, workers=2)])\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("once\n[1, 2]\n", "")


@pytest.mark.parametrize(
    "where", [{"workers": 0}, {"workers": 1.5}, {"workers": True}, {"executor": ThreadPoolExecutor},
              {"executor": "threads"}, {"workers": 2, "executor": ThreadPoolExecutor(1)}],
)  # fmt: skip
def test_a_bad_place_to_run_is_named(where):
    with pytest.raises((TypeError, ValueError), match=next(iter(where))):
        map_tasks(max, 0, [1], **where)
