import re
from pathlib import Path

import numpy as np
import pytest

from pounce.core.observer import Observer
from pounce.driver.solve import solve
from pounce.nl.model import NlModel
from pounce.options import REGISTRY, Options
from pounce.options.effect import options_without_effect
from pounce.options.sqp import SqpOptions
from tests.support.command import read_sol
from tests.support.command_fixtures import folder, hs071, pounce  # noqa: F401
from tests.support.nl_writer import exp, variables, write_nl
from tests.support.python_problems import HS071_X
from tests.support.sqp_problems import SQP

FLAG = "algorithm=active-set-sqp"
PACKAGE = Path(__file__).parents[2] / "pounce"


@pytest.fixture
def infeasible(folder):  # noqa: F811
    x, y = variables(2)
    rows = [(0, y - exp(x), 0), (0, x - y**2, 0)]
    return write_nl(folder / "infeasible.nl", 2, objective=x, constraints=rows, start=[1, 1])


def test_the_command_writes_the_solution(pounce, hs071):  # noqa: F811
    assert "EXIT: Optimal Solution Found." in pounce(hs071, "-AMPL", FLAG).stdout
    np.testing.assert_allclose(read_sol(hs071.with_suffix(".sol")).x, HS071_X, atol=1e-6)


def test_duals_of_a_maximum_have_ampls_signs(pounce, folder):  # noqa: F811
    x, y = variables(2)
    rows = [(None, x, 4), (None, 2 * y, 12), (None, 3 * x + 2 * y, 18)]
    write_nl(
        folder / "lp.nl", 2, objective=3 * x + 5 * y, constraints=rows, bounds=[(0, None)] * 2, maximize=True
    )
    pounce("lp.nl", "-AMPL", FLAG)
    answer = read_sol(folder / "lp.sol")
    np.testing.assert_allclose([*answer.x, *answer.duals], [2, 6, 0, 1.5, 1], atol=1e-8)


def test_the_table_has_one_row_an_iterate_through_restoration(pounce, infeasible):  # noqa: F811
    log = pounce(infeasible, "-AMPL", FLAG, "print_info_string=yes").stdout
    rows = [line.replace("r", "r ", 1).split() for line in log.splitlines() if re.match(r"\s*\d", line)]
    iterations = int(re.search(r"Number of Iterations\.*: (\d+)", log)[1])
    assert [int(row[0].rstrip("r")) for row in rows] == list(range(iterations + 1))
    assert any(row[0].endswith("r") for row in rows)
    assert all(row[8][-1] in "fFhHkKRst" for row in rows[1:])
    assert "local infeasibility" in log


def test_checkpoints_come_in_order(infeasible):
    class Recorder(Observer):
        def checkpoint(self, name, run):
            assert run.original_point() is not None
            names.append(name)

    names, model = [], NlModel(infeasible)
    outcome = solve(model, model.start, Options().replaced(**SQP), [Recorder()])
    assert names[:3] == ["iter_start", "after_search_dir", "after_step"]
    assert names.count("after_step") == outcome.statistics.iterations == names.count("iter_start") - 1
    assert names.count("pre_restoration_entry") == outcome.statistics.restoration_calls > 0
    assert names[-1] == "terminated"


CHANGES = {
    "sqp_tol": 1e-2,
    "sqp_max_iter": 2,
    "sqp_hessian": "lbfgs",
    "sqp_dense_hessian_limit": 1,
    "sqp_globalization": "l1-merit",
    "sqp_elastic_weight": 1e-4,
    "sqp_qp_max_iter": 1,
    "sqp_qp_max_updates": 10,
}


@pytest.mark.parametrize("name", [option.name for option in SqpOptions._declared])
def test_each_option_changes_the_run(hs071, infeasible, name):  # noqa: F811
    def trace(**chosen):
        options, model = Options(), NlModel(infeasible if name == "sqp_elastic_weight" else hs071)
        for each in {**SQP, "sqp_hessian": "damped-bfgs", **chosen}.items():
            options.set(*each)
        outcome = solve(model, model.start, options, keep_history=True)
        steps = [(record.objective, record.step_kind) for record in outcome.history]
        return steps, outcome.statistics.linear_solver.n_factors

    assert trace(**{name: CHANGES[name]}) != trace()


def idle(**chosen):
    options = Options()
    for each in chosen.items():
        options.set(*each)
    return options_without_effect(options, "feral")


def test_options_of_the_other_method_are_said_to_have_no_effect():
    assert idle(sqp_tol=1e-3, mu_init=1.0, tol=1e-3) == ["sqp_tol"]
    assert idle(**SQP, sqp_tol=1e-3, mu_init=1.0, max_soc=1, recalc_y=True) == ["mu_init", "recalc_y"]


def test_no_option_that_the_method_reads_is_said_to_have_no_effect():
    source = "".join(path.read_text() for path in (*PACKAGE.glob("sqp/*.py"), PACKAGE / "ipm/filter.py"))
    read = set(re.findall(r"options\.(\w+)", source)) & set(REGISTRY)
    assert len(read) > 30
    assert idle(**{name: REGISTRY[name].default for name in read} | SQP) == []
