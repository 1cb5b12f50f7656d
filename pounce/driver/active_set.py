"""The working set's way into a run of the active-set SQP method, and out of it."""

import numpy as np

from pounce.core.arrays import Indices
from pounce.core.context import Context
from pounce.core.outcome import WorkingSet
from pounce.core.status import Reason, SolveAborted
from pounce.driver.attempt import Attempt, Grade, Plan
from pounce.model.problem import Model
from pounce.model.standard import StandardForm
from pounce.sqp.method import ActiveSetSqp
from pounce.sqp.working_set import FIXED, INACTIVE, codes_at

_CONVERGED = (Grade.SOLVED, Grade.ROOT, Grade.ACCEPTABLE)


def with_entire_iterate(plan: Plan) -> Plan:
    """Under `warm_start_entire_iterate`, the plan starts from the previous solve's x and multipliers."""
    previous, user = plan.previous, plan.model.root.nlp
    last = previous.solution if previous and plan.options.warm_start_entire_iterate else None
    if last is None or (len(last.x), len(last.g)) != (user.n, user.m):
        return plan
    return plan._replace(
        start=plan.model.start_at(last), options=plan.options.replaced(warm_start_init_point=True)
    )


def active_set_run(
    form: StandardForm, plan: Plan, previous: Attempt | None, context: Context
) -> ActiveSetSqp:
    model, options, guess = plan.model, plan.options, plan.working_set
    sizes = model.root.nlp.n, model.root.nlp.m
    if guess is not None and tuple(map(len, guess)) != sizes:
        raise SolveAborted(
            Reason.INVALID_PROBLEM,
            f"The working set has codes for {len(guess.bounds)} variables and {len(guess.constraints)} "
            f"constraints, but the problem has {sizes[0]} and {sizes[1]}.",
        )
    earlier = previous.run if previous and previous.run.form.has_pattern_of(form) else None
    # By itself, warm_start_same_structure asks for the analysis and nothing else.
    is_wanted = options.warm_start_init_point or not options.warm_start_same_structure
    is_warm = previous is not None and previous.grade in _CONVERGED and is_wanted
    if previous and is_warm and guess is None and tuple(map(len, known := working_set_of(previous))) == sizes:
        guess = known
    codes = None if guess is None else np.concatenate((*guess, [INACTIVE]))[_user_places(model)]
    run = ActiveSetSqp(form, context, earlier, codes)
    if previous and earlier and is_warm and previous.model.sign == model.sign:
        run.hessian.inherit(earlier.hessian)
    return run


def working_set_of(attempt: Attempt) -> WorkingSet:
    model, solution, places = attempt.model, attempt.solution, _user_places(attempt.model)
    assert solution is not None
    (lower, upper), n = model.root.bounds, model.root.nlp.n
    codes = np.where(lower == upper, FIXED, -1).astype(np.int32)
    if attempt.run is not None:
        # The method's own codes hold wherever no layer has changed the bounds.
        is_own = (places >= 0) & (model.bounds[0] == lower[places]) & (model.bounds[1] == upper[places])
        codes[places[is_own]] = attempt.run.working_set_at(attempt.point)[is_own]
    if (codes < 0).any():
        multipliers = np.concatenate((solution.mult_x_upper - solution.mult_x_lower, solution.mult_g))
        multipliers *= attempt.run.form.objective_scale if attempt.run else 1.0
        codes = np.where(codes < 0, codes_at(np.concatenate(solution[:2]), multipliers, lower, upper), codes)
    codes[lower == upper] = FIXED
    return WorkingSet(codes[:n], codes[n:])


def _user_places(model: Model) -> Indices:
    """For the method's variables and then its rows, their places among the user's; -1 for none."""
    variables, rows = model.user_indices()
    return np.concatenate((variables, np.where(rows < 0, -1, rows + model.root.nlp.n)))
