"""Checking the model's derivatives."""

from pounce.options.declaration import Group, option


class DerivativeTestOptions(Group, title="Derivative checker"):
    derivative_test: str = option(
        "none",
        choices="none first-order second-order only-second-order",
        doc="Compare these derivatives with finite differences before solving.",
    )
    derivative_test_first_index: int = option(
        -2,
        at_least=-2,
        doc="The first variable (first order) or constraint (second order; -1 is the objective) to check. -2 "
        "checks all.",
    )
    derivative_test_perturbation: float = option(
        1e-8, above=0, doc="Relative step of the finite differences."
    )
    derivative_test_tol: float = option(
        1e-4, above=0, doc="Relative difference above which an entry is reported."
    )
    derivative_test_print_all: bool = option(False, doc="List every entry, not only those that differ.")
    point_perturbation_radius: float = option(
        10.0, at_least=0, doc="How far from the starting point the random point of the check may lie."
    )
