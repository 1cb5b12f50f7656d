// Uses Ipopt's classes in many ways and prints what it sees, as `name: values`. The test builds it against
// POUNCE and against Ipopt 3.14, and compares the lines.
#include <cmath>
#include <fstream>
#include <functional>
#include <memory>
#include <sstream>
#include <stdexcept>

// As a header of ifopt does.
namespace Ipopt {
class IpoptApplication;
}
struct IpoptSolver {
    std::shared_ptr<Ipopt::IpoptApplication> app;
};

#define main example_main
#include "../../examples_c/hs071.cpp"
#undef main
#include "IpIpoptCalculatedQuantities.hpp"
#include "IpIpoptData.hpp"
#include "IpOrigIpoptNLP.hpp"

typedef std::vector<Number> Numbers;
DECLARE_STD_EXCEPTION(MODEL_ERROR);

static std::string scenario;

static void show(const std::string &name, const Numbers &values) {
    std::printf("@%s %s:", scenario.c_str(), name.c_str());
    for (Number value : values) std::printf(" %.12g", value);
    std::printf("\n");
}
static void show(const std::string &name, Number value) { show(name, Numbers{value}); }

struct IpoptProblem : Hs071 {
    Numbers z_L, z_U, lambda;
    Number least_product = 25, most_product = 2e19;
    int stop_at = -1;
    bool shows_point = true;
    std::string failing;
    std::function<void()> in_eval_f = [] {};

    bool get_nlp_info(Index &n, Index &m, Index &jacobian, Index &hessian, IndexStyleEnum &style) override {
        return Hs071::get_nlp_info(n, m, jacobian, hessian, style) && failing != "info";
    }
    bool get_bounds_info(Index n, Number *x_l, Number *x_u, Index m, Number *g_l, Number *g_u) override {
        Hs071::get_bounds_info(n, x_l, x_u, m, g_l, g_u);
        g_l[0] = least_product, g_u[0] = most_product;
        return failing != "bounds";
    }
    bool get_starting_point(Index, bool, Number *x, bool init_z, Number *lower, Number *upper, Index,
                            bool init_lambda, Number *y) override {
        std::copy(point.begin(), point.end(), x);
        if (init_z) std::copy(z_L.begin(), z_L.end(), lower), std::copy(z_U.begin(), z_U.end(), upper);
        if (init_lambda) std::copy(lambda.begin(), lambda.end(), y);
        return failing != "start";
    }
    bool eval_f(Index n, const Number *x, bool new_x, Number &f) override {
        in_eval_f();
        return Hs071::eval_f(n, x, new_x, f) && failing != "f";
    }
    bool get_scaling_parameters(Number &f, bool &use_x, Index, Number *x, bool &use_g, Index,
                                Number *g) override {
        f = 3, use_x = use_g = true;
        x[0] = x[1] = 2, x[2] = x[3] = 0.5, g[0] = 0.25, g[1] = 4;
        return true;
    }
    bool intermediate_callback(AlgorithmMode, Index iteration, Number, Number, Number, Number, Number, Number,
                               Number, Number, Index, const IpoptData *data,
                               IpoptCalculatedQuantities *cq) override {
        if (iteration == 2 && shows_point && scenario != "warm") show_iterate("second", data, cq);
        return iteration != stop_at;
    }
    void show_iterate(const std::string &name, const IpoptData *data, IpoptCalculatedQuantities *cq) {
        for (bool scaled : {false, true}) {
            Numbers all(17), residuals(24);
            Number *v = all.data(), *r = residuals.data();
            v[16] = get_curr_iterate(data, cq, scaled, 4, v, v + 4, v + 8, 2, v + 12, v + 14);
            get_curr_violations(data, cq, scaled, 4, r, r + 4, r + 8, r + 12, r + 16, 2, r + 20, nullptr);
            show(name + (scaled ? " scaled" : ""), all);
            show(name + (scaled ? " scaled residuals" : " residuals"), residuals);
        }
        show(name + " iteration", data->iter_count());
    }
    void finalize_solution(SolverReturn status, Index n, const Number *x, const Number *lower,
                           const Number *upper, Index m, const Number *g, const Number *y, Number f,
                           const IpoptData *data, IpoptCalculatedQuantities *cq) override {
        point.assign(x, x + n), z_L.assign(lower, lower + n), z_U.assign(upper, upper + n),
            lambda.assign(y, y + m);
        show("ending", status);
        if (!shows_point) return;
        show("x", point), show("z_L", z_L), show("lambda", lambda), show("f and g", {f, g[0], g[1]});
        show_iterate("final", data, cq);
        show("Hessians", dynamic_cast<OrigIpoptNLP *>(GetRawPtr(cq->GetIpoptNLP()))->h_evals());
    }
};

// min sum (x_i - 1)^2, from one, with m constraints whose value is always 1.
struct Flat : TNLP {
    Index variables, constraints;
    Number g_lower;
    Flat(Index n, Index m, Number lower) : variables(n), constraints(m), g_lower(lower) {}

    bool get_nlp_info(Index &n, Index &m, Index &jacobian, Index &hessian, IndexStyleEnum &style) override {
        n = hessian = variables, m = constraints, jacobian = 0, style = FORTRAN_STYLE;
        return true;
    }
    bool get_bounds_info(Index n, Number *x_l, Number *x_u, Index m, Number *g_l, Number *g_u) override {
        std::fill_n(x_l, n, -9), std::fill_n(x_u, n, 9), std::fill_n(g_l, m, g_lower), std::fill_n(g_u, m, 9);
        return true;
    }
    bool get_starting_point(Index n, bool, Number *x, bool, Number *, Number *, Index, bool,
                            Number *) override {
        return std::fill_n(x, n, 3), true;
    }
    bool eval_f(Index n, const Number *x, bool, Number &f) override {
        for (f = 7; n--;) f += (x[n] - 1) * (x[n] - 1);
        return true;
    }
    bool eval_grad_f(Index n, const Number *x, bool, Number *gradient) override {
        while (n--) gradient[n] = 2 * (x[n] - 1);
        return true;
    }
    bool eval_g(Index, const Number *, bool, Index m, Number *g) override {
        return std::fill_n(g, m, 1), true;
    }
    bool eval_jac_g(Index, const Number *, bool, Index, Index, Index *, Index *, Number *) override {
        return true;
    }
    bool eval_h(Index n, const Number *, bool, Number sigma, Index, const Number *, bool, Index, Index *rows,
                Index *columns, Number *values) override {
        while (n--) values ? values[n] = 2 * sigma : rows[n] = columns[n] = n + 1;
        return true;
    }
    void finalize_solution(SolverReturn status, Index, const Number *, const Number *, const Number *, Index,
                           const Number *, const Number *, Number f, const IpoptData *,
                           IpoptCalculatedQuantities *) override {
        show("ending", {Number(status), status == SUCCESS ? f : 0});
    }
};

static SmartPtr<IpoptApplication> app;
static SmartPtr<IpoptProblem> problem;

static void begin(const std::string &name, const std::string &options = "", bool shows_point = true) {
    scenario = name, app = new IpoptApplication(false), problem = new IpoptProblem;
    problem->shows_point = shows_point;
    std::istringstream text(options);
    show("initialized", app->Initialize(text, true));
}

static void solve() { show("status", app->OptimizeTNLP(problem)); }

static void show_statistics() {
    SmartPtr<SolveStatistics> statistics = app->Statistics();
    Index f, g, gradient, jacobian, hessian;
    statistics->NumberOfEvaluations(f, g, gradient, jacobian, hessian);
    show("counts", {Number(statistics->IterationCount()), Number(f), Number(hessian)});
    show("objectives", {statistics->FinalObjective(), statistics->FinalScaledObjective()});
    Numbers r(10);
    statistics->Infeasibilities(r[0], r[1], r[2], r[3], r[4]);
    statistics->ScaledInfeasibilities(r[5], r[6], r[7], r[8], r[9]);
    show("infeasibilities", r);
    show("timed", statistics->TotalWallclockTime() > 0 && statistics->TotalCpuTime() >= 0);
}

static void solves() {
    begin("plain"), solve(), show_statistics();
    scenario = "warm";
    problem->least_product = 26;
    app->Options()->SetStringValue("warm_start_init_point", "yes");
    app->Options()->SetStringValue("warm_start_same_structure", "yes");
    app->Options()->SetNumericValue("mu_init", 1e-5);
    show("status", app->ReOptimizeTNLP(problem)), show_statistics();
    begin("scaled", "nlp_scaling_method user-scaling"), solve(), show_statistics();
    begin("limit", "max_iter 3"), solve(), show_statistics();
    begin("stop"), problem->stop_at = 4, solve();
    begin("maximized", "obj_scaling_factor -1", false), solve();
    show("x", problem->point), show("lambda", problem->lambda),
        show("f", app->Statistics()->FinalObjective());
    begin("quasi-Newton", "hessian_approximation limited-memory", false), solve(), show("x", problem->point);
    begin("infeasible", "", false), problem->least_product = 500, solve();
    begin("crossed bounds", "", false), problem->most_product = 1, solve();
    begin("NaN start", "", false), problem->point[1] = std::nan(""), solve();
    begin("unfinalized", "skip_finalize_solution_call yes", false), solve();
    for (const char *method : {"info", "bounds", "start", "f"})
        begin(std::string("failing ") + method, "", false), problem->failing = method, solve();
    for (Numbers sizes : {Numbers{0, 0, 0}, {0, 1, 0}, {0, 1, 2}, {2, 0, 0}, {2, 1, 0}}) {
        begin("flat"), show("sizes", sizes);
        show("status", app->OptimizeTNLP(new Flat(Index(sizes[0]), Index(sizes[1]), sizes[2])));
    }
}

static void exceptions() {
    int calls = 0;
    auto third_call = [&](std::function<void()> action) {
        calls = 0;
        problem->in_eval_f = [&calls, action] { ++calls == 3 ? action() : void(); };
    };
    begin("own exception", "", false), third_call([] { THROW_EXCEPTION(MODEL_ERROR, "no model"); }), solve();
    begin("no memory", "", false), third_call([] { throw std::bad_alloc(); }), solve();
    begin("other exception", "", false), third_call([] { throw 7; });
    show("rethrew", app->RethrowNonIpoptException(false)), solve(), show("calls", calls);
    app->RethrowNonIpoptException(true), third_call([] { throw std::domain_error("steep"); });
    try {
        solve();
    } catch (const std::domain_error &error) {
        show(error.what(), calls);
    }
    solve();
    begin("nested", "", false);
    third_call([] { show("inner", IpoptApplication(false).OptimizeTNLP(new Flat(2, 0, 0))); }), solve();
}

static void options() {
    begin("options");
    OptionsList &list = *app->Options();
    Number number;
    Index integer;
    bool flag;
    std::string text;
    show("unset", list.GetNumericValue("tol", number, "")), show("default", 1e8 * number);
    show("refused",
         {Number(list.SetNumericValue("tol", -1)), Number(list.SetIntegerValue("tol", 1)),
          Number(list.SetStringValue("nothing", "yes")), Number(list.SetStringValue("sb", "maybe"))});
    show("set", list.SetIntegerValueIfUnset("max_iter", 9) && list.SetIntegerValueIfUnset("max_iter", 10));
    show("found", list.GetIntegerValue("max_iter", integer, "resto.")), show("max_iter", integer);
    list.SetNumericValue("resto.tol", 0.5), list.GetNumericValue("tol", number, "resto."),
        show("resto", number);
    list.SetBoolValue("sb", true), list.GetBoolValue("sb", flag, ""), show("sb", flag);
    list.GetStringValue("mu_strategy", text, ""), show(text, 0);
    list.SetNumericValue("mu_init", 2, false), show("clobbered", list.SetNumericValue("mu_init", 3));
    list.GetNumericValue("mu_init", number, ""), show("mu_init", number);
    try {
        list.GetNumericValue("nothing", number, "");
    } catch (const IpoptException &) {
        show("thrown", 1);
    }
    SmartPtr<IpoptApplication> copy = app->clone();
    copy->Options()->SetIntegerValue("max_iter", 11), list.GetIntegerValue("max_iter", integer, "");
    show("after clone", integer);
    SmartPtr<const RegisteredOption> tol = app->RegOptions()->GetOption("tol");
    show("registry", {Number(tol->Type()), Number(tol->LowerStrict()), Number(tol->HasUpper()),
                      Number(app->RegOptions()->RegisteredOptionsList().at("max_iter")->DefaultInteger()),
                      Number(IsNull(app->RegOptions()->GetOption("nothing")))});
    begin("bad options", "tol soon");

    std::ofstream("ipopt.opt") << "max_iter 1\n";
    begin("file unread", "", false), app->Initialize(""), solve();
    begin("file read", "", false), app->Options()->SetIntegerValue("max_iter", 50), app->Initialize();
    app->Options()->SetIntegerValue("max_iter", 60), solve();
    begin("file missing"), show("status", app->Initialize("absent.opt"));
    std::remove("ipopt.opt");
}

static int count(const std::string &text, const std::string &word) {
    int found = 0;
    for (std::size_t at = 0; (at = text.find(word, at)) != std::string::npos; at++) found++;
    return found;
}

static void journals() {
    begin("journals", "print_level 0\noutput_file both.log\nfile_print_level 5", false);
    std::ostringstream table, summary;
    for (std::ostringstream *stream : {&table, &summary}) {
        SmartPtr<StreamJournal> journal = stream == &table ? new StreamJournal("table", J_ITERSUMMARY)
                                                           : new StreamJournal("summary", J_SUMMARY);
        journal->SetOutputStream(stream);
        show("added", app->Jnlst()->AddJournal(GetRawPtr(journal)));
    }
    solve(), solve();
    app->Jnlst()->Printf(J_WARNING, J_USER_APPLICATION, "%d%% mine\n", 100);
    for (const std::string &text : {table.str(), summary.str()})
        show("holds",
             {Number(count(text, "inf_pr")), Number(count(text, "EXIT")), Number(count(text, "100% mine"))});
    app = nullptr;
    std::ostringstream file;
    file << std::ifstream("both.log").rdbuf();
    show("solves in the file", count(file.str(), "EXIT"));
}

static void pointers() {
    scenario = "pointers";
    Hs071 *raw = new Hs071;
    SmartPtr<Hs071> first = raw;
    SmartPtr<TNLP> second = raw, third = first;
    SmartPtr<const TNLP> fourth = ConstPtr(second);
    show("count", raw->ReferenceCount()),
        show("equal", first == second && second == raw && !(third != fourth));
    second = NULL, third = GetRawPtr(third);
    show("count", raw->ReferenceCount()), show("null", IsNull(second) && IsValid(third));
    IpoptSolver holder{std::make_shared<IpoptApplication>(false)};
    holder.app->Initialize();
    show("status", holder.app->OptimizeTNLP(first)), show("least", Min(3, Max(1, 2), 4));
}

int main() { solves(), exceptions(), options(), journals(), pointers(); }
