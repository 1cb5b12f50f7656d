// The calls of pounce.h that POUNCE's C++ headers make.
#ifndef POUNCE_POUNCE_CALLS_HPP
#define POUNCE_POUNCE_CALLS_HPP

// pounce.h itself would put Index, IpoptProblem and IpoptSolver in the global scope, where C++ programs have
// names of their own. A program that includes both has the compiler check that the two agree.
#include "IpReturnCodes.h"
#include "pounce_bindings.h"

namespace pounce_c {
extern "C" {

void FreeIpoptProblem(IpoptProblemInfo *);
bool SetIpoptProblemScaling(IpoptProblemInfo *, ipnumber, ipnumber *, ipnumber *);
bool SetIntermediateCallback(IpoptProblemInfo *,
                             bool (*)(ipindex, ipindex, ipnumber, ipnumber, ipnumber, ipnumber, ipnumber,
                                      ipnumber, ipnumber, ipnumber, ipindex, void *));
bool IpoptSetNonlinearVariables(IpoptProblemInfo *, ipindex, const ipindex *);
bool IpoptClearNonlinearVariables(IpoptProblemInfo *);
ApplicationReturnStatus IpoptSolve(IpoptProblemInfo *, ipnumber *, ipnumber *, ipnumber *, ipnumber *,
                                   ipnumber *, ipnumber *, void *);
bool GetIpoptCurrentIterate(IpoptProblemInfo *, bool, ipindex, ipnumber *, ipnumber *, ipnumber *, ipindex,
                            ipnumber *, ipnumber *);
bool GetIpoptCurrentViolations(IpoptProblemInfo *, bool, ipindex, ipnumber *, ipnumber *, ipnumber *,
                               ipnumber *, ipnumber *, ipindex, ipnumber *, ipnumber *);
}
}  // namespace pounce_c

#endif
