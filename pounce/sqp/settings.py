"""The shared options, as the method's own options and its nature change them."""

from pounce.model.nlp import NLP
from pounce.options import Options


def completed(options: Options, nlp: NLP) -> Options:
    # Iterates end exactly on their bounds. No barrier shortens a wild step, so the filter must.
    options = options.with_defaults(
        bound_relax_factor=0.0, theta_max_fact=10.0, max_filter_resets=0
    ).replaced(mu_target=0.0)
    if options.is_set("sqp_tol"):
        options = options.replaced(tol=options.sqp_tol)
    if options.is_set("sqp_max_iter"):
        options = options.replaced(max_iter=options.sqp_max_iter)
    if options.sqp_hessian != "exact" or not nlp.has_hessian:
        options = options.replaced(hessian_approximation="limited-memory")
    if options.hessian_approximation != "exact":
        # BFGS may need many iterations at an acceptable point to learn the last of the curvature.
        options = options.with_defaults(acceptable_iter=100, limited_memory_max_history=12)
    return options
