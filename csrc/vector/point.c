/* Points: their bounds, the steps between them and their measures. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "scalar.h"
#include "vector.h"

void vec_push_inside(const vec_space *space, double *w, int first, int last, double push, double fraction) {
    for (int j = first; j < last; j++) {
        double lower = space->lower[j], upper = space->upper[j], room = fraction * (upper - lower);
        if (isfinite(upper)) w[j] = lesser(w[j], upper - lesser(push * greater(1, fabs(upper)), room));
        if (isfinite(lower)) w[j] = greater(w[j], lower + lesser(push * greater(1, fabs(lower)), room));
    }
}

void vec_step_primal(vec_space *space, const double *from, const double *step, double alpha, double mu,
                     double slack_move, double *to) {
    const double *z = from + space->at_z, least = DBL_EPSILON * lesser(1, mu);
    double *distance = to + space->at_distance;
    double log_sum = 0, product = 1, damped = 0, made_good = 0, size = 0;
    for (int j = 0; j < space->columns; j++) to[j] = step ? from[j] + alpha * step[j] : from[j];
    for (int j = 0; j < space->n; j++) size = greater(fabs(to[j]), size);
    for (int j = space->n; j < space->columns; j++) to[space->at_gradient + j] = 0;
    for (int k = 0; k < space->bounds; k++) {
        double bound = space->bound_value[k], d = space->bound_sign[k] * (to[space->bound_column[k]] - bound);
        if (d < least) {
            d = lesser(greater(mu / z[k], least), greater(d, 0) + slack_move * greater(1, fabs(bound)));
            made_good++;
        }
        distance[k] = d;
        damped += space->bound_damping[k] * d;
        /* One logarithm serves many distances. */
        product *= d;
        if (!(product > 1e-100 && product < 1e100)) log_sum += log(product), product = 1;
    }
    double results[] = {log_sum + log(product), damped, made_good, size};
    memcpy(space->out, results, sizeof results);
}

void vec_residual(vec_space *space, double *point) {
    const double *g = point + space->at_g;
    double *r = point + space->at_r;
    double sum = 0, squares = 0, largest = 0, violation = 0, unscaled = 0, user_violation = 0;
    for (int i = 0; i < space->m; i++)
        r[i] = space->row_scale[i] * (space->row_slack[i] < 0 ? g[i] - space->g_lower[i] : g[i]);
    for (int j = space->n; j < space->columns; j++)
        r[space->slack_row[j - space->n]] += space->slack_sign[j - space->n] * point[j];
    for (int i = 0; i < space->m; i++) {
        int j = space->row_slack[i];
        double size = fabs(r[i]), excess = size;
        if (j >= 0) excess = greater(space->lower[j] - point[j] - r[i], point[j] - space->upper[j] + r[i]);
        sum += size;
        squares += size * size;
        largest = greater(size, largest);
        violation = greater(excess, violation);
        if (excess > unscaled * space->row_scale[i]) unscaled = excess / space->row_scale[i];
        user_violation = greater(greater(space->g_lower[i] - g[i], g[i] - space->g_upper[i]), user_violation);
    }
    double results[] = {sum, sqrt(squares), largest, violation, unscaled, user_violation};
    memcpy(space->out, results, sizeof results);
}

void vec_scale_gradient(const vec_space *space, double *point, double objective_scale) {
    double *gradient = point + space->at_gradient;
    for (int j = 0; j < space->n; j++) gradient[j] = gradient[j] * objective_scale / space->column_scale[j];
}

void vec_scale_jacobian(const vec_space *space, double *point, const double *factors) {
    for (size_t e = 0; e < space->jacobian_count; e++) point[space->at_jacobian + e] *= factors[e];
}

void vec_step_dual(const vec_space *space, const double *from, const double *step, double alpha_y,
                   double alpha_z, double mu, double kappa_sigma, double *to) {
    const double *distance = to + space->at_distance;
    double *z = to + space->at_z, total = 0;
    for (size_t i = space->at_y; i < space->at_z; i++) to[i] = from[i] + alpha_y * step[i];
    for (size_t k = space->at_z; k < space->at_distance; k++) to[k] = from[k] + alpha_z * step[k];
    if (kappa_sigma < 1 || !space->bounds) return;
    if (mu < 0) {
        for (int k = 0; k < space->bounds; k++) total += z[k] * distance[k];
        mu = lesser(total / space->bounds, 1e3);
    }
    const double least = mu / kappa_sigma, most = mu * kappa_sigma;
    for (int k = 0; k < space->bounds; k++) {
        double product = z[k] * distance[k];
        if (product < least) z[k] = least / distance[k];
        if (product > most) z[k] = most / distance[k];
    }
}

void vec_measure(vec_space *space, double *point) {
    const double *y = point + space->at_y, *z = point + space->at_z, *distance = point + space->at_distance;
    const double *jacobian = point + space->at_jacobian;
    double *lagrangian = point + space->at_lagrangian;
    double largest = 0, sum = 0, user_largest = 0, y_sum = 0, z_sum = 0;
    double least = space->bounds ? INFINITY : 0, most = 0, total = 0;
    memcpy(lagrangian, point + space->at_gradient, (size_t)space->columns * sizeof(double));
    for (size_t e = 0; e < space->jacobian_count; e++)
        lagrangian[space->jacobian_column[e]] += jacobian[e] * y[space->jacobian_row[e]];
    for (int j = space->n; j < space->columns; j++)
        lagrangian[j] += space->slack_sign[j - space->n] * y[space->slack_row[j - space->n]];
    for (int k = 0; k < space->bounds; k++) {
        double product = z[k] * distance[k];
        lagrangian[space->bound_column[k]] -= space->bound_sign[k] * z[k];
        z_sum += fabs(z[k]);
        least = lesser(product, least);
        most = greater(product, most);
        total += product;
    }
    for (int i = 0; i < space->m; i++) y_sum += fabs(y[i]);
    for (int j = 0; j < space->columns; j++) {
        double size = fabs(lagrangian[j]);
        sum += size;
        largest = greater(size, largest);
        user_largest = greater(size * space->column_scale[j], user_largest);
    }
    double results[] = {largest, sum, user_largest, y_sum, z_sum, least, most, total};
    memcpy(space->out, results, sizeof results);
}

void vec_measure_step(vec_space *space, const double *point, const double *step, double mu, double kappa_d,
                      double tau) {
    const double *z = point + space->at_z, *dz = step + space->at_z, *distance = point + space->at_distance;
    const double *gradient = point + space->at_gradient;
    double primal = 1, dual = 1, slope = 0, size = 0, relative = 0, y_size = 0;
    for (int j = 0; j < space->columns; j++) {
        double change = fabs(step[j]), scale = 1 + fabs(point[j]);
        slope += gradient[j] * step[j];
        size = greater(change, size);
        if (change > relative * scale) relative = change / scale;
    }
    for (size_t i = space->at_y; i < space->at_z; i++) y_size = greater(fabs(step[i]), y_size);
    for (int k = 0; k < space->bounds; k++) {
        double change = space->bound_sign[k] * step[space->bound_column[k]];
        slope += mu * (kappa_d * space->bound_damping[k] - 1 / distance[k]) * change;
        if (primal * change < -tau * distance[k]) primal = -tau * distance[k] / change;
        if (dual * dz[k] < -tau * z[k]) dual = -tau * z[k] / dz[k];
    }
    double results[] = {primal, dual, slope, size, relative, y_size};
    memcpy(space->out, results, sizeof results);
}
