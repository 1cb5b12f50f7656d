"""Where Ipopt's path fails, another is taken, within the user's limits and choices."""

import gc

import numpy as np
import pytest

from pounce import ReturnStatus
from pounce.core.observer import Observer
from pounce.core.status import Reason, SolveAborted
from tests.support import algebraic
from tests.support.algebraic import Notices, kkt_error, model, solve, x
from tests.support.nl_writer import sqrt


def root_at_a_bound():
    """The optimum is where a power ends, and relaxed bounds lead beyond it."""
    rows = [(10, x[0] + x[1], 10)]
    return model(5 * x[0] ** 0.75 + 4 * x[1] ** 0.75, [1, 1], rows, [(0, 20), (0, 20)])


def symmetric_start():
    """Every row is flat at the origin."""
    return model(
        x[0] + 2 * x[1] ** 2 - x[0], [0, 0], [(1, x[0] * x[1], 1), (4.25, x[0] ** 2 + x[1] ** 2, 4.25)]
    )


def undefined_slope():
    return model((x[0] - 3) ** 2 + (x[1] - 4) ** 2 + sqrt(x[0] ** 2 + x[1] ** 2), [0, 0])


def long_valley():
    return model(1e12 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [-1.2, 1])


def consistent_surplus():
    return model(x[0], [5, -3], [(2, x[0] + x[1], 2), (0, x[0] - x[1], 0), (2, 2 * x[0] ** 2, 2)])


def faint_row():
    return model(x[0] + x[1] ** 2, [0, 1], [(1, 1e-9 * x[0], None)], [(0, None), (None, None)])


def disjoint_discs():
    rows = [(None, x[0] ** 2 + x[1] ** 2, 1), (None, (x[0] - 3) ** 2 + x[1] ** 2, 1)]
    return model(x[0] + x[1], [0.5, 0.5], rows, constraint_names=["left", "right", "cost"])


FAILURES = [
    root_at_a_bound,
    symmetric_start,
    undefined_slope,
    long_valley,
    consistent_surplus,
    faint_row,
]


@pytest.mark.parametrize("build", FAILURES)
def test_what_the_plain_method_fails_on_is_solved(build):
    nlp = build()
    assert solve(nlp, recovery="no").status != ReturnStatus.Solve_Succeeded
    outcome = solve(nlp)
    assert outcome.status == ReturnStatus.Solve_Succeeded
    assert kkt_error(nlp, outcome.solution) < 1e-5
    assert [record.iteration for record in outcome.history] == list(range(outcome.statistics.iterations + 1))


@pytest.mark.parametrize("build", algebraic.MODELS)
def test_a_path_that_makes_progress_is_not_left(build):
    with_it, without = (solve(build(), recovery=choice).history for choice in ("yes", "no"))
    assert [record[:12] for record in with_it] == [record[:12] for record in without]


@pytest.mark.parametrize("build", [root_at_a_bound, symmetric_start, disjoint_discs])
def test_max_iter_bounds_all_attempts_together(build):
    nlp = build()
    plain, whole = (solve(nlp, recovery=choice).statistics.iterations for choice in ("no", "yes"))
    for limit in np.linspace(plain, whole - 1, 8, dtype=int).tolist():
        assert solve(nlp, max_iter=limit).statistics.iterations <= limit


def test_an_infeasible_problem_costs_at_most_three_times_as_much():
    plain, recovered = (solve(disjoint_discs(), recovery=choice) for choice in ("no", "yes"))
    assert plain.status == recovered.status == ReturnStatus.Infeasible_Problem_Detected
    assert plain.statistics.iterations < recovered.statistics.iterations <= 3 * plain.statistics.iterations
    assert recovered.statistics.constraint_evaluations <= 3 * plain.statistics.constraint_evaluations


def test_a_users_stop_during_recovery_is_final():
    class Stopper(Observer):
        def iteration(self, record, progress):
            if record.iteration == stop_at:
                raise SolveAborted(Reason.STOPPED)

    stop_at = solve(disjoint_discs(), recovery="no").statistics.iterations + 3
    outcome = solve(disjoint_discs(), observers=[Stopper()])
    assert (outcome.status, outcome.statistics.iterations) == (ReturnStatus.User_Requested_Stop, stop_at)


def test_an_option_that_the_user_set_is_not_changed():
    def actions(**settings):
        notices = Notices()
        solve(root_at_a_bound(), observers=[notices], **settings)
        return " ".join(notices.lines)

    assert "within the bounds" in actions()
    assert "within the bounds" not in actions(bound_relax_factor=2e-8)
    assert "adaptive barrier" in actions(bound_relax_factor=2e-8)
    assert "adaptive barrier" not in actions(bound_relax_factor=2e-8, mu_strategy="monotone")


def test_an_acceptable_level_that_the_user_defined_ends_the_solve():
    outcome = solve(algebraic.rosenbrock(), acceptable_tol=1.0, acceptable_iter=1)
    assert outcome.status == ReturnStatus.Solved_To_Acceptable_Level


def test_a_failure_names_the_worst_rows_and_says_what_to_try():
    worst, advice = solve(disjoint_discs()).diagnosis
    assert "left = 2.25 is 1.25 above its bound" in worst
    assert "right" in worst
    assert "start nearer" in advice


@pytest.mark.parametrize("build", [algebraic.twisted_start, root_at_a_bound])
def test_a_solve_leaves_nothing_for_the_collector(build):
    nlp = build()
    solve(nlp)
    gc.collect()
    gc.disable()
    try:
        solve(nlp)
        assert gc.collect() == 0
    finally:
        gc.enable()
