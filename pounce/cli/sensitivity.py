"""The sIPOPT suffixes, and the flags that go with them."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from pounce.cli.flags import Flag
from pounce.options import REGISTRY

if TYPE_CHECKING:
    from pounce.cli.job import Job
    from pounce.core.outcome import Outcome

TITLE = "Sensitivity"
FLAGS = (
    Flag("--sens-boundcheck", "Clamp the perturbed solution, sens_sol_state_1, to the variables' bounds."),
    Flag(
        "--sens-bound-eps",
        "Clamp only violations above EPS. Implies --sens-boundcheck.",
        "EPS",
        convert=REGISTRY["sens_bound_eps"].convert,
    ),
    Flag(
        "--compute-red-hessian",
        "Print sIPOPT's reduced-Hessian matrix for the variables with the suffix red_hessian.",
        aliases=("--compute-reduced-hessian",),
    ),
    Flag("--rh-eigendecomp", "Print that matrix with its eigenvalues and eigenvectors."),
)


def run(job: "Job", solve: Callable[[], "Outcome"]) -> "Outcome":
    from pounce.cli.sipopt import solve_with_sensitivities

    options = job.handle.options
    for flag in FLAGS:
        if flag.name in job.flags:
            options.set(flag.name[2:].replace("-", "_"), job.flags[flag.name])
    if "--sens-bound-eps" in job.flags:
        options.set("sens_boundcheck", True)
    return solve_with_sensitivities(job, solve)
