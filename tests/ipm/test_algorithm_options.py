"""Each choice among the method's ingredients takes its own path, and still ends at a solution."""

import numpy as np
import pytest

from pounce import ReturnStatus
from pounce.core.observer import CHECKPOINTS, Observer
from pounce.model.nlp import Start, UserScaling
from tests.support import algebraic
from tests.support.algebraic import MODELS, Notices, kkt_error, model, solve, x

ADAPTIVE, QUASI_NEWTON = {"mu_strategy": "adaptive"}, {"hessian_approximation": "limited-memory"}
CHOICES = [
    ({}, {"mu_strategy": ["adaptive"], "mehrotra_algorithm": ["yes"], "replace_bounds": ["yes"]}),
    ({}, {"alpha_for_y": ["bound-mult", "min", "max", "full", "min-dual-infeas", "dual-and-full"]}),
    ({}, {"least_square_init_primal": ["yes"], "least_square_init_duals": ["yes"], "recalc_y": ["yes"]}),
    ({}, {"constr_mult_init_max": [0], "soc_method": [1], "max_soc": [0], "start_with_resto": ["yes"]}),
    ({}, {"nlp_scaling_method": ["none", "equilibration-based"], "nlp_scaling_obj_target_gradient": [1]}),
    ({}, {"nlp_scaling_constr_target_gradient": [1], "constraint_violation_norm_type": ["max-norm"]}),
    ({}, {"neg_curv_test_tol": [1e-11], "perturb_always_cd": ["yes"]}),
    ({"expect_infeasible_problem_ytol": 0.1}, {"expect_infeasible_problem": ["yes"]}),
    ({}, {"watchdog_shortened_iter_trigger": [1], "accept_after_max_steps": [1], "kappa_sigma": [2]}),
    ({}, {"fixed_variable_treatment": ["make_constraint", "relax_bounds"], "resto_dot_tau_min": [0.5]}),
    (
        {"start_with_resto": "yes"},
        {"required_infeasibility_reduction": [0.01], "resto_penalty_parameter": [10]},
    ),
    (ADAPTIVE, {"mu_oracle": ["loqo", "probing"], "corrector_type": ["affine", "primal-dual"]}),
    (ADAPTIVE, {"adaptive_mu_globalization": ["kkt-error", "never-monotone-mode"], "sigma_min": [0.1]}),
    (ADAPTIVE, {"quality_function_norm_type": ["1-norm", "2-norm", "max-norm"]}),
    (ADAPTIVE, {"quality_function_centrality": ["log", "reciprocal", "cubed-reciprocal"]}),
    (ADAPTIVE, {"quality_function_balancing_term": ["cubic"], "adaptive_mu_safeguard_factor": [0.5]}),
    (QUASI_NEWTON, {"limited_memory_update_type": ["sr1"], "limited_memory_max_history": [2]}),
    (QUASI_NEWTON, {"limited_memory_initialization": ["scalar2", "scalar3", "scalar4", "constant"]}),
    (QUASI_NEWTON | {"start_with_resto": "yes"}, {"limited_memory_special_for_resto": ["yes"]}),
]


def path(outcome):
    return [(record.objective, record.inf_du) for record in outcome.history]


@pytest.mark.parametrize(
    ("base", "name", "value"),
    [
        (base, name, value)
        for base, choices in CHOICES
        for name, values in choices.items()
        for value in values
    ],
)
def test_a_choice_changes_the_path_and_not_the_truth_of_the_answer(base, name, value):
    changed = False
    for build in MODELS:
        nlp = build()
        outcome = solve(nlp, **base, **{name: value})
        # Mehrotra's method has no line search, and promises nothing outside convex problems.
        if name != "mehrotra_algorithm" or build is algebraic.hs071:
            assert outcome.status == ReturnStatus.Solve_Succeeded, build.__name__
            assert kkt_error(nlp, outcome.solution) < 1e-5, build.__name__
        changed = changed or path(outcome) != path(solve(nlp, **base))
    assert changed


@pytest.mark.parametrize("update", ["bfgs", "sr1"])
def test_both_ways_of_solving_with_the_low_rank_term_agree(update):
    nlp, settings = algebraic.hs071(), QUASI_NEWTON | {"limited_memory_update_type": update}
    bordered = solve(nlp, **settings, limited_memory_aug_solver="extended")
    np.testing.assert_allclose(path(bordered)[:5], path(solve(nlp, **settings))[:5], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("scaling", ["ruiz", "mc19", "slack-based"])
def test_scaling_the_linear_system_leaves_the_iterates(scaling):
    nlp = algebraic.nonconvex()
    scaled = solve(nlp, linear_system_scaling=scaling, linear_scaling_on_demand="no")
    np.testing.assert_allclose(path(scaled), path(solve(nlp)), rtol=1e-6, atol=1e-9)


def test_a_second_order_correction_saves_the_full_step():
    assert any(record.step_kind in "FH" for record in solve(algebraic.maratos()).history)


def test_user_scaling_of_variables_is_undone():
    nlp = algebraic.hs071()
    plain = solve(nlp)
    nlp.scaling = UserScaling(7.0, np.array([10, 0.1, 3, 1.0]), np.array([0.5, 20.0]))
    scaled = solve(nlp, nlp_scaling_method="user-scaling")
    assert path(scaled) != path(plain)
    for ours, theirs in zip(scaled.solution, plain.solution, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_a_scaling_factor_that_is_not_positive_is_named():
    nlp = algebraic.hs071()
    nlp.scaling = UserScaling(1.0, np.array([1, 1, 0, 1.0]))
    outcome = solve(nlp, nlp_scaling_method="user-scaling")
    assert outcome.status == ReturnStatus.Invalid_Problem_Definition
    assert "x[2]" in outcome.cause


def test_constant_derivatives_are_evaluated_once():
    nlp = model(x[0] ** 2 + x[1] ** 2, [3, 1], [(1, x[0] + x[1], 1), (0.7, x[0], None)])
    counts = solve(nlp, jac_c_constant="yes", jac_d_constant="yes", hessian_constant="yes").statistics
    assert (counts.jacobian_evaluations, counts.hessian_evaluations) == (1, 1)
    assert solve(nlp, jac_c_constant="yes").statistics.jacobian_evaluations > 1
    linear = model(x[0], [3, 1], [(None, x[0] ** 2 + x[1] ** 2, 1)])
    assert solve(linear, grad_f_constant="yes").statistics.gradient_evaluations == 1


def test_a_warm_start_can_be_centred_for_a_target_mu():
    nlp = algebraic.hs071()
    solution = solve(nlp).solution
    outcome = solve(
        nlp, Start(solution.x, *solution[3:]), warm_start_init_point="yes", warm_start_target_mu=1e-3
    )
    assert (outcome.history[0].mu, outcome.history[0].complementarity) == pytest.approx((1e-3, 1e-3))
    assert outcome.solution.objective == pytest.approx(solution.objective)


@pytest.mark.parametrize(("with_rhs", "second_side", "dropped"), [("no", 4, 1), ("yes", 4, 1), ("yes", 5, 0)])
def test_dependent_equalities_are_left_out(with_rhs, second_side, dropped):
    rows = [(2, x[0] + x[1], 2), (second_side, 2 * x[0] + 2 * x[1], second_side)]
    nlp, notices = model(x[0] ** 2 + x[1] ** 2 + x[2] ** 2, [0, 3, 1], rows), Notices()
    outcome = solve(
        nlp, observers=[notices], dependency_detector="mumps", dependency_detection_with_rhs=with_rhs
    )
    assert outcome.summary.equalities == 2 - dropped
    if dropped:
        assert "Detected 1 linearly dependent" in notices.lines[0]
        assert kkt_error(nlp, outcome.solution) < 1e-7


def test_a_row_that_was_left_out_as_dependent_must_still_hold():
    nlp = model(
        x[0] ** 2 + x[1] ** 2 + x[2] ** 2, [0, 3, 1], [(2, x[0] + x[1], 2), (5, 2 * x[0] + 2 * x[1], 5)]
    )
    assert solve(nlp, dependency_detector="mumps").status == ReturnStatus.Infeasible_Problem_Detected


def test_the_derivative_checker_finds_just_the_wrong_entries():
    nlp, notices = algebraic.hs071(), Notices()
    solve(nlp, observers=[notices], derivative_test="second-order", max_iter=0)
    assert "No errors detected by derivative checker." in notices.lines

    right = nlp.jacobian

    def wrong(at, out):
        right(at, out)
        out[-1] += at[0]

    nlp.jacobian, notices = wrong, Notices()
    solve(nlp, observers=[notices], derivative_test="second-order", max_iter=0)
    marked = [line.split("=")[0].split() for line in notices.lines if line.startswith("*")]
    assert marked == [["*", "jac_g", "[", "1,", "3]"], ["*", "1-th", "constr_hess[", "0,", "3]"]]


def test_every_checkpoint_fires_and_watching_changes_nothing():
    class Visitor(Observer):
        names = set()

        def checkpoint(self, name, run):
            self.names.add(name)

    nlp = algebraic.twisted_start()
    assert path(solve(nlp, observers=[Visitor()])) == path(solve(nlp))
    assert Visitor.names == set(CHECKPOINTS)
