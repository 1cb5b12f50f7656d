"""Rows that hold wherever the bounds do."""

import numpy as np

from pounce.core.arrays import Flags, Floats
from pounce.model.standard import relaxed
from pounce.presolve.propagation import Infeasible
from pounce.presolve.subject import Subject

ROUNDING = 1e-11  # relative to a row's terms
SHARE_OF_TOLERANCE = 0.01  # of constr_viol_tol, that relaxed bounds may cost a row that has been dropped


def implied_rows(subject: Subject, lower: Floats, upper: Floats) -> Flags:
    """The linear ones."""
    options, is_implied = subject.options, subject.linear.whole.copy()
    if not is_implied.any():
        return is_implied
    # The algorithm relaxes the bounds, and a steep row would magnify that.
    is_fixed = lower == upper
    wide_lower, wide_upper = relaxed(lower, upper, options)
    wide_lower, wide_upper = np.where(is_fixed, lower, wide_lower), np.where(is_fixed, upper, wide_upper)
    wide_g_lower, wide_g_upper = relaxed(subject.g_lower, subject.g_upper, options)
    for sign, limit, wide_limit in (
        (-1, -subject.g_lower, -wide_g_lower),
        (1, subject.g_upper, wide_g_upper),
    ):
        most, size = _greatest(subject, sign, lower, upper)
        wide_most = _greatest(subject, sign, wide_lower, wide_upper)[0]
        is_implied &= np.isinf(limit) | (
            (most - limit <= ROUNDING * size)
            & (wide_most <= wide_limit + SHARE_OF_TOLERANCE * options.constr_viol_tol)
        )
    return is_implied


def _greatest(subject: Subject, sign: int, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The greatest value of `sign` times each row's linear part, and the size of its terms there."""
    _, pattern, coefficients, constant = subject.linear
    slopes = sign * coefficients
    terms = slopes * np.where(slopes > 0, upper[pattern.columns], lower[pattern.columns])
    return pattern.row_sums(terms) + sign * constant, pattern.row_sums(np.abs(terms)) + np.abs(constant)


def constant_rows(subject: Subject, lower: Floats, upper: Floats, is_kept: Flags) -> Flags:
    """The rows whose variables are all fixed, and which hold. Raises Infeasible if one is far from it."""
    is_constant = is_kept & ~subject.pattern.rows_with(lower < upper)
    if not is_constant.any():
        return is_constant
    options, g = subject.options, subject.constraints(np.clip(subject.probe, lower, upper))
    violations = np.where(is_constant, np.maximum(subject.g_lower - g, g - subject.g_upper), 0.0)
    if (violated := violations > options.constr_viol_tol).any():
        raise Infeasible("evaluation", int(np.argmax(violated)))
    return is_constant & (violations <= min(options.tol, options.constr_viol_tol))
