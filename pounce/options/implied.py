"""The defaults that depend on other options, or on whether the model has a Hessian."""

from types import MappingProxyType

from pounce.options.values import Options

_FOR_MEHROTRA = MappingProxyType(
    {
        "mu_strategy": "adaptive",
        "mu_oracle": "probing",
        "adaptive_mu_globalization": "never-monotone-mode",
        "corrector_type": "none",
    }
)


def completed(options: Options, has_hessian: bool) -> Options:
    if options.algorithm == "active-set-sqp":
        return _for_sqp(options, has_hessian)
    if not has_hessian:
        options = options.replaced(hessian_approximation="limited-memory")
    if options.hessian_approximation == "limited-memory":
        options = options.with_defaults(mu_strategy="adaptive", recalc_y=True)
    if options.warm_start_init_point:
        # As in Ipopt, what the user chose for cold starts holds where a warm start has no choice of its own.
        chosen = [name for name in ("bound_push", "bound_frac") if options.is_set(name)]
        options = options.with_defaults(**{f"warm_start_{name}": getattr(options, name) for name in chosen})
    if options.kappa_d * options.mu_target > options.tol / 10:
        # The damping term leaves a residual of kappa_d * mu, which has to fit within the tolerance.
        options = options.with_defaults(kappa_d=options.tol / 10 / options.mu_target)
    if options.mehrotra_algorithm:
        options = options.with_defaults(
            **_FOR_MEHROTRA,
            accept_every_trial_step=True,
            bound_push=10.0,
            bound_frac=0.2,
            bound_mult_init_val=10.0,
            constr_mult_init_max=0.0,
            alpha_for_y="bound-mult",
            least_square_init_primal=True,
        )
    return options


def conflict(options: Options) -> str:
    """Why completed options cannot be used together. Empty if they can."""
    if options.mehrotra_algorithm and options.algorithm != "active-set-sqp":
        for name, value in _FOR_MEHROTRA.items():
            if getattr(options, name) != value:
                return f"mehrotra_algorithm=yes needs {name}={value}."
    return ""


def _for_sqp(options: Options, has_hessian: bool) -> Options:
    # Iterates end exactly on their bounds. No barrier shortens a wild step, so the filter must.
    options = options.with_defaults(
        bound_relax_factor=0.0, theta_max_fact=10.0, max_filter_resets=0
    ).replaced(mu_target=0.0)
    if options.is_set("sqp_tol"):
        options = options.replaced(tol=options.sqp_tol)
    if options.is_set("sqp_max_iter"):
        options = options.replaced(max_iter=options.sqp_max_iter)
    if options.sqp_hessian != "exact" or not has_hessian:
        options = options.replaced(hessian_approximation="limited-memory")
    if options.hessian_approximation != "exact":
        # BFGS may need many iterations at an acceptable point to learn the last of the curvature.
        options = options.with_defaults(acceptable_iter=100, limited_memory_max_history=12)
    return options
