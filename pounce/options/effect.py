"""Which of the user's options do nothing, so that the log can say so."""

from pounce.options.by_algorithm import is_for_another_algorithm
from pounce.options.values import Options, find_option


def options_without_effect(options: Options, linear_solver: str) -> list[str]:
    """Their names, sorted. `linear_solver` is the one really in use."""
    idle_prefix = "feral_" if linear_solver.lower().startswith("ma57") else "ma57_"
    return sorted(
        name
        for name, value in options.chosen().items()
        if (option := find_option(name))
        and (
            not option.has_effect
            or is_for_another_algorithm(name, options.algorithm)
            or option.name.startswith(idle_prefix)
            or (option.name == "line_search_method" and value != "filter")
        )
    )
