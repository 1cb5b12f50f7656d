"""The attempts of one solve, and which of their points is the best."""

from math import nan

from pounce.core.outcome import AttemptRecord
from pounce.core.status import Ending
from pounce.driver.attempt import Attempt, Grade
from pounce.model.nlp import Start

SAME_OBJECTIVE = 1e-6
SECOND_ORDER = 3.0  # where multipliers are unbounded, the true error is a multiple of the first-order one
FAR_LESS = 0.1  # a point with this share of its violation discredits a locally infeasible one
CLEARLY_LESS = 0.999  # violations within rounding of each other tie, and the earlier attempt stands


def is_better(new: Attempt, old: Attempt) -> bool:
    """By grade; then solutions by their error, feasible points by objective, and the rest by violation."""
    mine, theirs = new.certificate, old.certificate
    if mine is None or theirs is None:
        return new.grade < old.grade
    if {new.grade, old.grade} == {Grade.LEAST_VIOLATION, Grade.VIOLATED}:
        share = FAR_LESS if new.grade == Grade.VIOLATED else 1 / FAR_LESS
        return mine.errors.total_violation < share * theirs.errors.total_violation
    if new.grade != old.grade:
        return new.grade < old.grade
    if new.grade <= Grade.ROOT:
        return mine.shortfall_from_aim < theirs.shortfall_from_aim
    if new.grade == Grade.ACCEPTABLE:
        # Objectives that agree within their errors are those of one solution.
        doubt = SECOND_ORDER * sum(each.objective_error * each.objective_size for each in (mine, theirs))
        if abs(mine.objective - theirs.objective) <= doubt + SAME_OBJECTIVE * theirs.objective_size:
            return mine.shortfall_from_aim < theirs.shortfall_from_aim
    if new.grade <= Grade.FEASIBLE:
        return mine.objective < theirs.objective
    return mine.errors.total_violation < CLEARLY_LESS * theirs.errors.total_violation


class History:
    """Only the best attempt and the last are kept whole, since each holds a factorization."""

    best: Attempt
    last: Attempt
    first_ending: Ending
    ending: Ending | None = None  # what cut the search short

    def __init__(self) -> None:
        self.records: list[AttemptRecord] = []
        self.errors: list[tuple[int, float]] = []  # of the last run's proposals: (iteration, shortfall)

    def add(self, attempt: Attempt) -> None:
        record, is_resumed = _record(attempt), attempt.plan.tightening is not None
        if not self.records:
            self.best, self.first_ending = attempt, attempt.ending
        elif is_resumed and self.last.plan.tightening is not None:  # one entry serves a whole refinement
            record = record._replace(first_iteration=self.records.pop().first_iteration)
        self.records.append(record)
        self.last = attempt
        if attempt is not self.best:
            self.consider(attempt)
        if attempt.certificate is not None:
            error = attempt.iterations[1], attempt.certificate.shortfall_from_aim
            self.errors = [*self.errors, error] if is_resumed else [error]

    def consider(self, attempt: Attempt) -> None:
        if is_better(attempt, self.best):
            self.best = attempt

    @property
    def is_settled(self) -> bool:
        """Whether no other attempt is wanted."""
        return bool(self.records) and self.best.grade <= Grade.ROOT

    @property
    def has_feasible_point(self) -> bool:
        return self.best.grade <= Grade.FEASIBLE

    def latest_start(self, otherwise: Start) -> Start:
        """The last run's iterate, in the user's variables."""
        if not self.records or self.last.point is None:
            return otherwise
        return Start(self.last.model.root_x(self.last.run.form.user_x(self.last.point)))

    def records_returning(self, answer: Attempt) -> tuple[AttemptRecord, ...]:
        """With the answer marked, and its figures in the entry of the attempt that found it."""
        records = self.records.copy()
        for index in reversed(range(len(records))):
            if records[index].first_iteration <= answer.iterations[0]:
                found = _record(answer) if answer is not self.last else records[index]
                records[index] = AttemptRecord._make((*records[index][:6], *found[6:-1], True))
                break
        return tuple(records)


def _record(attempt: Attempt) -> AttemptRecord:
    plan, found = attempt.plan, attempt.certificate
    method = "l1-penalty" if attempt.run and attempt.run.form.is_elastic else plan.options.algorithm
    figures = (nan, nan, nan, nan)
    if found is not None:
        figures = (
            plan.model.sign * found.objective,
            found.violation,
            found.scaled.overall,
            found.errors.objective,
        )
    return AttemptRecord(
        method, plan.purpose, plan.action, str(attempt.ending.reason), *attempt.iterations, *figures
    )
