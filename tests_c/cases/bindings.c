/* The calls of pounce_bindings.h. */
#include "check.h"

static int mentions(PounceOptions options, const char *text) {
    return strstr(GetPounceOptionsMessage(options), text) != NULL;
}

CASE(options_are_checked_and_read_back_without_a_problem) {
    PounceOptions options = CreatePounceOptions();
    double number;
    int integer, is_set;
    const char *text;
    CHECK(GetPounceNumOption(options, "tol", &number, &is_set) && number == 1e-8 && !is_set);
    CHECK(SetPounceNumOption(options, "tol", 1e-3, false) && !*GetPounceOptionsMessage(options));
    CHECK(GetPounceNumOption(options, "resto.tol", &number, &is_set) && number == 1e-3 && is_set);
    CHECK(!SetPounceNumOption(options, "tol", -1, false) && mentions(options, "> 0"));
    CHECK(!SetPounceIntOption(options, "tol", 1, false) && mentions(options, "of type number"));
    CHECK(!GetPounceIntOption(options, "max_itr", &integer, NULL) && mentions(options, "max_iter"));
    CHECK(SetPounceStrOption(options, "mu_strategy", "Adaptive", false));
    CHECK(GetPounceStrOption(options, "mu_strategy", &text, NULL) && !strcmp(text, "adaptive"));
    CHECK(GetPounceStrOption(options, "sb", &text, NULL) && !strcmp(text, "no"));
    CHECK(!*contents("output.txt"));
    FreePounceOptions(options);
    CHECK(!GetPounceOptionsMessage(options) && said("not a live handle"));
}

CASE(a_locked_option_stays_and_a_copy_goes_its_own_way) {
    PounceOptions options = CreatePounceOptions(), copy = CopyPounceOptions(options);
    int value;
    CHECK(SetPounceIntOption(options, "max_iter", 7, true));
    CHECK(SetPounceIntOption(options, "max_iter", 8, false) && mentions(options, "keeps the value 7"));
    CHECK(GetPounceIntOption(options, "max_iter", &value, NULL) && value == 7);
    CHECK(GetPounceIntOption(copy, "max_iter", &value, NULL) && value == 3000);
    CHECK(!ReadPounceOptionText(copy, "max_iter 5\ntol soon", false) && mentions(copy, "line 2"));
    CHECK(GetPounceIntOption(copy, "max_iter", &value, NULL) && value == 3000);
    CHECK(ReadPounceOptionText(copy, "max_iter 99999999999", false));
    CHECK(GetPounceIntOption(copy, "max_iter", &value, NULL) && value == 2147483647);
}

CASE(a_problem_that_is_given_options_reads_no_file) {
    PounceOptions options = CreatePounceOptions();
    CHECK(ReadPounceOptionFile(options, NULL, true));
    write_file("ipopt.opt", "max_iter 2\nprint_level 0");
    CHECK(ReadPounceOptionFile(options, NULL, true));
    write_file("ipopt.opt", "no such option");
    IpoptProblem problem = create(hs071());
    CHECK(SetPounceProblemOptions(problem, options));
    FreePounceOptions(options);
    CHECK(solve(problem, NULL).status == Maximum_Iterations_Exceeded);
    int value;
    CHECK(GetPounceIntOption(GetPounceProblemOptions(problem), "max_iter", &value, NULL) && value == 2);
}

CASE(every_listed_option_takes_its_listed_default) {
    PounceOptions options = CreatePounceOptions();
    PounceOptionInfo info;
    int count = 0;
    for (; GetPounceOptionInfo(count, &info); count++) {
        CHECK(info.type == GetPounceOptionType(NULL, info.name) && *info.category);
        if (info.type == POUNCE_OPTION_STRING)
            CHECK(SetPounceStrOption(options, info.name, info.default_string, false));
        else
            CHECK(info.lower <= info.default_number && info.default_number <= info.upper);
        if (!strcmp(info.name, "tol")) CHECK(info.lower == 0 && info.lower_is_strict && isinf(info.upper));
    }
    CHECK(count > 200 && !GetPounceOptionInfo(-1, &info));
}

static char logged[1 << 16];

static void keep_log(int level, const char *text, void *highest) {
    if (level > *(int *)highest) *(int *)highest = level;
    strcat(logged, text);
}

CASE(the_log_goes_to_a_callback_at_a_level_of_its_own) {
    IpoptProblem problem = quiet(create(hs071()));
    int highest = 0;
    CHECK(SetPounceLogCallback(problem, -1, keep_log, &highest) && solved(solve(problem, NULL)) && !*logged);
    CHECK(SetPounceLogCallback(problem, 3, keep_log, &highest) && solved(solve(problem, NULL)));
    CHECK(highest == 3 && strstr(logged, "EXIT: Optimal") && !strstr(logged, "inf_pr"));
    CHECK(!AddIpoptIntOption(problem, "nonsense", 1) && strstr(logged, "nonsense"));
    CHECK(!*contents("output.txt"));
    CHECK(SetPounceLogCallback(problem, 0, NULL, NULL) && AddIpoptIntOption(problem, "print_level", 5));
    CHECK(solved(solve(problem, NULL)) && said("inf_pr"));
}

CASE(the_final_iterate_is_the_answer_in_either_sense) {
    for (int sense = 1; sense >= -1; sense -= 2) {
        IpoptProblem problem = quiet(create(hs071()));
        CHECK(AddIpoptNumOption(problem, "obj_scaling_factor", 2 * sense) && PounceKeepFinalIterate(problem));
        Answer seen = unsolved();
        CHECK(!GetIpoptCurrentIterate(problem, false, N, seen.x, NULL, NULL, M, NULL, NULL));
        Answer answer = solve(problem, NULL);
        CHECK(answer.status == Solve_Succeeded);
        seen.f = answer.f, seen.status = answer.status;
        CHECK(GetIpoptCurrentIterate(problem, false, N, seen.x, seen.z_L, seen.z_U, M, seen.g, seen.y));
        CHECK(same_bits(answer, seen));
        CHECK(GetIpoptCurrentIterate(problem, true, N, NULL, NULL, NULL, M, NULL, seen.y));
        CHECK_NEAR(seen.y[1], 2 * sense * answer.y[1], 1e-12);
        double gradient[N];
        CHECK(GetIpoptCurrentViolations(problem, false, N, NULL, NULL, NULL, NULL, gradient, M, NULL, NULL));
        for (int i = 0; i < N; i++) CHECK_NEAR(gradient[i], 0, 1e-6);
    }
}

static bool counted_hessian(int n, double *x, bool new_x, double factor, int m, double *y, bool new_y, int count,
                            int *rows, int *columns, double *values, void *calls) {
    *(int *)calls += values != NULL;
    return hessian(n, x, new_x, factor, m, y, new_y, count, rows, columns, values, NULL);
}

CASE(statistics_count_evaluations_and_give_both_residuals) {
    IpoptProblem problem = quiet(HS071_WITH(d.eval_h = counted_hessian));
    PounceSolveStats stats;
    CHECK(GetPounceSolveStats(problem, &stats) && !stats.has_point && !stats.iterations);
    int calls = 0;
    CHECK(AddIpoptNumOption(problem, "obj_scaling_factor", 4) && solved(solve(problem, &calls)));
    CHECK(GetPounceSolveStats(problem, &stats) && stats.has_point && stats.hessian_evaluations == calls);
    CHECK(stats.iterations == GetIpoptIterCount(problem) && stats.objective_evaluations > stats.iterations);
    CHECK_NEAR(stats.scaled.objective, 4 * HS071_F, 1e-5);
    CHECK(stats.unscaled.dual_infeasibility == GetIpoptDualInf(problem));
}

CASE(new_bounds_serve_the_next_solve_and_messages_use_the_names) {
    IpoptProblem problem = create(hs071());
    const char *variables[] = {"width", NULL, "depth", ""};
    CHECK(SetPounceNames(problem, variables, NULL));
    CHECK(SetPounceBounds(problem, (double[]){1, 1, 6, 1}, NULL, NULL, NULL));
    CHECK(solve(problem, NULL).status == Invalid_Problem_Definition && said("depth"));
    CHECK(SetPounceBounds(problem, hs071().x_L, NULL, NULL, NULL) && solved(solve(problem, NULL)));
}
