"""Shapes on which a recursive or quadratic method would not finish."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pounce.core.status import SolveAborted
from pounce.nl.errors import NlError
from tests.support.nl_samples import dense
from tests.support.peers import require

N = 200_000


def nl_text(n, body, definitions="", defined_count=0):
    """One constraint, whose variables the file leaves to be found."""
    header = f"g3 1 1 0\n {n} 1 0 0 0\n 1 0\n 0 0\n {n} 0 0\n 0 0 0 1\n"
    header += f" 0 0 0 0 0\n 0 0\n 0 0\n {defined_count} 0 0 0 0\n"
    return (header + definitions + "C0\n" + body + "r\n2 0\nb\n" + "3\n" * n).encode()


def jacobian_of(model, x):
    out = np.empty(model.jacobian_structure()[0].size)
    model.jacobian(x, out)
    return np.bincount(model.jacobian_structure()[1], out)


def test_a_million_nested_functions(model_from):
    model = model_from(nl_text(1, "o16\no15\n" * 500_000 + "o5\nv0\nn3\n"))
    _, _, g, jacobian, hessian = dense(model, [2])
    assert (g[0], jacobian[0, 0], hessian[0, 0]) == (-8, -12, -12)


def test_a_deep_row_prints(model_from):
    text = model_from(nl_text(1, "o41\n" * 5000 + "v0\n")).expressions.equation(0)
    assert text == "sin(" * 5000 + "x[0]" + ")" * 5000 + " >= 0"


def test_differences_nested_to_the_right(model_from):
    model = model_from(nl_text(N, "".join(f"o1\no77\nv{j}\n" for j in range(N)) + "n0\n"))
    assert np.array_equal(jacobian_of(model, np.ones(N)), np.tile([2, -2], N // 2))
    assert model.hessian_structure()[0].size == N


def test_a_running_total_in_defined_variables(model_from):
    steps = "".join(f"V{N + j} 0 0\no0\n{f'v{N + j - 1}' if j else 'n0'}\no44\nv{j}\n" for j in range(N))
    model = model_from(nl_text(N, f"v{2 * N - 1}\n", steps, N))
    assert np.array_equal(jacobian_of(model, np.zeros(N)), np.ones(N))
    assert model.hessian_structure()[0].size == N


def test_one_dense_row_of_the_hessian(model_from):
    model = model_from(nl_text(N, f"o2\nv0\no54\n{N - 1}\n" + "".join(f"o44\nv{j}\n" for j in range(1, N))))
    out = np.empty(2 * (N - 1))
    model.hessian(np.zeros(N), 1, np.ones(1), out)
    assert np.array_equal(out, model.hessian_structure()[1] == 0)


def test_defined_variables_that_each_use_the_last_twice(model_from):
    steps = "".join(f"V{j + 1} 0 0\no2\nn0.5\no0\no15\nv{j}\nv{j}\n" for j in range(300))
    model = model_from(nl_text(1, "o77\nv300\n", steps, 300))
    assert dense(model, [3])[4][0, 0] == 2
    assert len(re.findall(r"v\[\d+\] = ", model.expressions.equation(0))) == 299


def test_a_hessian_past_the_limit_is_refused_and_first_derivatives_still_work(model_from):
    model = model_from(nl_text(N, f"o77\no54\n{N}\n" + "".join(f"v{j}\n" for j in range(N))))
    with pytest.raises(SolveAborted, match=r"the limit of 400000000 entries.*limited-memory"):
        model.hessian_structure()
    assert np.array_equal(jacobian_of(model, np.ones(N)), np.full(N, 2 * N))


def test_nesting_past_the_limit_is_refused(model_from):
    with pytest.raises(
        NlError, match=r":10000012: an expression is nested deeper than the limit of 10000000"
    ):
        model_from(nl_text(1, "o16\n" * 10_000_001 + "v0\n"))


def test_a_hessian_that_does_not_fit_in_memory_ends_the_solve_with_advice(tmp_path):
    require(Path("/proc/self/statm").exists(), "Linux")
    path = tmp_path / "chain.nl"
    path.write_bytes(nl_text(N, "".join(f"o41\no0\nv{j}\n" for j in range(N)) + "n0\n"))
    script = """if True:
        import resource, sys
        from pounce.nl.model import NlModel
        cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 200_000_000
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        NlModel(sys.argv[1]).hessian_structure()
    """
    last_line = subprocess.run([sys.executable, "-c", script, path], capture_output=True).stderr.splitlines()[
        -1
    ]
    assert re.search(rb"SolveAborted: .*chain\.nl: out of memory.*limited-memory", last_line)
