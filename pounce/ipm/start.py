"""The first iterate (section 3.6), cold or warm."""

import contextlib

import numpy as np

from pounce.core.arrays import Floats
from pounce.ipm.kkt import KktSystem
from pounce.ipm.multipliers import estimate_multipliers
from pounce.model.nlp import EvaluationError, Start
from pounce.model.space import Point, Step
from pounce.model.standard import StandardForm
from pounce.options import Options

ABSORBED = 100.0  # a change in the mean complementarity, as a multiple of mu, that one Newton step mends


def first_point(form: StandardForm, kkt: KktSystem, start: Start, options: Options) -> Point:
    if options.warm_start_init_point:
        point = _warm_point(form, start, options)
    else:
        point = _cold_point(form, kkt, start.x, options)
    point.measure_multipliers()
    return point


def in_place(options: Options, mu: float) -> Options:
    """For a warm start that leaves the point and its multipliers all but where they are."""
    return options.replaced(
        warm_start_init_point=True,
        warm_start_entire_iterate=False,
        warm_start_bound_push=1e-8,
        warm_start_bound_frac=1e-8,
        warm_start_mult_bound_push=1e-8,
        warm_start_target_mu=0.0,
        mu_init=mu,
    )


def _pushes(options: Options, prefix: str) -> tuple[float, float, float, float]:
    """The slacks' distances from their bounds follow the variables' unless they are set."""
    if prefix:
        push, fraction = options.warm_start_bound_push, options.warm_start_bound_frac
        slack_push, slack_fraction = options.warm_start_slack_bound_push, options.warm_start_slack_bound_frac
    else:
        push, fraction = options.bound_push, options.bound_frac
        slack_push, slack_fraction = options.slack_bound_push, options.slack_bound_frac
    return (
        push,
        fraction,
        slack_push if options.is_set(f"{prefix}slack_bound_push") else push,
        slack_fraction if options.is_set(f"{prefix}slack_bound_frac") else fraction,
    )


def _primal_point(form: StandardForm, x: Floats, options: Options, prefix: str = "") -> Point:
    """The user's x and its slacks pushed inside their bounds, with the functions and derivatives there."""
    space = form.space
    push, fraction, slack_push, slack_fraction = _pushes(options, prefix)
    point = Point.blank(space)
    point.x[:] = x if form.scaling.x is None else x * form.scaling.x
    point.z[:] = options.bound_mult_init_val
    space.push_inside(point, 0, space.n, push, fraction)
    form.evaluate(point)
    if space.columns > space.n:
        point.w[space.n :] = point.r[space.slack_row]
        space.push_inside(point, space.n, space.columns, slack_push, slack_fraction)
        point.measure_rows(form.theta_norm)
    point.place(options.mu_init, options.slack_move)
    form.differentiate(point)
    return point


def _cold_point(form: StandardForm, kkt: KktSystem, x: Floats, options: Options) -> Point:
    point = _primal_point(form, x, options)
    if options.least_square_init_primal and form.space.m:
        with contextlib.suppress(EvaluationError):  # the user's start serves where that one is undefined
            point = _primal_point(form, _nearest_to_linearization(form, kkt, point), options)
    if options.bound_mult_init_method == "mu-based":
        point.z[:] = options.mu_init / point.distance
    if form.bound_hints is not None:
        hints = form.space.by_bound(*np.pad(form.bound_hints, ((0, 0), (0, len(form.space.slack_row)))))
        np.copyto(point.z, hints, where=hints > 0)
    if options.least_square_init_duals and _least_squares_duals(kkt, point, options):
        return point
    if not form.is_square:
        estimate_multipliers(kkt, point, options.constr_mult_init_max)
    return point


def _nearest_to_linearization(form: StandardForm, kkt: KktSystem, point: Point) -> Floats:
    """The least x and slacks that meet the rows' linear parts."""
    rhs = Step.zero(form.space)
    rhs.y[:] = -point.r
    rhs.y[form.space.slack_row] -= point.w[form.space.n :]
    step = kkt.project(point, 1.0, rhs)
    x = point.x if step is None else step.x
    return x if form.scaling.x is None else x / form.scaling.x


def _least_squares_duals(kkt: KktSystem, point: Point, options: Options) -> bool:
    """The least z for which some y makes the Lagrangian's gradient zero, kept away from zero."""
    space = point.space
    rhs = Step.zero(space)
    rhs.w[:] = -point.gradient
    # A column with no bound has no z to take up its residual, and so gets almost no weight.
    weights = np.maximum(np.bincount(space.bound_column, minlength=space.columns), 1e-8)
    step = kkt.project(point, weights, rhs)
    if step is None:
        return False
    point.y[:] = step.y
    point.z[:] = np.maximum(-space.distance_change(step), options.bound_mult_init_val)
    return True


def _warm_point(form: StandardForm, start: Start, options: Options) -> Point:
    space = form.space
    point = _primal_point(form, start.x, options, "warm_start_")
    unknown = np.ones(space.n)
    y, z = form.scaled_multipliers(
        np.zeros(space.m) if start.mult_g is None else start.mult_g,
        unknown if start.mult_x_lower is None else start.mult_x_lower,
        unknown if start.mult_x_upper is None else start.mult_x_upper,
    )
    most = options.warm_start_mult_init_max if options.warm_start_mult_init_max > 0 else np.inf
    point.y[:] = np.clip(y, -most, most)
    point.z[:] = np.maximum(np.minimum(z, most), options.warm_start_mult_bound_push)
    if options.warm_start_target_mu > 0:
        return _centred(form, point, options)
    return point


def _centred(form: StandardForm, point: Point, options: Options) -> Point:
    """Bring each z * distance to the target mu, by changing the smaller of the two, or both if alike."""
    space, mu = form.space, options.warm_start_target_mu
    distance, z = point.distance, point.z
    wanted = np.where(z > 1e4 * distance, mu / z, np.sqrt(mu * distance / z))
    wanted = np.where(distance > 1e4 * z, distance, wanted)
    # A column follows its nearer bound, and stays in that bound's half of the interval.
    half = (space.upper - space.lower)[space.bound_column] / 2
    nearer = distance < half
    at = space.bound_value + space.bound_sign * np.minimum(wanted, half)
    point.w[space.bound_column[nearer]] = at[nearer]
    point.place(mu, options.slack_move)
    point.z[:] = mu / point.distance
    form.evaluate(point)
    form.differentiate(point)
    return point


def copied_point(form: StandardForm, earlier: Point, options: Options) -> Point:
    """`warm_start_entire_iterate`: the last iterate of an earlier solve in a space of the same shape."""
    space = form.space
    point = Point.blank(space)
    point.data[: space.step_size] = earlier.data[: space.step_size]
    point.place(options.mu_init, options.slack_move)
    if point.lost_distances:
        space.push_inside(
            point, 0, space.columns, options.warm_start_bound_push, options.warm_start_bound_frac
        )
        point.place(options.mu_init, options.slack_move)
    form.evaluate(point)
    form.differentiate(point)
    point.measure_multipliers()
    return point


def point_in_tighter_bounds(form: StandardForm, old: Point, factor: float, mu: float) -> tuple[Point, float]:
    """Cut the bounds' relaxation, and give an iterate inside them and a barrier parameter of at least mu."""
    space, options = form.space, form.options
    before = space.bound_value.copy()
    form.tighten_bounds(factor)
    shift = space.bound_sign * (space.bound_value - before)
    # A shift that is large against the distances may change the active set, and a low mu would jam on that.
    if (disturbance := float(old.z @ shift) / space.bounds) > ABSORBED * mu:
        mu = max(mu, min(disturbance, options.mu_init))
    point = old.copy()
    # A column that was near a bound keeps its distance from it.
    half = (space.upper - space.lower)[space.bound_column] / 2
    wanted = np.minimum(old.distance, half)
    near = old.distance - shift < wanted / 2
    point.w[space.bound_column[near]] = (space.bound_value + space.bound_sign * wanted)[near]
    point.place(mu, options.slack_move)
    if point.lost_distances:
        space.follow_distances(point)
    form.evaluate(point)
    form.differentiate(point)
    point.measure_multipliers()
    return point, mu
