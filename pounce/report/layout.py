"""The blocks of the console log. Other programs parse them, so columns and labels are Ipopt's."""

import math

from pounce._version import __version__
from pounce.core.outcome import IterationRecord, Outcome, ProblemSummary, Statistics
from pounce.report.statuses import IPOPT_VERSION

_RULE = "*" * 78
BANNER = f"""
{_RULE}
This program contains POUNCE, a solver for large sparse nonlinear programs that
 stands in for Ipopt. It is open source, under the Eclipse Public License 2.0.
{_RULE}

"""
TABLE_HEADER = "iter    objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls\n"

_RESIDUAL_LABELS = (
    "Objective",
    "Dual infeasibility",
    "Constraint violation",
    "Variable bound violation",
    "Complementarity",
    "Overall NLP error",
)


def introduction(summary: ProblemSummary) -> str:
    return (
        f"This is POUNCE version {__version__} (Ipopt {IPOPT_VERSION} interface), "
        f"running with linear solver {summary.linear_solver}.\n\n"
        f"Number of nonzeros in equality constraint Jacobian...:{summary.equality_jacobian_nonzeros:9d}\n"
        f"Number of nonzeros in inequality constraint Jacobian.:{summary.inequality_jacobian_nonzeros:9d}\n"
        f"Number of nonzeros in Lagrangian Hessian.............:{summary.hessian_nonzeros:9d}\n\n"
    )


def dimensions(summary: ProblemSummary) -> str:
    variables, inequalities = summary.variables, summary.inequalities
    return (
        f"Total number of variables............................:{variables.total:9d}\n"
        f"                     variables with only lower bounds:{variables.only_lower:9d}\n"
        f"                variables with lower and upper bounds:{variables.both:9d}\n"
        f"                     variables with only upper bounds:{variables.only_upper:9d}\n"
        f"Total number of equality constraints.................:{summary.equalities:9d}\n"
        f"Total number of inequality constraints...............:{inequalities.total:9d}\n"
        f"        inequality constraints with only lower bounds:{inequalities.only_lower:9d}\n"
        f"   inequality constraints with lower and upper bounds:{inequalities.both:9d}\n"
        f"        inequality constraints with only upper bounds:{inequalities.only_upper:9d}\n\n"
    )


def table_row(record: IterationRecord, inf_pr: float) -> str:
    return (
        f"{record.iteration:4d}{'r' if record.in_restoration else ' '}{record.objective:14.7e} "
        f"{inf_pr:7.2e} {record.inf_du:7.2e} {_logarithm(record.mu)} {record.d_norm:7.2e} "
        f"{_logarithm(record.regularization)} {record.alpha_dual:7.2e} "
        f"{record.alpha_primal:7.2e}{record.step_kind:1}{record.ls_trials:3d}"
    )


def _logarithm(value: float) -> str:
    return f"{math.log10(value):5.1f}" if value > 0 else "   - "


def iteration_count(statistics: Statistics) -> str:
    return f"\nNumber of Iterations....: {statistics.iterations}\n"


def final_summary(outcome: Outcome, timed: bool) -> str:
    statistics, summary = outcome.statistics, outcome.summary
    residuals = "".join(
        f"{label:.<24}: {scaled:24.16e}  {unscaled:24.16e}\n"
        for label, scaled, unscaled in zip(_RESIDUAL_LABELS, outcome.scaled, outcome.unscaled, strict=True)
    )
    equalities = bool(summary and summary.equalities)
    inequalities = bool(summary and summary.inequalities.total)
    counts = (
        ("objective function", statistics.objective_evaluations),
        ("objective gradient", statistics.gradient_evaluations),
        ("equality constraint", statistics.constraint_evaluations * equalities),
        ("inequality constraint", statistics.constraint_evaluations * inequalities),
        ("equality constraint Jacobian", statistics.jacobian_evaluations * equalities),
        ("inequality constraint Jacobian", statistics.jacobian_evaluations * inequalities),
        ("Lagrangian Hessian", statistics.hessian_evaluations),
    )
    return (
        f"{iteration_count(statistics)}\n"
        f"                                   (scaled)                 (unscaled)\n{residuals}\n\n"
        + "".join(f"{f'Number of {name} evaluations':53}= {count}\n" for name, count in counts)
        + _seconds(statistics, timed)
    )


def _seconds(statistics: Statistics, timed: bool) -> str:
    if not timed:
        return f"Total seconds in IPOPT                               = {statistics.seconds:.3f}\n"
    own = max(statistics.seconds - statistics.evaluation_seconds, 0.0)
    return (
        f"Total seconds in IPOPT (w/o function evaluations)    = {own:10.3f}\n"
        f"Total seconds in NLP function evaluations            = {statistics.evaluation_seconds:10.3f}\n\n"
    )


def timing_statistics(statistics: Statistics, processor_seconds: float) -> str:
    rows = (
        ("OverallAlgorithm", statistics.seconds),
        (" Function Evaluations", statistics.evaluation_seconds),
        (" Restoration", statistics.restoration_seconds),
        (" Mean of one iteration", statistics.seconds / max(statistics.iterations, 1)),
        ("Processor time, all threads", processor_seconds),
    )
    return "\nTiming Statistics:\n\n" + "".join(f"{label:.<36}: {value:10.3f}\n" for label, value in rows)


def dense_vector(name: str, values: list[float]) -> str:
    entries = (f"{name}[{number:5}]={value:23.16e}\n" for number, value in enumerate(values, 1))
    return f'DenseVector "{name}" with {len(values)} elements:\n{"".join(entries)}'
