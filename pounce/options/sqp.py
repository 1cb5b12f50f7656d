"""The active-set SQP method."""

from pounce.options.declaration import Group, option


class SqpOptions(Group, title="Active-set SQP"):
    sqp_tol: float = option(1e-8, above=0, doc="If set, takes the place of `tol`.")
    sqp_max_iter: int = option(3000, at_least=0, doc="If set, takes the place of `max_iter`.")
    sqp_hessian: str = option(
        "exact",
        choices="exact damped-bfgs lbfgs",
        doc="The model's second derivatives, a dense BFGS matrix, or a limited-memory one. Without second "
        "derivatives, `exact` stands for `damped-bfgs`.",
    )
    sqp_dense_hessian_limit: int = option(
        150, at_least=0, doc="With more nonlinear variables than this, `damped-bfgs` stands for `lbfgs`."
    )
    sqp_globalization: str = option(
        "filter", choices="filter l1-merit", doc="What the line search asks of a trial point."
    )
    sqp_elastic_weight: float = option(
        1e3,
        above=0,
        doc="First price of violating a linearized constraint, as a multiple of the objective's gradient.",
    )
    sqp_qp_max_iter: int = option(
        0, at_least=0, doc="Limit on the working-set changes in one QP. 0 chooses from the problem's size."
    )
    sqp_qp_max_updates: int = option(
        40,
        at_least=0,
        doc="Working-set changes that a factorization is updated for before it is made afresh. Unless this "
        "is set, a small matrix is always made afresh.",
    )
