"""`reaction_network`: stable states, the transition states between them, and the paths that join them."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import combinations, islice
from typing import Any

import numpy as np

from pounce.core.arrays import Floats
from pounce.minima.archive import Distance, nearest_within
from pounce.minima.box import Box
from pounce.minima.find import find_minima
from pounce.minima.saddles import find_saddles, typical_span
from pounce.minima.settings import Knobs, count
from pounce.minima.surface import CriticalPoint, Landscape, Surface
from pounce.model.nlp import EvaluationError

_PATH_STEP = 0.003  # the spacing of a path's points, as a fraction of the box's typical span
_MOST_PATH_POINTS = 10_000


@dataclass(frozen=True, eq=False)
class Connection:
    """An elementary step. `path` has a row for each point from state `minima[0]`, over `ts`, to `minima[1]`.

    `barrier` is the rise to `ts` from each of the two.
    """

    ts: CriticalPoint
    minima: tuple[int, int]
    barrier: tuple[float, float]
    path: Floats


@dataclass(frozen=True, eq=False, repr=False)
class ReactionNetwork:
    """Each list is in order of energy. A state is known by its place in `minima`."""

    minima: list[CriticalPoint]
    transition_states: list[CriticalPoint]
    connections: list[Connection]

    def barrier(self, i: int, j: int) -> float:
        """The lowest barrier of a single step from state i to state j. Infinite if there is no such step."""
        step = self._lowest(i, j)
        return math.inf if step is None else step.ts.f - self.minima[i].f

    def neighbors(self, i: int) -> list[int]:
        """The other states that are one transition state away."""
        i = self._state(i)
        return sorted({j for step in self.connections if i in step.minima for j in step.minima} - {i})

    def path_between(self, i: int, j: int) -> Floats | None:
        """The minimum-energy path of the lowest single step, from i to j. None if there is no such step."""
        step = self._lowest(i, j)
        if step is None:
            return None
        return step.path[:: 1 if step.minima[0] == self._state(i) else -1].copy()

    def summary(self) -> str:
        lines = [f"{len(self.minima)} states, {len(self.transition_states)} transition states"]
        lines += [f"  state {i}: {_described(state)}" for i, state in enumerate(self.minima)]
        for step in self.connections:
            (i, j), (forward, back) = step.minima, step.barrier
            lines.append(f"  {i} <-> {j}: barriers {forward:.6g} and {back:.6g}, over {_described(step.ts)}")
        joined = [step.ts for step in self.connections]
        lines += [f"  not connected: {_described(ts)}" for ts in self.transition_states if ts not in joined]
        return "\n".join(lines)

    __repr__ = summary

    def _state(self, i: int) -> int:
        if not -len(self.minima) <= i < len(self.minima):
            raise IndexError(f"there is no state {i}: the network has {len(self.minima)}")
        return i % len(self.minima)

    def _lowest(self, i: int, j: int) -> Connection | None:
        ends = tuple(sorted((self._state(i), self._state(j))))
        return next((step for step in self.connections if step.minima == ends), None)


def _described(point: CriticalPoint) -> str:
    return f"E = {point.f:.6g} at {np.array2string(point.x, precision=4, threshold=6, suppress_small=True)}"


def reaction_network(
    fun: Callable[..., Any],
    x0: Any,
    *,
    grad: Any = None,
    hess: Any = None,
    args: Any = (),
    bounds: Any = None,
    n_states: int = 10,
    n_transition_states: int = 10,
    method: str = "flooding",
    patience: int = 40,
    dedup: float = 1e-4,
    distance: Distance | None = None,
    minima_kw: Mapping[str, Any] | None = None,
    saddle_kw: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    seed: Any = 0,
    progress: bool | None = None,
) -> ReactionNetwork:
    """Find minima and saddles of index 1, and join each saddle to the two minima below it.

    `minima_kw` holds knobs of the method and keywords of `find_minima`, and `saddle_kw` keywords of
    `find_saddles`. A minimum that only a descent from a saddle reaches becomes a state too.
    """
    shared = {"args": args, "bounds": bounds, "hess": hess, "patience": patience, "dedup": dedup}
    shared |= {"distance": distance, "seed": seed, "progress": progress}
    for_saddles = {
        **shared,
        "n_saddles": count("n_transition_states", n_transition_states),
        **(saddle_kw or {}),
    }
    if for_saddles.get("index", 1) != 1:
        raise ValueError("a transition state has index 1, so saddle_kw cannot ask for another")
    tolerances = (for_saddles.get(name, 1e-6) for name in ("grad_tol", "eig_tol"))
    surface = Surface(Landscape((fun, grad, hess, None), args, x0, bounds, *tolerances))
    box = Box(*surface.bounds, surface.start.x)

    for_minima = {**shared, "method": method, "n_minima": count("n_states", n_states), "options": options}
    for_minima |= minima_kw or {}
    knobs = {name: for_minima.pop(name) for name in Knobs._fields if name in for_minima}
    for_minima["strategy_kw"] = {**(for_minima.get("strategy_kw") or {}), **knobs}
    states = [surface.point_at(x) for x in find_minima(fun, x0, jac=grad, **for_minima).minima]

    for_saddles.setdefault("starts", islice(_midpoints(states), patience // 2))
    saddles = find_saddles(fun, x0, grad=grad, **for_saddles).points
    match = partial(nearest_within, dedup, box=box, distance=distance)
    return _connect(surface, states, saddles, _PATH_STEP * typical_span(box), match)


def _midpoints(states: list[CriticalPoint]) -> Iterator[Floats]:
    """Nearest states first: they are the likeliest to share a barrier."""
    pairs = sorted(combinations(states, 2), key=lambda pair: np.linalg.norm(pair[0].x - pair[1].x))
    return ((a.x + b.x) / 2 for a, b in pairs)


def _connect(
    surface: Surface,
    states: list[CriticalPoint],
    saddles: list[CriticalPoint],
    spacing: float,
    match: Callable[[Floats, list[Floats]], int | None],
) -> ReactionNetwork:
    def state_at(x: Floats) -> CriticalPoint:
        if (index := match(x, [state.x for state in states])) is not None:
            return states[index]
        states.append(surface.point_at(x))
        return states[-1]

    steps = []
    for ts in saddles:
        mode = np.linalg.eigh(surface.hessian(ts.x))[1][:, 0]
        back, forth = (_slide(surface, ts.x + side * spacing * mode, spacing) for side in (-1, 1))
        if back and forth:
            steps.append((ts, state_at(back[-1]), state_at(forth[-1]), np.array([*back[::-1], ts.x, *forth])))
    states.sort(key=lambda state: state.f)
    connections = []
    for ts, *ends, path in steps:
        i, j = (states.index(end) for end in ends)
        if i > j:
            i, j, path = j, i, path[::-1].copy()
        connections.append(Connection(ts, (i, j), (ts.f - states[i].f, ts.f - states[j].f), path))
    return ReactionNetwork(states, saddles, connections)


def _slide(surface: Surface, x: Floats, spacing: float) -> list[Floats]:
    """The steepest-descent path from `x`. Empty if it reaches no minimum.

    Implicit Euler steps on dx/dt = -grad f do not zigzag in a narrow valley, and with a time step of
    spacing / |grad f| they become Newton steps as the gradient vanishes.
    """
    path = [x := surface.inside(x)]
    try:
        energy = surface.nlp.objective(x)
        while len(path) < _MOST_PATH_POINTS:
            gradient = surface.gradient(x)
            free = ~surface.is_held(x, gradient)
            eigenvalues, modes = np.linalg.eigh(surface.hessian(x)[free][:, free])
            size, step = np.linalg.norm(gradient[free]), np.zeros(len(x))
            if size:
                shifted = eigenvalues + max(-eigenvalues[0], 0.0)
                step[free] = -modes @ (modes.T @ gradient[free] / (shifted + size / spacing))
            lower = _lower_along(surface, x, step, energy, 1e-7 * spacing)
            if lower is None and eigenvalues.size and eigenvalues[0] < -surface.flatness(eigenvalues):
                # A line of symmetry has led to another saddle, where the path forks.
                step[free] = spacing * modes[:, 0]
                lower = _lower_along(surface, x, step, energy, 1e-7 * spacing)
                if lower is None:
                    return []
            if lower is None:
                return path
            x, energy = lower
            path.append(x)
    except EvaluationError:
        pass
    return []


def _lower_along(
    surface: Surface, x: Floats, step: Floats, energy: float, shortest: float
) -> tuple[Floats, float] | None:
    while np.linalg.norm(step) > shortest:
        trial = surface.inside(x + step)
        if (value := surface.nlp.objective(trial)) < energy:
            return trial, value
        step = step / 2
    return None
