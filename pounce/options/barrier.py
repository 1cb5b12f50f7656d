"""How the barrier parameter moves."""

from pounce.options.declaration import Group, option


class BarrierOptions(Group, title="Barrier parameter"):
    mu_max_fact: float = option(
        1000.0,
        above=0,
        doc="The adaptive barrier parameter stays below this multiple of the first mean complementarity.",
    )
    mu_max: float = option(
        1e5, above=0, doc="Upper limit of the adaptive barrier parameter. If set, it replaces `mu_max_fact`."
    )
    mu_min: float = option(1e-11, above=0, doc="Lower limit of the adaptive barrier parameter.")
    adaptive_mu_globalization: str = option(
        "obj-constr-filter",
        choices="kkt-error obj-constr-filter never-monotone-mode",
        doc="The test of progress whose failure sends the adaptive strategy to monotone mode.",
    )
    adaptive_mu_kkterror_red_iters: int = option(
        4, at_least=0, doc="Number of past iterates that the `kkt-error` test compares with."
    )
    adaptive_mu_kkterror_red_fact: float = option(
        0.9999, above=0, below=1, doc="Factor by which the `kkt-error` test wants the error to fall."
    )
    filter_margin_fact: float = option(
        1e-5, above=0, below=1, doc="Margin of the `obj-constr-filter` test, relative to the KKT error."
    )
    filter_max_margin: float = option(1.0, above=0, doc="Cap on the KKT error in that margin.")
    adaptive_mu_restore_previous_iterate: bool = option(
        False, doc="On entering monotone mode, go back to the last iterate that made progress."
    )
    adaptive_mu_monotone_init_factor: float = option(
        0.8, above=0, doc="Monotone mode begins at this multiple of the mean complementarity."
    )
    adaptive_mu_kkt_norm_type: str = option(
        "2-norm-squared", choices="1-norm 2-norm-squared max-norm 2-norm", doc="Norm of the `kkt-error` test."
    )
    mu_strategy: str = option(
        "monotone",
        choices="monotone adaptive",
        doc="Lower the barrier parameter after each solved subproblem, or choose it anew in each iteration.",
    )
    mu_oracle: str = option(
        "quality-function",
        choices="probing loqo quality-function",
        doc="How the adaptive strategy chooses the barrier parameter.",
    )
    fixed_mu_oracle: str = option(
        "average_compl",
        choices="probing loqo quality-function average_compl",
        doc="How it chooses the first one of a spell in monotone mode.",
    )
    mu_init: float = option(0.1, above=0, doc="First barrier parameter of the monotone strategy.")
    barrier_tol_factor: float = option(
        10.0,
        above=0,
        doc="A subproblem is solved when its error is below this multiple of the barrier parameter.",
    )
    mu_linear_decrease_factor: float = option(
        0.2, above=0, below=1, doc="The factor k in the update min(k mu, mu^p)."
    )
    mu_superlinear_decrease_power: float = option(
        1.5, above=1, below=2, doc="The power p in the update min(k mu, mu^p)."
    )
    mu_allow_fast_monotone_decrease: bool = option(
        True, doc="Allow several decreases of the barrier parameter without a step between them."
    )
    tau_min: float = option(
        0.99, above=0, below=1, doc="A step may always cover this fraction of the way to a bound."
    )
    sigma_max: float = option(
        100.0, above=0, doc="Largest centering parameter that the quality function may choose."
    )
    sigma_min: float = option(
        1e-6, at_least=0, doc="Smallest centering parameter that the quality function may choose."
    )
    quality_function_norm_type: str = option(
        "2-norm-squared",
        choices="1-norm 2-norm-squared max-norm 2-norm",
        doc="Norm of the terms of the quality function.",
    )
    quality_function_centrality: str = option(
        "none",
        choices="none log reciprocal cubed-reciprocal",
        doc="Term of the quality function that penalizes uneven complementarity.",
    )
    quality_function_balancing_term: str = option(
        "none", choices="none cubic", doc="Term that penalizes complementarity far below the infeasibilities."
    )
    quality_function_max_section_steps: int = option(
        8, at_least=0, doc="Step limit of the golden-section search on the quality function."
    )
    quality_function_section_sigma_tol: float = option(
        0.01, at_least=0, below=1, doc="That search ends when its interval is relatively this narrow."
    )
    quality_function_section_qf_tol: float = option(
        0.0, at_least=0, below=1, doc="That search ends when its values are relatively this close."
    )
    adaptive_mu_safeguard_factor: float = option(
        0.0,
        at_least=0,
        doc="If positive, keeps the adaptive barrier parameter from falling far faster than the "
        "infeasibilities.",
    )
