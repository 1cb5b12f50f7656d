"""What `print`, `watch`, `diff`, `opt` and `complete` show."""

import json

import numpy as np
import pytest

from pounce.debugger.live import BLOCKS
from pounce.options import REGISTRY
from tests.support import debugging as models
from tests.support.debugging import debug
from tests.support.nl_writer import variables, write_nl
from tests.support.presolving import EVERYTHING


def test_the_first_iterate_reads_as_documented(folder):
    run = debug(models.rosenbrock(folder), "info", "i", "print x", "p x[1]", "p mu", "p obj", "p iter")
    assert run.text("info").splitlines()[:3] == ["iter = 0", "mu = 1.000000e-1", "objective = 2.42000000e1"]
    assert run.text("print x") == "x = [-1.200000e0, 1.000000e0]" and run.data("p x[1]")["values"] == [1]
    assert run.data("print x") == {"name": "x", "values": [-1.2, 1]}
    assert [run.data(f"p {name}")["value"] for name in ("mu", "obj", "iter")] == pytest.approx([0.1, 24.2, 0])


def test_blocks_and_residuals_satisfy_their_definitions(folder):
    scalars = ("inf_pr", "inf_du", "compl", "err")
    run = debug(models.hs071(folder), "s", *(f"p {name}" for name in BLOCKS + scalars), "p residuals")
    x, s, y_c, y_d, z_l, z_u, v_l, v_u = (np.array(run.data(f"p {name}")["values"]) for name in BLOCKS)
    gradient = [x[3] * (2 * x[0] + x[1] + x[2]), x[0] * x[3], x[0] * x[3] + 1, x[0] * x[:3].sum()]
    stationarity = gradient + y_c * 2 * x + y_d * x.prod() / x - z_l + z_u
    expected = {f"grad_x_L[{name}]": value for name, value in zip("abcd", stationarity, strict=True)}
    expected |= {
        "c[sphere]": x @ x - 40,
        "d-s[product]": x.prod() - s[0],
        "grad_s_L[product]": -y_d[0] - v_l[0],
    }
    shown = {each["label"]: each["value"] for each in run.data("p residuals")["residuals"]}
    assert shown == pytest.approx(expected, abs=1e-12) and not len(v_u)
    assert list(map(abs, shown.values())) == sorted(map(abs, shown.values()), reverse=True)
    products = [*(z_l * (x - 1)), *(z_u * (5 - x)), *(v_l * (s - 25))]
    norms = [max(abs(x @ x - 40), abs(x.prod() - s[0])), abs(stationarity).max(), max(products)]
    assert [run.data(f"p {name}")["value"] for name in scalars[:3]] == pytest.approx(norms, rel=1e-6)


def test_the_direction_is_the_step_that_is_then_taken(folder):
    run = debug(models.hs071(folder), "p x", "p z_l", "s", "p x", "p z_l", "p dx", "p dz_l", "info", "diff")
    for block, alpha in (("x", "alpha_pr"), ("z_l", "alpha_du")):
        before, after = (np.array(data["values"]) for data in run.all_data(f"p {block}"))
        assert after - before == pytest.approx(
            run.data("info")[alpha] * np.array(run.data(f"p d{block}")["values"])
        )
        change = run.data("diff")["blocks"][block]
        assert (change["max_change"], change["index"]) == (
            abs(after - before).max(),
            abs(after - before).argmax(),
        )


def fixed_first(folder, **names):
    x = variables(3)
    rows = [(None, x[1] * x[2], 99), (7, x[0] + x[1] ** 2 + x[2], 7)]
    bounds = [(2, 2), (0, 1), (None, None)]
    return write_nl(
        folder / "m.nl", 3, objective=x[2] ** 2, constraints=rows, bounds=bounds, start=[2, 0.5, 0], **names
    )


def test_names_follow_rows_and_variables_through_the_solvers_reordering(folder):
    names = {"variable_names": ["held", "valve['a b']", "Q"], "constraint_names": ["cap", "energy"]}
    commands = [
        "p residuals primal 1",
        "p x[valve['a b']]",
        "p equation c[energy]",
        "p equation cap",
        "c",
        "p active",
    ]
    run = debug(fixed_first(folder, **names), *commands)
    (worst,) = run.data(commands[0])["residuals"]
    assert (worst["name"], worst["index"], worst["model_index"], worst["value"]) == ("energy", 0, 1, -4.75)
    assert "c[energy] = -4.750e+00  |4.750e+00|" in run.text(commands[0])
    assert run.data(commands[1])["values"] == [0.5]
    assert run.data(commands[2])["index"] == 1 and run.text(commands[3]) == "cap: valve['a b']*Q <= 99"
    active = {each["category"]: each["names"] for each in run.data("p active")["categories"]}
    assert active == {"x_L": [], "x_U": ["valve['a b']"], "s_U": []}


def test_without_names_a_label_is_the_row_that_print_equation_takes(folder):
    run = debug(fixed_first(folder), "p residuals primal 1", "p equation 1", "p equation")
    assert run.data("p residuals primal 1")["residuals"][0]["label"] == "c[1]"
    assert run.text("p equation 1").startswith("c[1]: ") and run.text("p equation 1").endswith("= 7")
    assert set(run.data("p equation 1")) == {"index", "equation"} and run.data("p equation") == {"count": 2}


def test_names_and_points_pass_through_presolve(folder):
    x = variables(3)
    rows = [(None, 2 * x[0], 8), (1, x[1], 1), (7, x[0] ** 2 + x[1] + x[2] ** 2, 7)]
    names = {"variable_names": ["u", "v", "w"], "constraint_names": ["cap", "pin", "energy"]}
    model = write_nl(folder / "m.nl", 3, objective=x[0] + x[2], constraints=rows, start=[1, 1, 1], **names)
    run = debug(model, "p residuals primal 1", "set x[w] -3", "resolve", "p x[w]", presolve="yes")
    assert run.data("p residuals primal 1")["residuals"][0]["label"] == "c[energy]"
    assert run.data("p x[w]")["values"] == [-3] and run.outcome.status == 0


@pytest.mark.parametrize("bounds, culprit", [((0, 5), "Presolve fixed"), ((2, 2), "The bounds fix")])
def test_a_solve_with_no_variable_left_says_so(folder, bounds, culprit):
    (x,) = variables(1)
    model = write_nl(folder / "m.nl", 1, objective=x**2, constraints=[(2, x, 2)], bounds=[bounds], start=[1])
    run = debug(model, "print x", presolve="yes", **EVERYTHING)
    assert run.stops == [("terminated", None)] and run.outcome.solution.x == [2]
    assert run.pauses[0]["cause"].startswith(f"{culprit} every variable")
    assert run.pauses[0]["cause"] in run.error("print x")


def dense(size, rows, columns, values):
    matrix = np.zeros((size, size))
    matrix[np.array(rows, int) - 1, np.array(columns, int) - 1] = values
    return matrix


@pytest.mark.parametrize(
    "moves, refactored", [(["si", "si"], False), (["s"], False), (["s", "si"], False), (["s"], True)]
)
def test_the_matrix_its_factor_and_its_inertia_agree(folder, monkeypatch, moves, refactored):
    monkeypatch.setenv("POUNCE_DBG_VIEWER", "true")
    # With recalc_y the solver has factored another matrix since.
    options = {"recalc_y": "yes", "recalc_y_feas_tol": 1e9} if refactored else {}
    run = debug(models.hs071(folder), *moves, "print kkt", "viz kkt", "viz L", **options)
    kkt, factor = (
        json.loads((folder / run.data(f"viz {what}")["path"]).read_text()) for what in ("kkt", "L")
    )
    lower = dense(6, kkt["irn"], kkt["jcn"], kkt["vals"])
    matrix = lower + np.tril(lower, -1).T
    unit = np.eye(6) + dense(6, factor["l_irn"], factor["l_jcn"], factor["l_vals"])
    pivots = np.diag(factor["d"]) + np.diag(factor["d_sub"][:5], 1) + np.diag(factor["d_sub"][:5], -1)
    order = np.array(factor["perm"]) - 1
    assert unit @ pivots @ unit.T == pytest.approx(matrix[np.ix_(order, order)], abs=1e-9)
    assert factor["refactored"] == refactored and kkt["names"] == ["a", "b", "c", "d", "product", "sphere"]
    assert matrix[5, :4] == pytest.approx(2 * np.array([1.01, 4.96, 4.96, 1.01]))
    assert np.count_nonzero(np.linalg.eigvalsh(matrix) < 0) == run.data("print kkt")["n_neg"] == 2
    assert "inertia = n+=4 n-=2 (expected n-=2) → correct" in run.text("print kkt")


def test_watches_come_with_every_pause(folder):
    commands = [
        "watch mu",
        "display dx",
        "watch kkt",
        "watch x[0:2]",
        "s",
        "watch del kkt",
        "s",
        "watch clear",
        "s",
    ]
    pauses = debug(models.hs071(folder), *commands).pauses
    targets = [[watch["target"] for watch in pause["watches"] if watch["ok"]] for pause in pauses]
    assert targets == [[], ["mu", "dx", "kkt", "x[0:2]"], ["mu", "dx", "x[0:2]"], []]
    assert pauses[2]["watches"][0]["data"]["value"] == pauses[2]["mu"]


def test_a_maximized_objective_has_the_models_sign(folder):
    run = debug(models.double_well(folder, maximize=True), "multistart 6")
    assert run.pauses[0]["objective"] == pytest.approx(-((0.04 - 1) ** 2) - 0.05)
    assert run.of("sweep_summary")[0]["best_objective"] == pytest.approx(0.2538, abs=1e-4)


def test_options_are_listed_filtered_and_described(folder):
    run = debug(
        models.hs071(folder), "opt", "set opt tol 1e-3", "opt mu_", "opt tol", "opt termination", tol=1e-5
    )
    assert {each["name"] for each in run.data("opt")["options"]} == set(REGISTRY)
    assert {each["name"] for each in run.data("opt mu_")["options"]} == {
        name for name in REGISTRY if "mu_" in name
    }
    assert "tol = 1e-05 (staged: 0.001)" in run.text("opt tol") and "Default: 1e-08" in run.text("opt tol")
    assert "max_iter" in run.text("opt termination")


@pytest.mark.parametrize(
    "line, expected",
    [
        ("pri", ["print"]),
        ("p z", ["z_l", "z_u"]),
        ("print equation", ["product", "sphere"]),
        ("break if inf", ["inf_pr", "inf_du"]),
        ("b if mu<1&&it", ["mu<1&&iter"]),
        ("break on resto", ["resto_entered", "resto_exited"]),
        ("stop-at after_s", ["after_search_dir", "after_step"]),
        ("set opt mu_str", ["mu_strategy"]),
        ("set opt mu_strategy", ["monotone", "adaptive"]),
        ("opt max_wa", ["max_wall_time"]),
        ("load sta", ["starts.txt", "stash/"]),
        ("sweep stash/", ["stash/inner"]),
        ("source nowhere/", []),
        ("nonsense x", []),
    ],
)
def test_completion(folder, line, expected):
    (folder / "stash").mkdir()
    (folder / "stash" / "inner").touch()
    (folder / "starts.txt").touch()
    assert debug(models.hs071(folder), f"complete {line}").data(f"complete {line}")["candidates"] == expected


def test_under_a_penalty_the_objective_and_the_rows_are_the_models_own(folder):
    run = debug(models.hs071(folder), "s", "p x", "p residuals primal", l1_exact_penalty_barrier="yes")
    x = np.array(run.data("p x")["values"])
    rows = {each["name"]: each["value"] for each in run.data("p residuals primal")["residuals"]}
    assert (len(x), run.pauses[1]["dims"]["s"], run.pauses[1]["dims"]["z_l"]) == (4, 3, 4) and rows[
        "sphere"
    ] == pytest.approx(x @ x - 40)
    assert run.pauses[1]["objective"] == pytest.approx(x[0] * x[3] * x[:3].sum() + x[2])


def test_the_post_mortem_is_of_the_attempt_that_is_returned(folder):
    run = debug(models.infeasible(folder), "p x", "p kkt", "restart", modes={"on_error": True})
    alone = debug(models.infeasible(folder), recovery="no").outcome
    assert run.outcome.statistics.iterations > alone.statistics.iterations
    assert run.data("p x")["values"] == run.outcome.solution.x.tolist()
    assert run.data("p kkt")["expected_neg"] == 2 and run.data("restart")
