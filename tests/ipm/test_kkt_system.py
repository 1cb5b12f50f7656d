"""The eliminated primal-dual system against the full one, in dense algebra."""

import numpy as np
import pytest

from pounce.core.observer import Observer
from pounce.model.space import Step
from tests.support import algebraic


def dense_matrix(run):
    space, kkt, point = run.space, run.kkt, run.point
    columns, m, bounds = space.columns, space.m, space.bounds
    hessian = np.diag(kkt.diagonal + run.newton.regularization.delta_w)
    for i, j, value in zip(*run.form.structure.hessian, kkt.hessian, strict=True):
        hessian[i, j] += value
        hessian[j, i] += value * (i != j)
    if kkt.low_rank is not None:
        term = kkt.low_rank
        hessian[np.ix_(term.variables, term.variables)] += (term.vectors.T * term.signs) @ term.vectors
    rows = np.zeros((m, columns))
    np.add.at(rows, (space.jacobian_row, space.jacobian_column), point.jacobian)
    rows[space.slack_row, np.arange(space.n, columns)] = space.slack_sign
    signs = np.zeros((bounds, columns))
    signs[np.arange(bounds), space.bound_column] = space.bound_sign
    return np.block(
        [
            [hessian, rows.T, -signs.T],
            [rows, -run.newton.regularization.delta_c * np.eye(m), np.zeros((m, bounds))],
            [point.z[:, None] * signs, np.zeros((bounds, m)), np.diag(point.distance)],
        ]
    )


class Comparison(Observer):
    def __init__(self):
        self.rng, self.phases = np.random.default_rng(0), set()

    def checkpoint(self, name, run):
        if name != "after_search_dir" or run.mu < 1e-4:
            return
        rhs = Step(run.space, self.rng.normal(size=run.space.step_size))
        expected = np.linalg.solve(dense_matrix(run), rhs.data)
        step = run.kkt.add_solution(rhs, Step.zero(run.space))
        np.testing.assert_allclose(step.data, expected, atol=1e-6 * abs(expected).max())
        run.kkt.find_residual(step, rhs)
        residual = run.kkt.residual.data
        np.testing.assert_allclose(residual, step.data - dense_matrix(run) @ rhs.data, rtol=1e-9, atol=1e-6)
        self.phases.add(run.in_restoration)


def test_restoration_sees_the_scaled_jacobian():
    class Rows(Observer):
        checked = 0

        def checkpoint(self, name, run):
            if name == "after_step" and run.in_restoration:
                expected = np.empty(run.space.jacobian_count)
                run.form.nlp.jacobian(run.point.x, expected)
                np.testing.assert_allclose(
                    run.point.jacobian, expected * run.space.row_scale[run.space.jacobian_row]
                )
                self.checked += 1

    rows = Rows()
    algebraic.solve(algebraic.hs071(), observers=[rows], start_with_resto="yes", nlp_scaling_max_gradient=1)
    assert rows.checked


@pytest.mark.parametrize("hessian", ["exact", "limited-memory"])
@pytest.mark.parametrize("build", [algebraic.hs071, algebraic.nonconvex, algebraic.blocked_by_bounds])
def test_solves_and_residuals_are_those_of_the_full_system(build, hessian):
    comparison = Comparison()
    settings = {"start_with_resto": "yes", "perturb_always_cd": "yes", "mu_strategy": "monotone"}
    algebraic.solve(build(), observers=[comparison], hessian_approximation=hessian, **settings)
    assert comparison.phases == {False, True}
