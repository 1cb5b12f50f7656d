// POUNCE's stand-in for Ipopt's inner view of the problem: the evaluation counts alone.
#ifndef POUNCE_IP_IPOPT_NLP_HPP
#define POUNCE_IP_IPOPT_NLP_HPP

#include "IpSmartPtr.hpp"
#include "pounce_bindings.h"

namespace Ipopt {
inline namespace pounce_1 {

class TNLPAdapter;

// The counts are there from finalize_solution on. c means the equalities and d the inequalities.
class IpoptNLP : public ReferencedObject {
public:
    Index f_evals() const { return stats_.objective_evaluations; }
    Index grad_f_evals() const { return stats_.gradient_evaluations; }
    Index c_evals() const { return has_equalities_ ? stats_.constraint_evaluations : 0; }
    Index jac_c_evals() const { return has_equalities_ ? stats_.jacobian_evaluations : 0; }
    Index d_evals() const { return has_inequalities_ ? stats_.constraint_evaluations : 0; }
    Index jac_d_evals() const { return has_inequalities_ ? stats_.jacobian_evaluations : 0; }
    Index h_evals() const { return stats_.hessian_evaluations; }

private:
    friend class TNLPAdapter;
    PounceSolveStats stats_ = {};
    bool has_equalities_ = false, has_inequalities_ = false;
};

}  // namespace pounce_1
}  // namespace Ipopt

#endif
