// CasADi's NLP solver "pounce", over the C interface. It is compiled for one version of CasADi, whose base
// class works out lam_p and the derivatives of the solution.
#include <algorithm>
#include <array>
#include <cstring>
#include <exception>

#include "casadi/config.h"
#include "casadi/core/casadi_meta.hpp"
#include "settings.hpp"
#include "tape.hpp"

namespace pounce {

const char *status_name(ApplicationReturnStatus status) {
#define STATUS(name) \
    case name:       \
        return #name
    switch (status) {
        STATUS(Solve_Succeeded);
        STATUS(Solved_To_Acceptable_Level);
        STATUS(Infeasible_Problem_Detected);
        STATUS(Search_Direction_Becomes_Too_Small);
        STATUS(Diverging_Iterates);
        STATUS(User_Requested_Stop);
        STATUS(Feasible_Point_Found);
        STATUS(Maximum_Iterations_Exceeded);
        STATUS(Restoration_Failed);
        STATUS(Error_In_Step_Computation);
        STATUS(Maximum_CpuTime_Exceeded);
        STATUS(Maximum_WallTime_Exceeded);
        STATUS(Not_Enough_Degrees_Of_Freedom);
        STATUS(Invalid_Problem_Definition);
        STATUS(Invalid_Option);
        STATUS(Invalid_Number_Detected);
        STATUS(Unrecoverable_Exception);
        STATUS(NonIpopt_Exception_Thrown);
        STATUS(Insufficient_Memory);
        STATUS(Internal_Error);
    }
#undef STATUS
    return "Internal_Error";
}

const char *const HISTORY_COLUMNS[] = {"obj",    "inf_pr",   "inf_du",   "mu",
                                       "d_norm", "alpha_du", "alpha_pr", "regularization_size"};

// Of each function, only the last output is wanted.
enum Evaluation { OBJECTIVE, CONSTRAINTS, GRADIENT, JACOBIAN, HESSIAN, EVALUATIONS };
const std::string FUNCTION_NAMES[] = {"nlp_f", "nlp_g", "nlp_grad_f", "nlp_jac_g", "nlp_hess_l"};

class Solver;

// CasADi makes one for each call that can run at once. Its problem keeps the analysis from call to call.
struct Memory : NlpsolMemory {
    const Solver *solver = nullptr;
    IpoptProblem problem = nullptr;
    std::vector<double> z_lower, z_upper, gradient_entries, workspaces[EVALUATIONS];
    std::vector<std::array<double, 8>> history;
    ApplicationReturnStatus status = Internal_Error;
    std::exception_ptr thrown;

    ~Memory() { FreeIpoptProblem(problem); }
};

class Solver : public Nlpsol {
public:
    Solver(const std::string &name, const Function &nlp) : Nlpsol(name, nlp) {}
    ~Solver() override { clear_mem(); }

    static Nlpsol *create(const std::string &name, const Function &nlp) { return new Solver(name, nlp); }
    const char *plugin_name() const override { return "pounce"; }
    std::string class_name() const override { return "PounceSolver"; }
    const Options &get_options() const override { return option_table(); }

    void init(const Dict &opts) override {
        Nlpsol::init(opts);
        for (const auto &entry : opts)
            if (option_table().entries.count(entry.first) && !entry.second.is_function())
                settings_.insert(entry);
        solver_options_ = SolverOptions(settings_);
        create_function("nlp_f", {"x", "p"}, {"f"});
        create_function("nlp_g", {"x", "p"}, {"g"});
        add_derivative(opts, "grad_f", "nlp_grad_f", {"f", "grad:f:x"}, nx_, 1);
        add_derivative(opts, "jac_g", "nlp_jac_g", {"g", "jac:g:x"}, ng_, nx_);
        if (solver_options_.is("hessian_approximation", "exact"))
            add_hessian(opts);
        else if (setting(settings_, "pass_nonlinear_variables", false) &&
                 !settings_.count("nonlinear_variables"))
            settings_["nonlinear_variables"] = oracle_.which_depends("x", {"f", "g"}, 2, false);
        if (ng_ && solver_options_.is("presolve", "yes"))
            for (const bool is_nonlinear : oracle_.which_depends("x", {"g"}, 2, true))
                is_linear_.push_back(!is_nonlinear);
        derive_members();
    }

    // Only now are the functions expanded and compiled, where the options ask for that.
    void finalize() override {
        Nlpsol::finalize();
        for (int i = 0; i < EVALUATIONS; i++) {
            const std::string &name = FUNCTION_NAMES[i];
            if (has_function(name) && !monitored(name)) tapes_[i] = Tape::of(get_function(name));
        }
    }

    void serialize_body(SerializingStream &stream) const override {
        Nlpsol::serialize_body(stream);
        stream.version("PounceSolver", 1);
        stream.pack("PounceSolver::settings", settings_);
        stream.pack("PounceSolver::is_linear", is_linear_);
    }
    static ProtoFunction *deserialize(DeserializingStream &stream) { return new Solver(stream); }

    void *alloc_mem() const override { return new Memory; }
    void free_mem(void *memory) const override { delete static_cast<Memory *>(memory); }

    int solve(void *memory) const override {
        Memory &m = *static_cast<Memory *>(memory);
        auto &nlp = m.d_nlp;
        if (m.problem)
            SetPounceBounds(m.problem, nlp.lbz, nlp.ubz, nlp.lbz + nx_, nlp.ubz + nx_);
        else
            create_problem(m);
        // Under a negative obj_scaling_factor, the bound multipliers are nonpositive.
        for (casadi_int i = 0; i < nx_; i++) {
            m.z_lower[i] = sense_ * nlp.lam[i] < 0 ? -nlp.lam[i] : 0;
            m.z_upper[i] = sense_ * nlp.lam[i] > 0 ? nlp.lam[i] : 0;
        }
        m.history.clear();
        m.thrown = nullptr;
        m.status = IpoptSolve(m.problem, nlp.z, nlp.z + nx_, &nlp.objective, nlp.lam + nx_, m.z_lower.data(),
                              m.z_upper.data(), &m);
        join_bound_multipliers(m);
        if (m.history.empty() && !m.thrown) report_only_point(m);
        if (inactive_distance_ >= 0) clip_inactive_multipliers(nlp);
        m.success = m.status == Solve_Succeeded || m.status == Solved_To_Acceptable_Level ||
                    m.status == Feasible_Point_Found;
        const bool is_limited = m.status == Maximum_Iterations_Exceeded ||
                                m.status == Maximum_CpuTime_Exceeded || m.status == Maximum_WallTime_Exceeded;
        m.unified_return_status = is_limited ? SOLVER_RET_LIMITED : SOLVER_RET_UNKNOWN;
        if (m.thrown) std::rethrow_exception(m.thrown);
        return 0;
    }

    Dict get_stats(void *memory) const override {
        Dict stats = Nlpsol::get_stats(memory);
        const Memory &m = *static_cast<Memory *>(memory);
        if (!m.problem) return stats;
        stats["return_status"] = status_name(m.status);
        stats["iter_count"] = static_cast<casadi_int>(GetIpoptIterCount(m.problem));
        if (m.history.empty()) return stats;
        Dict iterations;
        for (size_t k = 0; k < m.history.front().size(); k++) {
            std::vector<double> column;
            for (const auto &row : m.history) column.push_back(row[k]);
            iterations[HISTORY_COLUMNS[k]] = column;
        }
        stats["iterations"] = iterations;
        return stats;
    }

private:
    explicit Solver(DeserializingStream &stream) : Nlpsol(stream) {
        stream.version("PounceSolver", 1);
        stream.unpack("PounceSolver::settings", settings_);
        stream.unpack("PounceSolver::is_linear", is_linear_);
        solver_options_ = SolverOptions(settings_);
        derive_members();
    }

    // A function that the user gives is written through raw pointers, so its sizes have to be right.
    void check_function(const Function &function, const std::string &option,
                        const std::vector<casadi_int> &inputs, casadi_int outputs, casadi_int rows,
                        casadi_int columns) const {
        bool fits = function.n_in() == static_cast<casadi_int>(inputs.size()) && function.n_out() == outputs;
        for (casadi_int i = 0; fits && i < function.n_in(); i++)
            fits = function.nnz_in(i) == inputs[i] || function.nnz_in(i) == 0;
        if (fits) {
            const Sparsity &result = function.sparsity_out(outputs - 1);
            const bool is_gradient_row = option == "grad_f" && result.size() == std::make_pair(columns, rows);
            fits =
                is_gradient_row || result.size() == std::make_pair(rows, columns) || (!rows && !result.nnz());
        }
        if (!fits)
            casadi_error("Option '" + option + "' needs a function with inputs of sizes " + str(inputs) +
                         " and " + str(outputs) + " output(s), the last " + str(rows) + "x" + str(columns) +
                         ", not " + str(function) + ".");
    }

    void add_derivative(const Dict &opts, const std::string &option, const std::string &name,
                        const std::vector<std::string> &outputs, casadi_int rows, casadi_int columns) {
        if (opts.count(option))
            set_function(opts.at(option).to_function(), name);
        else
            create_function(name, {"x", "p"}, outputs);
        check_function(get_function(name), option, {nx_, np_}, 2, rows, columns);
    }

    void add_hessian(const Dict &opts) {
        const std::string strategy = setting<std::string>(settings_, "convexify_strategy", "none");
        const std::string name = strategy == "none" ? "nlp_hess_l" : "nlp_hess_l_exact";
        if (opts.count("hess_lag"))
            set_function(opts.at("hess_lag").to_function(), name);
        else
            create_function(name, {"x", "p", "lam:f", "lam:g"}, {"triu:hess:gamma:x:x"},
                            {{"gamma", {"f", "g"}}});
        const Function exact = get_function(name);
        check_function(exact, "hess_lag", {nx_, np_, 1, ng_}, 1, nx_, nx_);
        const Sparsity &pattern = exact.sparsity_out(0);
        if (!pattern.is_triu() && !pattern.is_tril())
            casadi_error("Option 'hess_lag' must give one triangle only.");
        if (strategy == "none") return;
        const Dict how = {
            {"strategy", strategy},
            {"margin", setting(settings_, "convexify_margin", 1e-7)},
            {"max_iter_eig", static_cast<casadi_int>(setting(settings_, "max_iter_eig", 200.))}};
        const std::vector<MX> inputs = exact.mx_in();
        const MX triangle = exact(inputs).at(0);
        const MX convex = convexify(triu2symm(pattern.is_triu() ? triangle : triangle.T()), how);
        set_function(Function("nlp_hess_l", inputs, {triu(convex)}));
    }

    // What follows from the settings and the functions, and so is not serialized.
    void derive_members() {
        gradient_ = get_function("nlp_grad_f").sparsity_out(1);
        jacobian_ = get_function("nlp_jac_g").sparsity_out(1);
        hessian_ =
            has_function("nlp_hess_l") ? get_function("nlp_hess_l").sparsity_out(0) : Sparsity(nx_, nx_);
        if (std::max({nx_, ng_, jacobian_.nnz(), hessian_.nnz()}) > INT_MAX)
            casadi_error("The problem is too large for POUNCE's 32-bit indices.");
        sense_ = solver_options_.number("obj_scaling_factor") < 0 ? -1 : 1;

        const std::string strategy = setting<std::string>(settings_, "inactive_lam_strategy", "reltol");
        if (strategy != "reltol" && strategy != "abstol")
            casadi_error("Option 'inactive_lam_strategy' must be reltol or abstol, not '" + strategy + "'.");
        if (setting(settings_, "clip_inactive_lam", false))
            inactive_distance_ = setting(settings_, "inactive_lam_value", 10.) *
                                 (strategy == "reltol" ? solver_options_.number("constr_viol_tol") : 1);

        variable_names_ = names("var_string_md", nx_);
        constraint_names_ = names("con_string_md", ng_);
        const auto flags = setting(settings_, "nonlinear_variables", std::vector<bool>(nx_, true));
        if (static_cast<casadi_int>(flags.size()) != nx_)
            casadi_error("Option 'nonlinear_variables' has " + str(flags.size()) + " entries, not " +
                         str(nx_) + ".");
        if (!setting(settings_, "pass_nonlinear_variables", false) || has_function("nlp_hess_l")) return;
        passes_nonlinear_variables_ = true;
        for (int i = 0; i < nx_; i++)
            if (flags[i]) nonlinear_variables_.push_back(i);
    }

    std::vector<std::string> names(const std::string &option, casadi_int count) const {
        const auto result =
            setting(setting(settings_, option, Dict()), "idx_names", std::vector<std::string>());
        if (!result.empty() && static_cast<casadi_int>(result.size()) != count)
            casadi_error("Option '" + option + "' has " + str(result.size()) + " names, not " + str(count) +
                         ".");
        return result;
    }

    void create_problem(Memory &m) const {
        const auto &nlp = m.d_nlp;
        m.solver = this;
        m.z_lower.resize(nx_ + 1);  // never empty, since a null array is refused in a warm start
        m.z_upper.resize(nx_ + 1);
        m.gradient_entries.resize(gradient_.nnz());
        for (int i = 0; i < EVALUATIONS; i++)
            if (tapes_[i]) m.workspaces[i] = tapes_[i]->workspace();
        m.problem =
            CreatePounceProblem(nx_, nlp.lbz, nlp.ubz, ng_, nlp.lbz + nx_, nlp.ubz + nx_, jacobian_.nnz(),
                                hessian_.nnz(), 0, objective, constraints, gradient, jacobian, hessian);
        if (!m.problem) casadi_error("POUNCE refused the problem. The reason is on stderr.");
        SetPounceProblemOptions(m.problem, solver_options_.handle());
        SetPounceLogCallback(m.problem, -1, write_log, &m);
        SetIntermediateCallback(m.problem, intermediate);
        std::vector<const char *> x, g;
        for (const std::string &name : variable_names_) x.push_back(name.c_str());
        for (const std::string &name : constraint_names_) g.push_back(name.c_str());
        SetPounceNames(m.problem, x.empty() ? nullptr : x.data(), g.empty() ? nullptr : g.data());
        if (passes_nonlinear_variables_)
            IpoptSetNonlinearVariables(m.problem, nonlinear_variables_.size(), nonlinear_variables_.data());
        if (!is_linear_.empty()) SetPounceLinearConstraints(m.problem, is_linear_.data());
    }

    void join_bound_multipliers(Memory &m) const {
        for (casadi_int i = 0; i < nx_; i++) m.d_nlp.lam[i] = m.z_upper[i] - m.z_lower[i];
    }

    // A solve with nothing to iterate on, as when every variable is fixed, still shows an iteration 0.
    void report_only_point(Memory &m) const {
        PounceSolveStats stats;
        if (m.status != Solve_Succeeded && m.status != Infeasible_Problem_Detected) return;
        if (!GetPounceSolveStats(m.problem, &stats) || !stats.has_point) return;
        m.history.push_back({{m.d_nlp.objective, stats.unscaled.constraint_violation, 0, 0, 0, 0, 0, 0}});
        if (!fcallback_.is_null()) callback(&m);
    }

    void clip_inactive_multipliers(casadi_nlpsol_data<double> &nlp) const {
        for (casadi_int i = 0; i < nx_ + ng_; i++) {
            const double slack = sense_ * nlp.lam[i] > 0 ? nlp.ubz[i] - nlp.z[i] : nlp.z[i] - nlp.lbz[i];
            if (slack > inactive_distance_) nlp.lam[i] = 0;
        }
    }

    // The library stops an exception at its own frame and ends the solve. `solve` throws it again.
    template <class Call> static bool guarded(void *memory, Call call) {
        Memory &m = *static_cast<Memory *>(memory);
        try {
            return call(m, *m.solver);
        } catch (...) {
            if (!m.thrown) m.thrown = std::current_exception();
            throw;
        }
    }

    // A function that fails, such as an integrator, is undefined there: the solver shortens its step.
    bool evaluate(Memory &m, Evaluation which, const double *x, double *values) const {
        const std::string &name = FUNCTION_NAMES[which];
        m.arg[0] = x;
        m.arg[1] = m.d_nlp.p;
        if (tapes_[which]) {
            FStats &stats = m.thread_local_mem[0]->fstats.at(name);
            const ScopedTiming timing(stats);
            if (tapes_[which]->evaluate(m.arg, values, m.workspaces[which].data())) return true;
            stats.n_call--;  // CasADi goes over it again, to say where the result is not finite
        }
        m.res[0] = nullptr;
        m.res[which == GRADIENT || which == JACOBIAN] = values;
        try {
            return calc_function(&m, name) == 0;
        } catch (const KeyboardInterruptException &) {
            throw;
        } catch (const CasadiException &error) {
            if (eval_errors_fatal_ || std::strstr(error.what(), "KeyboardInterrupt")) throw;
            if (show_eval_warnings_) casadi_warning(std::string(error.what()));
            return false;
        }
    }

    static bool structure(const Sparsity &pattern, int *rows, int *columns) {
        const casadi_int *starts = pattern.colind(), *row = pattern.row();
        for (int column = 0; column < pattern.size2(); column++)
            for (casadi_int k = starts[column]; k < starts[column + 1]; k++)
                rows[k] = row[k], columns[k] = column;
        return true;
    }

    static bool objective(int, double *x, bool, double *f, void *memory) {
        *f = 0;  // an objective that is structurally zero writes nothing
        return guarded(memory, [&](Memory &m, const Solver &s) { return s.evaluate(m, OBJECTIVE, x, f); });
    }

    static bool constraints(int, double *x, bool, int, double *g, void *memory) {
        return guarded(memory, [&](Memory &m, const Solver &s) { return s.evaluate(m, CONSTRAINTS, x, g); });
    }

    static bool gradient(int, double *x, bool, double *values, void *memory) {
        return guarded(memory, [&](Memory &m, const Solver &s) {
            if (s.gradient_.is_dense()) return s.evaluate(m, GRADIENT, x, values);
            if (!s.evaluate(m, GRADIENT, x, m.gradient_entries.data())) return false;
            casadi_densify(m.gradient_entries.data(), s.gradient_, values, false);
            return true;
        });
    }

    static bool jacobian(int, double *x, bool, int, int, int *rows, int *columns, double *values,
                         void *memory) {
        return guarded(memory, [&](Memory &m, const Solver &s) {
            return values ? s.evaluate(m, JACOBIAN, x, values) : structure(s.jacobian_, rows, columns);
        });
    }

    static bool hessian(int, double *x, bool, double factor, int, double *lambda, bool, int, int *rows,
                        int *columns, double *values, void *memory) {
        return guarded(memory, [&](Memory &m, const Solver &s) {
            if (!values) return structure(s.hessian_, rows, columns);
            m.arg[2] = &factor;
            m.arg[3] = lambda;
            return s.evaluate(m, HESSIAN, x, values);
        });
    }

    static bool intermediate(int, int iteration, double f, double inf_pr, double inf_du, double mu,
                             double d_norm, double regularization, double alpha_du, double alpha_pr, int,
                             void *memory) {
        return guarded(memory, [&](Memory &m, const Solver &s) {
            m.history.push_back({{f, inf_pr, inf_du, mu, d_norm, alpha_du, alpha_pr, regularization}});
            if (m.thrown) return false;  // from the log, which the library does not stop for
            if (s.fcallback_.is_null() || iteration % std::max<casadi_int>(s.callback_step_, 1)) return true;
            auto &nlp = m.d_nlp;
            nlp.objective = f;
            GetIpoptCurrentIterate(m.problem, false, s.nx_, nlp.z, m.z_lower.data(), m.z_upper.data(), s.ng_,
                                   nlp.z + s.nx_, nlp.lam + s.nx_);
            s.join_bound_multipliers(m);
            return s.callback(&m) == 0;
        });
    }

    // CasADi's stream is Python's sys.stdout, so the log shows in a notebook.
    static void write_log(int, const char *text, void *memory) {
        guarded(memory, [&](Memory &, const Solver &) { return !(uout() << text << std::flush).fail(); });
    }

    Dict settings_;
    std::unique_ptr<Tape> tapes_[EVALUATIONS];
    SolverOptions solver_options_;
    std::vector<int> is_linear_;  // for each constraint, where presolve wants to know
    Sparsity gradient_, jacobian_, hessian_;
    double sense_ = 1, inactive_distance_ = -1;
    std::vector<std::string> variable_names_, constraint_names_;
    bool passes_nonlinear_variables_ = false;
    std::vector<int> nonlinear_variables_;
};

}  // namespace pounce

// Nonzero if the running CasADi was compiled with other flags, which change the layout of its classes.
extern "C" __attribute__((visibility("default"))) int pounce_register_solver(casadi::Nlpsol::Plugin *plugin) {
    if (std::strcmp(casadi::CasadiMeta::compiler_flags(), CASADI_COMPILER_FLAGS) != 0) return 1;
    plugin->creator = pounce::Solver::create;
    plugin->name = "pounce";
    plugin->doc =
        "POUNCE, an interior-point solver that takes Ipopt's options under the key 'pounce' or 'ipopt'.";
    plugin->version = CASADI_VERSION;
    plugin->options = &pounce::option_table();
    plugin->deserialize = pounce::Solver::deserialize;
    return 0;
}
