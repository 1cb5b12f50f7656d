"""The plugin beside CasADi's own Ipopt. test_plugin.py runs this file under each version of CasADi."""

import pickle
import re
import subprocess
import sys
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

import pounce.casadi  # noqa: F401

ROOT = Path(__file__).parents[2]
ARGUMENTS = {"x0": [1, 5, 5, 1], "p": [1, 40], "lbx": 1, "ubx": 5, "lbg": [25, 0], "ubg": [np.inf, 0]}
QUIET = {"print_level": 0, "sb": "yes"}


def hs071(kind=ca.SX):
    x, p = kind.sym("x", 4), kind.sym("p", 2)
    f = x[0] * x[3] * (x[0] + x[1] + x[2]) + p[0] * x[2]
    return {"x": x, "p": p, "f": f, "g": ca.vertcat(x[0] * x[1] * x[2] * x[3], ca.sumsqr(x) - p[1])}


def make(name, nlp=None, ipopt=None, **options):
    return ca.nlpsol(
        "s", name, nlp or hs071(), {"ipopt": QUIET | (ipopt or {}), "print_time": False} | options
    )


def both(nlp=None, ipopt=None, **options):
    return [make(name, nlp, ipopt, **options) for name in ("pounce", "ipopt")]


def assert_same(ours, theirs, tolerance=1e-6):
    assert ours.keys() == theirs.keys()
    for name in theirs:
        np.testing.assert_allclose(ours[name], theirs[name], rtol=tolerance, atol=tolerance, err_msg=name)


def assert_same_solves(
    solvers, arguments=ARGUMENTS, keys=("return_status", "success", "unified_return_status")
):
    assert_same(*(solver(**arguments) for solver in solvers))
    ours, theirs = ({key: solver.stats()[key] for key in keys} for solver in solvers)
    assert ours == theirs


class Recorder(ca.Callback):
    def __init__(self, action=lambda count: 0):
        ca.Callback.__init__(self)
        self.seen, self.action = [], action
        self.construct("recorder", {})

    def get_n_in(self):
        return ca.nlpsol_n_out()

    def get_sparsity_in(self, i):
        sizes = {"x": 4, "f": 1, "g": 2, "lam_x": 4, "lam_g": 2, "lam_p": 2}
        return ca.Sparsity.dense(sizes[ca.nlpsol_out(i)])

    def eval(self, values):
        self.seen.append({name: np.array(value) for name, value in zip(ca.nlpsol_out(), values, strict=True)})
        return [self.action(len(self.seen))]


class Logarithm(ca.Callback):
    """Raises where it is undefined, as an integrator does."""

    def __init__(self):
        ca.Callback.__init__(self)
        self.construct("logarithm", {"enable_fd": True})

    def eval(self, values):
        if values[0] <= 0:
            raise ValueError("no logarithm here")
        return [ca.log(values[0])]


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
@pytest.mark.parametrize(
    ("ipopt", "options"),
    [
        ({}, {}),
        ({"max_iter": 2.0, "print_level": False}, {}),
        ({"obj_scaling_factor": -1}, {}),
        ({"mu_strategy": "adaptive", "linear_solver": "mumps", "resto": {"tol": 1e-3}}, {"expand": True}),
        ({"hessian_approximation": "limited-memory", "tol": 1e-10}, {"pass_nonlinear_variables": True}),
        ({"tol": 1e-3}, {"clip_inactive_lam": True}),
        (
            {"tol": 1e-3},
            {"clip_inactive_lam": True, "inactive_lam_strategy": "abstol", "inactive_lam_value": 1},
        ),
        ({"tol": 1e-10}, {"convexify_strategy": "eigen-reflect", "calc_lam_p": False}),
    ],
    ids=str,
)
def test_answers_and_multipliers(kind, ipopt, options):
    assert_same_solves(both(hs071(kind), ipopt, **options))


def test_stats_have_the_same_keys_and_iterations():
    solvers = both()
    assert_same_solves(solvers, keys=["iter_count", "n_call_nlp_hess_l"])
    ours, theirs = (solver.stats() for solver in solvers)
    assert ours.keys() >= theirs.keys()
    assert_same(ours["iterations"], theirs["iterations"])


@pytest.mark.parametrize(
    ("model", "arguments"),
    [
        (lambda x: {"f": ca.sumsqr(x - 2)}, {}),
        (lambda x: {"g": x**3}, {"x0": 1, "lbg": 8, "ubg": 8}),
        (lambda x: {"f": (x[1] - 2) ** 2, "g": x[0] + x[1]}, {"lbg": 1, "ubg": 1}),
        (lambda x: {"f": ca.sumsqr(x), "g": ca.SX(1)}, {"x0": 1, "lbg": 0, "ubg": 2}),
        (lambda x: {"f": ca.sumsqr(x - 2), "g": x[0] * x[1]}, {"lbx": [1, -9], "ubx": [1, 9], "ubg": 1}),
        (lambda x: {"f": ca.sumsqr(x)}, {"lbx": 3, "ubx": 3, "x0": 3}),
        (lambda x: {"f": ca.log(x[0])}, {"x0": -1}),
    ],
    ids=["unconstrained", "no objective", "sparse gradient", "constant row", "one fixed", "all fixed", "NaN"],
)
def test_degenerate_shapes(model, arguments):
    x = ca.SX.sym("x", 2)
    solvers = both({"x": x} | model(x), calc_lam_p=False)
    ours, theirs = (solver(**arguments) for solver in solvers)
    if arguments.get("lbx") == 3:  # Ipopt leaves the multipliers out where nothing is free
        theirs["lam_x"] = [[-6], [-6]]
    assert_same(ours, theirs)
    assert solvers[0].stats()["success"] == solvers[1].stats()["success"]


def test_a_warm_start_takes_the_multipliers():
    first = make("ipopt")(**ARGUMENTS)
    guess = {"x0": first["x"], "lam_x0": first["lam_x"], "lam_g0": first["lam_g"], "p": [1, 40.1]}
    solvers = both(ipopt={"warm_start_init_point": "yes", "mu_init": 1e-6})
    assert_same_solves(solvers, ARGUMENTS | guess, keys=["iter_count"])
    given = solvers[0].stats()["iterations"]["inf_du"][0]
    solvers[0](**ARGUMENTS | guess | {"lam_x0": 0})
    assert given < 0.1 < 1 < solvers[0].stats()["iterations"]["inf_du"][0]


def test_repeated_calls_share_one_analysis_and_nothing_else(capsys):
    solver = make("pounce", ipopt={"print_level": 6})
    changes = [{}, {"p": [2, 30]}, {"lbg": [500, 0]}, {"ubg": [25, 0]}, {"ubx": [1, 5, 5, 5]}, {}]
    for change in changes:
        assert_same(solver(**ARGUMENTS | change), make("pounce")(**ARGUMENTS | change), tolerance=1e-12)
    log = capsys.readouterr().out  # its counts are those of the linear solver's whole life
    first, second = map(int, re.findall(r"n_factors: (\d+)", log)[:2])
    assert second > 1.5 * first
    assert re.findall(r"n_pattern_changes: (\d+)", log)[:2] == ["1", "1"]


def inside_mx(function):
    """The same instructions, which now only CasADi's interpreter can reach."""
    inputs = function.mx_in()
    return ca.Function(function.name(), inputs, function.call(inputs, False, True))


def test_the_plugins_evaluation_gives_the_bits_of_casadis_interpreter():
    x, p = ca.SX.sym("x", 900), ca.SX.sym("p")
    a, b = x[1:], x[:-1]
    terms = [ca.sin(a) * ca.exp(-b) / (2 + a**2), ca.atan2(a, 3 + b), ca.fmax(a, -9) ** 3, ca.sqrt(1 + a * a)]
    terms += [ca.if_else(b < 50, ca.tanh(2 * b), 0), (2 + b**2) ** p]
    nlp = {"x": x, "p": p, "f": ca.sumsqr(x - 1), "g": ca.vertcat(sum(terms), x[0], 1)}
    taped = make("pounce", nlp, {"max_iter": 4})
    assert taped.get_function("nlp_hess_l").n_instructions() > 50_000
    wrapped = {name: inside_mx(taped.get_function(name)) for name in taped.get_function()}
    interpreted = make("pounce", nlp, {"max_iter": 4}, cache=wrapped)
    assert interpreted.get_function("nlp_g").is_a("MXFunction")
    arguments = {"x0": np.linspace(0, 1, 900), "p": 0.3, "lbg": -5, "ubg": 3.5}
    assert_same(taped(**arguments), interpreted(**arguments), tolerance=0)
    assert taped.stats()["iterations"] == interpreted.stats()["iterations"]
    assert taped.stats()["n_call_nlp_g"] == interpreted.stats()["n_call_nlp_g"]


@pytest.mark.parametrize("step", [1, 3])
def test_the_iteration_callback_sees_the_iterates_and_can_stop(step):
    recorders = [Recorder(lambda count: count == 3) for _ in range(2)]
    solvers = [
        make(name, iteration_callback=recorder, iteration_callback_step=step)
        for name, recorder in zip(("pounce", "ipopt"), recorders, strict=True)
    ]
    assert_same_solves(solvers)
    assert solvers[0].stats()["return_status"] == "User_Requested_Stop"
    for ours, theirs in zip(*(recorder.seen for recorder in recorders), strict=True):
        assert_same(ours, theirs)


@pytest.mark.parametrize(("radius", "status"), [(52, "Solve_Succeeded"), (40, "Infeasible_Problem_Detected")])
def test_a_solve_with_every_variable_fixed_shows_an_iteration(radius, status):
    recorder, point = Recorder(), ARGUMENTS["x0"]
    solver = make("pounce", iteration_callback=recorder)
    solver(**ARGUMENTS | {"lbx": point, "ubx": point, "p": [1, radius]})
    stats = solver.stats()
    assert stats["return_status"] == status
    assert (stats["iterations"]["obj"], stats["iterations"]["inf_pr"]) == ([16], [52 - radius])
    assert [seen["x"].ravel().tolist() for seen in recorder.seen] == [point]


def test_derivatives_of_the_solution():
    p, found = ca.MX.sym("p", 2), []
    for solver in both(ipopt={"tol": 1e-12}, clip_inactive_lam=True):
        answer = solver(**ARGUMENTS | {"p": p})
        outputs = [ca.jacobian(answer["x"], p), ca.gradient(answer["f"], p), ca.hessian(answer["f"], p)[0]]
        found.append(ca.Function("d", [p], outputs, ["p"], ["dx", "df", "d2f"])(p=[1, 40]))
    assert_same(*found)
    assert np.abs(found[0]["dx"].full()).max() > 0.05


def test_opti_with_simple_bounds_duals_and_a_callback():
    found = []
    for name in ("pounce", "ipopt"):
        opti, seen = ca.Opti(), []
        x, radius = opti.variable(2), opti.parameter()
        disc, floor = ca.sumsqr(x) <= radius**2, x[1] >= 0.7
        opti.minimize((1 - x[0]) ** 2 + 100 * (x[1] - x[0] ** 2) ** 2)
        opti.subject_to([disc, floor])
        opti.set_value(radius, 1)
        opti.set_initial(x, 0.5)
        opti.solver(name, {"print_time": False, "detect_simple_bounds": True}, QUIET)
        solution = opti.solve()
        duals = [solution.value(opti.dual(each)) for each in (disc, floor)]
        opti.solver(name, {"print_time": False, "ipopt.print_level": 0})
        opti.callback(lambda _, opti=opti, x=x, seen=seen: seen.append(opti.debug.value(x)))
        opti.solve()
        found.append({"x": solution.value(x), "duals": duals, "path": seen})
        opti.solver(name, {"print_time": False}, QUIET | {"max_iter": 1})
        assert not opti.solve_limited().stats()["success"]
        with pytest.raises(RuntimeError, match="Maximum_Iterations_Exceeded"):
            opti.solve()
    assert_same(*found)


def test_the_users_own_derivatives_are_used_and_checked():
    peer = make("ipopt")
    given = {
        option: peer.get_function(name) for option, name in (("grad_f", "nlp_grad_f"), ("jac_g", "nlp_jac_g"))
    }
    x, p, sigma, y = peer.get_function("nlp_hess_l").sx_in()
    identity = ca.Function("h", [x, p, sigma, y], [5 * ca.SX.eye(4)])
    assert_same_solves(both(ipopt={"max_iter": 4}, hess_lag=identity, **given))
    with pytest.raises(RuntimeError, match="'jac_g' needs"):
        make("pounce", jac_g=given["grad_f"])
    with pytest.raises(RuntimeError, match="one triangle"):
        make("pounce", hess_lag=ca.Function("h", [x, p, sigma, y], [ca.SX.ones(4, 4)]))


def test_a_function_that_raises_shortens_the_step_unless_errors_are_fatal():
    x, logarithm = ca.MX.sym("x"), Logarithm()
    nlp = {"x": x, "f": x - logarithm(x)}
    assert float(make("pounce", nlp, {"tol": 1e-6})(x0=5)["x"]) == pytest.approx(1, abs=1e-4)
    with pytest.raises(RuntimeError, match="no logarithm here|logarithm"):
        make("pounce", nlp, eval_errors_fatal=True)(x0=5)


def test_the_key_pounce_overrides_ipopt_and_both_override_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 1")
    for count, ipopt, own in ((1, {}, {}), (2, {"max_iter": 2}, {}), (3, {"max_iter": 2}, {"max_iter": 3})):
        solver = make("pounce", ipopt=ipopt, pounce=own)
        solver(**ARGUMENTS)
        assert solver.stats()["iter_count"] == count


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pounce": {"max_itr": 3}}, 'Did you mean "max_iter"'),
        ({"pounce": {"tol": -1}}, '"tol" must be a number > 0'),
        ({"pounce": {"max_iter": 2.5}}, '"max_iter" must be an integer'),
        ({"pounce": {"tol": [1, 2]}}, '"tol" takes a number or a string'),
        ({"pounce": {"mu_strategy": 1}}, "of type string"),
        ({"nonlinear_variables": [True]}, "1 entries, not 4"),
        ({"var_string_md": {"idx_names": ["a"]}}, "1 names, not 4"),
        ({"inactive_lam_strategy": "guess"}, "reltol or abstol"),
    ],
)
def test_a_bad_option_is_named_when_the_solver_is_made(options, message):
    with pytest.raises(RuntimeError, match=message):
        make("pounce", **options)


def test_the_log_goes_to_pythons_stdout_with_the_users_names(capsys):
    solver = make("pounce", ipopt={"print_level": 5}, con_string_md={"idx_names": ["volume", "diagonal"]})
    solver(**ARGUMENTS | {"lbg": [500, 0]})
    assert "diagonal" in capsys.readouterr().out.partition("Diagnosis:")[2]
    with pytest.raises(RuntimeError, match="nlpsol process failed"):
        make("pounce", error_on_fail=True)(**ARGUMENTS | {"lbg": [500, 0]})


@pytest.mark.parametrize("ipopt", [{"presolve": "yes"}, {"algorithm": "active-set-sqp"}], ids=str)
def test_pounces_own_options(ipopt):
    solver = make("pounce", ipopt=ipopt)
    for _ in range(2):
        assert_same(solver(**ARGUMENTS), make("ipopt")(**ARGUMENTS), tolerance=1e-5)


def test_a_pickled_solver_works_in_a_process_that_imports_only_casadi():
    solver = make("pounce", ipopt={"max_iter": 3, "presolve": "yes"}, clip_inactive_lam=True)
    program = "import pickle, sys; s, a = pickle.load(sys.stdin.buffer); print(float(s(**a)['f']))"
    printed = subprocess.check_output(
        [sys.executable, "-c", program], input=pickle.dumps((solver, ARGUMENTS))
    )
    assert float(printed) == pytest.approx(float(solver(**ARGUMENTS)["f"]), rel=1e-12)


def test_calls_in_casadis_threads():
    arguments = ARGUMENTS | {"p": np.array([[1] * 6, range(35, 41)])}
    assert_same(make("pounce").map(6, "thread", 3)(**arguments), make("ipopt").map(6)(**arguments))


def test_the_manuals_example_runs():
    exec(re.search(r"```py\n(.*?)```", (ROOT / "docs/casadi.md").read_text(), re.S)[1], scope := {})
    assert scope["solver"].stats()["success"]


def test_the_example_gives_the_times_that_ipopt_gives():
    code, times = (ROOT / "examples/casadi_race.py").read_text(), {}
    for name in ("pounce", "ipopt"):
        exec(code.replace('solver("pounce"', f'solver("{name}"'), scope := {})
        times[name] = scope["times"]
    assert times["pounce"] == pytest.approx(times["ipopt"], rel=1e-6)
