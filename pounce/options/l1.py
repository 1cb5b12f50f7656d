"""The l1 penalty-barrier method for degenerate problems."""

from pounce.options.declaration import Group, option


class L1Options(Group, title="Exact penalty"):
    l1_exact_penalty_barrier: bool = option(
        False, doc="Solve with the equalities relaxed and their violation penalized."
    )
    l1_fallback_on_restoration_failure: bool = option(
        False, doc="Do so only after the ordinary solve has failed."
    )
    l1_penalty_init: float = option(1.0, above=0, doc="First weight of the penalty.")
    l1_penalty_max: float = option(
        1e6, above=0, doc="The weight at which a violation that remains means infeasibility."
    )
    l1_penalty_increase_factor: float = option(
        8.0, at_least=1, doc="Least growth of the weight from one round to the next."
    )
    l1_penalty_max_outer_iter: int = option(8, at_least=1, doc="Limit on the rounds.")
    l1_slack_tol: float = option(
        1e-6,
        above=0,
        doc="A violation below this is first met by going on, and a larger one by a higher weight.",
    )
    l1_steering_factor: float = option(
        10.0, above=0, doc="The next weight is at least this multiple of the largest multiplier."
    )
