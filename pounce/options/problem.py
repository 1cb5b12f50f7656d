"""How the model is read and evaluated."""

from pounce.options.declaration import Group, option


class ProblemOptions(Group, title="Problem"):
    nlp_lower_bound_inf: float = option(
        -1e19, doc="A lower bound at or below this is absent, unless it equals the upper."
    )
    nlp_upper_bound_inf: float = option(
        1e19, doc="An upper bound at or above this is absent, unless it equals the lower."
    )
    fixed_variable_treatment: str = option(
        "make_parameter",
        choices="make_parameter make_parameter_nodual make_constraint relax_bounds",
        doc="What becomes of a variable with equal bounds: removed (with or without computing its "
        "multipliers), held by an equality, or given slightly wider bounds.",
    )
    dependency_detector: str = option(
        "none",
        choices="none mumps ma28 wsmp feral",
        doc="Any value but `none` finds and removes linearly dependent equalities before the solve.",
    )
    dependency_detection_with_rhs: bool = option(
        False, doc="Count the right-hand sides when looking for dependent equalities."
    )
    num_linear_variables: int = option(
        0,
        at_least=0,
        doc="How many of the first variables are linear. A limited-memory Hessian leaves them out.",
    )
    jacobian_approximation: str = option(
        "exact",
        choices="exact finite-difference-values",
        doc="Take the Jacobian's values from the model or from finite differences.",
    )
    gradient_approximation: str = option(
        "exact",
        choices="exact finite-difference-values",
        doc="Take the objective's gradient from the model or from finite differences.",
    )
    findiff_perturbation: float = option(1e-7, above=0, doc="Relative step of those finite differences.")
    findiff_absolute_step: float = option(
        0.0, at_least=0, doc="If positive, the step of those finite differences, however large the variable."
    )
    kappa_d: float = option(
        1e-5,
        at_least=0,
        doc="Weight of the linear term that keeps a variable with one bound from running away.",
    )
    bound_relax_factor: float = option(
        1e-8, at_least=0, doc="Bounds are widened by this relative amount before the solve. 0 keeps them."
    )
    honor_original_bounds: bool = option(
        False, doc="Return a point inside the bounds as they were given, and judge it there."
    )
    check_derivatives_for_naninf: bool = option(
        False, doc="Stop when the Jacobian or the Hessian holds a NaN or an infinity."
    )
    grad_f_constant: bool = option(False, doc="The objective is linear: evaluate its gradient once.")
    jac_c_constant: bool = option(False, doc="The equalities are linear: evaluate their Jacobian once.")
    jac_d_constant: bool = option(False, doc="The inequalities are linear: evaluate their Jacobian once.")
    hessian_constant: bool = option(
        False, doc="The problem is a quadratic program: evaluate the Hessian once."
    )
