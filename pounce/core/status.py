"""How a solve ends."""

from enum import IntEnum


class ReturnStatus(IntEnum):
    """Ipopt's `ApplicationReturnStatus`, with its names and numbers."""

    Solve_Succeeded = 0
    Solved_To_Acceptable_Level = 1
    Infeasible_Problem_Detected = 2
    Search_Direction_Becomes_Too_Small = 3
    Diverging_Iterates = 4
    User_Requested_Stop = 5
    Feasible_Point_Found = 6
    Maximum_Iterations_Exceeded = -1
    Restoration_Failed = -2
    Error_In_Step_Computation = -3
    Maximum_CpuTime_Exceeded = -4
    Maximum_WallTime_Exceeded = -5
    Not_Enough_Degrees_Of_Freedom = -10
    Invalid_Problem_Definition = -11
    Invalid_Option = -12
    Invalid_Number_Detected = -13
    Unrecoverable_Exception = -100
    NonIpopt_Exception_Thrown = -101
    Insufficient_Memory = -102
    Internal_Error = -199


# A solution, to the desired or the acceptable tolerances.
SOLVED = (ReturnStatus.Solve_Succeeded, ReturnStatus.Solved_To_Acceptable_Level)


class SolveAborted(Exception):
    """Ends a solve from any depth with a status, and one line that names the cause."""

    def __init__(self, status: ReturnStatus, cause: str = "") -> None:
        super().__init__(status, cause)
        self.status = status
        self.cause = cause

    def __str__(self) -> str:
        return self.cause or self.status.name
