"""The dictionary that `Problem.solve` returns."""

from typing import Any

import numpy as np

from pounce.api.result import Result
from pounce.core.outcome import Solution
from pounce.core.status import ReturnStatus

# cyipopt's texts, byte for byte: Pyomo and other clients look the status up by them.
STATUS_MESSAGES: dict[int, bytes] = {
    ReturnStatus.Solve_Succeeded: b"Algorithm terminated successfully at a locally optimal point, "
    b"satisfying the convergence tolerances (can be specified by options).",
    ReturnStatus.Solved_To_Acceptable_Level: b"Algorithm stopped at a point that was converged, not to "
    b'"desired" tolerances, but to "acceptable" tolerances (see the acceptable-... options).',
    ReturnStatus.Infeasible_Problem_Detected: b"Algorithm converged to a point of local infeasibility. "
    b"Problem may be infeasible.",
    ReturnStatus.Search_Direction_Becomes_Too_Small: b"Algorithm proceeds with very little progress.",
    ReturnStatus.Diverging_Iterates: b"It seems that the iterates diverge.",
    ReturnStatus.User_Requested_Stop: b"The user call-back function intermediate_callback (see Section "
    b"3.3.4 in the documentation) returned false, i.e., the user code requested a premature termination "
    b"of the optimization.",
    ReturnStatus.Feasible_Point_Found: b"Feasible point for square problem found.",
    ReturnStatus.Maximum_Iterations_Exceeded: b"Maximum number of iterations exceeded (can be specified "
    b"by an option).",
    ReturnStatus.Restoration_Failed: b"Restoration phase failed, algorithm doesn't know how to proceed.",
    ReturnStatus.Error_In_Step_Computation: b"An unrecoverable error occurred while Ipopt tried to "
    b"compute the search direction.",
    ReturnStatus.Maximum_CpuTime_Exceeded: b"Maximum CPU time exceeded.",
    ReturnStatus.Maximum_WallTime_Exceeded: b"Maximum wallclock time exceeded.",
    ReturnStatus.Not_Enough_Degrees_Of_Freedom: b"Problem has too few degrees of freedom.",
    ReturnStatus.Invalid_Problem_Definition: b"Invalid problem definition.",
    ReturnStatus.Invalid_Option: b"Invalid option encountered.",
    ReturnStatus.Invalid_Number_Detected: b"Algorithm received an invalid number (such as NaN or Inf) "
    b"from the NLP; see also option check_derivatives_for_naninf.",
    ReturnStatus.Unrecoverable_Exception: b"Some uncaught Ipopt exception encountered.",
    ReturnStatus.NonIpopt_Exception_Thrown: b"Unknown Exception caught in Ipopt.",
    ReturnStatus.Insufficient_Memory: b"Not enough memory.",
    ReturnStatus.Internal_Error: b"An unknown internal error occurred. Please contact the Ipopt authors "
    b"through the mailing list.",
}

Answer = tuple[np.ndarray, dict[str, Any]]


def answer_of(result: Result, solution: Solution) -> Answer:
    """cyipopt's `(x, info)`. The arrays are copies, so that changing them leaves the Result as it is."""
    x = solution.x.copy()
    return x, {
        "x": x,
        "g": solution.g.copy(),
        "obj_val": solution.objective,
        "mult_g": solution.mult_g.copy(),
        "mult_x_L": solution.mult_x_lower.copy(),
        "mult_x_U": solution.mult_x_upper.copy(),
        "status": int(result.return_status),
        "status_msg": STATUS_MESSAGES[result.return_status],
        "iter_count": result.n_iter,
        "working_set": result.working_set,
        "result": result,
    }
