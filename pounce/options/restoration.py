"""The phase that regains feasibility when the line search fails."""

from pounce.options.declaration import Group, option


class RestorationOptions(Group, title="Restoration"):
    expect_infeasible_problem: bool = option(
        False, doc="Enter restoration sooner and ask more of it, to detect infeasibility early."
    )
    expect_infeasible_problem_ctol: float = option(
        1e-3, at_least=0, doc="Stop expecting infeasibility once the violation is below this."
    )
    expect_infeasible_problem_ytol: float = option(
        1e8, above=0, doc="While expecting infeasibility, enter restoration when a multiplier exceeds this."
    )
    start_with_resto: bool = option(False, doc="Enter restoration in the first iteration.")
    soft_resto_pderror_reduction_factor: float = option(
        0.9999,
        at_least=0,
        doc="Factor by which a soft restoration step must lower the KKT error. 0 takes none.",
    )
    max_soft_resto_iters: int = option(
        10, at_least=0, doc="Soft restoration steps in a row before restoration proper."
    )
    required_infeasibility_reduction: float = option(
        0.9, at_least=0, below=1, doc="Restoration goes on until the infeasibility has fallen by this factor."
    )
    max_resto_iter: int = option(3000000, at_least=0, doc="Limit on restoration iterations in a row.")
    evaluate_orig_obj_at_resto_trial: bool = option(
        True, doc="Reject a restoration step at which the objective is undefined."
    )
    resto_penalty_parameter: float = option(
        1000.0, above=0, doc="Weight of the constraint violation in restoration's objective."
    )
    resto_proximity_weight: float = option(
        1.0, at_least=0, doc="Weight of the distance from the point at which restoration began."
    )
    bound_mult_reset_threshold: float = option(
        1000.0, at_least=0, doc="After restoration, the bound multipliers are reset to 1 if any is larger."
    )
    constr_mult_reset_threshold: float = option(
        0.0,
        at_least=0,
        doc="After restoration, estimated constraint multipliers are zeroed if any is larger.",
    )
    resto_failure_feasibility_threshold: float = option(
        0.0,
        at_least=0,
        doc="Restoration that converges below this violation has failed, rather than found infeasibility. 0 "
        "means 100 `tol`.",
    )
