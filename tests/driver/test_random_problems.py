"""Whatever the problem and the options, and wherever it is cut short, an outcome claims only what is so."""

from random import Random

import pytest

from pounce import ReturnStatus
from pounce.core import budget
from pounce.core.status import Reason, SolveAborted
from pounce.model.timed import Timed
from tests.support.claims import Witness, false_claims, false_verdicts, watched_solve
from tests.support.random_problems import random_case, random_modes, random_settings

SHORT = {"max_iter": 40}


def faults(case, settings, witness=None):
    witness = witness or Witness(case.nlp)
    outcome, options = watched_solve(case, settings, witness)
    return list(false_claims(case, options, outcome, witness)), outcome


class Tripwire(Timed):
    """Counts the calls of the model's functions, and does something in one of them."""

    def __init__(self, inner, at=0, action=None):
        super().__init__(inner, None)
        self.calls, self.at, self.action = 0, at, action

    def _call(self, function, *arguments):
        self.calls += 1
        if self.calls == self.at:
            self.action()
        return function(*arguments)


class Bystander(Witness):
    def iteration(self, record, progress):
        """Asking for the iterate would call the model."""


def tripped(seed, action, witness, **settings):
    """The outcome, and how many calls came after the one that did the action."""
    case, settings = random_case(seed), SHORT | random_modes(seed) | settings
    counter = Tripwire(case.nlp)
    watched_solve(case._replace(nlp=counter), settings, witness)
    wire = Tripwire(case.nlp, Random(seed).randint(1, counter.calls), action)
    outcome, options = watched_solve(case._replace(nlp=wire), settings, witness)
    assert not list(false_claims(case, options, outcome, witness)), seed
    return outcome, wire.calls - wire.at


def test_a_verdict_fits_the_problem():
    statuses = set()
    for seed in range(200):
        case = random_case(seed)
        found, outcome = faults(case, {"max_iter": 100} | random_modes(seed))
        assert not [*found, *false_verdicts(case, outcome)], seed
        statuses.add(outcome.status)
    assert statuses >= {0, 2, 4, -10}


def test_no_legal_options_lead_to_a_false_claim():
    for seed in range(250):
        settings = SHORT | random_modes(seed) | random_settings(seed, (3, 8, 20)[seed % 3])
        assert not faults(random_case(seed), settings)[0], seed


@pytest.mark.parametrize("error", [SolveAborted(Reason.STOPPED), ZeroDivisionError()])
def test_a_callback_ends_the_solve_at_any_iteration(error):
    for seed in range(50):
        case = random_case(seed)
        witness = Witness(case.nlp, seed % 25, error)
        found, outcome = faults(case, SHORT | random_modes(seed), witness)
        assert not found, seed
        if witness.has_raised:
            assert outcome.statistics.iterations == witness.at
            assert outcome.status == ReturnStatus.User_Requested_Stop or outcome.exception is error


def test_no_function_is_called_after_one_has_raised():
    witness = Bystander(None, error=ZeroDivisionError())

    def fail():
        raise witness.error

    for seed in range(50):
        outcome, later_calls = tripped(seed, fail, witness)
        assert later_calls == 0, seed
        assert outcome.exception is witness.error or repr(witness.error) in outcome.cause, seed


def test_a_solve_ends_within_a_few_calls_of_its_time_running_out(monkeypatch):
    ticks = []
    monkeypatch.setattr(budget, "perf_counter", lambda: 10.0 * len(ticks))
    for seed in range(50):
        assert tripped(seed, lambda: ticks.append(1), Bystander(None), max_wall_time=1)[1] <= 14, seed
