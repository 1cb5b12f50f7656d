import math

import numpy as np
import pytest

import pounce
from tests.support.landscapes import CAMEL, FOUR_WELLS, MUELLER_BROWN

CAMEL_SURFACE = {"grad" if name == "jac" else name: value for name, value in CAMEL.items()}


def places(points):
    return sorted((point.x.round(5) + 0.0).tolist() for point in points)


@pytest.mark.parametrize("method", ["deflation", "flooding", "multistart", "mlsl"])
def test_every_critical_point_is_found_and_classified(method):
    result = pounce.find_critical_points(x0=[0.3, 0.4], method=method, n_points=12, dedup=1e-2, **FOUR_WELLS)
    assert places(result.minima) == [[-1, -1], [-1, 1], [1, -1], [1, 1]]
    assert places(result.saddles) == [[-1, 0], [0, -1], [0, 1], [1, 0]]
    assert places(result.maxima) == [[0, 0]]
    described = [(point.kind, point.index, round(point.f, 9)) for point in result.points]
    assert described == [("minimum", 0, 0)] * 4 + [("saddle", 1, 1)] * 4 + [("maximum", 2, 2)]
    assert result.status == "converged"


def test_the_camel_has_fifteen_critical_points():
    result = pounce.find_critical_points(x0=[0.3, 0.4], n_points=16, **CAMEL_SURFACE)
    assert (len(result.minima), len(result.saddles), len(result.maxima)) == (6, 7, 2)
    assert max(np.abs(CAMEL["jac"](point.x)).max() for point in result) < 1e-9


def test_a_minimum_of_the_gradients_norm_that_is_no_root_is_left_out():
    """The gradient x^3 - 3x + 3 dips to 1 at x = 1, and has its one root at -2.1038."""
    result = pounce.find_critical_points(lambda x: x**4 / 4 - 1.5 * x**2 + 3 * x, [1.2], bounds=[(-3, 3)])
    assert places(result) == [[-2.1038]]
    assert result.trace[0]["verdict"] == "not_stationary"


@pytest.mark.parametrize("scale", [1e-4, 1e6])
def test_the_unit_of_energy_does_not_matter(scale):
    scaled = {name: lambda x, name=name: scale * FOUR_WELLS[name](x) for name in ("fun", "grad", "hess")}
    assert len(pounce.find_critical_points(x0=[0.3, 0.4], **{**FOUR_WELLS, **scaled})) == 9


def test_a_tail_that_flattens_out_has_no_critical_points():
    well = {
        "fun": lambda x: -np.exp(-x @ x),
        "grad": lambda x: 2 * x * np.exp(-x @ x),
        "bounds": [(-7, 7)] * 2,
    }
    assert places(pounce.find_critical_points(x0=[0.1, 0.1], **well)) == [[0, 0]]


@pytest.mark.parametrize("missing", [{"hess": None}, {"hess": None, "grad": None}])
def test_missing_derivatives_come_from_differences(missing):
    assert len(pounce.find_critical_points(x0=[0.3, 0.4], n_points=9, **{**FOUR_WELLS, **missing})) == 9
    assert len(pounce.find_saddles(x0=[0.3, 0.4], n_saddles=4, **{**FOUR_WELLS, **missing})) == 4


@pytest.mark.parametrize(("index", "count"), [(1, 12), (2, 6), (3, 1)])
def test_eigenvector_following_lands_on_the_index_that_is_asked_for(index, count):
    cube = {**FOUR_WELLS, "bounds": [(-1.5, 1.5)] * 3}
    result = pounce.find_saddles(x0=[1, 1, 1], index=index, n_saddles=count, **cube)
    assert (result.status, len(result)) == ("target_reached", count)
    assert all(point.index == index == np.sum(np.abs(point.x) < 1e-8) for point in result.points)


def test_no_step_is_longer_than_max_step():
    def steps(max_step):
        return pounce.find_saddles(x0=[1, 0.5], n_saddles=1, max_step=max_step, **FOUR_WELLS).trace[0]

    assert steps(0.01)["iterations"] >= 50 > steps(0.2)["iterations"]


@pytest.fixture(scope="module")
def network():
    return pounce.reaction_network(
        x0=[-0.5, 1.4],
        n_states=3,
        n_transition_states=2,
        minima_kw={"sigma": 0.4, "amplitude": 150.0},
        saddle_kw={"max_step": 0.05},
        **MUELLER_BROWN,
    )


def test_the_mueller_brown_surface_has_its_published_energies(network):
    assert [state.f for state in network.minima] == pytest.approx([-146.70, -108.17, -80.77], abs=0.006)
    assert [ts.f for ts in network.transition_states] == pytest.approx([-72.25, -40.66], abs=0.006)
    found = np.array([point.x for point in network.minima + network.transition_states])
    published = [[-0.558, 1.442], [0.623, 0.028], [-0.050, 0.467], [0.212, 0.293], [-0.822, 0.624]]
    assert found == pytest.approx(np.array(published), abs=1e-3)


def test_each_transition_state_joins_the_states_below_it(network):
    assert [step.minima for step in network.connections] == [(1, 2), (0, 2)]
    assert [network.neighbors(i) for i in range(3)] == [[2], [2], [0, 1]]
    assert network.connections[1].barrier == pytest.approx((106.03, 40.10), abs=0.01)
    assert (network.barrier(0, 2), network.barrier(2, 0)) == network.connections[1].barrier
    assert (network.barrier(0, 1), network.path_between(0, 1)) == (math.inf, None)
    assert "3 states, 2 transition states" in network.summary()
    with pytest.raises(IndexError, match="no state 3"):
        network.barrier(0, 3)


@pytest.mark.parametrize(("i", "j"), [(0, 2), (2, 0), (1, 2)])
def test_a_path_follows_the_gradient_from_state_to_state(network, i, j):
    path = network.path_between(i, j)
    assert path[[0, -1]] == pytest.approx(np.array([network.minima[i].x, network.minima[j].x]), abs=1e-6)
    energies = np.array([MUELLER_BROWN["fun"](x) for x in path])
    top = energies.argmax()
    assert energies[top] - energies[0] == pytest.approx(network.barrier(i, j))
    assert (np.diff(energies[: top + 1]) > 0).all() and (np.diff(energies[top:]) < 0).all()
    gradients, tangents = np.array([MUELLER_BROWN["grad"](x) for x in path[1:-1]]), path[2:] - path[:-2]
    sizes = np.linalg.norm(gradients, axis=1)
    cosines = np.abs((gradients * tangents).sum(axis=1)) / (sizes * np.linalg.norm(tangents, axis=1) + 1e-300)
    assert cosines[sizes > 10].min() > 0.98


def test_a_state_that_only_a_descent_reaches_joins_the_network():
    network = pounce.reaction_network(x0=[1, 1], n_states=1, n_transition_states=4, **FOUR_WELLS)
    assert [len(network.neighbors(i)) for i in range(len(network.minima))] == [2, 2, 2, 2]


def test_a_path_may_end_against_a_bound():
    network = pounce.reaction_network(x0=[0.5], patience=8, **{**FOUR_WELLS, "bounds": [(-2, 0.5)]})
    assert places(network.minima) == [[-1], [0.5]] and network.minima[1].kind == "minimum"
    assert network.barrier(1, 0) == pytest.approx(1 - 0.75**2)


@pytest.mark.parametrize(
    ("search", "keywords", "named"),
    [
        ("find_saddles", {"index": 3}, "index"),
        ("find_saddles", {"max_step": 0}, "max_step"),
        ("find_saddles", {"bounds": [(1, 0)] * 2}, r"x\[0\]"),
        ("find_saddles", {"grad": lambda x: np.zeros(3)}, "shape"),
        ("find_critical_points", {"n_points": 0}, "n_points"),
        ("find_critical_points", {"grad": 5}, "grad"),
        ("reaction_network", {"n_states": 0}, "n_states"),
        ("reaction_network", {"saddle_kw": {"index": 2}}, "index 1"),
    ],
)
def test_bad_input_is_named(search, keywords, named):
    with pytest.raises(ValueError, match=named):
        getattr(pounce, search)(x0=[0.3, 0.4], **{**FOUR_WELLS, **keywords})
