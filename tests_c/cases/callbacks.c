/* What a client may assume of the calls that it gets, and of the answer. */
#include "check.h"

static void check_stationary(Answer a, double sign) {
    double grad[N], jac[M * N];
    gradient(N, a.x, true, grad, NULL);
    jacobian(N, a.x, true, M, M * N, NULL, NULL, jac, NULL);
    for (int j = 0; j < N; j++) {
        CHECK_NEAR(grad[j] + jac[j] * a.y[0] + jac[N + j] * a.y[1] - a.z_L[j] + a.z_U[j], 0, 1e-6);
        CHECK(sign * a.z_L[j] >= 0 && sign * a.z_U[j] >= 0);
    }
}

CASE(the_answer_has_ipopts_signs_and_a_handle_solves_again) {
    IpoptProblem p = create(hs071());
    Answer a = solve(p, NULL);
    CHECK(solved(a) && a.y[0] < -0.5 && a.z_L[0] > 1);
    CHECK_NEAR(a.g[0], 25, 1e-6);
    CHECK_NEAR(a.g[1], 40, 1e-6);
    check_stationary(a, 1);
    CHECK(same_bits(solve(p, NULL), a));
    double x[] = {1, 5, 5, 1};
    CHECK(IpoptSolve(p, x, NULL, NULL, NULL, NULL, NULL, NULL) == Solve_Succeeded &&
          !memcmp(x, a.x, sizeof x));

    CHECK(AddIpoptNumOption(p, "obj_scaling_factor", -1));
    Answer most = solve_and_free(p, NULL);
    CHECK(most.status == Solve_Succeeded && most.f > 50);
    check_stationary(most, -1);
}

CASE(bounds_are_copied) {
    double upper[] = {5, 5, 5, 5};
    IpoptProblem p = HS071_WITH(d.x_U = upper);
    memset(upper, 0, sizeof upper);
    CHECK(solved(solve_and_free(p, NULL)));
}

/* A client that trusts new_x and new_lambda completely: it evaluates at the last values that were flagged. */
typedef struct {
    double x[N], y[M], *passed;
    int new_points, old_points, structures;
} Cache;

static double *cached(Cache *cache, double *x, bool new_x) {
    CHECK(x != cache->passed);
    if (new_x) memcpy(cache->x, x, sizeof cache->x);
    CHECK(memcmp(cache->x, x, sizeof cache->x) == 0);
    ++*(new_x ? &cache->new_points : &cache->old_points);
    return cache->x;
}

static bool cached_f(int n, double *x, bool new_x, double *f, void *cache) {
    return objective(n, cached(cache, x, new_x), true, f, NULL);
}

static bool cached_grad(int n, double *x, bool new_x, double *grad, void *cache) {
    return gradient(n, cached(cache, x, new_x), true, grad, NULL);
}

static bool cached_g(int n, double *x, bool new_x, int m, double *g, void *cache) {
    return constraints(n, cached(cache, x, new_x), true, m, g, NULL);
}

static bool cached_jac(int n, double *x, bool new_x, int m, int count, int *rows, int *cols, double *values,
                       void *data) {
    Cache *cache = data;
    CHECK(values ? !rows && !cols : rows && cols && !new_x && !x && ++cache->structures);
    return jacobian(n, values ? cached(cache, x, new_x) : NULL, true, m, count, rows, cols, values, NULL);
}

static bool cached_h(int n, double *x, bool new_x, double sigma, int m, double *y, bool new_y, int count,
                     int *rows, int *cols, double *values, void *data) {
    Cache *cache = data;
    CHECK(values ? !rows && !cols : rows && cols && !new_x && !x && sigma == 0 && ++cache->structures);
    if (new_y) memcpy(cache->y, y, sizeof cache->y);
    x = values ? cached(cache, x, new_x) : NULL;
    return hessian(n, x, true, sigma, m, cache->y, true, count, rows, cols, values, NULL);
}

CASE(new_x_and_new_lambda_can_be_trusted) {
    Answer plain = solve_and_free(create(hs071()), NULL);
    IpoptProblem p = HS071_WITH(d.eval_f = cached_f, d.eval_grad_f = cached_grad, d.eval_g = cached_g,
                                d.eval_jac_g = cached_jac, d.eval_h = cached_h);
    Answer a = unsolved();
    Cache cache = {.passed = a.x};
    a.status = IpoptSolve(p, a.x, a.g, &a.f, a.y, a.z_L, a.z_U, &cache);
    CHECK(same_bits(a, plain) && cache.structures == 2 && cache.old_points > 2 * cache.new_points);

    /* A new solve may bring new data, so even the point on which the last one ended is new. */
    cache = (Cache){.passed = a.x};
    CHECK(IpoptSolve(p, a.x, NULL, NULL, NULL, NULL, NULL, &cache) == Solve_Succeeded);
    FreeIpoptProblem(p);
}

static bool scribbling_f(int n, double *x, bool new_x, double *f, void *data) {
    objective(n, x, new_x, f, data);
    return x[0] = NAN, true;
}

CASE(a_callback_may_spoil_its_copy_of_x) {
    Answer plain = solve_and_free(create(hs071()), NULL);
    CHECK(same_bits(solve_and_free(HS071_WITH(d.eval_f = scribbling_f), NULL), plain));
}

/* Each entry as two halves, one in each triangle. */
static bool split_hessian(int n, double *x, bool new_x, double sigma, int m, double *y, bool new_y, int count,
                          int *rows, int *cols, double *values, void *data) {
    hessian(n, x, new_x, sigma, m, y, new_y, 10, rows, cols, values, data);
    for (int k = 0; k < 10; k++) {
        if (values)
            values[k + 10] = values[k] /= 2;
        else
            rows[k + 10] = cols[k], cols[k + 10] = rows[k];
    }
    return true;
}

CASE(hessian_entries_are_summed_across_triangles) {
    IpoptProblem plain = create(hs071()), split = HS071_WITH(d.eval_h = split_hessian, d.nele_hess = 20);
    CHECK(solved(solve(plain, NULL)) && solved(solve(split, NULL)));
    CHECK(GetIpoptIterCount(plain) == GetIpoptIterCount(split));
    FreeIpoptProblem(plain);
    FreeIpoptProblem(split);
}

typedef struct {
    IpoptProblem problem;
    int calls, stop_at, in_restoration;
    Answer seen;
} Watch;

static bool watch(ITERATION) {
    Watch *w = data;
    Answer *a = &w->seen;
    w->calls++;
    w->in_restoration += mode == RestorationPhaseMode;
    CHECK(mu > 0 && regularization >= 0);
    CHECK(GetIpoptCurrentIterate(w->problem, false, N, a->x, a->z_L, a->z_U, M, a->g, a->y));
    double g[M], violation[M], grad_lag[N];
    objective(N, a->x, true, &a->f, NULL);
    constraints(N, a->x, true, M, g, NULL);
    CHECK_NEAR(obj_value, a->f, 1e-9);
    CHECK_NEAR(g[0], a->g[0], 1e-9);
    CHECK_NEAR(g[1], a->g[1], 1e-9);
    CHECK(GetIpoptCurrentViolations(w->problem, false, N, NULL, NULL, NULL, NULL, grad_lag, M, violation,
                                    NULL));
    CHECK_NEAR(violation[0], fmax(0, 25 - g[0]), 1e-6);
    CHECK(GetIpoptCurrentIterate(w->problem, false, 0, NULL, NULL, NULL, M, g, NULL));
    CHECK(!GetIpoptCurrentIterate(w->problem, false, N - 1, a->x, NULL, NULL, M, NULL, NULL) &&
          said("n is 3"));
    return iteration != w->stop_at;
}

CASE(the_intermediate_callback_sees_every_iterate_and_can_stop) {
    IpoptProblem p = create(hs071());
    Watch w = {.problem = p, .stop_at = -1};
    CHECK(SetIntermediateCallback(p, watch));
    Answer a = solve(p, &w);
    CHECK(solved(a) && w.calls == GetIpoptIterCount(p) + 1);
    CHECK_NEAR(w.seen.y[0], a.y[0], 1e-9);
    CHECK_NEAR(w.seen.z_L[0], a.z_L[0], 1e-9);
    CHECK(!GetIpoptCurrentIterate(p, false, N, a.x, NULL, NULL, M, NULL, NULL));
    CHECK(!GetIpoptCurrentViolations(p, false, N, a.x, a.x, NULL, NULL, NULL, M, NULL, NULL));

    w.stop_at = 2;
    a = solve(p, &w);
    CHECK(a.status == User_Requested_Stop && GetIpoptIterCount(p) == 2 && !memcmp(a.x, w.seen.x, sizeof a.x));
    CHECK(SetIntermediateCallback(p, NULL) && solved(solve_and_free(p, NULL)));
}

CASE(the_current_iterate_is_the_users_in_restoration) {
    double low[] = {25, 200}, high[] = {2e19, 200};
    Watch w = {.problem = HS071_WITH(d.g_L = low, d.g_U = high), .stop_at = -1};
    CHECK(SetIntermediateCallback(w.problem, watch));
    CHECK(solve_and_free(w.problem, &w).status == Infeasible_Problem_Detected && w.in_restoration > 0);
}

static bool compare_scalings(ITERATION) {
    double x[2][N], g[2][M];
    for (int scaled = 0; scaled < 2; scaled++)
        CHECK(GetIpoptCurrentIterate(*(IpoptProblem *)data, scaled, N, x[scaled], NULL, NULL, M, g[scaled],
                                     NULL));
    CHECK_NEAR(x[1][2], 4 * x[0][2], 1e-9);
    CHECK_NEAR(g[1][0], 0.5 * g[0][0], 1e-9);
    return true;
}

CASE(user_scaling_is_copied_applied_and_undone) {
    IpoptProblem p = create(hs071());
    double x_scaling[] = {1, 2, 4, 1}, g_scaling[] = {0.5, 3};
    CHECK(SetIpoptProblemScaling(p, 10, x_scaling, g_scaling) &&
          SetIntermediateCallback(p, compare_scalings));
    x_scaling[2] = g_scaling[0] = NAN;
    CHECK(AddIpoptStrOption(p, "nlp_scaling_method", "user-scaling"));
    Answer a = solve_and_free(p, &p);
    CHECK(solved(a));
    check_stationary(a, 1);
}

static bool free_own_problem(ITERATION) {
    if (iteration == 1) FreeIpoptProblem(*(IpoptProblem *)data);
    return true;
}

CASE(a_callback_may_free_its_own_problem) {
    IpoptProblem p = create(hs071());
    CHECK(SetIntermediateCallback(p, free_own_problem) && solved(solve(p, &p)));
}
