/* The five functions that a solver calls. Each first takes the quick way, which assumes that everything on
 * the tape is defined, and turns to undefined.c only if its result is not finite. */
#include <math.h>
#include <string.h>

#include "model.h"

static bool all_finite(const double *values, int count) {
    uint64_t overflow = 0;
    for (int k = 0; k < count; k++) {
        uint64_t bits;
        memcpy(&bits, &values[k], sizeof bits);
        overflow |= (bits & 0x7ff0000000000000) + 0x0010000000000000; /* carries from the largest exponent */
    }
    return !(overflow >> 63);
}

static int first_not_finite(const double *values) {
    int k = 0;
    while (isfinite(values[k])) k++;
    return k;
}

static double sense(const nl_model *model) { return model->problem.maximize ? -1 : 1; }

static inline double nonlinear_part(const nl_model *model, int i) {
    const Row *row = &model->rows[i];
    return row->root < 0 ? row->constant : model->tape.value[row->root];
}

int nl_objective(nl_model *model, const double *x, double *out) {
    RETURN_ON_FAILURE(&model->pool);
    nl_evaluate_tape(model, x);
    double sum = nonlinear_part(model, model->problem.m);
    for (int k = 0; k < model->objective_variables.size; k++) {
        int j = model->objective_variables.at[k];
        sum += model->objective_coefficient[j] * x[j];
    }
    *out = sense(model) * sum;
    return isfinite(sum) ? NL_OK : nl_explain_value(model, model->problem.m);
}

static void add_up_rows(const nl_model *model, const double *x, double *out) {
    const double *coefficient = model->coefficient.at;
    const int *column = model->jacobian_column.at;
    for (int i = 0; i < model->problem.m; i++) {
        double sum = nonlinear_part(model, i);
        for (int k = model->rows[i].first, end = k + model->rows[i].count; k < end; k++)
            sum += coefficient[k] * x[column[k]];
        out[i] = sum;
    }
}

int nl_constraints(nl_model *model, const double *x, double *out) {
    RETURN_ON_FAILURE(&model->pool);
    nl_evaluate_tape(model, x);
    add_up_rows(model, x, out);
    return all_finite(out, model->problem.m) ? NL_OK : nl_explain_value(model, first_not_finite(out));
}

/* A derivative exists only where the value does. */
static int check_values(nl_model *model, RowChoice choice) {
    int m = model->problem.m;
    for (int i = choice.constraints ? 0 : m; i <= m; i++)
        if (!isfinite(nonlinear_part(model, i)) && is_chosen(choice, i, m)) return nl_explain_value(model, i);
    return NL_OK;
}

static bool fill_gradient(nl_model *model, double *out) {
    Gradients *gradients = &model->objective_gradient;
    Span span = model->objective_span;
    double sign = sense(model);
    for (int j = 0; j < model->problem.n; j++) out[j] = 0 + sign * model->objective_coefficient[j];
    if (span.count) nl_evaluate_gradients(&model->tape, gradients);
    for (int k = span.first; k < span.first + span.count; k++)
        out[gradients->variable.at[k]] += sign * gradients->w[k];
    return all_finite(out, model->problem.n);
}

int nl_gradient(nl_model *model, const double *x, double *out) {
    RETURN_ON_FAILURE(&model->pool);
    RowChoice choice = {.objective = true};
    nl_evaluate_tape(model, x);
    if (check_values(model, choice)) return NL_UNDEFINED;
    if (fill_gradient(model, out)) return NL_OK;
    nl_silence_unused(model, choice);
    return fill_gradient(model, out) ? NL_OK : nl_explain_derivative(model, 1, model->problem.m);
}

static bool fill_jacobian(nl_model *model, double *out) {
    int count = model->coefficient.size;
    if (count) memcpy(out, model->coefficient.at, (size_t)count * sizeof *out);
    nl_evaluate_gradients(&model->tape, &model->row_gradients);
    const Copy *copies = model->jacobian_copies.at;
    for (int k = 0; k < model->jacobian_copies.size; k++)
        out[copies[k].to] += model->row_gradients.w[copies[k].from];
    return all_finite(out, count);
}

int nl_jacobian(nl_model *model, const double *x, double *out) {
    RETURN_ON_FAILURE(&model->pool);
    RowChoice choice = {.constraints = true};
    nl_evaluate_tape(model, x);
    if (check_values(model, choice)) return NL_UNDEFINED;
    if (fill_jacobian(model, out)) return NL_OK;
    nl_silence_unused(model, choice);
    if (fill_jacobian(model, out)) return NL_OK;
    return nl_explain_derivative(model, 1, model->jacobian_row.at[first_not_finite(out)]);
}

int nl_prepare_hessian(nl_model *model) {
    RETURN_ON_FAILURE(&model->pool);
    if (!model->hessian.is_ready) nl_plan_hessian(model);
    return NL_OK;
}

static bool fill_hessian(nl_model *model, double objective_weight, const double *weights, const int *user,
                         double *out) {
    enum { BLOCK = 1024 }; /* entries that are set, added to and checked while they are in the cache */
    Hessian *hessian = &model->hessian;
    objective_weight *= sense(model);
    if (hessian->varying.terms.size) {
        nl_evaluate_gradients(&model->tape, &hessian->gradients);
        nl_weigh_pairs(model, &hessian->varying, objective_weight, weights, user);
    }
    for (int row = 0, end = 0; row < model->problem.n; row = end) {
        int first = hessian->row_first[row];
        while (end < model->problem.n && hessian->row_first[end] - first < BLOCK) end++;
        int count = hessian->row_first[end] - first;
        if (hessian->quadratic)
            for (int k = first; k < first + count; k++) out[k] = objective_weight * hessian->quadratic[k];
        else if (count) memset(out + first, 0, (size_t)count * sizeof *out);
        if (hessian->varying.terms.size) nl_multiply_out(model, &hessian->varying, row, end, out);
        if (count && !all_finite(out + first, count)) return false;
    }
    return true;
}

int nl_hessian(nl_model *model, const double *x, double objective_weight, const double *weights,
               double *out) {
    RETURN_ON_FAILURE(&model->pool);
    RowChoice choice = {objective_weight != 0, true, weights};
    if (!model->hessian.is_ready) nl_plan_hessian(model);
    nl_evaluate_tape(model, x);
    if (check_values(model, choice)) return NL_UNDEFINED;
    if (fill_hessian(model, objective_weight, weights, NULL, out)) return NL_OK;
    nl_silence_unused(model, choice);
    return fill_hessian(model, objective_weight, weights, model->user, out)
               ? NL_OK
               : nl_explain_derivative(model, 2, -1);
}
