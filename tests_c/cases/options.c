/* Setters, ipopt.opt, output files and reports. */
#include "check.h"

CASE(setters_refuse_bad_names_values_and_types) {
    IpoptProblem p = create(hs071());
    CHECK(!AddIpoptNumOption(p, "toll", 1) && said("toll"));
    CHECK(!AddIpoptNumOption(p, "tol", -1) && said("tol"));
    CHECK(!AddIpoptNumOption(p, "tol", NAN) && said("tol"));
    CHECK(!AddIpoptStrOption(p, "mu_strategy", "sideways") && said("sideways"));
    CHECK(!AddIpoptIntOption(p, "tol", 1) && said("AddIpoptNumOption"));
    CHECK(!AddIpoptStrOption(p, "max_iter", "3") && said("AddIpoptIntOption"));
    CHECK(!AddIpoptNumOption(p, "sb", 1) && said("AddIpoptStrOption"));
    CHECK(!AddIpoptStrOption(p, NULL, "yes") && said("keyword is NULL"));
    CHECK(!AddIpoptStrOption(p, "sb", NULL) && said("value is NULL"));
    CHECK(!AddIpoptStrOption(p, "\xff\xfe", "\xff") && said("Unknown option"));
    CHECK(AddIpoptIntOption(p, "MAX_Iter", 2) && AddIpoptNumOption(p, "resto.tol", 1e-6));
    CHECK(solve_and_free(p, NULL).status == Maximum_Iterations_Exceeded);
}

CASE(option_types_and_the_version_need_no_problem) {
    CHECK(GetPounceOptionType(NULL, "tol") == POUNCE_OPTION_NUMBER);
    CHECK(GetPounceOptionType(NULL, "max_iter") == POUNCE_OPTION_INTEGER);
    CHECK(GetPounceOptionType(NULL, "sb") == POUNCE_OPTION_STRING);
    CHECK(GetPounceOptionType(NULL, "toll") == POUNCE_OPTION_UNKNOWN && !GetPounceOptionType(NULL, NULL));
    int major, minor, release;
    char text[40];
    GetIpoptVersion(NULL, NULL, NULL);
    GetIpoptVersion(&major, &minor, &release);
    sprintf(text, "%d.%d.%d", major, minor, release);
    CHECK(strcmp(text, IPOPT_VERSION) == 0);
    CHECK(solved(solve_and_free(create(hs071()), NULL)) && said(IPOPT_VERSION));
}

CASE(the_option_file_is_read_by_each_solve_and_wins) {
    IpoptProblem p = quiet(create(hs071()));
    CHECK(AddIpoptIntOption(p, "max_iter", 100) && solved(solve(p, NULL)));
    write_file("ipopt.opt", "# a comment\nmax_iter 2\ntol 1d-7\n");
    CHECK(solve(p, NULL).status == Maximum_Iterations_Exceeded);
    CHECK(remove("ipopt.opt") == 0 && AddIpoptIntOption(p, "max_iter", 100));
    CHECK(solve_and_free(p, NULL).status == Maximum_Iterations_Exceeded);

    write_file("ipopt.opt", "max_iter many\n");
    Answer refused = solve_and_free(create(hs071()), NULL);
    CHECK(refused.status == Invalid_Option && refused.f == UNTOUCHED && said("max_iter"));
    p = create(hs071());
    CHECK(AddIpoptStrOption(p, "option_file_name", "") && solved(solve_and_free(p, NULL)));
}

CASE(an_output_file_opens_at_once_and_gets_the_log) {
    IpoptProblem p = quiet(create(hs071()));
    CHECK(!OpenIpoptOutputFile(p, "no/such/folder", 5) && said("no/such/folder"));
    CHECK(OpenIpoptOutputFile(p, "caf\xe9 log", 5) && access("caf\xe9 log", F_OK) == 0);
    CHECK(solved(solve(p, NULL)) && !said("EXIT"));
    CHECK(strstr(contents("caf\xe9 log"), "EXIT: Optimal Solution Found."));
    FreeIpoptProblem(p);
}

CASE(finalizing_can_be_skipped) {
    IpoptProblem p = create(hs071());
    CHECK(AddIpoptStrOption(p, "skip_finalize_solution_call", "yes"));
    Answer a = solve_and_free(p, NULL);
    CHECK(a.status == Solve_Succeeded && a.f == UNTOUCHED && a.x[1] == 5);
}

CASE(statistics_are_zero_until_a_solve) {
    IpoptProblem p = create(hs071());
    PounceLinearSolverStats stats;
    CHECK(!GetIpoptIterCount(p) && !GetIpoptSolveTime(p) && !GetIpoptPrimalInf(p) && !GetIpoptDualInf(p));
    CHECK(!GetIpoptComplInf(p) && !GetPounceLinearSolverStats(p, &stats));

    CHECK(solved(solve(p, NULL)));
    char line[80];
    sprintf(line, "Number of Iterations....: %d\n", GetIpoptIterCount(p));
    CHECK(said(line) && GetIpoptSolveTime(p) > 0);
    CHECK(GetIpoptPrimalInf(p) < 1e-6 && GetIpoptDualInf(p) < 1e-6);
    CHECK(GetIpoptComplInf(p) > 0 && GetIpoptComplInf(p) < 1e-6);
    CHECK(!GetPounceLinearSolverStats(p, NULL) && GetPounceLinearSolverStats(p, &stats));
    CHECK(strcasecmp(stats.solver_name, "feral") == 0 && stats.n_factors >= GetIpoptIterCount(p));
    CHECK(stats.last_inertia_negative == M && stats.last_inertia_zero == 0 && stats.last_nnz_l > 0);

    CHECK(AddIpoptIntOption(p, "max_iter", 0) && solve(p, NULL).status == Maximum_Iterations_Exceeded);
    CHECK(GetIpoptIterCount(p) == 0 && GetIpoptPrimalInf(p) > 10 && GetIpoptDualInf(p) > 0.1);
    FreeIpoptProblem(p);
}

CASE(restoration_is_counted) {
    double low[] = {25, 200}, high[] = {2e19, 200}, seconds;
    IpoptProblem p = quiet(HS071_WITH(d.g_L = low, d.g_U = high));
    CHECK(solve(p, NULL).status == Infeasible_Problem_Detected);
    int calls, inner, outer;
    GetPounceRestorationStats(p, NULL, NULL, NULL, NULL);
    GetPounceRestorationStats(p, &calls, &inner, &outer, &seconds);
    CHECK(calls > 0 && inner > 0 && outer > 0 && seconds > 0 && seconds <= GetIpoptSolveTime(p));
    CHECK_NEAR(GetIpoptPrimalInf(p), 100, 1e-3);
    FreeIpoptProblem(p);
}

CASE(a_report_follows_a_solve) {
    IpoptProblem p = quiet(create(hs071()));
    CHECK(!IpoptWriteSolveReport(p, "report.json", NULL) && access("report.json", F_OK) != 0);
    CHECK(IpoptEnableIterHistory(p) && solved(solve(p, NULL)));
    CHECK(IpoptWriteSolveReport(p, "report.json", NULL));
    CHECK(strstr(contents("report.json"), "pounce.solve-report/v1") &&
          !strstr(contents("report.json"), "inf_du\""));
    CHECK(IpoptWriteSolveReport(p, "report.json", "full") && strstr(contents("report.json"), "inf_du\""));
    CHECK(!IpoptWriteSolveReport(p, "report.json", "most") && said("most"));
    CHECK(strstr(contents("report.json"), "inf_du\""));
    CHECK(!IpoptWriteSolveReport(p, "no/such/folder", NULL) && said("no/such/folder"));
    CHECK(!IpoptWriteSolveReport(p, "/dev/full", NULL) && said("No space left"));
    CHECK(!IpoptWriteSolveReport(p, NULL, NULL) && said("path is NULL"));
    FreeIpoptProblem(p);
}

CASE(nonlinear_variables_are_checked_and_used) {
    IpoptProblem p = quiet(create(hs071()));
    int all[] = {3, 1, 0, 2}, outside[] = {0, N};
    CHECK(!IpoptSetNonlinearVariables(p, 2, outside) && said("indices[1] is 4"));
    CHECK(!IpoptSetNonlinearVariables(p, -1, all) && !IpoptSetNonlinearVariables(p, 1, NULL));
    CHECK(AddIpoptStrOption(p, "hessian_approximation", "limited-memory") &&
          AddIpoptIntOption(p, "max_iter", 3));
    Answer whole = solve(p, NULL);
    CHECK(IpoptSetNonlinearVariables(p, 2, all) && !same_bits(solve(p, NULL), whole));
    CHECK(IpoptClearNonlinearVariables(p) && same_bits(solve(p, NULL), whole));
    CHECK(IpoptSetNonlinearVariables(p, N, all) && AddIpoptIntOption(p, "max_iter", 100));
    CHECK(solved(solve_and_free(p, NULL)));
}
