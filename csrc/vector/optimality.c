/* The optimality conditions of the user's own problem at one primal-dual point. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "scalar.h"
#include "vector.h"

#define ROUNDING (4 * DBL_EPSILON)
/* A variable's stationarity error counts against the largest term of any, up to this many times its own. */
#define MOST_COVER 1e3

/* A variable or a constraint. Distances are to the bounds as given, and negative outside them. */
typedef struct {
    double distance[2], relaxation[2], noise;
} position;

static position locate(const vec_problem *problem, size_t k, double value, double size) {
    double lower = problem->lower[k], upper = problem->upper[k];
    position at = {{value - lower, upper - value}, {0, 0}, ROUNDING * size};
    if (k < (size_t)problem->n || lower < upper) {
        double wide_lower = lower, wide_upper = upper;
        vec_relax(1, &wide_lower, &wide_upper, problem->relax_factor, problem->relax_most);
        if (isfinite(lower)) at.relaxation[0] = lower - wide_lower;
        if (isfinite(upper)) at.relaxation[1] = wide_upper - upper;
    }
    return at;
}

static double violation(const position *at) { return greater(-lesser(at->distance[0], at->distance[1]), 0); }

static double relaxed_violation(const position *at) {
    return greater(-lesser(at->distance[0] + at->relaxation[0], at->distance[1] + at->relaxation[1]), 0);
}

/* |multiplier * distance - mu|, with the bound anywhere from the given one to the relaxed one. */
static double complementarity(const position *at, int side, double multiplier, double mu) {
    if (isinf(at->distance[side])) return 0;
    double least = multiplier * (at->distance[side] - at->noise);
    double most = multiplier * (at->distance[side] + at->relaxation[side] + at->noise);
    return greater(least - mu, mu > 0 ? mu - most : 0);
}

/* To first order, what the objective would gain or lose on the bound that the multiplier points at. */
static void add_objective_error(vec_errors *errors, const position *at, double multiplier) {
    int side = multiplier > 0;
    double distance = at->distance[side], size = fabs(multiplier);
    if (isinf(distance)) return;
    double off = greater(fabs(distance) - at->noise, 0), relaxed = lesser(off, at->relaxation[side]);
    errors->objective += size * off;
    if (distance > 0) errors->objective_from_slack += size * off;
    else errors->objective_from_relaxation += size * relaxed;
}

void vec_optimality(const vec_problem *problem, const double *x, const double *g, const double *y,
                    const double *z_lower, const double *z_upper, const double *gradient, const double *jacobian,
                    double *work, vec_errors *errors) {
    const size_t n = (size_t)problem->n, m = (size_t)problem->m;
    const double *lower = problem->lower, *upper = problem->upper, scale = problem->objective_scale;
    const double mu = problem->mu_target / scale;
    /* For each variable: the Lagrangian's derivative, its largest term, and its terms of a wrong sign. */
    double *residual = work, *largest = work + n, *wrong = work + 2 * n, *row_size = work + 3 * n;
    double y_sum = 0, z_sum = 0, bounds = 0, overall = 1, outside = 0, total = 0;
    memset(errors, 0, sizeof *errors);

    for (size_t j = 0; j < n; j++) {
        residual[j] = gradient[j] - z_lower[j] + z_upper[j];
        largest[j] = greater(fabs(gradient[j]), 1);
        wrong[j] = (isinf(lower[j]) ? fabs(z_lower[j]) : greater(-z_lower[j], 0)) +
                   (isinf(upper[j]) ? fabs(z_upper[j]) : greater(-z_upper[j], 0));
    }
    for (size_t i = 0; i < m; i++) row_size[i] = fabs(g[i]);
    for (size_t e = 0; e < problem->jacobian_count; e++) {
        size_t i = (size_t)problem->jacobian_row[e], j = (size_t)problem->jacobian_column[e];
        if (lower[j] == upper[j] && !isfinite(jacobian[e])) continue;
        double term = jacobian[e] * y[i];
        residual[j] += term;
        largest[j] = greater(fabs(term), largest[j]);
        if (isinf(y[i] > 0 ? upper[n + i] : lower[n + i])) wrong[j] += fabs(term);
        row_size[i] += fabs(jacobian[e] * x[j]);
    }
    for (size_t j = 0; j < n; j++)
        if (lower[j] < upper[j]) overall = greater(largest[j], overall);

    for (size_t j = 0; j < n; j++) {
        position at = locate(problem, j, x[j], fabs(x[j]));
        double factor = problem->x_scale ? problem->x_scale[j] : 1;
        total += x[j];
        errors->bound_violation = greater(violation(&at), errors->bound_violation);
        errors->scaled_bound_violation = greater(violation(&at) * factor, errors->scaled_bound_violation);
        outside = greater((relaxed_violation(&at) - at.noise) * factor, outside);
        add_objective_error(errors, &at, z_upper[j] - z_lower[j]);
        if (lower[j] == upper[j]) continue; /* any derivative is balanced, and may be undefined */
        double error = greater(fabs(residual[j]), wrong[j]);
        total += residual[j];
        errors->dual = greater(error, errors->dual);
        errors->scaled_dual = greater(error * scale / factor, errors->scaled_dual);
        errors->relative_dual = greater(error / lesser(overall, MOST_COVER * largest[j]), errors->relative_dual);
        errors->complementarity = greater(complementarity(&at, 0, z_lower[j], mu), errors->complementarity);
        errors->complementarity = greater(complementarity(&at, 1, z_upper[j], mu), errors->complementarity);
        z_sum += (fabs(z_lower[j]) + fabs(z_upper[j])) * scale / factor;
        bounds += !isinf(lower[j]) + !isinf(upper[j]);
    }
    for (size_t i = 0; i < m; i++) {
        position at = locate(problem, n + i, g[i], row_size[i]);
        double factor = problem->g_scale ? problem->g_scale[i] : 1;
        total += g[i] + y[i];
        errors->violation = greater(violation(&at), errors->violation);
        errors->total_violation += violation(&at);
        errors->scaled_violation = greater(relaxed_violation(&at) * factor, errors->scaled_violation);
        add_objective_error(errors, &at, y[i]);
        y_sum += fabs(y[i]) * scale / factor;
        if (lower[n + i] == upper[n + i]) continue;
        /* y is the difference of its two bounds' multipliers, of which the far one's is mu / distance. */
        int near = at.distance[1] < at.distance[0];
        double toward = (near ? y[i] : -y[i]) + (mu > 0 ? mu / greater(at.distance[!near], DBL_MIN) : 0);
        double error = complementarity(&at, near, greater(toward, 0), mu);
        if (toward < 0) error = greater(complementarity(&at, !near, -toward, 0), error);
        errors->complementarity = greater(error, errors->complementarity);
        z_sum += fabs(y[i]) * scale / factor;
        bounds += !isinf(lower[n + i]) + !isinf(upper[n + i]);
    }

    /* Waechter and Biegler (2006), eq. (5). */
    double s_d = greater((y_sum + z_sum) / greater((double)m + bounds, 1) / problem->s_max, 1);
    double s_c = greater(z_sum / greater(bounds, 1) / problem->s_max, 1);
    errors->scaled_overall = greater(greater(errors->scaled_dual / s_d, errors->complementarity * scale / s_c),
                                     greater(errors->scaled_violation, outside));
    if (!isfinite(total)) errors->dual = errors->scaled_dual = errors->relative_dual = errors->scaled_overall = INFINITY;
}
