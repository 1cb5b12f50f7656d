"""Inertia correction and iterative refinement: Waechter and Biegler (2006), sections 3.1 and 3.10."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pounce.ipm.newton import StepFailure
from pounce.ipm.regularization import Regularization
from tests.support.algebraic import model, x
from tests.support.runs import begun, direction, options_with


def tries(regularization, failures):
    """The delta_w that are tried for a matrix whose inertia is wrong so many times."""
    assert regularization.begin(0.1)
    found = [regularization.delta_w]
    for _ in range(failures):
        assert regularization.after_wrong_inertia()
        found.append(regularization.delta_w)
    return found


def test_delta_w_follows_algorithm_ic():
    regularization = Regularization(options_with())
    assert tries(regularization, 0) == [0]
    assert tries(regularization, 3) == pytest.approx([0, 1e-4, 1e-2, 1])
    assert tries(regularization, 3) == pytest.approx([0, 1 / 3, 8 / 3, 64 / 3])
    assert tries(regularization, 0) == [0]
    assert tries(regularization, 1) == pytest.approx([0, 64 / 9])


def test_a_matrix_that_is_always_singular_is_soon_regularized_at_the_first_try():
    regularization, first_tries = Regularization(options_with()), []
    for _ in range(5):
        regularization.begin(1e-4)
        first_tries.append(regularization.delta_c)
        if not regularization.delta_c:
            regularization.after_singular()
    assert first_tries == pytest.approx([0, 0, 0, 1e-9, 1e-9], rel=1e-9, abs=0)


def saddle(rows=(), **settings):
    """The Hessian is diag(-3, 2)."""
    return begun(model(-1.5 * x[0] ** 2 + x[1] ** 2, [1, 1], rows), **settings)


def test_negative_curvature_is_shifted_until_the_step_descends():
    run = saddle()
    step = direction(run)
    assert run.report.regularization == pytest.approx(100) and step.slope < 0
    assert_allclose(step.x, [3 / 97, -2 / 102])


def test_negative_curvature_outside_the_null_space_needs_no_shift():
    run = saddle([(2, x[0], 2)])
    assert_allclose(direction(run).x, [1, -1])
    assert (run.newton.regularization.delta_w, run.newton.regularization.delta_c) == (0, 0)


def test_there_is_no_step_beyond_max_hessian_perturbation():
    with pytest.raises(StepFailure):
        direction(saddle(max_hessian_perturbation=2.0))


def test_dependent_constraints_get_delta_c_and_no_delta_w():
    run = begun(model(x[0] ** 2 + x[1] ** 2 + x[2] ** 2, [0, 0, 1], [(2, x[0] + x[1], 2)] * 2))
    assert_allclose(direction(run).x, [1, 1, -1], atol=1e-6)
    assert run.newton.regularization.delta_c == pytest.approx(1e-8 * 0.1**0.25)
    assert run.newton.regularization.delta_w == 0


class Inexact:
    """A linear solver whose solutions are off by a relative error, which a higher quality may remove."""

    def __init__(self, solver, error, can_improve):
        self.solver, self.error, self.can_improve, self.solves = solver, error, can_improve, 0

    def __getattr__(self, name):
        return getattr(self.solver, name)

    def solve(self, rhs):
        self.solves += 1
        self.solver.solve(rhs)
        rhs *= 1 + self.error

    def increase_quality(self):
        self.error *= not self.can_improve
        return self.can_improve


NEWTON_STEP = [2.0, -1.0]


def with_error(error, can_improve=False, **settings):
    run = begun(model(x[0] ** 2 + 2 * x[1] ** 2, [0, 2], [(3, x[0] + x[1], 3)]), **settings)
    run.kkt.solver = Inexact(run.kkt.solver, error, can_improve)
    return run


def test_refinement_makes_an_inexact_solve_exact():
    run = with_error(2e-3)
    assert_allclose(direction(run).x, NEWTON_STEP, rtol=1e-9)
    assert run.kkt.solver.solves == 4  # each gains a factor of 500, and residual_ratio_max is 1e-10


def test_a_solve_that_is_exact_to_rounding_is_refined_only_on_request():
    for settings, solves in (({}, 1), ({"min_refinement_steps": 1}, 2)):
        run = with_error(1e-13, **settings)
        direction(run)
        assert run.kkt.solver.solves == solves


def test_fast_step_computation_takes_the_solve_as_it_is():
    assert_allclose(direction(with_error(2e-3, fast_step_computation="yes")).x, 1.002 * np.array(NEWTON_STEP))


def test_refinement_that_diverges_asks_for_a_better_factorization():
    run = with_error(1.5, can_improve=True)
    assert_allclose(direction(run).x, NEWTON_STEP, rtol=1e-9)
    assert run.newton.regularization.delta_c == 0 and run.kkt.solver.solves < run.options.max_refinement_steps


def test_failing_that_the_matrix_counts_as_singular():
    run = with_error(1.5)
    direction(run)
    assert run.newton.regularization.delta_c > 0


def test_a_solution_that_is_not_a_number_is_no_step():
    with pytest.raises(StepFailure):
        direction(with_error(np.nan))
