"""Checks all that an outcome claims against the user's own problem, with dense algebra."""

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
    for name, value in {"obj_scaling_factor": case.sign, **settings}.items():
        options.set(name, value)
    return drive(case.nlp, case.start, options, [witness], keep_history=True), options


def violation(nlp, solution):
    """Of the rows, and of the bounds beyond what a large variable's rounding explains."""
    x, g = solution.x, solution.g
    outside = np.maximum(nlp.x_lower - x, x - nlp.x_upper) - 1e-10 * abs(x)
    return np.r_[0.0, outside, nlp.g_lower - g, g - nlp.g_upper].max()


def false_claims(case, options, outcome, witness):
    """Whatever the options."""
    status, solution, count = outcome.status, outcome.solution, outcome.statistics.iterations
    yield from witness.faults
    if outcome.exception is not None and outcome.exception is not witness.error:
        yield f"raised {outcome.exception!r}"
    if outcome.history and [record.iteration for record in outcome.history] != list(range(count + 1)):
        yield "the iterations are not numbered in turn"
    if count > options.max_iter:
        yield "max_iter was passed"
    other_limit = outcome.cause or options.algorithm == "active-set-sqp"
    if status == Status.Maximum_Iterations_Exceeded and count < options.max_iter and not other_limit:
        yield "max_iter was not reached"
    if status == Status.Infeasible_Problem_Detected and witness.least_violation < options.constr_viol_tol:
        yield "infeasible, after a feasible point"
    if solution is None or status == Status.Invalid_Number_Detected:
        return
    try:
        with np.errstate(all="ignore"):
            yield from _false_of_the_point(case, options, outcome)
    except EvaluationError:
        if status == Status.Solve_Succeeded and not options.honor_original_bounds:
            yield "the functions are undefined at the solution"


def _false_of_the_point(case, options, outcome):
    nlp, status, solution = case.nlp, outcome.status, outcome.solution
    g = np.empty(nlp.m)
    if nlp.m:
        nlp.constraints(solution.x, g)
    if not np.allclose(
        np.r_[solution.objective, solution.g], np.r_[nlp.objective(solution.x), g], 1e-9, 1e-9
    ):
        yield "the values are not those at x"
    found = violation(nlp, solution._replace(g=g))
    if status == Status.Infeasible_Problem_Detected and found < options.constr_viol_tol:
        yield "infeasible, at a feasible point"
    if options.honor_original_bounds:
        return  # as in Ipopt, the point is moved after it is judged
    tolerated = max(options.constr_viol_tol, options.acceptable_constr_viol_tol * (status == 1))
    if status in (0, 1, 6) and not found <= 1.001 * tolerated:
        yield "solved, at an infeasible point"
    exact = options.gradient_approximation == options.jacobian_approximation == "exact"
    if status == Status.Solve_Succeeded and exact:
        yield from _false_of_the_multipliers(case, options, solution)


def _false_of_the_multipliers(case, options, solution):
    nlp = case.nlp
    gradient, jacobian = np.empty(nlp.n), np.zeros((nlp.m, nlp.n))
    nlp.gradient(solution.x, gradient)
    if nlp.m:
        entries = np.empty(len(nlp.jacobian_structure()[0]))
        nlp.jacobian(solution.x, entries)
        np.add.at(jacobian, nlp.jacobian_structure(), entries)
    terms, z = jacobian.T * solution.mult_g, solution.mult_x_upper - solution.mult_x_lower
    size = max(1, abs(gradient).max(), abs(terms).max(initial=0))
    allowed = options.dual_inf_tol
    if not options.is_set("dual_inf_tol"):
        allowed = min(allowed, size * max(100 * options.tol, 5e-5))
    allowed = 1.001 * allowed + ROUNDING * max(size, abs(solution.mult_x_upper).max())
    has_dual = (nlp.x_lower < nlp.x_upper) | (options.fixed_variable_treatment != "make_parameter_nodual")
    if not abs(gradient + terms.sum(axis=1) + z)[has_dual].max(initial=0) <= allowed:
        yield "solved, but not stationary"
    values, pull = np.r_[solution.x, solution.g], case.sign * np.r_[z, solution.mult_g]
    lower, upper = np.r_[nlp.x_lower, nlp.g_lower], np.r_[nlp.x_upper, nlp.g_upper]
    room = np.where(pull > 0, upper - values, values - lower) - 1e-10 * abs(values)
    products = (abs(pull) * np.clip(room, 0, 1))[lower < upper]
    if not options.mu_target and not products.max(initial=0) <= 2 * options.compl_inf_tol + allowed:
        yield "solved, but not complementary"


def false_verdicts(case, outcome):
    """At sensible options, from what the problem is known to be."""
    refusals = (Status.Infeasible_Problem_Detected,)
    if outcome.status in refusals and case.convex and case.nature != "infeasible":
        yield "a feasible convex problem was called infeasible"
    if outcome.status == Status.Diverging_Iterates and case.nature != "unbounded":
        yield f"a {case.nature} problem was called diverging"
    if outcome.status == Status.Solve_Succeeded and case.nature == "unbounded":
        yield "an unbounded problem was called solved"
