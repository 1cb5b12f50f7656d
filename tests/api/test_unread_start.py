"""As in Ipopt, a NaN does no harm in a part of the start that is never read."""

import numpy as np
import pytest

import pounce


class Bowl:
    def objective(self, x):
        return (x[0] - 1) ** 2 + x[1] ** 2

    def gradient(self, x):
        return 2 * (x - [1, 0])


def solve(lb, ub, x, options=(), **multipliers):
    problem = pounce.Problem(n=2, m=0, problem_obj=Bowl(), lb=lb, ub=ub)
    for name, value in [
        ("print_level", 0),
        ("warm_start_init_point", "yes" if multipliers else "no"),
        *options,
    ]:
        problem.add_option(name, value)
    x, info = problem.solve(x, **multipliers)
    return info["status"], pytest.approx(x.tolist(), abs=1e-6)


@pytest.mark.parametrize("treatment", ["make_parameter", "make_constraint", "relax_bounds"])
def test_a_fixed_variable_needs_no_start(treatment):
    assert solve([-9, 2], [9, 2], [0, np.nan], [("fixed_variable_treatment", treatment)]) == (0, [1, 2])
    assert solve([-9, 2], [9, 2], [np.nan, 2])[0] == -13


def test_an_absent_bound_needs_no_multiplier():
    assert solve([-9, -9], [2e19, 2e19], [0, 0], zl=[1, 1], zu=[np.nan, np.inf]) == (0, [1, 0])
    assert solve([-9, -9], [2e19, 9], [0, 0], zl=[1, 1], zu=[np.nan, np.nan])[0] == -13
