/* Carrying the active-set method's working set from one solve to the next. */
#include "check.h"

static const int BOUNDS[N] = {POUNCE_WS_AT_LOWER}, ROWS[M] = {POUNCE_WS_AT_LOWER, POUNCE_WS_FIXED_OR_EQ};

static IpoptProblem active_set_problem(void) {
    IpoptProblem p = quiet(create(hs071()));
    CHECK(AddIpoptStrOption(p, "algorithm", "active-set-sqp"));
    return p;
}

CASE(only_the_active_set_method_leaves_a_working_set) {
    int bounds[N], rows[M];
    IpoptProblem p = quiet(create(hs071()));
    CHECK(solved(solve(p, NULL)) && !IpoptGetWorkingSet(p, bounds, rows));
    FreeIpoptProblem(p);
    p = active_set_problem();
    CHECK(!IpoptGetWorkingSet(p, bounds, rows) && solved(solve(p, NULL)));
    CHECK(IpoptGetWorkingSet(p, bounds, NULL) && memcmp(bounds, BOUNDS, sizeof bounds) == 0);
    CHECK(IpoptGetWorkingSet(p, NULL, rows) && memcmp(rows, ROWS, sizeof rows) == 0);
    FreeIpoptProblem(p);
}

CASE(a_working_set_is_checked_and_can_be_withdrawn) {
    IpoptProblem p = active_set_problem();
    Answer cold = solve(p, NULL);
    int bad[] = {0, 0, 4, 0}, wrong[] = {2, 2, 2, 2};
    CHECK(!IpoptSetWarmStartWorkingSet(p, bad, ROWS) && said("bound_status[2] is 4"));
    CHECK(!IpoptSetWarmStartWorkingSet(p, NULL, NULL) && said("both NULL"));
    CHECK(IpoptSetWarmStartWorkingSet(p, wrong, NULL) && IpoptClearWarmStartWorkingSet(p));
    CHECK(same_bits(solve(p, NULL), cold));
    CHECK(IpoptSetWarmStartWorkingSet(p, BOUNDS, ROWS) && solved(solve(p, NULL)));
    CHECK(same_bits(solve_and_free(p, NULL), cold));
}

CASE(one_call_takes_and_gives_a_working_set) {
    IpoptProblem p = active_set_problem();
    int bounds[N] = {9, 9, 9, 9}, rows[M] = {9, 9}, iterations[2];
    Answer a = unsolved();
    for (int round = 0; round < 2; round++) {
        a.status =
            IpoptSolveWarmStart(p, a.x, a.g, &a.f, a.y, a.z_L, a.z_U, bounds, rows, bounds, rows, NULL);
        CHECK(solved(a) && !memcmp(bounds, BOUNDS, sizeof bounds) && !memcmp(rows, ROWS, sizeof rows));
        iterations[round] = GetIpoptIterCount(p);
    }
    CHECK(iterations[1] <= 1 && iterations[0] > 1 && !said("pounce"));
    FreeIpoptProblem(p);
}
