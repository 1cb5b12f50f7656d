"""`nlp_scaling_method=equilibration-based`: Curtis and Reid (1972) on the gradient and the Jacobian."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import lsqr

from pounce.core.arrays import Floats, Indices
from pounce.model.checks import true_bounds
from pounce.model.nlp import NLP, EvaluationError
from pounce.model.sampling import random_point_near
from pounce.options import Options

SAMPLES, TRIES = 4, 12


def equilibrate(
    nlp: NLP, structure: tuple[Indices, Indices], x: Floats, options: Options
) -> tuple[float, Floats, Floats]:
    """The factors of f, x and g that bring the derivatives' logarithms nearest to zero."""
    n, m = nlp.n, nlp.m
    sizes = _mean_sizes(nlp, len(structure[0]), x, options)
    present = sizes > 0
    # The objective is row m. The unknowns are the logarithms of m + 1 row factors, then of n columns'.
    rows = np.concatenate((structure[0], np.full(n, m)))[present]
    columns = np.concatenate((structure[1], np.arange(n)))[present] + m + 1
    entries = np.tile(np.arange(len(rows)), 2)
    incidence = coo_array(
        (np.ones(len(entries)), (entries, np.concatenate((rows, columns)))), shape=(len(rows), m + 1 + n)
    )
    factors = np.exp(lsqr(incidence.tocsr(), -np.log(sizes[present]), iter_lim=100)[0])
    return float(factors[m]), 1 / factors[m + 1 :], factors[:m]


def _mean_sizes(nlp: NLP, count: int, x: Floats, options: Options) -> Floats:
    lower, upper = (bounds[: nlp.n] for bounds in true_bounds(nlp, options))
    samples: list[Floats] = []
    for seed in range(TRIES):
        point = random_point_near(x, lower, upper, options.point_perturbation_radius, seed)
        values = np.empty(count + nlp.n)
        try:
            nlp.gradient(point, values[count:])
            if nlp.m:
                nlp.jacobian(point, values[:count])
        except EvaluationError:
            continue
        if np.isfinite(values).all():
            samples.append(np.abs(values))
        if len(samples) == SAMPLES:
            break
    if not samples:
        raise EvaluationError("the derivatives are undefined near the start")
    return np.mean(samples, axis=0)
