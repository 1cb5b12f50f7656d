"""The one way in: every interface solves through `solve`, and every attempt is made in its one loop."""

from collections.abc import Sequence

import numpy as np

from pounce.core.context import WARNING, Context
from pounce.core.observer import Observer
from pounce.core.outcome import Outcome, WorkingSet
from pounce.core.status import RECOVERABLE, Reason, SolveAborted
from pounce.driver.attempt import Attempt, Grade, ending_for, perform
from pounce.driver.history import History
from pounce.driver.judge import judge, second_looks
from pounce.driver.refinement import refinement
from pounce.driver.strategy import plans_for
from pounce.driver.verdict import outcome_of
from pounce.linalg.backends import describe_solver
from pounce.model.nlp import NLP, PatternGrew, Start
from pounce.model.problem import Model, normalized
from pounce.options import Options
from pounce.options.implied import completed, conflict


def solve(
    nlp: NLP,
    start: Start,
    options: Options,
    observers: Sequence[Observer] = (),
    *,
    keep_history: bool = False,
    keep_state: bool = False,
    previous: Attempt | None = None,
    working_set: WorkingSet | None = None,
) -> Outcome:
    """Never raises: whatever goes wrong is in the outcome. `previous` is an earlier `Outcome.state`."""
    options = completed(options, nlp.has_hessian).spelled_out()
    context, history = Context(options, observers, keep_history), History()
    with np.errstate(all="ignore"):
        try:
            if cause := conflict(options):
                raise SolveAborted(Reason.INVALID_OPTION, cause)
            for line in describe_solver(options).notices if context.wants_summary else ():
                context.notice(WARNING, line)
            while not _search(
                normalized(nlp, start, options, context), history, context, previous, working_set
            ):
                start, previous = history.latest_start(start), None
                options = options.replaced(derivative_test="none")
        except BaseException as error:
            history.ending = ending_for(error)
        outcome = outcome_of(history, context)
    if not keep_state:
        outcome.state = None
    context.progress = None  # it refers back to the context, and would keep the solve's memory
    context.statistics.seconds = context.budget.elapsed()
    for observer in observers:
        observer.finished(outcome)
    return outcome


def _search(
    problem: Model,
    history: History,
    context: Context,
    previous: Attempt | None,
    working_set: WorkingSet | None,
) -> bool:
    """Make attempts until one settles the problem or none is left. False if it has to be read anew."""
    plans = plans_for(problem, history, context, previous, working_set)
    try:
        plan = next(plans, None)
        while plan is not None:
            if context.has_iterate:
                context.budget.check()  # a new start counts as an iteration
            attempt = judge(perform(plan, context), context)
            history.add(attempt)
            if attempt.ending.reason not in RECOVERABLE:
                history.ending = attempt.ending
            if attempt.ending.reason is Reason.PATTERN_GREW:
                return False
            if attempt.grade is not Grade.SOLVED:
                for other in second_looks(attempt, history.best, context):
                    history.consider(other)
            if history.ending is not None:
                break
            plan = refinement(history) or (None if history.is_settled else next(plans, None))
    except PatternGrew:
        return False
    return True
