"""The choice of algorithm, and what fits no other group."""

from pounce.options.declaration import Group, option


class GeneralOptions(Group, title="General"):
    option_file_name: str = option(
        "ipopt.opt", doc="The option file to read before each solve. An empty name reads none."
    )
    replace_bounds: bool = option(False, doc="Treat the bounds on variables as inequality constraints.")
    skip_finalize_solution_call: bool = option(
        False, doc="Leave the caller's arrays as they were instead of writing the solution to them."
    )
    timing_statistics: bool = option(False, doc="Time the model's functions apart from the solver.")
    algorithm: str = option(
        "interior-point", choices="interior-point active-set-sqp", doc="The method that solves the problem."
    )
    recovery: bool = option(True, doc="When Ipopt's path ends in a failure, try other ways before giving up.")
