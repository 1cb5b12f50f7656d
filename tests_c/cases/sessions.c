/* IpoptSolver: sensitivities and re-solves. Row 1 of HS071 is an equality, and row 0 is not. */
#include "check.h"

#include <pthread.h>

static Answer solve_with_radius(double squared) {
    double low[] = {25, squared}, high[] = {2e19, squared};
    IpoptProblem p = quiet(HS071_WITH(d.g_L = low, d.g_U = high));
    CHECK(AddIpoptNumOption(p, "tol", 1e-10));
    return solve_and_free(p, NULL);
}

static IpoptSolver new_solver(void) {
    IpoptProblem p = quiet(create(hs071()));
    CHECK(AddIpoptNumOption(p, "tol", 1e-10) && AddIpoptNumOption(p, "obj_scaling_factor", 8));
    IpoptSolver solver = IpoptCreateSolver(&p);
    CHECK(solver && !p);
    return solver;
}

static Answer solve_session(IpoptSolver solver) {
    Answer a = unsolved();
    a.status = IpoptSolverSolve(solver, a.x, a.g, &a.f, a.y, a.z_L, a.z_U, NULL);
    return a;
}

CASE(a_session_owns_its_problem_and_solves_as_ipopt_solve_does) {
    IpoptProblem p = create(hs071()), kept = p;
    Answer plain = solve(p, NULL);
    IpoptSolver solver = IpoptCreateSolver(&p);
    FreeIpoptProblem(p);
    FreeIpoptProblem(kept);
    CHECK(said("belongs to an IpoptSolver") && !IpoptCreateSolver(&kept));
    CHECK(same_bits(solve_session(solver), plain) && GetIpoptIterCount(kept) > 0);
    CHECK(IpoptSolverSolve(solver, NULL, NULL, NULL, NULL, NULL, NULL, NULL) == Invalid_Problem_Definition);
    IpoptFreeSolver(solver);
    CHECK(!AddIpoptIntOption(kept, "max_iter", 1) && IpoptSolverGetKktDim(solver) == -1);
}

static void *compare_with_differences(void *solver) {
    int pin = 1;
    double h = 1e-3, dx[N], curvature;
    Answer above = solve_with_radius(40 + h), below = solve_with_radius(40 - h);
    CHECK(IpoptSolverParametricStep(solver, 1, &pin, &h, dx));
    for (int j = 0; j < N; j++) CHECK_NEAR(dx[j], (above.x[j] - below.x[j]) / 2, 1e-8);
    CHECK(IpoptSolverReducedHessian(solver, 1, &pin, 3, &curvature));
    CHECK_NEAR(curvature, 3 * (above.y[1] - below.y[1]) / (2 * h), 1e-5);
    return NULL;
}

CASE(sensitivities_match_differences_from_any_thread) {
    IpoptSolver solver = new_solver();
    CHECK(solved(solve_session(solver)));
    pthread_t threads[4];
    for (int k = 0; k < 4; k++) CHECK(!pthread_create(&threads[k], NULL, compare_with_differences, solver));
    for (int k = 0; k < 4; k++) CHECK(!pthread_join(threads[k], NULL));
    IpoptFreeSolver(solver);
}

CASE(a_kkt_solve_in_the_row_of_a_pin_is_the_parametric_step) {
    enum { DIMENSION = N + 1 + M + 2 * N + 1, PINNED = N + 1 };
    IpoptSolver solver = new_solver();
    CHECK(solved(solve_session(solver)) && IpoptSolverGetKktDim(solver) == DIMENSION);
    double rhs[DIMENSION] = {[PINNED] = 1}, lhs[DIMENSION], scaled[DIMENSION], dx[N];
    int pin = 1;
    CHECK(IpoptSolverKktSolve(solver, rhs, lhs) && IpoptSolverKktSolveScaled(solver, rhs, scaled));
    CHECK(IpoptSolverParametricStep(solver, 1, &pin, &rhs[PINNED], dx));
    for (int j = 0; j < N; j++) CHECK_NEAR(lhs[j], dx[j], 1e-7);
    CHECK_NEAR(scaled[PINNED], 8 * lhs[PINNED], 1e-9);
    CHECK(IpoptSolverKktSolve(solver, rhs, rhs) && memcmp(rhs, lhs, sizeof rhs) == 0);
    IpoptFreeSolver(solver);
}

CASE(queries_need_a_factor_and_equality_pins) {
    IpoptSolver solver = new_solver();
    double v[32] = {0};
    int inequality = 0, equality = 1, outside = M, negative = -1;
    CHECK(IpoptSolverGetKktDim(solver) == -1 && !IpoptSolverKktSolve(solver, v, v) && said("converged"));
    CHECK(!IpoptSolverParametricStep(solver, 1, &equality, v, v) && said("converged"));
    CHECK(solved(solve_session(solver)));
    CHECK(!IpoptSolverParametricStep(solver, 1, &inequality, v, v) && said("equality"));
    CHECK(!IpoptSolverReducedHessian(solver, 1, &outside, 1, v) && said("2"));
    CHECK(!IpoptSolverReducedHessian(solver, 1, &negative, 1, v) && said("-1"));
    CHECK(!IpoptSolverReducedHessian(solver, -1, &equality, 1, v) && said("n_pins is -1"));
    CHECK(!IpoptSolverParametricStep(solver, 1, &equality, NULL, v) && said("deltas is NULL"));
    CHECK(!IpoptSolverKktSolve(solver, v, NULL) && said("lhs is NULL"));
    IpoptFreeSolver(solver);
}

CASE(a_resolve_takes_new_bounds_and_fewer_iterations) {
    IpoptProblem p = quiet(create(hs071())), kept = p;
    IpoptSolver solver = IpoptCreateSolver(&p);
    double low[] = {25, 40.5}, high[] = {2e19, 40.5}, crossed[] = {6, 1, 1, 1};
    Answer a = unsolved();
#define RESOLVE(x_L, g_L, g_U, start) \
    IpoptSolverResolve(solver, x_L, NULL, g_L, g_U, start, a.x, a.g, &a.f, a.y, a.z_L, a.z_U, NULL)
    CHECK(RESOLVE(NULL, NULL, NULL, NULL) == Invalid_Problem_Definition && said("IpoptSolverResolve"));
    CHECK(RESOLVE(NULL, NULL, NULL, a.x) == Solve_Succeeded);
    int cold = GetIpoptIterCount(kept);
    CHECK(RESOLVE(NULL, low, high, NULL) == Solve_Succeeded && GetIpoptIterCount(kept) < cold);
    CHECK_NEAR(a.f, solve_with_radius(40.5).f, 1e-6);
    CHECK(RESOLVE(crossed, NULL, NULL, NULL) == Invalid_Problem_Definition &&
          IpoptSolverGetKktDim(solver) == -1);
    CHECK(RESOLVE(hs071().x_L, NULL, NULL, NULL) == Solve_Succeeded);
    CHECK_NEAR(a.g[1], 40.5, 1e-6);
    IpoptFreeSolver(solver);
}
