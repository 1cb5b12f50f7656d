"""The first iterate of a cold start."""

from pounce.options.declaration import Group, option


class InitializationOptions(Group, title="Initialization"):
    bound_push: float = option(
        0.01, above=0, doc="Least distance of the starting point from a bound, relative to the bound's size."
    )
    bound_frac: float = option(
        0.01, above=0, at_most=0.5, doc="Cap on that distance, as a fraction of the gap between two bounds."
    )
    slack_bound_push: float = option(0.01, above=0, doc="Like `bound_push`, for the slacks of inequalities.")
    slack_bound_frac: float = option(
        0.01, above=0, at_most=0.5, doc="Like `bound_frac`, for the slacks of inequalities."
    )
    constr_mult_init_max: float = option(
        1000.0,
        at_least=0,
        doc="First estimates of the constraint multipliers are replaced by zero if any is larger.",
    )
    bound_mult_init_val: float = option(1.0, above=0, doc="Starting value of the bound multipliers.")
    bound_mult_init_method: str = option(
        "constant",
        choices="constant mu-based",
        doc="Start bound multipliers at `bound_mult_init_val`, or at `mu_init` over the slack.",
    )
    least_square_init_primal: bool = option(
        False, doc="Start from the least-squares solution of the linearized constraints."
    )
    least_square_init_duals: bool = option(
        False, doc="Start all multipliers from a least-squares fit of stationarity."
    )
