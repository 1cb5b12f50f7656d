"""The words and numbers under which clients know each status. Clients match them, so they are Ipopt's."""

from types import MappingProxyType

from pounce.core.status import ReturnStatus

IPOPT_VERSION = "3.14.19"  # the release whose interfaces POUNCE follows

EXIT_TEXTS = MappingProxyType(
    {
        ReturnStatus.Solve_Succeeded: "Optimal Solution Found.",
        ReturnStatus.Solved_To_Acceptable_Level: "Solved To Acceptable Level.",
        ReturnStatus.Infeasible_Problem_Detected: (
            "Converged to a point of local infeasibility. Problem may be infeasible."
        ),
        ReturnStatus.Search_Direction_Becomes_Too_Small: "Search Direction is becoming Too Small.",
        ReturnStatus.Diverging_Iterates: "Iterates diverging; problem might be unbounded.",
        ReturnStatus.User_Requested_Stop: "Stopping optimization at current point as requested by user.",
        ReturnStatus.Feasible_Point_Found: "Feasible point for square problem found.",
        ReturnStatus.Maximum_Iterations_Exceeded: "Maximum Number of Iterations Exceeded.",
        ReturnStatus.Restoration_Failed: "Restoration Failed!",
        ReturnStatus.Error_In_Step_Computation: "Error in step computation!",
        ReturnStatus.Maximum_CpuTime_Exceeded: "Maximum CPU time exceeded.",
        ReturnStatus.Maximum_WallTime_Exceeded: "Maximum wallclock time exceeded.",
        ReturnStatus.Not_Enough_Degrees_Of_Freedom: "Problem has too few degrees of freedom.",
        ReturnStatus.Invalid_Problem_Definition: (
            "Problem has inconsistent variable bounds or constraint sides."
        ),
        ReturnStatus.Invalid_Option: "Invalid option encountered.",
        ReturnStatus.Invalid_Number_Detected: "Invalid number in NLP function or derivative detected.",
        ReturnStatus.Unrecoverable_Exception: "Some uncaught Ipopt exception encountered.",
        ReturnStatus.NonIpopt_Exception_Thrown: "A callback raised an exception.",
        ReturnStatus.Insufficient_Memory: "Not enough memory.",
        ReturnStatus.Internal_Error: "Internal error in POUNCE.",
    }
)

_SOL_TEXTS = MappingProxyType(
    {
        ReturnStatus.Solve_Succeeded: "Optimal Solution Found",
        ReturnStatus.Infeasible_Problem_Detected: (
            "Converged to a locally infeasible point. Problem may be infeasible."
        ),
        ReturnStatus.Search_Direction_Becomes_Too_Small: "Search Direction becomes Too Small.",
        ReturnStatus.User_Requested_Stop: "User requested stop.",
        ReturnStatus.Feasible_Point_Found: "Found feasible point for square problem.",
        ReturnStatus.Restoration_Failed: "Restoration Phase Failed.",
        ReturnStatus.Error_In_Step_Computation: "Error in step computation.",
        ReturnStatus.Maximum_CpuTime_Exceeded: "Maximum CPU Time Exceeded.",
        ReturnStatus.Maximum_WallTime_Exceeded: "Maximum Wallclock Time Exceeded.",
        ReturnStatus.Not_Enough_Degrees_Of_Freedom: "NLP has too few degrees of freedom.",
        ReturnStatus.Invalid_Option: "Invalid option setting.",
        ReturnStatus.Unrecoverable_Exception: "Internal error.",
        ReturnStatus.NonIpopt_Exception_Thrown: "Internal error.",
        ReturnStatus.Insufficient_Memory: "Out of memory.",
    }
)


def sol_text(status: ReturnStatus) -> str:
    """The message of a .sol file, which Ipopt often words differently from its EXIT line."""
    return _SOL_TEXTS.get(status) or EXIT_TEXTS[status]
