"""The interior-point method without the driver, so that a test can take it one step at a time."""

import numpy as np

from pounce.core.context import Context
from pounce.ipm.main_phase import interior_point
from pounce.model.problem import normalized
from pounce.model.space import Point
from pounce.options import Options
from pounce.options.implied import completed

# So that the numbers of a test's model are those that the method sees.
AS_GIVEN = {"nlp_scaling_method": "none", "bound_relax_factor": 0.0}


def options_with(**settings):
    options = Options()
    for name, value in settings.items():
        options.set(name, value)
    return completed(options, True)


def problem_of(nlp, start=None, observers=(), **settings):
    """The normalized problem, and a context to run it in."""
    options = options_with(**AS_GIVEN | settings)
    context = Context(options, observers, False)
    return normalized(nlp, start or nlp.start, options, context), context


def form_of(nlp, scaling=None, **settings):
    problem, context = problem_of(nlp, **settings)
    return problem.standard_form(problem.start.x, problem.options, context, scaling, None)


def point_at(form, w, y=0.0, z=1.0):
    """A point with everything that is derived from it. `w` is x, then the slacks."""
    point = Point.blank(form.space)
    point.w[:], point.y[:], point.z[:] = w, y, z
    point.place(0.0, form.options.slack_move)
    form.evaluate(point)
    form.differentiate(point)
    point.measure_multipliers()
    return point


def begun(nlp, start=None, observers=(), **settings):
    """A run at its first iterate."""
    problem, context = problem_of(nlp, start, observers, **settings)
    run = interior_point(
        problem.standard_form(problem.start.x, problem.options, context, None, None), context
    )
    run.begin(problem.start)
    return run


def direction(run):
    run.load_hessian()
    return run.direction()


def iterate(run):
    """One iteration, which must not end the run. Returns the new iterate."""
    with np.errstate(all="ignore"):
        assert run.examine() is None and run.iterate() is None
    return run.point
