"""sIPOPT's options, which act on a model read by a command."""

from pounce.options.declaration import Group, option


class SensitivityOptions(Group, title="Sensitivity (commands only)"):
    run_sens: bool = option(True, doc="Take the parametric steps that the model's sIPOPT suffixes ask for.")
    n_sens_steps: int = option(
        1,
        at_least=0,
        doc="If set, take no more than this many steps. Otherwise each `sens_state_N` gets one.",
    )
    sens_boundcheck: bool = option(False, doc="Clamp the perturbed solution to the variables' bounds.")
    sens_bound_eps: float = option(0.0, at_least=0, doc="A violation up to this is not clamped.")
    compute_red_hessian: bool = option(
        False, doc="Print sIPOPT's reduced-Hessian matrix for the variables with the suffix `red_hessian`."
    )
    rh_eigendecomp: bool = option(False, doc="Print that matrix, with its eigenvalues and eigenvectors.")
