"""When a solve stops."""

from pounce.options.declaration import Group, option


class TerminationOptions(Group, title="Termination"):
    tol: float = option(
        1e-8,
        above=0,
        doc="The scaled KKT error at which the solve stops, if the three unscaled tolerances hold too. The "
        "objective's relative error may be 1e4 times this, or 1e-4.",
    )
    s_max: float = option(
        100.0,
        above=0,
        doc="Mean multiplier size above which the dual and complementarity errors are scaled down.",
    )
    max_iter: int = option(3000, at_least=0, doc="Iteration limit.")
    max_wall_time: float = option(1e20, above=0, doc="Limit on elapsed time, in seconds.")
    max_cpu_time: float = option(1e20, above=0, doc="Limit on processor time, in seconds.")
    dual_inf_tol: float = option(1.0, above=0, doc="Largest unscaled dual infeasibility of a solution.")
    constr_viol_tol: float = option(
        1e-4,
        above=0,
        doc="Largest unscaled constraint violation of a solution. It also caps the relaxation of bounds.",
    )
    compl_inf_tol: float = option(1e-4, above=0, doc="Largest unscaled complementarity of a solution.")
    acceptable_tol: float = option(1e-6, above=0, doc="Like `tol`, for a point that is only acceptable.")
    acceptable_iter: int = option(
        15, at_least=0, doc="Stop after this many acceptable iterates in a row. 0 never stops for that."
    )
    acceptable_dual_inf_tol: float = option(
        1e10, above=0, doc="Like `dual_inf_tol`, for an acceptable point."
    )
    acceptable_constr_viol_tol: float = option(
        0.01, above=0, doc="Like `constr_viol_tol`, for an acceptable point."
    )
    acceptable_compl_inf_tol: float = option(
        0.01, above=0, doc="Like `compl_inf_tol`, for an acceptable point."
    )
    acceptable_obj_change_tol: float = option(
        1e20,
        at_least=0,
        doc="Largest relative change of the objective from one iterate to an acceptable next.",
    )
    diverging_iterates_tol: float = option(
        1e20, above=0, doc="A variable larger than this in magnitude ends a run as diverging."
    )
    mu_target: float = option(
        0.0,
        at_least=0,
        doc="The complementarity to converge to. A positive value solves that barrier problem.",
    )
