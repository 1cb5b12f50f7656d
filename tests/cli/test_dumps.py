import json

import numpy as np
import pytest

from tests.support.command import read_sol
from tests.support.nl_writer import variables, write_nl


def dumped(root, category):
    paths = sorted(root.glob(f"iter_*/{category}.jsonl"))
    return [json.loads(line) for path in paths for line in path.read_text().splitlines()]


def test_each_category_covers_its_own_iterations_and_leaves_the_solve_alone(pounce, hs071, folder):
    pounce(hs071, "plain.sol")
    pounce(hs071, "--dump", "kkt:1,3-4", "--dump", "iterate:7-", "--dump", "mu", "--dump", "resto:all")
    (root,) = folder.glob("pounce-dump-*")
    assert [(line["iter"], line["inertia"]) for line in dumped(root, "kkt")] == [
        (k, [4, 2, 0]) for k in (1, 3, 4)
    ]
    assert [line["iter"] for line in dumped(root, "iterate")] == [7, 8]
    assert dumped(root, "iterate")[-1]["x"] == read_sol(folder / "plain.sol").x
    first, *_, last = dumped(root, "mu")
    assert (first["mu"], first["previous_mu"], last["iter"]) == (0.1, None, 8)
    assert dumped(root, "resto") == []


def test_the_condition_estimate_is_close(pounce, folder):
    x = variables(2)
    write_nl("m.nl", 2, objective=x[0] ** 2 + 1e-6 * x[1] ** 2, start=[1, 1])
    pounce("m.nl", "--dump", "kkt:0", "--dump-dir", "d")
    (line,) = dumped(folder / "d", "kkt")
    assert line["condition_estimate"] == pytest.approx(1e6, rel=0.01)
    assert np.allclose(line["stationarity"], [2, 2e-6])


def test_restoration_is_traced_and_a_second_run_replaces_the_first(pounce, hs027, folder):
    for _ in range(2):
        pounce(hs027, "--dump", "resto", "--dump-dir", "d")
    events = [line["event"] for line in dumped(folder / "d", "resto")]
    assert (events[0], events[-1], events.count("entry")) == ("entry", "exit", 1)


def test_a_dump_that_cannot_be_written_does_not_cost_the_solution(pounce, hs071, folder):
    (folder / "iter_002").write_text("in the way")
    done = pounce(hs071, "--dump", "mu", "--dump-dir", ".")
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "iter_002" in done.stderr
    assert read_sol(folder / "hs071.sol").number == 0
