// POUNCE's return statuses, in namespace Ipopt.
#ifndef POUNCE_IP_RETURN_CODES_HPP
#define POUNCE_IP_RETURN_CODES_HPP

#include "IpReturnCodes.h"

// The same entities as the C interface's, so that a program can include both and say `using namespace Ipopt`.
namespace Ipopt {

using ::AlgorithmMode;
using ::ApplicationReturnStatus;

using ::Solve_Succeeded;
using ::Solved_To_Acceptable_Level;
using ::Infeasible_Problem_Detected;
using ::Search_Direction_Becomes_Too_Small;
using ::Diverging_Iterates;
using ::User_Requested_Stop;
using ::Feasible_Point_Found;
using ::Maximum_Iterations_Exceeded;
using ::Restoration_Failed;
using ::Error_In_Step_Computation;
using ::Maximum_CpuTime_Exceeded;
using ::Maximum_WallTime_Exceeded;
using ::Not_Enough_Degrees_Of_Freedom;
using ::Invalid_Problem_Definition;
using ::Invalid_Option;
using ::Invalid_Number_Detected;
using ::Unrecoverable_Exception;
using ::NonIpopt_Exception_Thrown;
using ::Insufficient_Memory;
using ::Internal_Error;
using ::RegularMode;
using ::RestorationPhaseMode;

}  // namespace Ipopt

#endif
