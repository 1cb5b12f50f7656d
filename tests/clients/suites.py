"""The test suites of Ipopt's clients, from their PyPI packages, and the tests of each that fail.

docs/replacing-libipopt.md gives the reasons. Pyomo's neos tests call a remote server, and are never run.
"""

from typing import NamedTuple

PYOMO = ("pyomo==6.11.0", "parameterized")
CYIPOPT = "cyipopt==1.7.0"
IDAES = (*PYOMO, "idaes-pse==2.13.0")


class Suite(NamedTuple):
    packages: tuple[str, ...]
    paths: tuple[str, ...]  # patterns under site-packages
    least_passed: int
    failures: tuple[str, ...] = ()


QUICK = {
    "pyomo": Suite(
        PYOMO,
        (
            "pyomo/contrib/solver/tests/solvers/test_ipopt.py",
            "pyomo/solvers/tests/mip/test_ipopt.py",
            "pyomo/solvers/tests/checks/test_ipopt.py",
        ),
        38,
        (
            "test_command_line_options",  # expects the short list of Ipopt 3.13
            # The wheel lacks their files.
            "test_asl_solve_from_instance",
            "test_asl_solve_from_nl",
            "test_ipopt_solve_from_instance",
            "test_ipopt_solve_from_instance_OF_options",
            "test_ipopt_solve_from_nl",
        ),
    ),
    "pynumero": Suite(
        (*PYOMO, CYIPOPT, "pandas"),
        ("pyomo/contrib/pynumero/**/test*cyipopt*.py",),
        45,
        ("test_parameter_estimation",),  # the wheel lacks its data
    ),
    "sensitivity": Suite((*PYOMO, "pandas"), ("pyomo/contrib/sensitivity_toolbox/tests",), 31),
}

_UNIT_MODELS = ("cstr", "equilibrium_reactor", "feed_flash", "flash", "heater", "mixer", "pfr", "rstoic")
LONG = {
    "idaes_diagnostics": Suite(
        IDAES,
        ("idaes/core/util/diagnostics_tools/tests", "idaes/core/solvers/tests"),
        340,
        (
            # These need other solvers, or IDAES's compiled functions.
            "test_ext_func",
            "test_external_function_w_string_argument",
            "test_beta",
            "test_rows",
            "test_columns",
            "test_solver_available[couenne-False]",
            "test_solver_available[bonmin-False]",
            "test_ipopt_l1_available",
            "test_cbc_available",
            "test_clp_available",
            # These expect Ipopt 3.13: its label for the time, its honor_original_bounds, or its last digits.
            "test_run_ipopt_with_stats",
            "test_display_variables_at_or_outside_bounds",
            "test_display_variables_with_value_near_zero",
            "test_display_variables_with_extreme_values",
            "test_display_variables_near_bounds",
            "test_collect_numerical_cautions",
            "test_report_numerical_issues",
            # Ours alone: recovery finds a point that is feasible within bound_relax_factor.
            "test_output",
        ),
    ),
    "idaes_units": Suite(
        IDAES,
        tuple(f"idaes/models/unit_models/tests/test_{name}.py" for name in _UNIT_MODELS),
        195,
        (
            # These need IDAES's compiled functions.
            *["test_general_hierarchical"] * 5,
            *["test_block_triangularization"] * 6,
            "test_mixer_init",
            "test_block_triangularization",  # ours alone: FeedFlash takes more than its 200 iterations
        ),
    ),
    "cvxpy": Suite((CYIPOPT, "cvxpy==1.9.4"), ("cvxpy/tests/nlp_tests",), 250),
}
