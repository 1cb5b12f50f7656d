// What POUNCE does with a TNLP's names and linearity, and with input that Ipopt leaves undefined.
// `hints OPTIONS [WORD]` solves HS071 with a fifth variable, x4 >= x0 + 1, that is added to the objective.
#include <sstream>
#include <stdexcept>

#define main example_main
#include "../../examples_c/hs071.cpp"
#undef main

static std::string word;

struct Extended : Hs071 {
    bool get_nlp_info(Index &n, Index &m, Index &jacobian, Index &hessian, IndexStyleEnum &style) override {
        n = word == "negative" ? -5 : 5, m = 3, jacobian = 10, hessian = 10, style = C_STYLE;
        return true;
    }
    bool get_var_con_metadata(Index, StringMetaDataMapType &of_x, IntegerMetaDataMapType &,
                              NumericMetaDataMapType &, Index, StringMetaDataMapType &of_g,
                              IntegerMetaDataMapType &, NumericMetaDataMapType &) override {
        of_x["idx_names"] = {"width", "depth"};  // too few, which leaves the rest unnamed
        of_g["idx_names"] = {"volume", "diagonal %s", "margin"};
        return true;
    }
    void finalize_metadata(Index, const StringMetaDataMapType &of_x, const IntegerMetaDataMapType &,
                           const NumericMetaDataMapType &, Index, const StringMetaDataMapType &,
                           const IntegerMetaDataMapType &, const NumericMetaDataMapType &) override {
        std::printf("first name: %s\n", of_x.at("idx_names")[0].c_str());
    }
    bool get_bounds_info(Index, Number *x_l, Number *x_u, Index, Number *g_l, Number *g_u) override {
        Hs071::get_bounds_info(4, x_l, x_u, 2, g_l, g_u);
        x_l[4] = -9, x_u[4] = word == "tight" ? 1 : 9, g_l[2] = 1, g_u[2] = 2e19;
        if (word == "infeasible") g_l[0] = 500;
        return true;
    }
    bool get_variables_linearity(Index, LinearityType *types) override {
        std::fill_n(types, 4, NON_LINEAR), types[4] = LINEAR;
        return word == "linearity";
    }
    bool get_constraints_linearity(Index, LinearityType *types) override {
        types[0] = types[1] = NON_LINEAR, types[2] = LINEAR;
        return true;
    }
    Index get_number_of_nonlinear_variables() override {
        return word == "list" || word == "outside" ? 4 : -1;
    }
    bool get_list_of_nonlinear_variables(Index count, Index *indices) override {
        while (count--) indices[count] = count + (word == "outside" ? 2 : 0);
        return true;
    }
    bool get_starting_point(Index, bool, Number *x, bool, Number *, Number *, Index, bool,
                            Number *) override {
        return std::copy(point.begin(), point.end(), x), true;
    }
    bool eval_f(Index, const Number *x, bool, Number &f) override {
        if (word == "throw") throw std::runtime_error("no objective");
        return Hs071::eval_f(4, x, true, f), f += x[4], true;
    }
    bool eval_grad_f(Index, const Number *x, bool, Number *gradient) override {
        return gradient[4] = 1, Hs071::eval_grad_f(4, x, true, gradient);
    }
    bool eval_g(Index, const Number *x, bool, Index, Number *g) override {
        return g[2] = x[4] - x[0], Hs071::eval_g(4, x, true, 2, g);
    }
    bool eval_jac_g(Index, const Number *x, bool, Index, Index, Index *rows, Index *cols,
                    Number *values) override {
        if (values)
            values[8] = -1, values[9] = 1;
        else
            rows[8] = rows[9] = 2, cols[8] = 0, cols[9] = 4;
        return Hs071::eval_jac_g(4, x, true, 2, 8, rows, cols, values);
    }
    bool eval_h(Index, const Number *x, bool, Number sigma, Index, const Number *lambda, bool, Index,
                Index *rows, Index *cols, Number *values) override {
        return Hs071::eval_h(4, x, true, sigma, 2, lambda, true, 10, rows, cols, values);
    }
};

struct FullDisk : StreamJournal {
    FullDisk() : StreamJournal("full", J_ITERSUMMARY) {}
    void PrintImpl(EJournalCategory, EJournalLevel, const char *text) override {
        if (std::strstr(text, "inf_pr")) throw std::runtime_error("the disk is full");
    }
};

int main(int count, char **arguments) {
    word = count > 2 ? arguments[2] : "";
    std::istringstream options(arguments[1]);
    IpoptApplication app;
    app.Initialize(options);
    if (word == "options") {
        std::string list = "stale";
        app.Options()->PrintUserOptions(list);
        app.PrintCopyrightMessage();
        return std::fputs(list.c_str(), stdout) < 0;
    }
    if (word == "journal") app.Jnlst()->AddJournal(new FullDisk);
    SmartPtr<TNLP> problem = word == "null" ? nullptr : new Extended;
    std::printf("status = %d\n", app.ReOptimizeTNLP(problem));
    std::printf("f = %.5f\n", app.Statistics()->FinalObjective());
}
