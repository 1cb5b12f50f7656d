"""The sparsity of the Jacobian and of the Lagrangian's Hessian, from their values at chosen points."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pounce.api.arguments import integer
from pounce.core.arrays import Floats
from pounce.jax.compiled import Compiled, Mode, Point
from pounce.jax.sparsity import Pattern, find_pattern, union

_REACH = 2.0  # of a probe from the origin, or from the bound nearest to it
_MOST_ASSUMED_ENTRIES = 1 << 20
_NOTHING = (np.empty(0, np.int64), np.empty(0, np.int64))


def probe_count(n_probes: int | None, sparse: bool) -> int:
    """Under colouring a missed entry spoils its neighbours too, so there the default is larger."""
    return (3 if sparse else 1) if n_probes is None else integer("n_probes", n_probes, at_least=1)


def probed_patterns(compiled: Compiled, lower: Floats, upper: Floats, probes: int) -> tuple[Pattern, Pattern]:
    """From random points within these bounds on x. The same functions always give the same patterns."""
    n, m = compiled.functions.n, compiled.functions.m
    random = np.random.default_rng(0)
    points: list[Point] = []
    for _ in range(probes):
        pairs = _candidates(compiled, lower, upper, random)
        usable = ([point for point in pair if _is_smooth(compiled, point)] for pair in pairs)
        points += next(filter(None, usable), [])
    if points:
        return patterns_at(compiled, points)
    if n * (n + m) > _MOST_ASSUMED_ENTRIES:
        raise ValueError(
            "the sparsity cannot be found, since the derivatives of f and g are not finite at any point "
            "tried: give bounds lb and ub, and a value of p, within which they are defined"
        )
    return np.divmod(np.arange(m * n), n), (*np.tril_indices(n),)


def _candidates(
    compiled: Compiled, lower: Floats, upper: Floats, random: np.random.Generator
) -> Iterator[list[Point]]:
    """Pairs of mirror images, which see both sides of most branches, from ever more cautious ranges."""
    functions = compiled.functions
    centre, example = np.nan_to_num(np.clip(0.0, lower, upper), posinf=0, neginf=0), functions.example_theta
    x_ranges = ((-_REACH, _REACH), (0.0, 1.0), (0.0, 1 / functions.n))
    theta_ranges: Any = ((-_REACH, _REACH), (0.0, 1.0), (example, 1.01 * example + 0.01), (example, example))
    for (least, most), (left, right) in itertools.product(theta_ranges, x_ranges):
        left, right = np.fmax(centre + left, lower), np.fmin(centre + right, upper)
        for_x, for_theta = (random.uniform(0.02, 0.98, (1, size)) for size in (functions.n, functions.size))
        yield [
            Point(
                left + u * (right - left),
                np.where(functions.is_real, least + v * (most - least), example),
                random.uniform(0.5, 1.5, (1, 1 + functions.m)),
            )
            for u, v in ((for_x, for_theta), (1 - for_x, 1 - for_theta))
        ]


def _is_smooth(compiled: Compiled, point: Point) -> bool:
    """A NaN spreads to every product, and would pass for a full row."""
    n, m = compiled.functions.n, compiled.functions.m
    for mode, size in ((Mode.HESSIAN, n), (Mode.TRANSPOSE, m) if m < n else (Mode.JACOBIAN, n)):
        count = min(size, compiled.most_seeds)
        if size and not np.isfinite(compiled.products(mode, point, np.zeros(size), 1.0, count)).all():
            return False
    return True


def patterns_at(compiled: Compiled, points: list[Point]) -> tuple[Pattern, Pattern]:
    """The entries that are nonzero at any of the points: the Jacobian's, and the Hessian's lower triangle."""
    n, m = compiled.functions.n, compiled.functions.m
    forward, reverse, second = (partial(_probe, compiled, points, mode) for mode in Mode)
    if m == 0:
        jacobian = _NOTHING
    elif m < n:
        cols, rows = find_pattern(reverse, forward, n, m)
        jacobian = union(n, (rows, cols))
    else:
        jacobian = find_pattern(forward, reverse, m, n)
    rows, cols = find_pattern(second, second, n, n)
    return jacobian, union(n, (np.maximum(rows, cols), np.minimum(rows, cols)))


def _probe(compiled: Compiled, points: list[Point], mode: Mode, groups: np.ndarray) -> Pattern:
    weights, count = generic_weights(len(groups)), min(len(groups), compiled.most_seeds)
    rows, hit = [], []
    for first in range(0, groups.max() + 1, count):
        nonzero = [compiled.products(mode, point, groups - first, weights, count)[0] != 0 for point in points]
        seeds, components = np.any(nonzero, axis=0).nonzero()
        rows.append(components)
        hit.append(first + seeds)
    return np.concatenate(rows), np.concatenate(hit)


def generic_weights(size: int) -> Floats:
    """With which the entries of a row do not cancel."""
    return np.random.default_rng(1).uniform(0.5, 1.5, size)
