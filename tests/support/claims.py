"""Checks each status against its documented meaning, by dense algebra that shares no code with the judge."""

import itertools

import numpy as np

from pounce import ReturnStatus as Status
from pounce.core.observer import Observer
from pounce.driver.solve import solve as drive
from pounce.model.nlp import EvaluationError
from pounce.options import Options

ROUNDING = 1e-13


class Witness(Observer):
    """Asks for the iterate in every callback, and raises `error` at iteration `at`."""

    def __init__(self, nlp, at=-1, error=None):
        self.nlp, self.at, self.error = nlp, at, error
        self.least_violation, self.faults, self.has_raised = np.inf, [], False

    def iteration(self, record, progress):
        if self.has_raised:
            self.faults.append("the solve went on after a stop")
        iterate = progress.current_iterate(False)
        if record.iteration % 7 == 0:
            progress.current_iterate(True)
            progress.current_violations(True)
        if not np.isclose(record.objective, iterate.objective, rtol=1e-9, atol=1e-9):
            self.faults.append("a record's objective is not its iterate's")
        self.least_violation = min(self.least_violation, violation(self.nlp, iterate))
        if record.iteration == self.at:
            self.has_raised = True
            raise self.error


def watched_solve(case, settings, witness):
    options = Options()
    for name, value in (settings | case.settings).items():
        options.set(name, value)
    return drive(case.nlp, case.start, options, [witness], keep_history=True, keep_state=True), options


def violation(nlp, solution):
    values, (lower, upper) = np.r_[solution.x, solution.g], _bounds(nlp)
    return np.r_[0.0, lower - values, values - upper].max()


def _bounds(nlp):
    lower, upper = np.r_[nlp.x_lower, nlp.g_lower], np.r_[nlp.x_upper, nlp.g_upper]
    differ = lower != upper
    return np.where(differ & (lower <= -1e19), -np.inf, lower), np.where(
        differ & (upper >= 1e19), np.inf, upper
    )


def _rows(nlp, x):
    g = np.empty(nlp.m)
    if nlp.m:
        nlp.constraints(x, g)
    return g


class Conditions:
    """The optimality conditions at a solution. Arrays of n + m entries have the variables first."""

    def __init__(self, case, options, outcome):
        nlp, solution, n = case.nlp, outcome.solution, case.nlp.n
        gradient, jacobian = np.empty(n), np.zeros((nlp.m, n))
        nlp.gradient(solution.x, gradient)
        if nlp.m:
            entries = np.empty(len(nlp.jacobian_structure()[0]))
            nlp.jacobian(solution.x, entries)
            np.add.at(jacobian, nlp.jacobian_structure(), entries)
        gradient, y, z_lower, z_upper = (case.sign * part for part in (gradient, *solution[3:]))
        values, (lower, upper) = np.r_[solution.x, solution.g], _bounds(nlp)
        is_open = lower < upper
        # The units of `tol` are the one thing that is taken from the solver.
        scaling = outcome.state.certificate.scaling
        scale = scaling.objective
        factors = np.r_[
            np.ones(n) if scaling.x is None else scaling.x, np.ones(nlp.m) if scaling.g is None else scaling.g
        ]

        terms = np.c_[gradient, jacobian.T * y][is_open[:n]]
        sizes = abs(terms).max(axis=1, initial=1)
        residual = abs(terms.sum(axis=1) + (z_upper - z_lower)[is_open[:n]])
        residual = np.maximum(residual - ROUNDING * (sizes + abs(z_lower + z_upper)[is_open[:n]]), 0)
        self.dual = residual.max(initial=0)
        self.relative_dual = (residual / np.minimum(sizes.max(initial=1), 1e3 * sizes)).max(initial=0)

        on_sides = np.array([np.r_[z_lower, np.maximum(-y, 0)], np.r_[z_upper, np.maximum(y, 0)]])
        rooms = np.array([values - lower, upper - values])
        noise = ROUNDING * (abs(values) + np.r_[np.zeros(n), abs(jacobian) @ abs(solution.x)])
        wrong = np.where(np.isinf(rooms), abs(on_sides), np.maximum(-on_sides, 0)).sum(axis=0)
        self.wrong_signs = ((wrong[:n] + wrong[n:] @ abs(jacobian))[is_open[:n]] / (1e3 * sizes)).max(
            initial=0
        )
        rooms[np.isinf(rooms)] = 0
        self.complementarity = (on_sides * np.maximum(rooms - noise, 0))[:, is_open].max(initial=0)
        self.violation = violation(nlp, solution)

        is_sqp = options.algorithm == "active-set-sqp" and not options.is_set("bound_relax_factor")
        share = np.where(is_open, options.bound_relax_factor * (not is_sqp), 0)
        share[:n] = np.where(is_open[:n], share[:n], max(options.bound_relax_factor * (not is_sqp), 1e-8))
        relaxation = np.minimum(
            share * np.maximum(abs(np.nan_to_num([lower, upper])), 1), options.constr_viol_tol
        )
        net = on_sides[1] - on_sides[0]
        room, relaxed = (np.where(net > 0, each[1], each[0]) for each in (rooms, relaxation))
        if options.bound_relax_factor > 1e-8:
            room = np.where(room < 0, np.minimum(room + relaxed, 0), room)
        self.objective_error = abs(net) @ np.maximum(abs(room) - noise, 0) / max(1, abs(solution.objective))

        # Waechter and Biegler (2006), eq. (5), where an inequality's multiplier is also its slack's.
        scaled = on_sides.sum(axis=0) * scale / factors
        count = np.isfinite([lower, upper])[:, is_open].sum()
        s_d = max(1, (scaled[n:].sum() + scaled[is_open].sum()) / max(nlp.m + count, 1) / options.s_max)
        s_c = max(1, scaled[is_open].sum() / max(count, 1) / options.s_max)
        self.scaled_violation = (np.maximum(-rooms - relaxation - noise, 0) * factors).max()
        scaled_dual = (residual * scale / factors[:n][is_open[:n]]).max(initial=0)
        self.error = max(scaled_dual / s_d, self.scaled_violation)
        if options.mu_target:
            self.complementarity = self.objective_error = 0.0
        self.error = max(self.error, self.complementarity * scale / s_c)

    def unmet(self, options, prefix=""):
        tol, dual_tol, violation_tol, complementarity_tol = (
            getattr(options, prefix + name)
            for name in ("tol", "dual_inf_tol", "constr_viol_tol", "compl_inf_tol")
        )
        relative_tol = 1e4 * max(tol, 1e-8) if prefix else max(100 * tol, 5e-5)
        relative_tol *= max(options.dual_inf_tol, 1)
        limits = {
            "error": tol,
            "dual": dual_tol,
            "violation": violation_tol,
            "complementarity": complementarity_tol,
            "relative_dual": relative_tol,
            "wrong_signs": relative_tol,
            "objective_error": 1e4 * max(tol, 1e-8),
        }
        return [name for name, limit in limits.items() if not getattr(self, name) <= 1.001 * limit]


def false_claims(case, options, outcome, witness):
    """Whatever the options."""
    status, solution, count = outcome.status, outcome.solution, outcome.statistics.iterations
    yield from witness.faults
    if outcome.exception is not None and outcome.exception is not witness.error:
        yield f"raised {outcome.exception!r}"
    if outcome.history and [record.iteration for record in outcome.history] != list(range(count + 1)):
        yield "the iterations are not numbered in turn"
    if outcome.attempts and [attempt.returned for attempt in outcome.attempts].count(True) != 1:
        yield "the answer is not one attempt's"
    if count > options.max_iter:
        yield "max_iter was passed"
    if status == Status.Maximum_Iterations_Exceeded and count < options.max_iter and not outcome.cause:
        yield "max_iter was not reached"
    if status == Status.Infeasible_Problem_Detected and witness.least_violation < options.constr_viol_tol:
        yield "infeasible, after a feasible point"
    if solution is None or status == Status.Invalid_Number_Detected:
        return
    try:
        with np.errstate(all="ignore"):
            yield from _false_of_the_point(case, options, outcome)
    except EvaluationError:
        if status in (0, 1, 6):
            yield "the functions are undefined at the solution"


def _false_of_the_point(case, options, outcome):
    nlp, status, solution = case.nlp, outcome.status, outcome.solution
    g = _rows(nlp, solution.x)
    if not np.allclose(
        np.r_[solution.objective, solution.g], np.r_[nlp.objective(solution.x), g], 1e-9, 1e-9
    ):
        yield "the values are not those at x"
    found, reported = violation(nlp, solution), outcome.unscaled
    if not np.isclose(found, max(reported.constraint_violation, reported.bound_violation), 1e-9, 0):
        yield "the violation is not the one reported"
    if options.honor_original_bounds and outcome.exception is None and reported.bound_violation:
        yield "outside the bounds that were to be honoured"
    if status in (Status.Diverging_Iterates, Status.Feasible_Point_Found) and found > options.constr_viol_tol:
        yield f"{status.name} at an infeasible point"
    if status == Status.Infeasible_Problem_Detected:
        yield from _false_of_infeasibility(case, options, solution, found)
    if status == Status.Feasible_Point_Found:
        lower, upper = _bounds(nlp)
        if (lower < upper)[: nlp.n].sum() not in (0, (lower == upper)[nlp.n :].sum()):
            yield "a root of a system that is not square"
    if status in (0, 1) and options.gradient_approximation == options.jacobian_approximation == "exact":
        prefix = "acceptable_" * (status == 1)
        if not outcome.scaled.overall <= getattr(options, prefix + "tol"):
            yield "the reported error is above the tolerance"
        yield from (
            f"{status.name}, but for its {name}"
            for name in Conditions(case, options, outcome).unmet(options, prefix)
        )


def _false_of_infeasibility(case, options, solution, found):
    """No small move of one variable may clearly lower the violation, as the multipliers weigh it."""
    nlp, (lower, upper), n = case.nlp, _bounds(case.nlp), case.nlp.n
    if found <= options.constr_viol_tol:
        yield "infeasible, at a feasible point"
    y = case.sign * solution.mult_g
    side = np.where(y > 0, upper[n:], lower[n:])
    counts = np.isfinite(side) & (y != 0)
    x = np.clip(solution.x, lower[:n], upper[:n])
    weighted = y[counts] @ (_rows(nlp, x) - side)[counts]
    for j, share in itertools.product(np.flatnonzero(lower[:n] < upper[:n]), (-1e-2, -1e-4, 1e-4, 1e-2)):
        moved = x.copy()
        moved[j] = np.clip(x[j] * (1 + share), lower[j], upper[j])
        if not y[counts] @ (_rows(nlp, moved) - side)[counts] > 0.9 * weighted > 0:
            yield "infeasible, where the violation still falls"
            return


def false_verdicts(case, outcome):
    """At sensible options, from what the problem is known to be."""
    if outcome.status == Status.Infeasible_Problem_Detected and case.convex and case.nature != "infeasible":
        yield "a feasible convex problem was called infeasible"
    if outcome.status == Status.Diverging_Iterates and case.nature != "unbounded":
        yield f"a {case.nature} problem was called diverging"
    if outcome.status in (0, 1) and case.nature == "unbounded" and case.objective_unit >= 1:
        yield "an unbounded problem was called solved"
