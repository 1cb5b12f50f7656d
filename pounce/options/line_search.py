"""The filter line search."""

from pounce.options.declaration import EPSILON, Group, option


class LineSearchOptions(Group, title="Line search"):
    line_search_method: str = option(
        "filter",
        choices="filter cg-penalty penalty",
        doc="The filter is always used. The two penalty methods are accepted with a notice.",
    )
    alpha_red_factor: float = option(
        0.5, above=0, below=1, doc="Factor by which a rejected step is shortened."
    )
    accept_every_trial_step: bool = option(
        False, doc="Take the longest step that the bounds allow, with no test."
    )
    accept_after_max_steps: int = option(
        -1, at_least=-1, doc="Accept a step after shortening it this many times. -1 never does."
    )
    alpha_for_y: str = option(
        "primal",
        choices="primal bound-mult min max full min-dual-infeas safer-min-dual-infeas primal-and-full "
        "dual-and-full acceptor",
        doc="The rule for the step length of the constraint multipliers.",
    )
    alpha_for_y_tol: float = option(
        10.0,
        at_least=0,
        doc="Under the `-and-full` rules, a primal step smaller than this gives a full multiplier step.",
    )
    tiny_step_tol: float = option(
        10 * EPSILON,
        at_least=0,
        doc="A step that is relatively smaller than this is taken without a line search.",
    )
    tiny_step_y_tol: float = option(
        0.01,
        at_least=0,
        doc="Repeated tiny steps end the solve once the multipliers also move less than this.",
    )
    watchdog_shortened_iter_trigger: int = option(
        10, at_least=0, doc="Shortened steps in a row that start the watchdog. 0 turns it off."
    )
    watchdog_trial_iter_max: int = option(
        3, at_least=1, doc="Full steps that the watchdog tries before it goes back."
    )
    theta_max_fact: float = option(
        1e4,
        above=0,
        doc="A trial point is rejected if its infeasibility exceeds this multiple of max(1, the first).",
    )
    theta_min_fact: float = option(
        1e-4,
        above=0,
        doc="Below this multiple of max(1, the first infeasibility), a step may have to lower the objective.",
    )
    eta_phi: float = option(
        1e-8, above=0, below=0.5, doc="Fraction of the predicted decrease that the Armijo test demands."
    )
    delta: float = option(1.0, above=0, doc="Factor on the infeasibility in the switching condition.")
    s_phi: float = option(2.3, above=1, doc="Power of the predicted decrease in the switching condition.")
    s_theta: float = option(1.1, above=1, doc="Power of the infeasibility in the switching condition.")
    gamma_phi: float = option(1e-8, above=0, below=1, doc="Margin of the filter in the barrier objective.")
    gamma_theta: float = option(1e-5, above=0, below=1, doc="Margin of the filter in the infeasibility.")
    alpha_min_frac: float = option(
        0.05, above=0, below=1, doc="Safety factor on the shortest step that is tried before restoration."
    )
    max_soc: int = option(
        4, at_least=0, doc="Second-order corrections to try in one iteration. 0 turns them off."
    )
    kappa_soc: float = option(
        0.99, above=0, doc="Factor by which each second-order correction must lower the infeasibility."
    )
    obj_max_inc: float = option(
        5.0,
        above=1,
        doc="A trial point is rejected if the barrier objective grows by more orders of magnitude than this.",
    )
    max_filter_resets: int = option(
        5, at_least=0, doc="How often the filter may be emptied. 0 never empties it."
    )
    filter_reset_trigger: int = option(
        5, at_least=1, doc="Iterations in a row with a rejection by the filter after which it is emptied."
    )
    corrector_type: str = option(
        "none", choices="none affine primal-dual", doc="The corrector step to try before the line search."
    )
    skip_corr_if_neg_curv: bool = option(True, doc="Try no corrector when the Hessian had to be regularized.")
    skip_corr_in_monotone_mode: bool = option(True, doc="Try no corrector in monotone mode.")
    corrector_compl_avrg_red_fact: float = option(
        1.0,
        above=0,
        doc="A corrector is rejected if it multiplies the mean complementarity by more than this.",
    )
    soc_method: int = option(
        0,
        at_least=0,
        at_most=1,
        doc="Right-hand side of a second-order correction: 1 also scales its dual rows by the step length.",
    )
    kappa_sigma: float = option(
        1e10,
        above=0,
        doc="How far, as a factor, a bound multiplier may stray from the barrier parameter over its slack.",
    )
    recalc_y: bool = option(
        False,
        doc="Replace the constraint multipliers by least-squares estimates at nearly feasible iterates.",
    )
    recalc_y_feas_tol: float = option(1e-6, above=0, doc="The infeasibility below which `recalc_y` acts.")
    slack_move: float = option(
        EPSILON**0.75,
        at_least=0,
        doc="Relative amount by which a bound gives way when its slack all but vanishes.",
    )
    constraint_violation_norm_type: str = option(
        "1-norm", choices="1-norm 2-norm max-norm", doc="Norm of the infeasibility in the line search."
    )
