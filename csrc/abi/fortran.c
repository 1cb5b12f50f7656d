/* Ipopt's Fortran interface, as a client of the C one.
 *
 * Everything comes by reference but procedures and the lengths of strings, which follow the other arguments.
 * A result of 0 is success. Compilers pass a length as an int or a size_t: its low half serves both. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "entry_points.h"

#define EXPORT __attribute__((visibility("default")))

typedef void Objective(int *n, double *x, int *new_x, double *values, int *idat, double *ddat, int *error);
typedef void Constraints(int *n, double *x, int *new_x, int *m, double *g, int *idat, double *ddat,
                         int *error);
typedef void Jacobian(int *task, int *n, double *x, int *new_x, int *m, int *count, int *rows, int *cols,
                      double *values, int *idat, double *ddat, int *error);
typedef void Hessian(int *task, int *n, double *x, int *new_x, double *obj_factor, int *m, double *lambda,
                     int *new_lambda, int *count, int *rows, int *cols, double *values, int *idat,
                     double *ddat, int *error);
typedef void Iteration(int *alg_mod, int *iter_count, double *obj_value, double *inf_pr, double *inf_du,
                       double *mu, double *d_norm, double *regularization_size, double *alpha_du,
                       double *alpha_pr, int *ls_trials, int *idat, double *ddat, int *stop);

/* What a Fortran handle points to, and the user data of the C callbacks below. */
typedef struct {
    Problem problem;
    Objective *objective, *gradient;
    Constraints *constraints;
    Jacobian *jacobian;
    Hessian *hessian;
    Iteration *iteration;
    int *idat;
    double *ddat;
    int running, freed; /* a callback may free its own problem */
} Model;

static Flag objective(int n, double *x, int new_x, double *f, Model *model) {
    int error = 0;
    model->objective(&n, x, &new_x, f, model->idat, model->ddat, &error);
    return !error;
}

static Flag gradient(int n, double *x, int new_x, double *values, Model *model) {
    int error = 0;
    model->gradient(&n, x, &new_x, values, model->idat, model->ddat, &error);
    return !error;
}

static Flag constraints(int n, double *x, int new_x, int m, double *g, Model *model) {
    int error = 0;
    model->constraints(&n, x, &new_x, &m, g, model->idat, model->ddat, &error);
    return !error;
}

static Flag jacobian(int n, double *x, int new_x, int m, int count, int *rows, int *cols, double *values,
                     Model *model) {
    int task = rows == NULL, error = 0;
    model->jacobian(&task, &n, x, &new_x, &m, &count, rows, cols, values, model->idat, model->ddat, &error);
    return !error;
}

static Flag hessian(int n, double *x, int new_x, double obj_factor, int m, double *lambda, int new_lambda,
                    int count, int *rows, int *cols, double *values, Model *model) {
    int task = rows == NULL, error = 0;
    model->hessian(&task, &n, x, &new_x, &obj_factor, &m, lambda, &new_lambda, &count, rows, cols, values,
                   model->idat, model->ddat, &error);
    return !error;
}

static Flag iteration(int alg_mod, int iter_count, double obj_value, double inf_pr, double inf_du, double mu,
                      double d_norm, double regularization_size, double alpha_du, double alpha_pr,
                      int ls_trials, Model *model) {
    int stop = 0;
    model->iteration(&alg_mod, &iter_count, &obj_value, &inf_pr, &inf_du, &mu, &d_norm, &regularization_size,
                     &alpha_du, &alpha_pr, &ls_trials, model->idat, model->ddat, &stop);
    return !stop;
}

/* The C functions say what is wrong with a null problem, or with a null string if memory ran out. */
static Problem problem_of(Model **handle) { return handle && *handle ? (*handle)->problem : 0; }

static char *c_string(const char *text, int length) {
    while (length > 0 && text[length - 1] == ' ') length--;
    return strndup(text, length > 0 ? (size_t)length : 0);
}

static double *wanted(const int *flag, double *array) { return *flag ? array : NULL; }

EXPORT Model *ipcreate_(int *n, double *x_L, double *x_U, int *m, double *g_L, double *g_U, int *nele_jac,
                        int *nele_hess, int *index_style, Objective *ev_f, Constraints *ev_g,
                        Objective *ev_grad_f, Jacobian *ev_jac_g, Hessian *ev_hess) {
    Model *model = malloc(sizeof *model);
    if (!model) {
        fputs("pounce: IPCREATE: not enough memory\n", stderr);
        return NULL;
    }
    *model = (Model){.objective = ev_f,
                     .gradient = ev_grad_f,
                     .constraints = ev_g,
                     .jacobian = ev_jac_g,
                     .hessian = ev_hess};
    model->problem = CreateIpoptProblem(*n, x_L, x_U, *m, g_L, g_U, *nele_jac, *nele_hess, *index_style,
                                        ev_f ? objective : NULL, ev_g ? constraints : NULL,
                                        ev_grad_f ? gradient : NULL, ev_jac_g ? jacobian : NULL,
                                        ev_hess ? hessian : NULL);
    if (model->problem) return model;
    free(model);
    return NULL;
}

EXPORT void ipfree_(Model **handle) {
    Model *model = handle ? *handle : NULL;
    if (!model) return;
    *handle = NULL;
    FreeIpoptProblem(model->problem);
    model->freed = 1;
    if (!model->running) free(model);
}

EXPORT Status ipsolve_(Model **handle, double *x, double *g, double *obj_val, double *mult_g,
                       double *mult_x_L, double *mult_x_U, int *idat, double *ddat) {
    if (!problem_of(handle)) return IpoptSolve(0, x, g, obj_val, mult_g, mult_x_L, mult_x_U, NULL);
    Model *model = *handle;
    model->idat = idat;
    model->ddat = ddat;
    model->running++;
    Status status = IpoptSolve(model->problem, x, g, obj_val, mult_g, mult_x_L, mult_x_U, model);
    if (--model->running == 0 && model->freed) free(model);
    return status;
}

EXPORT int ipaddstroption_(Model **handle, char *keyword, char *value, int keyword_length, int value_length) {
    char *name = c_string(keyword, keyword_length), *text = c_string(value, value_length);
    Flag accepted = AddIpoptStrOption(problem_of(handle), name, text);
    free(name);
    free(text);
    return !accepted;
}

EXPORT int ipaddnumoption_(Model **handle, char *keyword, double *value, int keyword_length) {
    char *name = c_string(keyword, keyword_length);
    Flag accepted = AddIpoptNumOption(problem_of(handle), name, *value);
    free(name);
    return !accepted;
}

EXPORT int ipaddintoption_(Model **handle, char *keyword, int *value, int keyword_length) {
    char *name = c_string(keyword, keyword_length);
    Flag accepted = AddIpoptIntOption(problem_of(handle), name, *value);
    free(name);
    return !accepted;
}

EXPORT int ipopenoutputfile_(Model **handle, char *file_name, int *print_level, int name_length) {
    char *name = c_string(file_name, name_length);
    Flag opened = OpenIpoptOutputFile(problem_of(handle), name, *print_level);
    free(name);
    return !opened;
}

EXPORT int ipsetproblemscaling_(Model **handle, double *obj_scaling, double *x_scaling, double *g_scaling) {
    return !SetIpoptProblemScaling(problem_of(handle), *obj_scaling, x_scaling, g_scaling);
}

EXPORT void ipsetcallback_(Model **handle, Iteration *procedure) {
    if (SetIntermediateCallback(problem_of(handle), procedure ? iteration : NULL))
        (*handle)->iteration = procedure;
}

EXPORT void ipunsetcallback_(Model **handle) { ipsetcallback_(handle, NULL); }

EXPORT int ipgetcurriterate_(Model **handle, int *scaled, int *get_x, int *get_z, int *get_g, int *get_lambda,
                             int *n, double *x, double *z_L, double *z_U, int *m, double *g, double *lambda) {
    return !GetIpoptCurrentIterate(problem_of(handle), *scaled != 0, *n, wanted(get_x, x), wanted(get_z, z_L),
                                   wanted(get_z, z_U), *m, wanted(get_g, g), wanted(get_lambda, lambda));
}

EXPORT int ipgetcurrviolations_(Model **handle, int *scaled, int *get_bound_violation, int *get_compl,
                                int *get_grad_lag, int *get_constraint_violation, int *n,
                                double *x_L_violation, double *x_U_violation, double *compl_x_L,
                                double *compl_x_U, double *grad_lag_x, int *m, double *constraint_violation,
                                double *compl_g) {
    return !GetIpoptCurrentViolations(
        problem_of(handle), *scaled != 0, *n, wanted(get_bound_violation, x_L_violation),
        wanted(get_bound_violation, x_U_violation), wanted(get_compl, compl_x_L),
        wanted(get_compl, compl_x_U), wanted(get_grad_lag, grad_lag_x), *m,
        wanted(get_constraint_violation, constraint_violation), wanted(get_compl, compl_g));
}
