/* Uses the library as Ipopt.jl does: opened with RTLD_DEEPBIND and without RTLD_GLOBAL, no header, flags that
 * are 32 bits wide, indices from one, maximizing by scaling, callbacks that overwrite the caller's x, and a
 * finalizer on another thread.
 *
 *     max 3 x + 5 y - (x^2 + y^2) / 100  s.t.  x <= 4,  2 y <= 12,  3 x + 2 y <= 18,  x, y >= 0 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d\n", __LINE__), exit(1)))
#define CALL(result, name, ...) ((result(*)(__VA_ARGS__))dlsym(library, name))

static void *library;

typedef struct {
    void *problem;
    double x[2];
    int iterations, has_hessian;
} Model;

static const double *at(Model *model, const double *x, int32_t new_x) {
    CHECK(new_x == 0 || new_x == 1);
    if (new_x == 1) memcpy(model->x, x, sizeof model->x);
    return model->x;
}

static int32_t eval_f(int32_t n, double *given, int32_t new_x, double *f, Model *model) {
    const double *x = at(model, given, new_x);
    *f = 3 * x[0] + 5 * x[1] - (x[0] * x[0] + x[1] * x[1]) / 100;
    return 1;
}

static int32_t eval_grad_f(int32_t n, double *given, int32_t new_x, double *grad, Model *model) {
    const double *x = at(model, given, new_x);
    grad[0] = 3 - x[0] / 50, grad[1] = 5 - x[1] / 50;
    return 1;
}

static int32_t eval_g(int32_t n, double *given, int32_t new_x, int32_t m, double *g, Model *model) {
    const double *x = at(model, given, new_x);
    g[0] = x[0], g[1] = 2 * x[1], g[2] = 3 * x[0] + 2 * x[1];
    return 1;
}

static int32_t eval_jac_g(int32_t n, double *given, int32_t new_x, int32_t m, int32_t count, int32_t *rows,
                          int32_t *cols, double *values, Model *model) {
    at(model, given, new_x);
    if (values) return memcpy(values, (double[]){1, 2, 3, 2}, 4 * sizeof *values), 1;
    memcpy(rows, (int32_t[]){1, 2, 3, 3}, 4 * sizeof *rows);
    memcpy(cols, (int32_t[]){1, 2, 1, 2}, 4 * sizeof *cols);
    return 1;
}

static int32_t eval_h(int32_t n, double *given, int32_t new_x, double sigma, int32_t m, double *lambda,
                      int32_t new_lambda, int32_t count, int32_t *rows, int32_t *cols, double *values,
                      Model *model) {
    at(model, given, new_x);
    CHECK(new_lambda == 0 || new_lambda == 1);
    for (int k = 0; k < count; k++) {
        if (values)
            values[k] = -sigma / 50;
        else
            rows[k] = cols[k] = k + 1;
    }
    return model->has_hessian;
}

static int32_t intermediate(int32_t mode, int32_t iteration, double f, double inf_pr, double inf_du,
                            double mu, double d_norm, double regularization, double alpha_du, double alpha_pr,
                            int32_t trials, Model *model) {
    double x[2];
    /* A one-byte false, under whatever the register held before. */
    CHECK(CALL(int32_t, "GetIpoptCurrentIterate", void *, int32_t, int, double *, void *, void *, int, void *,
               void *)(model->problem, 0x7700, 2, x, NULL, NULL, 3, NULL, NULL) == 1);
    model->iterations = iteration;
    return 1;
}

static void *finalize(void *problem) { return CALL(void, "FreeIpoptProblem", void *)(problem), NULL; }

static void set(Model *model, const char *name, const char *value) {
    CHECK(CALL(int32_t, "AddIpoptStrOption", void *, const char *, const char *)(model->problem, name,
                                                                                 value) == 1);
}

static void solve(int has_hessian) {
    Model model = {.x = {1, 1}, .has_hessian = has_hessian};
    double x_L[] = {0, 0}, x_U[] = {INFINITY, INFINITY};
    double g_L[] = {-INFINITY, -INFINITY, -INFINITY}, g_U[] = {4, 12, 18};
    void *p = model.problem = CALL(void *, "CreateIpoptProblem", int, double *, double *, int, double *,
                                   double *, int, int, int, void *, void *, void *, void *, void *)(
        2, x_L, x_U, 3, g_L, g_U, 4, 2 * has_hessian, 1, eval_f, eval_g, eval_grad_f, eval_jac_g, eval_h);
    CHECK(CALL(uint8_t, "AddIpoptNumOption", void *, const char *, double)(p, "obj_scaling_factor", -1));
    CHECK(CALL(uint8_t, "AddIpoptNumOption", void *, const char *, double)(p, "max_wall_time", 600));
    CHECK(CALL(uint8_t, "AddIpoptIntOption", void *, const char *, int)(p, "print_level", 0));
    CHECK(CALL(int32_t, "AddIpoptIntOption", void *, const char *, int)(p, "file_print_level", -1) == 0);
    CHECK(CALL(uint8_t, "SetIntermediateCallback", void *, void *)(p, intermediate));
    set(&model, "check_derivatives_for_naninf", "yes");
    set(&model, "hessian_approximation", has_hessian ? "exact" : "limited-memory");
    set(&model, "jac_c_constant", "yes");
    set(&model, "jac_d_constant", "yes");
    if (has_hessian) set(&model, "hessian_constant", "yes");

    double f, g[3], y[3] = {0}, z_L[2] = {0}, z_U[2] = {0};
    CHECK(CALL(int32_t, "IpoptSolve", void *, double *, double *, double *, double *, double *, double *,
               void *)(p, model.x, g, &f, y, z_L, z_U, &model) == 0);
    CHECK(fabs(model.x[0] - 2) < 1e-6 && fabs(model.x[1] - 6) < 1e-6 && fabs(f - 35.6) < 1e-5);
    CHECK(fabs(y[0]) < 1e-6 && fabs(y[2] + 2.96 / 3) < 1e-6 && fabs(y[1] + (4.88 / 2 - 2.96 / 3)) < 1e-6);
    CHECK(z_L[0] <= 0 && model.iterations > 0);

    pthread_t collector;
    CHECK(!pthread_create(&collector, NULL, finalize, p) && !pthread_join(collector, NULL));
}

int main(int argc, char **argv) {
    for (int has_hessian = 1; has_hessian >= 0; has_hessian--) {
        char folder[4096];
        CHECK(getcwd(folder, sizeof folder) && (library = dlopen(argv[1], RTLD_LAZY | RTLD_DEEPBIND)));
        /* The path may be relative, and the library must still find its package. */
        CHECK(chdir("/") == 0);
        solve(has_hessian);
        CHECK(chdir(folder) == 0 && dlclose(library) == 0);
    }
    puts("solved");
}
