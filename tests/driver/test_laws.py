"""What holds between two solves of one problem, whatever the problem is."""

from random import Random

import numpy as np
import pytest

from pounce import ReturnStatus as Status
from pounce.options import Options
from tests.support.claims import Conditions, Witness, watched_solve
from tests.support.random_problems import random_case, random_modes

LEVEL = ("tol", "dual_inf_tol", "constr_viol_tol", "compl_inf_tol")
TOLERANCES = (
    *LEVEL,
    *(f"acceptable_{name}" for name in (*LEVEL, "iter", "obj_change_tol")),
    *("diverging_iterates_tol", "l1_slack_tol", "bound_relax_factor", "tiny_step_tol"),
)
SEEDS = range(60)


def solved(case, settings):
    return watched_solve(case, {"max_iter": 200} | settings, Witness(case.nlp))


def interior_modes(seed):
    """The SQP method has other defaults."""
    return {name: value for name, value in random_modes(seed).items() if name != "algorithm"}


def test_a_tighter_tolerance_never_gives_a_looser_answer():
    """What meets the usual tolerances still does so, even where the tighter one is out of reach."""
    compared = 0
    for seed in SEEDS:
        case, random = random_case(seed, "mixed"), Random(seed)
        outcome, usual = solved(case, {})
        if outcome.status != Status.Solve_Succeeded or not case.convex:
            continue
        name = random.choice(TOLERANCES[:8])
        tighter = solved(case, {name: getattr(Options, name) * random.choice([0.5, 1e-2, 1e-4, 1e-6])})[0]
        assert Conditions(case, usual, tighter).unmet(usual) == [], (seed, name)
        compared += 1
    assert compared > len(SEEDS) / 5


def test_writing_the_default_tolerances_out_changes_nothing():
    written = {name: getattr(Options, name) for name in TOLERANCES}
    for seed in SEEDS:
        case, modes = random_case(seed), interior_modes(seed)
        plain, spelled = solved(case, modes)[0], solved(case, modes | written)[0]
        assert (plain.status, plain.statistics.iterations) == (
            spelled.status,
            spelled.statistics.iterations,
        ), seed
        if plain.solution is not None:
            np.testing.assert_array_equal(plain.solution.x, spelled.solution.x)


def merit(case, outcome):
    """Lower is better: a solution, an acceptable point, a feasible one by its objective, or any other."""
    if outcome.status in (Status.Solve_Succeeded, Status.Feasible_Point_Found, Status.Diverging_Iterates):
        return 0, 0.0
    if outcome.status == Status.Solved_To_Acceptable_Level:
        return 1, 0.0
    has_values = outcome.solution is not None and outcome.status != Status.Invalid_Number_Detected
    if has_values and max(outcome.unscaled[2:4]) <= 1e-4:
        return 2, case.sign * outcome.solution.objective
    return 3, 0.0


def test_more_attempts_never_give_a_worse_answer():
    gains = 0
    for seed in range(2 * len(SEEDS)):
        case, modes = random_case(seed, "wide"), interior_modes(seed) | {"presolve": "no"}
        few = solved(case, modes | {"recovery": "no"})[0]
        if few.status != Status.Solve_Succeeded:
            many = solved(case, modes | {"recovery": "yes"})[0]
            assert merit(case, many) <= merit(case, few), seed
            gains += merit(case, many) < merit(case, few)
    assert gains


@pytest.mark.parametrize("route", ["obj_scaling_factor", "user-scaling"])
def test_maximizing_by_either_route_takes_the_iterates_of_minimizing_the_negative(route):
    for seed in SEEDS[::3]:
        modes = random_modes(seed) | {"nlp_scaling_method": "user-scaling"}
        down, up = random_case(seed, sign=1), random_case(seed, sign=-1)
        factor = down.nlp.scaling.objective
        up.nlp.scaling = down.nlp.scaling._replace(objective=-factor if route == "user-scaling" else factor)
        up = up._replace(settings={} if route == "user-scaling" else {"obj_scaling_factor": -1})
        first, second = solved(down, modes)[0], solved(up, modes)[0]
        assert first.status == second.status, seed
        assert [row.objective for row in first.history] == [-row.objective for row in second.history], seed
        for mine, theirs in (
            zip(first.solution[2:], second.solution[2:], strict=True) if first.solution else ()
        ):
            np.testing.assert_array_equal(mine, -theirs)
