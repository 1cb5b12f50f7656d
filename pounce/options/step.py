"""Iterative refinement and inertia correction."""

from pounce.options.declaration import Group, option


class StepOptions(Group, title="Step calculation"):
    mehrotra_algorithm: bool = option(
        False,
        doc="Run Mehrotra's predictor-corrector method with no line search. Meant for convex QPs and LPs.",
    )
    fast_step_computation: bool = option(
        False, doc="Trust each solution of the KKT system, without checking its residual."
    )
    min_refinement_steps: int = option(1, at_least=0, doc="Fewest rounds of iterative refinement on a step.")
    max_refinement_steps: int = option(10, at_least=0, doc="Most rounds of iterative refinement on a step.")
    residual_ratio_max: float = option(1e-10, above=0, doc="Refinement ends at this relative residual.")
    residual_ratio_singular: float = option(
        1e-5, above=0, doc="The matrix counts as singular if refinement stalls above this relative residual."
    )
    residual_improvement_factor: float = option(
        0.999999999,
        above=0,
        doc="Refinement has stalled when a round does not shrink the residual by this factor.",
    )
    neg_curv_test_tol: float = option(
        0.0, at_least=0, doc="If positive, accept a step that has this much curvature, whatever the inertia."
    )
    neg_curv_test_reg: bool = option(True, doc="Count the Hessian's regularization in that curvature.")
    max_hessian_perturbation: float = option(
        1e20, above=0, doc="Give up the step when the Hessian needs more regularization than this."
    )
    min_hessian_perturbation: float = option(
        1e-20, at_least=0, doc="Smallest nonzero regularization of the Hessian."
    )
    perturb_inc_fact_first: float = option(
        100.0, above=1, doc="Growth of the regularization while no earlier value is known."
    )
    perturb_inc_fact: float = option(8.0, above=1, doc="Growth of the regularization otherwise.")
    perturb_dec_fact: float = option(
        1 / 3, above=0, below=1, doc="The first regularization tried is the last successful one times this."
    )
    first_hessian_perturbation: float = option(
        1e-4, above=0, doc="The regularization tried when no earlier value is known."
    )
    jacobian_regularization_value: float = option(
        1e-8, at_least=0, doc="The factor c in c mu^p, which regularizes a rank-deficient Jacobian."
    )
    jacobian_regularization_exponent: float = option(0.25, at_least=0, doc="The power p in c mu^p.")
    perturb_always_cd: bool = option(False, doc="Regularize the constraints in every iteration.")
