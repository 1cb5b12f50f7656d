"""How a solve ends: the statuses that users see, and the reasons that the driver derives them from."""

from enum import IntEnum, StrEnum
from typing import NamedTuple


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
CONVERGED = (*SOLVED, ReturnStatus.Feasible_Point_Found)


class Reason(StrEnum):
    """Why a run ended, which says nothing yet of its point. The values are those of the list of attempts."""

    CONVERGED = "converged"
    ACCEPTABLE = "acceptable"
    NOISE = "derivative noise"
    TINY_STEP = "tiny step"
    NO_STEP = "no step"
    RESTORATION_CONVERGED = "restoration converged"
    RESTORATION_FAILED = "restoration failed"
    DIVERGING = "diverging"
    STALLED = "stalled"
    CREEPING = "slow progress"
    UNDEFINED = "evaluation failed"
    PATTERN_GREW = "pattern grew"
    ITERATION_LIMIT = "iteration limit"
    CPU_TIME_LIMIT = "cpu time limit"
    WALL_TIME_LIMIT = "wall time limit"
    STOPPED = "stopped"
    HALTED = "halted on an evaluation error"
    CALLBACK_RAISED = "callback raised"
    OUT_OF_MEMORY = "out of memory"
    INTERNAL_ERROR = "internal error"
    INVALID_PROBLEM = "invalid problem"
    INVALID_OPTION = "invalid option"
    INVALID_CALL = "invalid call"
    TOO_FEW_DEGREES = "too few degrees of freedom"


PROPOSALS = frozenset((Reason.CONVERGED, Reason.ACCEPTABLE))
# The algorithm has found no way on.
DEAD_ENDS = frozenset(
    (Reason.NOISE, Reason.TINY_STEP, Reason.NO_STEP, Reason.RESTORATION_CONVERGED, Reason.RESTORATION_FAILED)
)
STALLS = frozenset((Reason.STALLED, Reason.CREEPING))
LIMITS = frozenset((Reason.ITERATION_LIMIT, Reason.CPU_TIME_LIMIT, Reason.WALL_TIME_LIMIT))
# After these, another attempt may follow.
RECOVERABLE = PROPOSALS | DEAD_ENDS | STALLS | {Reason.DIVERGING, Reason.UNDEFINED, Reason.PATTERN_GREW}


class Ending(NamedTuple):
    reason: Reason
    cause: str = ""  # one line for the user
    exception: BaseException | None = None


class SolveAborted(Exception):
    """Ends a run from any depth, with one line that names the cause."""

    def __init__(self, reason: Reason, cause: str = "") -> None:
        super().__init__(reason, cause)
        self.reason = reason
        self.cause = cause

    def __str__(self) -> str:
        return self.cause or self.reason
