// Counts, times and residuals of one of POUNCE's solves.
#ifndef POUNCE_IP_SOLVE_STATISTICS_HPP
#define POUNCE_IP_SOLVE_STATISTICS_HPP

#include "IpSmartPtr.hpp"
#include "pounce_bindings.h"

namespace Ipopt {

class SolveStatistics : public ReferencedObject {
public:
    POUNCE_LOCAL SolveStatistics(const PounceSolveStats &stats, Number user, Number system, Number wall)
        : stats_(stats), user_(user), system_(system), wall_(wall) {}
    SolveStatistics(const SolveStatistics &) = delete;
    SolveStatistics &operator=(const SolveStatistics &) = delete;
    POUNCE_LOCAL ~SolveStatistics() override {}

    POUNCE_LOCAL Index IterationCount() const { return stats_.iterations; }
    POUNCE_LOCAL Number FinalObjective() const { return stats_.unscaled.objective; }
    POUNCE_LOCAL Number FinalScaledObjective() const { return stats_.scaled.objective; }

    // Seconds. The processor's are those of the whole process.
    POUNCE_LOCAL Number TotalCpuTime() const { return user_; }
    POUNCE_LOCAL Number TotalCPUTime() const { return user_; }
    POUNCE_LOCAL Number TotalSysTime() const { return system_; }
    POUNCE_LOCAL Number TotalWallclockTime() const { return wall_; }

    POUNCE_LOCAL void NumberOfEvaluations(Index &f, Index &g, Index &gradient, Index &jacobian,
                                          Index &hessian) const {
        f = stats_.objective_evaluations;
        g = stats_.constraint_evaluations;
        gradient = stats_.gradient_evaluations;
        jacobian = stats_.jacobian_evaluations;
        hessian = stats_.hessian_evaluations;
    }

    POUNCE_LOCAL void Infeasibilities(Number &dual, Number &constraints, Number &bounds,
                                      Number &complementarity, Number &overall) const {
        bounds = unpack(stats_.unscaled, dual, constraints, complementarity, overall);
    }
    POUNCE_LOCAL void Infeasibilities(Number &dual, Number &constraints, Number &complementarity,
                                      Number &overall) const {
        unpack(stats_.unscaled, dual, constraints, complementarity, overall);
    }
    POUNCE_LOCAL void ScaledInfeasibilities(Number &dual, Number &constraints, Number &bounds,
                                            Number &complementarity, Number &overall) const {
        bounds = unpack(stats_.scaled, dual, constraints, complementarity, overall);
    }
    POUNCE_LOCAL void ScaledInfeasibilities(Number &dual, Number &constraints, Number &complementarity,
                                            Number &overall) const {
        unpack(stats_.scaled, dual, constraints, complementarity, overall);
    }

private:
    // Returns the violation of the bounds, which not every caller wants.
    POUNCE_LOCAL static Number unpack(const PounceResiduals &residuals, Number &dual, Number &constraints,
                                      Number &complementarity, Number &overall) {
        dual = residuals.dual_infeasibility;
        constraints = residuals.constraint_violation;
        complementarity = residuals.complementarity;
        overall = residuals.overall;
        return residuals.bound_violation;
    }

    PounceSolveStats stats_;
    Number user_, system_, wall_;
};

}  // namespace Ipopt

POUNCE_LOCAL_TABLES("15SolveStatistics");

#endif
