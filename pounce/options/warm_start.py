"""Starting from an earlier solution."""

from pounce.options.declaration import Group, option


class WarmStartOptions(Group, title="Warm start"):
    warm_start_init_point: bool = option(
        False, doc="Start from the given multipliers as well as the given point."
    )
    warm_start_same_structure: bool = option(
        False, doc="Promise that the sparsity is that of the last solve, so that its analysis is reused."
    )
    warm_start_bound_push: float = option(1e-3, above=0, doc="`bound_push` in a warm start.")
    warm_start_bound_frac: float = option(1e-3, above=0, at_most=0.5, doc="`bound_frac` in a warm start.")
    warm_start_slack_bound_push: float = option(1e-3, above=0, doc="`slack_bound_push` in a warm start.")
    warm_start_slack_bound_frac: float = option(
        1e-3, above=0, at_most=0.5, doc="`slack_bound_frac` in a warm start."
    )
    warm_start_mult_bound_push: float = option(
        1e-3, above=0, doc="Least value of a bound multiplier in a warm start."
    )
    warm_start_mult_init_max: float = option(1e6, doc="Largest magnitude of a multiplier in a warm start.")
    warm_start_entire_iterate: bool = option(
        False, doc="Resume from the whole last iterate of the previous solve, where there is one."
    )
    warm_start_target_mu: float = option(
        0.0, doc="If positive, move a warm start towards the central path at this barrier parameter."
    )
    warm_start_shortcut: bool = option(
        False,
        doc="Begin a warm start with full Newton steps that may change the active set, and follow the "
        "barrier only if those fail. A re-solve has it on unless you set it.",
    )
