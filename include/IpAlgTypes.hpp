// How a solve ended, as POUNCE tells TNLP::finalize_solution.
#ifndef POUNCE_IP_ALG_TYPES_HPP
#define POUNCE_IP_ALG_TYPES_HPP

#include "IpException.hpp"
#include "IpReturnCodes.hpp"

namespace Ipopt {

enum SolverReturn {
    SUCCESS,
    MAXITER_EXCEEDED,
    CPUTIME_EXCEEDED,
    WALLTIME_EXCEEDED,
    STOP_AT_TINY_STEP,
    STOP_AT_ACCEPTABLE_POINT,
    LOCAL_INFEASIBILITY,
    USER_REQUESTED_STOP,
    FEASIBLE_POINT_FOUND,
    DIVERGING_ITERATES,
    RESTORATION_FAILURE,
    ERROR_IN_STEP_COMPUTATION,
    INVALID_NUMBER_DETECTED,
    TOO_FEW_DEGREES_OF_FREEDOM,
    INVALID_OPTION,
    OUT_OF_MEMORY,
    INTERNAL_ERROR,
    UNASSIGNED
};

inline namespace pounce_1 {

inline SolverReturn pounce_solver_return(ApplicationReturnStatus status) {
    static const struct {
        ApplicationReturnStatus status;
        SolverReturn ending;
    } pairs[] = {
        {Solve_Succeeded, SUCCESS},
        {Solved_To_Acceptable_Level, STOP_AT_ACCEPTABLE_POINT},
        {Infeasible_Problem_Detected, LOCAL_INFEASIBILITY},
        {Search_Direction_Becomes_Too_Small, STOP_AT_TINY_STEP},
        {Diverging_Iterates, DIVERGING_ITERATES},
        {User_Requested_Stop, USER_REQUESTED_STOP},
        {Feasible_Point_Found, FEASIBLE_POINT_FOUND},
        {Maximum_Iterations_Exceeded, MAXITER_EXCEEDED},
        {Restoration_Failed, RESTORATION_FAILURE},
        {Error_In_Step_Computation, ERROR_IN_STEP_COMPUTATION},
        {Maximum_CpuTime_Exceeded, CPUTIME_EXCEEDED},
        {Maximum_WallTime_Exceeded, WALLTIME_EXCEEDED},
        {Not_Enough_Degrees_Of_Freedom, TOO_FEW_DEGREES_OF_FREEDOM},
        {Invalid_Option, INVALID_OPTION},
        {Invalid_Number_Detected, INVALID_NUMBER_DETECTED},
        {Insufficient_Memory, OUT_OF_MEMORY},
    };
    for (const auto &pair : pairs)
        if (pair.status == status) return pair.ending;
    return INTERNAL_ERROR;
}

}  // namespace pounce_1
}  // namespace Ipopt

#endif
