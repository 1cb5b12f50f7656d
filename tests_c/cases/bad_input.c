/* Bad input gets Ipopt's status and a line that names the cause. */
#include "check.h"

CASE(create_refuses_bad_sizes_and_null_arguments) {
    CHECK(!HS071_WITH(d.n = 0) && said("n is 0"));
    CHECK(!HS071_WITH(d.m = -1) && said("m is -1"));
    CHECK(!HS071_WITH(d.nele_jac = 0) && said("nele_jac is 0"));
    CHECK(!HS071_WITH(d.m = 0) && said("nele_jac is 8"));
    CHECK(!HS071_WITH(d.nele_hess = -1) && said("nele_hess is -1"));
    CHECK(!HS071_WITH(d.x_L = NULL) && said("x_L is NULL"));
    CHECK(!HS071_WITH(d.x_U = NULL) && said("x_U is NULL"));
    CHECK(!HS071_WITH(d.g_L = NULL) && said("g_L is NULL"));
    CHECK(!HS071_WITH(d.g_U = NULL) && said("g_U is NULL"));
    CHECK(!HS071_WITH(d.eval_f = NULL) && said("eval_f is NULL"));
    CHECK(!HS071_WITH(d.eval_g = NULL) && said("eval_g is NULL"));
    CHECK(!HS071_WITH(d.eval_grad_f = NULL) && said("eval_grad_f is NULL"));
    CHECK(!HS071_WITH(d.eval_jac_g = NULL) && said("eval_jac_g is NULL"));
}

static int refused(IpoptProblem problem, int status, const char *cause) {
    Answer expected = unsolved();
    expected.status = status;
    return same_bits(solve_and_free(problem, NULL), expected) && said(cause);
}

#define INVALID(cause, ...) refused(HS071_WITH(__VA_ARGS__), Invalid_Problem_Definition, cause)

CASE(solve_refuses_what_create_let_pass_and_writes_nothing) {
    CHECK(INVALID("eval_h is NULL", d.eval_h = NULL));
    CHECK(INVALID("eval_g is NULL", d.m = d.nele_jac = 0, d.eval_g = NULL));
    CHECK(INVALID("eval_jac_g is NULL", d.m = d.nele_jac = 0, d.eval_jac_g = NULL));
    CHECK(INVALID("index_style is 2", d.index_style = 2));
    IpoptProblem problem = create(hs071());
    CHECK(IpoptSolve(problem, NULL, NULL, NULL, NULL, NULL, NULL, NULL) == Invalid_Problem_Definition);
    CHECK(said("x is NULL") && solved(solve_and_free(problem, NULL)));
}

CASE(impossible_bounds_are_refused_by_index) {
    double crossed[] = {1, 1, 6, 1}, not_a_number[] = {1, NAN, 1, 1}, sides[] = {25, 41};
    CHECK(INVALID("x[2]", d.x_L = crossed));
    CHECK(INVALID("x[1]", d.x_L = not_a_number));
    CHECK(INVALID("g[1]", d.g_L = sides));
}

static int bad_row, bad_col;

static bool spoiled_jacobian(int n, double *x, bool new_x, int m, int count, int *rows, int *cols,
                             double *values, void *data) {
    jacobian(n, x, new_x, m, 8, rows, cols, values, data);
    if (rows) rows[5] = bad_row, cols[5] = bad_col;
    return true;
}

static bool spoiled_hessian(int n, double *x, bool new_x, double sigma, int m, double *y, bool new_y,
                            int count, int *rows, int *cols, double *values, void *data) {
    hessian(n, x, new_x, sigma, m, y, new_y, count, rows, cols, values, data);
    if (rows) rows[7] = bad_row, cols[7] = bad_col;
    return true;
}

CASE(sparsity_indices_out_of_range_are_refused_by_entry) {
    int bad[][2] = {{0, N}, {N, 0}, {-1, 0}, {0, -2147483647 - 1}, {2147483647, 0}};
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++) {
        bad_row = bad[k][0], bad_col = bad[k][1];
        CHECK(INVALID("ntry 5", d.eval_jac_g = spoiled_jacobian));
        CHECK(INVALID("ntry 7", d.eval_h = spoiled_hessian));
    }
    bad_row = bad_col = 1;
    CHECK(INVALID("ntry 8", d.eval_jac_g = spoiled_jacobian, d.nele_jac = 9));
    CHECK(INVALID("ntry 0", d.index_style = 1));
}

static bool no_jacobian(int n, double *x, bool new_x, int m, int count, int *rows, int *cols, double *values,
                        void *data) {
    return false;
}

static bool no_hessian(int n, double *x, bool new_x, double sigma, int m, double *y, bool new_y, int count,
                       int *rows, int *cols, double *values, void *data) {
    return false;
}

CASE(failed_structure_calls_give_ipopts_statuses) {
    CHECK(refused(HS071_WITH(d.eval_jac_g = no_jacobian), Unrecoverable_Exception, "eval_jac_g"));
    CHECK(refused(HS071_WITH(d.eval_h = no_hessian), Invalid_Option, "eval_h"));
}

static bool nan_objective(int n, double *x, bool new_x, double *f, void *data) { return *f = NAN, true; }
static bool undefined(int n, double *x, bool new_x, double *values, void *data) { return false; }

CASE(an_undefined_start_gives_invalid_number_with_zero_multipliers) {
    IpoptProblem problems[] = {HS071_WITH(d.eval_f = nan_objective), HS071_WITH(d.eval_f = undefined)};
    for (int k = 0; k < 2; k++) {
        Answer a = solve_and_free(problems[k], NULL);
        CHECK(a.status == Invalid_Number_Detected && said("EXIT: Invalid number"));
        CHECK(a.f == 0 && a.y[0] == 0 && a.z_L[0] == 0 && a.z_U[3] == 0);
    }
    CHECK(solve_and_free(HS071_WITH(d.eval_grad_f = undefined), NULL).status == Invalid_Number_Detected);
    CHECK(said("eval_grad_f"));
}

CASE(a_warm_start_needs_every_multiplier) {
    for (int absent = 0; absent < 4; absent++) {
        IpoptProblem problem = create(hs071());
        if (absent < 3) CHECK(AddIpoptStrOption(problem, "warm_start_init_point", "yes"));
        if (absent == 3) write_file("ipopt.opt", "warm_start_init_point yes\n");
        Answer a = unsolved();
        double *given[] = {a.y, a.z_L, a.z_U};
        given[absent % 3] = NULL;
        CHECK(IpoptSolve(problem, a.x, NULL, NULL, given[0], given[1], given[2], NULL) ==
              Unrecoverable_Exception);
        CHECK(said((const char *[]){"mult_g is NULL", "mult_x_L is NULL", "mult_x_U is NULL"}[absent % 3]));
        FreeIpoptProblem(problem);
    }
}

CASE(null_and_freed_handles_fail_cleanly) {
    IpoptProblem freed = create(hs071());
    FreeIpoptProblem(freed);
    FreeIpoptProblem(NULL);
    IpoptFreeSolver(NULL);
    CHECK(!said("pounce"));
    FreeIpoptProblem(freed);
    CHECK(said("not a live handle"));

    IpoptProblem handles[] = {NULL, freed};
    for (int k = 0; k < 2; k++) {
        IpoptProblem p = handles[k];
        IpoptSolver s = (IpoptSolver)p;
        double v[16] = {0};
        int codes[N] = {0};
        PounceLinearSolverStats stats;
        CHECK(solve(p, NULL).status == Internal_Error && said("IpoptSolve: the problem is"));
        CHECK(!AddIpoptStrOption(p, "sb", "yes") && !AddIpoptNumOption(p, "tol", 1));
        CHECK(!AddIpoptIntOption(p, "max_iter", 1) && !OpenIpoptOutputFile(p, "log", 5));
        CHECK(!SetIpoptProblemScaling(p, 1, NULL, NULL) && !SetIntermediateCallback(p, NULL));
        CHECK(!GetIpoptCurrentIterate(p, false, N, v, v, v, M, v, v));
        CHECK(!GetIpoptCurrentViolations(p, false, N, v, v, v, v, v, M, v, v));
        CHECK(!IpoptSetNonlinearVariables(p, 1, codes) && !IpoptClearNonlinearVariables(p));
        CHECK(!GetIpoptIterCount(p) && !GetIpoptSolveTime(p) && !GetIpoptPrimalInf(p));
        CHECK(!GetIpoptDualInf(p) && !GetIpoptComplInf(p) && !GetPounceLinearSolverStats(p, &stats));
        GetPounceRestorationStats(p, codes, codes, codes, v);
        CHECK(!IpoptEnableIterHistory(p) && !IpoptWriteSolveReport(p, "report", NULL));
        CHECK(!IpoptGetWorkingSet(p, codes, codes) && !IpoptSetWarmStartWorkingSet(p, codes, codes));
        CHECK(!IpoptClearWarmStartWorkingSet(p));
        CHECK(IpoptSolveWarmStart(p, v, v, v, v, v, v, codes, codes, codes, codes, NULL) == Internal_Error);
        CHECK(!IpoptCreateSolver(&p) && !IpoptCreateSolver(NULL) && IpoptSolverGetKktDim(s) == -1);
        CHECK(IpoptSolverSolve(s, v, v, v, v, v, v, NULL) == Internal_Error);
        CHECK(IpoptSolverResolve(s, v, v, v, v, v, v, v, v, v, v, v, NULL) == Internal_Error);
        CHECK(!IpoptSolverKktSolve(s, v, v) && !IpoptSolverKktSolveScaled(s, v, v));
        CHECK(!IpoptSolverParametricStep(s, 1, codes, v, v) && !IpoptSolverReducedHessian(s, 1, codes, 1, v));
        CHECK(!said("internal error"));
    }
}
