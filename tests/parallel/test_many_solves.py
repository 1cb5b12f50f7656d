import multiprocessing
import os
import pickle
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import pounce
from tests.support.landscapes import CAMEL, camel
from tests.support.nl_writer import variables, write_nl

STARTS = np.random.default_rng(0).uniform(-1.5, 1.5, (6, 2))


@pytest.fixture(scope="module")
def places():
    with (
        ThreadPoolExecutor(3) as threads,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        yield [{"workers": 1}, {"workers": 3}, {"executor": threads}, {"executor": pool}]


@pytest.fixture
def model(tmp_path):
    return write_nl(tmp_path / "camel.nl", 2, camel(variables(2)), bounds=CAMEL["bounds"], start=[1, 1])


def local_problem():
    class Camel(pounce.Problem):
        objective, gradient = staticmethod(camel), staticmethod(CAMEL["jac"])

    return Camel(2, 0, lb=[-2, -2], ub=[2, 2])


def bits(results):
    return [(result.x.tobytes(), result.fun, result.nit, result.status) for result in results]


def test_every_kind_of_problem_gives_the_same_bits_anywhere(places, model, capfd):
    shifted = {"fun": lambda x: camel(x - 0.1), "bounds": CAMEL["bounds"]}
    problems = [shifted, CAMEL, model, str(model), pounce.read_nl(model), local_problem()]
    here = pounce.solve_many(problems, STARTS)
    assert all(result.success for result in here)
    assert bits(here[:1]) == bits([pounce.minimize(x0=STARTS[0], **shifted)])
    for where in places:
        assert bits(pounce.solve_many(problems, STARTS, **where)) == bits(here)
    assert capfd.readouterr() == ("", "")


def test_one_model_travels_once_for_many_starts(places, model):
    problem = pounce.read_nl(model)
    os.remove(model)
    alone = bits(problem.solve(x0)[1]["result"] for x0 in STARTS)
    assert len(set(alone)) == len(STARTS)
    for where in [{}, *places]:
        assert bits(pounce.solve_many(problem, STARTS, **where)) == alone


def test_multistart_gives_the_same_run_anywhere(places):
    def run(**where):
        result = pounce.find_minima(x0=[0, 0], method="multistart", patience=12, **CAMEL, **where)
        return result.status, result.values, repr(result.trace), np.array(result.minima).tobytes()

    assert [run(**where) for where in places] == [run()] * len(places)


def test_critical_points_can_be_sought_on_workers():
    surface = {
        "fun": camel,
        "x0": [0, 0],
        "grad": CAMEL["jac"],
        "hess": CAMEL["hess"],
        "method": "multistart",
    }
    here, there = (pounce.find_critical_points(**surface, workers=workers) for workers in (None, 2))
    assert [point.f for point in here] == [point.f for point in there] and len(here) > 5


def test_options_apply_over_a_problems_own_and_leave_them_alone(model):
    problem = pounce.read_nl(model)
    problem.add_option("max_iter", 1)
    assert [result.nit for result in pounce.solve_many([problem])] == [1]
    problems = [problem, {**CAMEL, "options": {"maxiter": 1}}]
    assert [result.nit for result in pounce.solve_many(problems, [1, 1], options={"max_iter": 2})] == [2, 2]
    assert problem.solve()[1]["iter_count"] == 1


def test_a_failed_solve_loses_no_other_result(tmp_path):
    good = {**CAMEL, "x0": [1, 1]}
    raising, dying = ({**good, "fun": fun} for fun in (lambda x: 1 // 0, lambda x: os._exit(7)))
    with pytest.warns(RuntimeWarning, match="3 of 5 solves .* number 1, was ZeroDivisionError"):
        results = pounce.solve_many([good, raising, dying, tmp_path / "absent.nl", good], workers=2)
    assert [result.success for result in results] == [True, False, False, False, True]
    assert "ZeroDivisionError" in results[1].message and "in <lambda>" in results[1].message
    assert "exited with status 7" in results[2].message and "absent.nl" in results[3].message
    assert np.isnan(results[1].x).tolist() == [True, True]
    assert repr(pickle.loads(pickle.dumps(results[3]))) == repr(results[3])


def test_multistart_survives_starts_that_kill_their_worker():
    parent = os.getpid()

    def fun(x):
        if x[0] < -1.75 and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return camel(x)

    with pytest.warns(RuntimeWarning, match="WorkerLost"):
        result = pounce.find_minima(
            x0=[1, 1], method="multistart", max_solves=20, patience=20, workers=2, **{**CAMEL, "fun": fun}
        )
    assert result.n_solves == 20 and len(result) >= 4


def test_the_debugger_stays_out_of_batches_and_searches(model, monkeypatch, capfd):
    monkeypatch.setenv("POUNCE_DEBUG", "1")
    assert all(result.success for result in pounce.solve_many([CAMEL, model], [1, 1]))
    assert len(pounce.find_minima(x0=[1, 1], n_minima=2, **CAMEL)) == 2
    assert capfd.readouterr() == ("", "")


def test_nothing_to_solve_is_no_error():
    assert pounce.solve_many([], workers=2) == pounce.solve_many(CAMEL, np.empty((0, 2))) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((CAMEL,), "a row for each start"),
        ((CAMEL, [1, 1]), "a row for each start"),
        (([CAMEL, CAMEL], STARTS), "6 starts for 2 problems"),
        (([CAMEL],), 'solve number 0: .*"x0"'),
        (([CAMEL, camel], [1, 1]), r"problems\[1\] must be"),
        ((local_problem(), [[1, 1], [1, 1, 1]]), "solve number 1: x0 must have length 2"),
        ((3,), "problems must be"),
    ],
)
def test_bad_input_is_named_before_any_solve(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pounce.solve_many(*arguments)
