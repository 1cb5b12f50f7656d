"""Quasi-Newton approximation of second derivatives."""

from pounce.options.declaration import Group, option


class HessianOptions(Group, title="Hessian approximation"):
    limited_memory_aug_solver: str = option(
        "sherman-morrison",
        choices="sherman-morrison extended",
        doc="Apply the low-rank term by the Sherman-Morrison formula, or as extra rows of the matrix.",
    )
    limited_memory_max_history: int = option(
        6, at_least=0, doc="Number of past steps that the approximation keeps."
    )
    limited_memory_update_type: str = option("bfgs", choices="bfgs sr1", doc="The quasi-Newton formula.")
    limited_memory_initialization: str = option(
        "scalar1",
        choices="scalar1 scalar2 scalar3 scalar4 constant",
        doc="The multiple of the identity that is updated: s'y/s's, y'y/s'y, their arithmetic mean, their "
        "geometric mean, or a constant.",
    )
    limited_memory_init_val: float = option(
        1.0, above=0, doc="That multiple in the first iteration, and always under `constant`."
    )
    limited_memory_init_val_max: float = option(1e8, above=0, doc="Upper limit of that multiple.")
    limited_memory_init_val_min: float = option(1e-8, above=0, doc="Lower limit of that multiple.")
    limited_memory_max_skipping: int = option(
        2, at_least=1, doc="Skipped updates in a row after which the approximation starts afresh."
    )
    limited_memory_special_for_resto: bool = option(
        False, doc="In restoration, approximate only the constraints' curvature."
    )
    hessian_approximation: str = option(
        "exact",
        choices="exact limited-memory",
        doc="Use the model's second derivatives, or a quasi-Newton approximation.",
    )
    hessian_approximation_space: str = option(
        "nonlinear-variables",
        choices="nonlinear-variables all-variables",
        doc="The variables that the approximation covers.",
    )
