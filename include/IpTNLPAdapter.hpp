// Solves a TNLP through POUNCE's C interface. It is for IpoptApplication alone.
#ifndef POUNCE_IP_TNLP_ADAPTER_HPP
#define POUNCE_IP_TNLP_ADAPTER_HPP

#include <exception>

#include "IpOptionsList.hpp"
#include "IpTNLP.hpp"

namespace Ipopt {
inline namespace pounce_1 {

class TNLPAdapter : public ReferencedObject {
public:
    TNLPAdapter(const SmartPtr<TNLP> &tnlp, const SmartPtr<Journalist> &journalist)
        : tnlp_(tnlp), journalist_(journalist) {}
    TNLPAdapter(const TNLPAdapter &) = delete;
    TNLPAdapter &operator=(const TNLPAdapter &) = delete;
    ~TNLPAdapter() override { free_problem(); }

    SmartPtr<TNLP> tnlp() const { return tnlp_; }
    SmartPtr<IpoptData> data() const { return data_; }
    SmartPtr<IpoptCalculatedQuantities> quantities() const { return quantities_; }
    const PounceSolveStats &stats() const { return counts().stats_; }

    // Reads the whole problem anew. What the TNLP or a journal throws comes out of here.
    ApplicationReturnStatus solve(const OptionsList &options) {
        counts().stats_ = PounceSolveStats();
        thrown_ = nullptr;
        has_point_ = false;
        const ApplicationReturnStatus refusal = set_up(options);
        if (refusal != Solve_Succeeded) return refusal;

        const Index n = shape_.n, m = shape_.m;
        const bool warm = is(options, "warm_start_init_point", "yes");
        x_ = z_L_ = z_U_ = array(n, 0.);
        g_ = lambda_ = array(m, 0.);
        f_ = 0;
        if (!tnlp_->get_starting_point(n, true, x_.data(), warm, z_L_.data(), z_U_.data(), m, warm,
                                       lambda_.data()))
            return failed("get_starting_point");

        const ApplicationReturnStatus status = pounce_c::IpoptSolve(
            problem(), x_.data(), g_.data(), &f_, lambda_.data(), z_L_.data(), z_U_.data(), this);
        GetPounceSolveStats(problem(), &counts().stats_);
        data_->iteration_ = stats().iterations;
        // A solve that fails in its first evaluation still has the start.
        has_point_ = stats().has_point || status == Invalid_Number_Detected || thrown_;
        rethrow();
        return status;
    }

    // Hands the TNLP the point of the last solve, if that had one.
    void finalize(const OptionsList &options, ApplicationReturnStatus status) {
        if (!has_point_ || is(options, "skip_finalize_solution_call", "yes")) return;
        tnlp_->finalize_metadata(shape_.n, of_x_.strings, of_x_.integers, of_x_.numbers, shape_.m,
                                 of_g_.strings, of_g_.integers, of_g_.numbers);
        tnlp_->finalize_solution(pounce_solver_return(status), shape_.n, x_.data(), z_L_.data(), z_U_.data(),
                                 shape_.m, g_.data(), lambda_.data(), f_, GetRawPtr(data_),
                                 GetRawPtr(quantities_));
        rethrow();  // get_curr_violations evaluates derivatives
    }

private:
    struct Shape {
        Index n, m, jacobian, hessian;
        TNLP::IndexStyleEnum style;

        bool operator==(const Shape &other) const {
            return n == other.n && m == other.m && jacobian == other.jacobian && hessian == other.hessian &&
                   style == other.style;
        }
    };

    struct MetaData {
        TNLP::StringMetaDataMapType strings = {};
        TNLP::IntegerMetaDataMapType integers = {};
        TNLP::NumericMetaDataMapType numbers = {};

        std::vector<const char *> names(Index count) const {
            std::vector<const char *> result;
            const auto found = strings.find("idx_names");
            if (found == strings.end()) return result;
            for (const std::string &name : found->second) result.push_back(name.c_str());
            result.resize(static_cast<std::size_t>(count), nullptr);
            return result;
        }
    };

    // One entry longer, so that data() is never null.
    template <class T> static std::vector<T> array(Index count, T value) {
        return std::vector<T>(static_cast<std::size_t>(count) + 1, value);
    }

    static bool is(const OptionsList &options, const char *name, const char *value) {
        std::string text;
        options.GetStringValue(name, text, "");
        return text == value;
    }

    IpoptProblemInfo *problem() const { return data_->problem_; }
    IpoptNLP &counts() const { return *quantities_->GetIpoptNLP(); }

    void rethrow() {
        std::exception_ptr thrown = nullptr;
        std::swap(thrown, thrown_);
        if (thrown) std::rethrow_exception(thrown);
    }

    void free_problem() {
        if (problem()) pounce_c::FreeIpoptProblem(problem());
        data_->problem_ = nullptr;
    }

    ApplicationReturnStatus failed(const char *method) const {
        journalist_->Printf(J_ERROR, J_MAIN, "\nEXIT: %s returned false.\n", method);
        return Unrecoverable_Exception;
    }

    // Each step of the set-up returns Solve_Succeeded, or the status that ends the solve.
    ApplicationReturnStatus set_up(const OptionsList &options) {
        const bool is_quasi_newton = is(options, "hessian_approximation", "limited-memory");
        Shape shape = {0, 0, 0, 0, TNLP::C_STYLE};
        if (!tnlp_->get_nlp_info(shape.n, shape.m, shape.jacobian, shape.hessian, shape.style))
            return failed("get_nlp_info");
        // Programs put anything in a count that is not needed.
        if (is_quasi_newton) shape.hessian = 0;
        if (shape.m == 0) shape.jacobian = 0;
        if (Min(shape.n, shape.m, shape.jacobian, shape.hessian) < 0) {
            journalist_->Printf(J_ERROR, J_MAIN,
                                "\nEXIT: get_nlp_info gave a negative size: n = %d, m = %d, "
                                "nnz_jac_g = %d, nnz_h_lag = %d.\n",
                                shape.n, shape.m, shape.jacobian, shape.hessian);
            return Invalid_Problem_Definition;
        }
        if (!(shape == shape_)) free_problem();
        shape_ = shape;

        const ApplicationReturnStatus status = set_bounds();
        if (status != Solve_Succeeded) return status;
        SetPounceProblemOptions(problem(), options.pounce_handle());
        int level = J_ALL;
        while (level > J_NONE && !journalist_->ProduceOutput(static_cast<EJournalLevel>(level), J_MAIN))
            level--;
        SetPounceLogCallback(problem(), level, write_log, this);
        set_names();
        if (is(options, "nlp_scaling_method", "user-scaling")) set_scaling();
        if (is(options, "presolve", "yes")) set_linear_constraints();
        return is_quasi_newton ? set_nonlinear_variables() : Solve_Succeeded;
    }

    // Keeps a problem of the same shape, which holds the last analysis and iterate.
    ApplicationReturnStatus set_bounds() {
        const Index n = shape_.n, m = shape_.m;
        std::vector<Number> x_l = array(n, 0.), x_u = x_l, g_l = array(m, 0.), g_u = g_l;
        if (!tnlp_->get_bounds_info(n, x_l.data(), x_u.data(), m, g_l.data(), g_u.data()))
            return failed("get_bounds_info");
        const Number *lower = g_l.data(), *upper = g_u.data();
        counts().has_equalities_ = !std::equal(lower, lower + m, upper, std::not_equal_to<Number>());
        counts().has_inequalities_ = !std::equal(lower, lower + m, upper);
        if (problem())
            return SetPounceBounds(problem(), x_l.data(), x_u.data(), lower, upper) ? Solve_Succeeded
                                                                                    : Internal_Error;
        data_->problem_ =
            CreatePounceProblem(n, x_l.data(), x_u.data(), m, lower, upper, shape_.jacobian, shape_.hessian,
                                shape_.style, objective, constraints, gradient, jacobian, hessian);
        if (!problem()) return Internal_Error;
        pounce_c::SetIntermediateCallback(problem(), intermediate);
        PounceKeepFinalIterate(problem());
        return Solve_Succeeded;
    }

    void set_names() {
        of_x_ = of_g_ = MetaData();
        if (!tnlp_->get_var_con_metadata(shape_.n, of_x_.strings, of_x_.integers, of_x_.numbers, shape_.m,
                                         of_g_.strings, of_g_.integers, of_g_.numbers))
            of_x_ = of_g_ = MetaData();
        const std::vector<const char *> x = of_x_.names(shape_.n), g = of_g_.names(shape_.m);
        SetPounceNames(problem(), x.empty() ? nullptr : x.data(), g.empty() ? nullptr : g.data());
    }

    void set_scaling() {
        Number f = 1;
        bool use_x = false, use_g = false;
        std::vector<Number> x = array(shape_.n, 1.), g = array(shape_.m, 1.);
        // What it returns says nothing: the outputs of a TNLP without this method mean no scaling.
        tnlp_->get_scaling_parameters(f, use_x, shape_.n, x.data(), use_g, shape_.m, g.data());
        pounce_c::SetIpoptProblemScaling(problem(), f, use_x ? x.data() : nullptr,
                                         use_g ? g.data() : nullptr);
    }

    void set_linear_constraints() {
        std::vector<TNLP::LinearityType> types = array(shape_.m, TNLP::NON_LINEAR);
        const bool is_known = tnlp_->get_constraints_linearity(shape_.m, types.data());
        std::vector<int> is_linear;
        for (const TNLP::LinearityType type : types) is_linear.push_back(type == TNLP::LINEAR);
        SetPounceLinearConstraints(problem(), is_known ? is_linear.data() : nullptr);
    }

    ApplicationReturnStatus set_nonlinear_variables() {
        Index count = tnlp_->get_number_of_nonlinear_variables();
        std::vector<Index> indices = array(Max(count, shape_.n), 0);
        if (count > 0 && !tnlp_->get_list_of_nonlinear_variables(count, indices.data()))
            return failed("get_list_of_nonlinear_variables");
        if (count < 0) {
            std::vector<TNLP::LinearityType> types = array(shape_.n, TNLP::NON_LINEAR);
            pounce_c::IpoptClearNonlinearVariables(problem());
            if (!tnlp_->get_variables_linearity(shape_.n, types.data())) return Solve_Succeeded;
            for (Index i = count = 0; i < shape_.n; i++)
                if (types.data()[i] != TNLP::LINEAR) indices.data()[count++] = i + shape_.style;
        }
        const bool is_valid = pounce_c::IpoptSetNonlinearVariables(problem(), count, indices.data());
        return is_valid ? Solve_Succeeded : Invalid_Problem_Definition;
    }

    // The library stops an exception at its own frame and ends the solve. A copy is kept, to be thrown again.
    template <class Call> static bool guarded(void *adapter, Call call) {
        TNLPAdapter &self = *static_cast<TNLPAdapter *>(adapter);
#ifdef __cpp_exceptions
        try {
            return call(self);
        } catch (...) {
            if (!self.thrown_) self.thrown_ = std::current_exception();
            throw;
        }
#else
        return call(self);
#endif
    }

    static bool objective(Index n, Number *x, bool new_x, Number *f, void *adapter) {
        return guarded(adapter, [&](TNLPAdapter &self) { return self.tnlp_->eval_f(n, x, new_x, *f); });
    }

    static bool gradient(Index n, Number *x, bool new_x, Number *values, void *adapter) {
        return guarded(adapter,
                       [&](TNLPAdapter &self) { return self.tnlp_->eval_grad_f(n, x, new_x, values); });
    }

    static bool constraints(Index n, Number *x, bool new_x, Index m, Number *g, void *adapter) {
        return guarded(adapter, [&](TNLPAdapter &self) { return self.tnlp_->eval_g(n, x, new_x, m, g); });
    }

    static bool jacobian(Index n, Number *x, bool new_x, Index m, Index count, Index *rows, Index *columns,
                         Number *values, void *adapter) {
        return guarded(adapter, [&](TNLPAdapter &self) {
            return count == 0 || self.tnlp_->eval_jac_g(n, x, new_x, m, count, rows, columns, values);
        });
    }

    static bool hessian(Index n, Number *x, bool new_x, Number factor, Index m, Number *lambda,
                        bool new_lambda, Index count, Index *rows, Index *columns, Number *values,
                        void *adapter) {
        return guarded(adapter, [&](TNLPAdapter &self) {
            return self.tnlp_->eval_h(n, x, new_x, factor, m, lambda, new_lambda, count, rows, columns,
                                      values);
        });
    }

    static bool intermediate(Index mode, Index iteration, Number f, Number inf_pr, Number inf_du, Number mu,
                             Number d_norm, Number regularization, Number alpha_du, Number alpha_pr,
                             Index ls_trials, void *adapter) {
        return guarded(adapter, [&](TNLPAdapter &self) {
            self.data_->iteration_ = iteration;
            self.data_->mu_ = mu;
            return !self.thrown_ &&  // a journal's exception, which the library does not stop for
                   self.tnlp_->intermediate_callback(static_cast<AlgorithmMode>(mode), iteration, f, inf_pr,
                                                     inf_du, mu, d_norm, regularization, alpha_du, alpha_pr,
                                                     ls_trials, GetRawPtr(self.data_),
                                                     GetRawPtr(self.quantities_));
        });
    }

    static void write_log(int level, const char *text, void *adapter) {
        guarded(adapter, [&](TNLPAdapter &self) {
            self.journalist_->Printf(static_cast<EJournalLevel>(level), J_MAIN, "%s", text);
            self.journalist_->FlushBuffer();
            return true;
        });
    }

    SmartPtr<TNLP> tnlp_;
    SmartPtr<Journalist> journalist_;
    SmartPtr<IpoptData> data_ = new IpoptData;
    SmartPtr<IpoptCalculatedQuantities> quantities_ = new IpoptCalculatedQuantities;
    Shape shape_ = {};
    std::vector<Number> x_ = {}, z_L_ = {}, z_U_ = {}, g_ = {}, lambda_ = {};
    Number f_ = 0;
    bool has_point_ = false;
    MetaData of_x_ = {}, of_g_ = {};
    std::exception_ptr thrown_ = nullptr;
};

}  // namespace pounce_1
}  // namespace Ipopt

#endif
