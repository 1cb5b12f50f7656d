"""The options that only one of the two algorithms reads."""

from pounce.options.barrier import BarrierOptions
from pounce.options.hessian import HessianOptions
from pounce.options.initialization import InitializationOptions
from pounce.options.l1 import L1Options
from pounce.options.line_search import LineSearchOptions
from pounce.options.restoration import RestorationOptions
from pounce.options.step import StepOptions
from pounce.options.warm_start import WarmStartOptions

_INTERIOR_POINT_GROUPS = (
    BarrierOptions,
    HessianOptions,
    InitializationOptions,
    L1Options,
    LineSearchOptions,
    RestorationOptions,
    StepOptions,
    WarmStartOptions,
)
_SHARED = """
    hessian_approximation hessian_approximation_space limited_memory_max_history limited_memory_init_val
    limited_memory_init_val_max limited_memory_init_val_min
    bound_push bound_frac constr_mult_init_max
    alpha_red_factor accept_every_trial_step tiny_step_tol theta_max_fact theta_min_fact eta_phi delta s_phi
    s_theta gamma_phi gamma_theta alpha_min_frac max_soc kappa_soc obj_max_inc max_filter_resets
    filter_reset_trigger
    required_infeasibility_reduction
    max_hessian_perturbation min_hessian_perturbation first_hessian_perturbation perturb_inc_fact_first
    perturb_inc_fact perturb_dec_fact
    warm_start_init_point warm_start_same_structure warm_start_entire_iterate
"""


def is_for_another_algorithm(name: str, algorithm: str) -> bool:
    if algorithm != "active-set-sqp":
        return name.removeprefix("resto.").startswith("sqp_")
    if name.startswith("resto.") or name == "mu_target":
        return True
    return any(hasattr(group, name) for group in _INTERIOR_POINT_GROUPS) and name not in _SHARED.split()
