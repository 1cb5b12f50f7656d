// POUNCE's TNLP: min f(x) subject to g_l <= g(x) <= g_u and x_l <= x <= x_u.
#ifndef POUNCE_IP_TNLP_HPP
#define POUNCE_IP_TNLP_HPP

#include "IpAlgTypes.hpp"
#include "IpIpoptCalculatedQuantities.hpp"
#include "pounce_calls.hpp"

namespace Ipopt {

class IteratesVector;

// A method returns false if it fails or, where it is optional, has nothing to give.
class TNLP : public ReferencedObject {
public:
    enum IndexStyleEnum { C_STYLE = 0, FORTRAN_STYLE = 1 };
    enum LinearityType { LINEAR, NON_LINEAR };
    typedef std::map<std::string, std::vector<std::string>> StringMetaDataMapType;
    typedef std::map<std::string, std::vector<Index>> IntegerMetaDataMapType;
    typedef std::map<std::string, std::vector<Number>> NumericMetaDataMapType;
    typedef pounce_1::INVALID_TNLP INVALID_TNLP;

    POUNCE_LOCAL TNLP() {}
    TNLP(const TNLP &) = delete;
    TNLP &operator=(const TNLP &) = delete;
    POUNCE_LOCAL ~TNLP() override {}

    virtual bool get_nlp_info(Index &n, Index &m, Index &nnz_jac_g, Index &nnz_h_lag,
                              IndexStyleEnum &style) = 0;

    // For the variables, then the constraints. The strings under "idx_names" name them in messages.
    POUNCE_LOCAL virtual bool get_var_con_metadata(Index /*n*/, StringMetaDataMapType &,
                                                   IntegerMetaDataMapType &, NumericMetaDataMapType &,
                                                   Index /*m*/, StringMetaDataMapType &,
                                                   IntegerMetaDataMapType &, NumericMetaDataMapType &) {
        return false;
    }

    virtual bool get_bounds_info(Index n, Number *x_l, Number *x_u, Index m, Number *g_l, Number *g_u) = 0;

    // Asked under nlp_scaling_method=user-scaling.
    POUNCE_LOCAL virtual bool get_scaling_parameters(Number & /*of_f*/, bool & /*use_x*/, Index /*n*/,
                                                     Number * /*of_x*/, bool & /*use_g*/, Index /*m*/,
                                                     Number * /*of_g*/) {
        return false;
    }

    // Asked under limited-memory, if get_number_of_nonlinear_variables has no answer.
    POUNCE_LOCAL virtual bool get_variables_linearity(Index /*n*/, LinearityType *) { return false; }
    // Asked under presolve.
    POUNCE_LOCAL virtual bool get_constraints_linearity(Index /*m*/, LinearityType *) { return false; }

    // init_z and init_lambda are true under warm_start_init_point.
    virtual bool get_starting_point(Index n, bool init_x, Number *x, bool init_z, Number *z_L, Number *z_U,
                                    Index m, bool init_lambda, Number *lambda) = 0;

    // Never asked: under warm_start_entire_iterate, ReOptimizeTNLP resumes from the solver's own last
    // iterate.
    POUNCE_LOCAL virtual bool get_warm_start_iterate(IteratesVector &) { return false; }

    virtual bool eval_f(Index n, const Number *x, bool new_x, Number &obj_value) = 0;
    virtual bool eval_grad_f(Index n, const Number *x, bool new_x, Number *grad_f) = 0;
    virtual bool eval_g(Index n, const Number *x, bool new_x, Index m, Number *g) = 0;

    // When values is null, fill iRow and jCol and do not read x. Otherwise fill values.
    virtual bool eval_jac_g(Index n, const Number *x, bool new_x, Index m, Index nele_jac, Index *iRow,
                            Index *jCol, Number *values) = 0;

    // One triangle of obj_factor f''(x) + sum_i lambda[i] g_i''(x), asked for in the same two ways.
    POUNCE_LOCAL virtual bool eval_h(Index /*n*/, const Number * /*x*/, bool /*new_x*/, Number /*obj_factor*/,
                                     Index /*m*/, const Number * /*lambda*/, bool /*new_lambda*/,
                                     Index /*nele_hess*/, Index * /*iRow*/, Index * /*jCol*/,
                                     Number * /*values*/) {
        return false;
    }

    // These confine the limited-memory Hessian. The indices are in the problem's style.
    POUNCE_LOCAL virtual Index get_number_of_nonlinear_variables() { return -1; }
    POUNCE_LOCAL virtual bool get_list_of_nonlinear_variables(Index /*count*/, Index *) { return false; }

    // Called whenever the solve has a point to return, whatever the status.
    virtual void finalize_solution(SolverReturn status, Index n, const Number *x, const Number *z_L,
                                   const Number *z_U, Index m, const Number *g, const Number *lambda,
                                   Number obj_value, const IpoptData *ip_data,
                                   IpoptCalculatedQuantities *ip_cq) = 0;

    // Called just before finalize_solution, with what get_var_con_metadata gave.
    POUNCE_LOCAL virtual void finalize_metadata(Index /*n*/, const StringMetaDataMapType &,
                                                const IntegerMetaDataMapType &,
                                                const NumericMetaDataMapType &, Index /*m*/,
                                                const StringMetaDataMapType &, const IntegerMetaDataMapType &,
                                                const NumericMetaDataMapType &) {}

    // Called at every iterate. Return false to stop with User_Requested_Stop.
    POUNCE_LOCAL virtual bool intermediate_callback(AlgorithmMode, Index /*iter*/, Number /*obj_value*/,
                                                    Number /*inf_pr*/, Number /*inf_du*/, Number /*mu*/,
                                                    Number /*d_norm*/, Number /*regularization_size*/,
                                                    Number /*alpha_du*/, Number /*alpha_pr*/,
                                                    Index /*ls_trials*/, const IpoptData *,
                                                    IpoptCalculatedQuantities *) {
        return true;
    }

    // For intermediate_callback and finalize_solution. A null array is skipped.
    POUNCE_LOCAL bool get_curr_iterate(const IpoptData *ip_data, IpoptCalculatedQuantities *, bool scaled,
                                       Index n, Number *x, Number *z_L, Number *z_U, Index m, Number *g,
                                       Number *lambda) const {
        return ip_data &&
               pounce_c::GetIpoptCurrentIterate(ip_data->problem_, scaled, n, x, z_L, z_U, m, g, lambda);
    }
    POUNCE_LOCAL bool get_curr_violations(const IpoptData *ip_data, IpoptCalculatedQuantities *, bool scaled,
                                          Index n, Number *x_L_violation, Number *x_U_violation,
                                          Number *compl_x_L, Number *compl_x_U, Number *grad_lag_x, Index m,
                                          Number *g_violation, Number *compl_g) const {
        return ip_data &&
               pounce_c::GetIpoptCurrentViolations(ip_data->problem_, scaled, n, x_L_violation, x_U_violation,
                                                   compl_x_L, compl_x_U, grad_lag_x, m, g_violation, compl_g);
    }
};

}  // namespace Ipopt

POUNCE_LOCAL_TABLES("4TNLP");

#endif
