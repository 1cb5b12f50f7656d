import io
import pickle
import sys

import numpy as np
import pytest

import pounce
from pounce.minima.reshaping import Hill, Reshaped, Reshaping
from tests.support.landscapes import CAMEL, CAMEL_VALUES, MUELLER_BROWN, camel, for_minima
from tests.support.nl_writer import variables, write_nl

ENUMERATING = ("flooding", "deflation", "multistart", "mlsl")
METHODS = (*ENUMERATING, "tunneling", "basinhopping")
BOWL = {"fun": lambda x: x @ x, "jac": lambda x: 2 * x, "hess": lambda x: 2 * np.eye(len(x))}


def camel_search(method="deflation", x0=(0.5, 0.5), **keywords):
    return pounce.find_minima(x0=x0, method=method, **{**CAMEL, "n_minima": 6, **keywords})


def starts_of(result):
    return np.array([entry["start"] for entry in result.trace])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ENUMERATING)
def test_each_enumerating_method_finds_the_camels_six_minima(method, seed):
    patience = {"max_solves": 120, "patience": 40, "dedup": 1e-3} if method == "multistart" else {}
    result = camel_search(method, seed=seed, **patience)
    assert (result.status, len(result)) == ("target_reached", 6)
    assert result.values == pytest.approx(CAMEL_VALUES, abs=1e-6)
    assert [camel(x) for x in result.minima] == pytest.approx(result.values, abs=1e-12)
    assert result.x is result.minima[0] and result.fun == result.values[0]
    assert len(result.trace) == result.n_solves


@pytest.mark.parametrize("hess", [CAMEL["hess"], None])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_gets_from_the_worst_minimum_to_the_best(method, hess):
    assert camel_search(method, x0=(1.6, 0.57), hess=hess).fun == pytest.approx(CAMEL_VALUES[0], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_repeats_a_run_exactly(method):
    first, again, other = (camel_search(method, seed=seed, max_solves=7) for seed in (3, 3, 4))
    assert pickle.dumps(first) == pickle.dumps(again)
    assert not np.array_equal(starts_of(first), starts_of(other))


@pytest.mark.parametrize("method", METHODS)
def test_a_search_ends_on_the_first_of_its_three_limits(method):
    def ending(**limits):
        result = pounce.find_minima(x0=[1.0, 1.0], method=method, **BOWL, **limits)
        return result.status, result.n_solves, len(result)

    assert ending(n_minima=1) == ("target_reached", 1, 1)
    assert ending(n_minima=2) == ("converged", 9, 1)
    assert ending(n_minima=2, patience=100) == ("budget_exhausted", 16, 1)
    assert ending(max_solves=4) == ("budget_exhausted", 4, 1)


def test_linkage_wastes_fewer_solves_than_multistart():
    def solves(method):
        return sum(camel_search(method, seed=seed, patience=40).n_solves for seed in range(5))

    assert solves("mlsl") < 0.75 * solves("multistart")


def test_tunneling_records_only_minima_that_are_no_higher():
    result = camel_search("tunneling", x0=(1.6, 0.57), patience=20)
    trail = [entry["fun"] for entry in result.trace if entry["verdict"] == "new"]
    assert trail[0] == pytest.approx(2.10425) and len(trail) > 1
    assert max(np.diff(trail)) <= 1e-7


def test_hopping_reaches_the_bottom_of_a_rugged_funnel():
    result = pounce.find_minima(
        lambda x: (x * x - 10 * np.cos(2 * np.pi * x) + 10).sum(),
        [3, -2, 4],
        jac=lambda x: 2 * x + 20 * np.pi * np.sin(2 * np.pi * x),
        hess=lambda x: np.diag(2 + 40 * np.pi**2 * np.cos(2 * np.pi * x)),
        method="basinhopping",
        n_minima=60,
        patience=30,
        strategy_kw={"step": 0.6},
    )
    assert result.fun == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("method", ["flooding", "deflation"])
def test_deep_wells_need_no_energy_scale(method):
    result = pounce.find_minima(x0=[0, 0.5], method=method, n_minima=3, **for_minima(MUELLER_BROWN))
    assert result.values == pytest.approx([-146.70, -108.17, -80.77], abs=0.01)


@pytest.mark.parametrize("method", ["flooding", "deflation", "mlsl"])
def test_variables_of_very_different_sizes_need_no_tuning(method):
    unit = np.array([1e3, 1e-3])
    result = pounce.find_minima(
        lambda x: camel(x / unit),
        0.5 * unit,
        jac=lambda x: CAMEL["jac"](x / unit) / unit,
        hess=lambda x: CAMEL["hess"](x / unit) / np.outer(unit, unit),
        bounds=np.array(CAMEL["bounds"]) * unit[:, None],
        method=method,
        n_minima=7,
        patience=20,
    )
    assert result.values == pytest.approx(CAMEL_VALUES, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_works_without_bounds(method):
    assert camel_search(method, x0=(1.6, 0.57), bounds=None).fun == pytest.approx(CAMEL_VALUES[0], abs=1e-6)


def test_a_distance_of_ones_own_merges_periodic_images():
    def count(**keywords):
        wave = {
            "fun": lambda x: np.cos(x[0]),
            "jac": lambda x: -np.sin(x),
            "bounds": [(-4 * np.pi, 4 * np.pi)],
        }
        result = pounce.find_minima(x0=[1.0], method="multistart", **wave, **keywords)
        return sum(value < -0.99 for value in result.values)

    assert count() == 4
    assert count(distance=lambda a, b: abs(np.sin((a[0] - b[0]) / 2))) == 1


def test_a_flat_minimum_counts_once():
    quartic = {"fun": lambda x: (x**4).sum(), "jac": lambda x: 4 * x**3, "hess": lambda x: np.diag(12 * x**2)}
    assert len(pounce.find_minima(x0=[1.0, 1.0], method="multistart", **quartic)) == 1


@pytest.mark.parametrize("method", ["flooding", "tunneling", "mlsl"])
def test_a_negative_objective_scale_searches_for_maxima(method):
    upside_down = {name: lambda x, name=name: -CAMEL[name](x) for name in ("fun", "jac", "hess")}
    result = camel_search(method, options={"obj_scaling_factor": -1}, **upside_down)
    assert len(result) >= (1 if method == "tunneling" else 6)
    assert result.values == pytest.approx([-value for value in CAMEL_VALUES[: len(result)]], abs=1e-6)


KNOBS = {
    "flooding": {"sigma": [0.3, 0.2], "sigma_frac": 0.2, "amplitude": 9.0, "amp_margin": 9.0},
    "deflation": {"eta": 3.0, "power": 4, "soft": 0.5, "length": 0.2, "length_frac": 0.2},
    "tunneling": {"eta": 3.0, "power": 4, "soft": 0.5, "length": [0.2, 0.1], "length_frac": 0.2},
    "multistart": {"sobol": False, "restart_jitter": 0.3},
    "mlsl": {"gamma": 0.1, "samples_per_round": 50},
    "basinhopping": {"step": 1.5, "temperature": 1e-3},
}


@pytest.mark.parametrize("method", METHODS)
def test_every_knob_changes_the_run(method):
    def run(knobs):
        bounds = [(-2, 2), (None, None)] if method == "multistart" else CAMEL["bounds"]
        result = camel_search(method, strategy_kw=knobs, bounds=bounds, max_solves=12, seed=1)
        return pickle.dumps([(entry["start"], entry["x"]) for entry in result.trace])

    default = run({})
    assert run(dict.fromkeys(KNOBS[method], "auto")) == default
    assert [name for name, value in KNOBS[method].items() if run({name: value}) == default] == []


@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize(("pole", "level"), [((), None), ((3.0, 0.1), None), ((2.0, 0.1), -0.5)])
def test_the_derivatives_of_hills_agree_with_differences(tmp_path, pole, level, sign):
    model = pounce.read_nl(write_nl(tmp_path / "m.nl", 2, objective=camel(variables(2))))._pounce.handle.nlp
    hills = [Hill(np.array(at), np.array([0.5, 0.8]), 2.0, *pole) for at in ([0.1, 0.7], [0.9, -0.2])]
    nlp, x = Reshaped(model, Reshaping(hills, level), sign), np.array([0.4, 0.3])

    def gradient(at):
        nlp.gradient(at, out := np.empty(2))
        return out

    def slopes(function):
        return np.array([function(x + step) - function(x - step) for step in 1e-6 * np.eye(2)]) / 2e-6

    structure, half = nlp.hessian_structure(), np.zeros((2, 2))
    nlp.hessian(x, 0.5, np.empty(0), values := np.empty(len(structure[0])))
    np.add.at(half, structure, values)
    assert gradient(x) == pytest.approx(slopes(nlp.objective), rel=1e-6)
    assert half + half.T - np.diag(half.diagonal()) == pytest.approx(0.5 * slopes(gradient), rel=1e-6)


def test_a_problem_object_can_be_searched(tmp_path):
    path = write_nl(tmp_path / "m.nl", 2, objective=camel(variables(2)), bounds=CAMEL["bounds"])
    assert pounce.find_minima(pounce.read_nl(path), n_minima=6).values == pytest.approx(
        CAMEL_VALUES, abs=1e-6
    )
    with pytest.raises(ValueError, match="bounds cannot be given"):
        pounce.find_minima(pounce.read_nl(path), bounds=CAMEL["bounds"])


def test_a_sparsity_pattern_may_grow_during_a_search():
    from scipy.sparse import csr_array

    def coupling(x):
        return max(x[0] - 1, 0)

    result = pounce.find_minima(
        lambda x: (x[0] ** 2 - 4) ** 2 + x[1] ** 2 + coupling(x) ** 3 * x[1] / 10,
        [-2, 0],
        jac=lambda x: [
            4 * x[0] * (x[0] ** 2 - 4) + 0.3 * coupling(x) ** 2 * x[1],
            2 * x[1] + coupling(x) ** 3 / 10,
        ],
        hess=lambda x: csr_array(
            [[12 * x[0] ** 2 - 16 + 0.6 * coupling(x) * x[1], 0], [0.3 * coupling(x) ** 2, 2]]
        ),
        bounds=[(-3, 3)] * 2,
    )
    assert [round(x[0]) for x in result.minima] == [2, -2]
    assert not any(entry["verdict"] == "failed" for entry in result.trace)


@pytest.mark.parametrize("method", METHODS)
def test_an_infeasible_problem_gives_an_empty_result(method):
    impossible = {"type": "eq", "fun": lambda x: x @ x + 1, "jac": lambda x: 2 * x}
    result = pounce.find_minima(x0=[1.0, 1.0], method=method, constraints=impossible, patience=3, **BOWL)
    assert (len(result), result.x, result.status) == (0, None, "converged") and np.isnan(result.fun)


@pytest.mark.parametrize("method", METHODS)
def test_fixed_variables_stay_fixed(method):
    some = camel_search(method, bounds=[(0, 0), (-1.5, 1.5)], n_minima=2, patience=20)
    assert sorted(x.round(4).tolist() for x in some.minima) == [[0, -0.7071], [0, 0.7071]]
    assert len(camel_search(method, bounds=[(1, 1), (1, 1)], patience=3)) == 1


@pytest.mark.parametrize("method", ["multistart", "deflation"])
def test_an_exception_costs_one_solve_unless_it_comes_from_the_start(method):
    def jac(x):
        if x[0] < -1:
            raise ZeroDivisionError("out west")
        return CAMEL["jac"](x)

    with pytest.warns(RuntimeWarning, match="ZeroDivisionError: out west"):
        assert camel_search(method, jac=jac).fun == pytest.approx(CAMEL_VALUES[0])
    with pytest.raises(ZeroDivisionError):
        camel_search(method, jac=jac, x0=(-1.5, 0))


def test_ctrl_c_ends_a_search():
    def jac(x):
        if x[0] < -1:
            raise KeyboardInterrupt
        return CAMEL["jac"](x)

    with pytest.raises(KeyboardInterrupt):
        camel_search("multistart", jac=jac)


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"method": "annealing"}, "method must be one of"),
        ({"n_minima": 0}, "n_minima"),
        ({"max_solves": 2.5}, "max_solves"),
        ({"patience": -1}, "patience"),
        ({"dedup": np.nan}, "dedup"),
        ({"psd_tol": -1}, "psd_tol"),
        ({"seed": -1}, "seed"),
        ({"distance": 3}, "distance"),
        ({"x0": [0, np.nan]}, r"x0\[1\]"),
        ({"bounds": [(1, 0), (0, 1)]}, r"x\[0\]"),
        ({"options": {"tol": -1}}, "tol"),
        ({"strategy_kw": {"etta": 1}}, "etta.*eta, power"),
        ({"strategy_kw": {"eta": 0}}, "eta"),
        ({"strategy_kw": {"length": [1, 2, 3]}}, "length"),
        ({"workers": 2}, "only multistart"),
        ({"method": "multistart", "workers": 0}, "workers"),
    ],
)
def test_bad_input_is_named(keywords, named):
    with pytest.raises(ValueError, match=named):
        camel_search(**keywords)


def test_a_knob_of_another_method_is_pointed_out():
    with pytest.warns(UserWarning, match="'sigma' has no effect on mlsl"):
        camel_search("mlsl", strategy_kw={"sigma": 1.0})


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "quiet_seconds", "progress", "shown"),
    [(Terminal, 0, None, True), (Terminal, 60, None, False), (io.StringIO, 0, None, False),
     (Terminal, 0, False, False), (io.StringIO, 60, True, True)],
)  # fmt: skip
def test_only_long_searches_on_a_terminal_show_progress(monkeypatch, stream, quiet_seconds, progress, shown):
    from tests.support.peers import require_module

    require_module("tqdm")
    monkeypatch.setattr("pounce.parallel.progress._QUIET_SECONDS", quiet_seconds)
    monkeypatch.setattr(sys, "stderr", stream())
    camel_search(progress=progress)
    assert ("/48" in sys.stderr.getvalue()) == shown


def test_without_tqdm_a_long_search_says_once_how_to_get_a_bar(monkeypatch):
    monkeypatch.setattr("pounce.parallel.progress._QUIET_SECONDS", 0)
    monkeypatch.setitem(sys.modules, "tqdm", None)
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert len(camel_search()) == 6
    assert sys.stderr.getvalue().count("pounce-nlp[progress]") == 1
