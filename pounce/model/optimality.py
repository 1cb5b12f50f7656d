"""The optimality conditions of an NLP at a solution, worked out from the model's own functions."""

import numpy as np

from pounce.core.arrays import Floats
from pounce.core.outcome import Solution, Violations
from pounce.model.checks import true_bounds
from pounce.model.nlp import NLP
from pounce.model.standard import relaxed
from pounce.options import Options


def derivative_terms(nlp: NLP, x: Floats, mult_g: Floats) -> tuple[Floats, Floats]:
    """grad f + J' mult_g, and the Jacobian's entries each times its row's multiplier."""
    gradient = np.empty(nlp.n)
    nlp.gradient(x, gradient)
    if not nlp.m:
        return gradient, np.empty(0)
    rows, columns = nlp.jacobian_structure()
    terms = np.empty(len(rows))
    nlp.jacobian(x, terms)
    terms *= mult_g[rows]
    return gradient + np.bincount(columns, terms, nlp.n), terms


def violations(nlp: NLP, solution: Solution, options: Options) -> Violations:
    """Of a minimization. Violations are of the bounds as given; complementarity is with the relaxed ones."""
    n = nlp.n
    lower, upper = true_bounds(nlp, options)
    values = np.concatenate((solution.x, solution.g))
    below, above = np.maximum(lower - values, 0.0), np.maximum(values - upper, 0.0)
    wide_lower, wide_upper = relaxed(lower, upper, options)
    fixed = lower == upper
    from_lower = np.where(np.isfinite(lower), values - np.where(fixed, lower, wide_lower), 0.0)
    to_upper = np.where(np.isfinite(upper), np.where(fixed, upper, wide_upper) - values, 0.0)
    mult_g = solution.mult_g
    return Violations(
        below[:n],
        above[:n],
        from_lower[:n] * solution.mult_x_lower,
        to_upper[:n] * solution.mult_x_upper,
        derivative_terms(nlp, solution.x, mult_g)[0] - solution.mult_x_lower + solution.mult_x_upper,
        below[n:] + above[n:],
        np.where(mult_g > 0, mult_g * to_upper[n:], -mult_g * from_lower[n:]),
    )
