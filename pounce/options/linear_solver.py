"""Which factorization solves the KKT systems."""

from pounce.options.declaration import Group, option


class LinearSolverOptions(Group, title="Linear solver"):
    linear_solver: str = option(
        "feral",
        choices="feral ma27 ma57 ma77 ma86 ma97 pardiso pardisomkl spral wsmp mumps custom",
        doc="The sparse factorization. `ma57` loads your HSL library; other names use FERAL, with a notice.",
    )
    linear_system_scaling: str = option(
        "none",
        choices="none mc19 slack-based ruiz",
        doc="How the KKT matrix is scaled before it is factored.",
    )
    hsllib: str = option("libhsl.so", doc="The shared library that holds MA57.")
    linear_scaling_on_demand: bool = option(
        True, doc="Begin to scale the KKT matrix only when its solutions turn out inaccurate."
    )
