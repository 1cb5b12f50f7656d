// The options of the CasADi plugin, and their way into POUNCE's.
#ifndef POUNCE_CASADI_SETTINGS_HPP
#define POUNCE_CASADI_SETTINGS_HPP

#include <climits>
#include <cmath>
#include <memory>

#include "casadi/core/nlpsol_impl.hpp"
#include "pounce.h"

namespace pounce {

using namespace casadi;

// The names are those of CasADi's solver "ipopt", so that a script changes one word.
inline const Options &option_table() {
    static const Options options = {
        {&Nlpsol::options_},
        {{"pounce", {OT_DICT, "POUNCE's options, which are Ipopt's. They override those under 'ipopt'."}},
         {"ipopt", {OT_DICT, "POUNCE's options, under the key that scripts written for Ipopt use."}},
         {"grad_f", {OT_FUNCTION, "(x, p) -> (f, gradient), in place of the generated function."}},
         {"jac_g", {OT_FUNCTION, "(x, p) -> (g, Jacobian), in place of the generated function."}},
         {"hess_lag", {OT_FUNCTION, "(x, p, lam_f, lam_g) -> a triangle of the Lagrangian's Hessian."}},
         {"pass_nonlinear_variables",
          {OT_BOOL, "Confine the limited-memory Hessian to the nonlinear variables."}},
         {"nonlinear_variables", {OT_BOOLVECTOR, "Which those are, if they are not to be detected."}},
         {"var_string_md", {OT_DICT, "Its list 'idx_names' names the variables in messages."}},
         {"con_string_md", {OT_DICT, "Its list 'idx_names' names the constraints in messages."}},
         {"var_integer_md", {OT_DICT, "Has no effect."}},
         {"var_numeric_md", {OT_DICT, "Has no effect."}},
         {"con_integer_md", {OT_DICT, "Has no effect."}},
         {"con_numeric_md", {OT_DICT, "Has no effect."}},
         {"convexify_strategy",
          {OT_STRING, "none, regularize, eigen-reflect or eigen-clip, for the Hessian."}},
         {"convexify_margin", {OT_DOUBLE, "The least eigenvalue after that (1e-7)."}},
         {"max_iter_eig", {OT_DOUBLE, "The iteration limit of its eigenvalue solver."}},
         {"clip_inactive_lam", {OT_BOOL, "Return zero for the multiplier of a bound that is inactive."}},
         {"inactive_lam_strategy",
          {OT_STRING,
           "Inactive means further off than inactive_lam_value (abstol), "
           "or than that times constr_viol_tol (reltol, the default)."}},
         {"inactive_lam_value", {OT_DOUBLE, "See inactive_lam_strategy (10)."}}}};
    return options;
}

template <class T> T setting(const Dict &settings, const std::string &name, const T &fallback) {
    const auto found = settings.find(name);
    if (found == settings.end()) return fallback;
    T value = found->second;
    return value;
}

// POUNCE's options: those under "pounce", over those under "ipopt", over those of ipopt.opt.
class SolverOptions {
public:
    SolverOptions() = default;

    explicit SolverOptions(const Dict &settings) : handle_(CreatePounceOptions(), FreePounceOptions) {
        if (!handle_) casadi_error("POUNCE could not start. The reason is on stderr.");
        for (const char *key : {"pounce", "ipopt"}) set_all(setting(settings, key, Dict()), "");
        check(ReadPounceOptionFile(handle(), nullptr, true));
        // The sparsity of a CasADi function is fixed. A value that the user has locked stays.
        SetPounceStrOption(handle(), "warm_start_same_structure", "yes", false);
    }

    PounceOptions handle() const { return handle_.get(); }

    bool is(const char *name, const std::string &value) const {
        const char *text = "";
        check(GetPounceStrOption(handle(), name, &text, nullptr));
        return text == value;
    }

    double number(const char *name) const {
        double value = 0;
        check(GetPounceNumOption(handle(), name, &value, nullptr));
        return value;
    }

private:
    void check(bool succeeded) const {
        if (!succeeded) casadi_error(std::string(GetPounceOptionsMessage(handle())));
    }

    // CasADi turns "resto.tol" into a dictionary "resto".
    void set_all(const Dict &values, const std::string &prefix) {
        for (const auto &entry : values) {
            if (entry.second.is_dict())
                set_all(entry.second.as_dict(), prefix + entry.first + ".");
            else
                check(set(prefix + entry.first, entry.second));
        }
    }

    bool set(const std::string &name, const GenericType &value) {
        const char *key = name.c_str();
        const int type = GetPounceOptionType(nullptr, key);
        if (value.is_string()) return SetPounceStrOption(handle(), key, value.as_string().c_str(), true);
        if (value.is_bool() && type == POUNCE_OPTION_STRING)
            return SetPounceStrOption(handle(), key, value.as_bool() ? "yes" : "no", true);
        if (!value.is_int() && !value.is_double() && !value.is_bool())
            casadi_error("Option \"" + name + "\" takes a number or a string, not " +
                         value.get_description() + ".");
        const double number = value.is_bool() ? value.as_bool() : value.to_double();
        if (type != POUNCE_OPTION_INTEGER) return SetPounceNumOption(handle(), key, number, true);
        if (number != std::floor(number))
            casadi_error("Option \"" + name + "\" must be an integer, not " + str(number) + ".");
        const double clamped = std::fmax(INT_MIN, std::fmin(INT_MAX, number));
        return SetPounceIntOption(handle(), key, static_cast<int>(clamped), true);
    }

    std::shared_ptr<PounceOptionsInfo> handle_;
};

}  // namespace pounce

#endif
