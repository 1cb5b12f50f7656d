/* Calls a client's callbacks with Ipopt's conventions. */
#include "callbacks.h"

#include <stdio.h>
#include <string.h>

#include "entry_points.h"
#include "exceptions.h"
#include "guest.h"
#include "host.h"

typedef FlagIn EvalF(int n, double *x, Flag new_x, double *values, void *user_data);
typedef FlagIn EvalG(int n, double *x, Flag new_x, int m, double *values, void *user_data);
typedef FlagIn EvalJacobian(int n, double *x, Flag new_x, int m, int count, int *rows, int *cols,
                            double *values, void *user_data);
typedef FlagIn EvalHessian(int n, double *x, Flag new_x, double obj_factor, int m, double *lambda,
                           Flag new_lambda, int count, int *rows, int *cols, double *values, void *user_data);
typedef FlagIn Intermediate(int alg_mod, int iter_count, double obj_value, double inf_pr, double inf_du,
                            double mu, double d_norm, double regularization_size, double alpha_du,
                            double alpha_pr, int ls_trials, void *user_data);
typedef void Log(int level, const char *text, void *log_data);

#define RETURN_FROM_HOST(call)               \
    CATCH_EXCEPTIONS;                        \
    pounce_host *host = pounce_visit_host(); \
    int succeeded = (call) != 0;             \
    c->thrown = pounce_caught();             \
    pounce_return_from_host(host);           \
    return succeeded && !c->thrown

/* Brings the client's copy up to date, and says whether it is new to the client. */
static Flag refresh(double *copy, int *valid, const void *values, int count) {
    size_t bytes = (size_t)count * sizeof *copy;
    if (*valid && memcmp(copy, values, bytes) == 0) return 0;
    memcpy(copy, values, bytes);
    *valid = 1;
    return 1;
}

static Flag refresh_x(pounce_client *c, const void *x) { return refresh(c->x, &c->has_x, x, c->n); }

static int objective(pounce_client *c, const void *x, double *value) {
    Flag new_x = refresh_x(c, x);
    RETURN_FROM_HOST(((EvalF *)c->eval_f)(c->n, c->x, new_x, value, c->user_data));
}

static int gradient(pounce_client *c, const void *x, void *values) {
    Flag new_x = refresh_x(c, x);
    RETURN_FROM_HOST(((EvalF *)c->eval_grad_f)(c->n, c->x, new_x, values, c->user_data));
}

static int constraints(pounce_client *c, const void *x, void *values) {
    if (c->m == 0) return 1;
    Flag new_x = refresh_x(c, x);
    RETURN_FROM_HOST(((EvalG *)c->eval_g)(c->n, c->x, new_x, c->m, values, c->user_data));
}

static int jacobian(pounce_client *c, const void *x, void *values) {
    if (c->m == 0) return 1;
    Flag new_x = refresh_x(c, x);
    RETURN_FROM_HOST(((EvalJacobian *)c->eval_jac_g)(c->n, c->x, new_x, c->m, c->nele_jac, NULL, NULL, values,
                                                     c->user_data));
}

static int all_zero(const double *values, int count) {
    for (int i = 0; i < count; i++)
        if (values[i] != 0) return 0;
    return 1;
}

static int hessian(pounce_client *c, const void *x, double obj_factor, const void *lambda, void *values) {
    if (obj_factor == 0 && all_zero(lambda, c->m)) {
        memset(values, 0, (size_t)c->nele_hess * sizeof(double));
        return 1;
    }
    Flag new_x = refresh_x(c, x);
    Flag new_lambda = refresh(c->mult_g, &c->has_mult_g, lambda, c->m);
    RETURN_FROM_HOST(((EvalHessian *)c->eval_h)(c->n, c->x, new_x, obj_factor, c->m, c->mult_g, new_lambda,
                                                c->nele_hess, NULL, NULL, values, c->user_data));
}

static int jacobian_structure(pounce_client *c, void *rows, void *cols) {
    RETURN_FROM_HOST(
        ((EvalJacobian *)c->eval_jac_g)(c->n, NULL, 0, c->m, c->nele_jac, rows, cols, NULL, c->user_data));
}

static int hessian_structure(pounce_client *c, void *rows, void *cols) {
    RETURN_FROM_HOST(((EvalHessian *)c->eval_h)(c->n, NULL, 0, 0, c->m, c->mult_g, 0, c->nele_hess, rows,
                                                cols, NULL, c->user_data));
}

static int intermediate(pounce_client *c, int alg_mod, int iter_count, double obj_value, double inf_pr,
                        double inf_du, double mu, double d_norm, double regularization_size, double alpha_du,
                        double alpha_pr, int ls_trials) {
    if (!c->intermediate) return 1; /* removed during the solve */
    RETURN_FROM_HOST(((Intermediate *)c->intermediate)(alg_mod, iter_count, obj_value, inf_pr, inf_du, mu,
                                                       d_norm, regularization_size, alpha_du, alpha_pr,
                                                       ls_trials, c->user_data));
}

static void print(const char *text, int length) {
    fwrite(text, 1, (size_t)length, stdout);
    fflush(stdout);
}

static void send_log(void *callback, int level, const char *text, void *log_data) {
    CATCH_EXCEPTIONS;
    pounce_host *host = pounce_visit_host();
    ((Log *)callback)(level, text, log_data);
    pounce_caught();
    pounce_return_from_host(host);
}

const pounce_calls pounce_call = {
    objective,          gradient,          constraints,  jacobian, hessian,
    jacobian_structure, hessian_structure, intermediate, print,    send_log,
    pounce_interrupt_host,
};

const pounce_process_calls pounce_process = {pounce_isolate_folder, pounce_has_room, pounce_changed_environment,
                                             pounce_orphan};
