/* The primal-dual system. With A the Jacobian of r, and sign and distance those of each bound:
 *
 *   (W + diagonal + delta_w) dw + A' dy - sign dz = rhs_w
 *                           A dw - delta_c dy     = rhs_y
 *                     z sign dw + distance dz     = rhs_z
 */
#include <math.h>
#include <string.h>

#include "scalar.h"
#include "vector.h"

/* The slack of a row with no finite bound has no curvature, and is given this much to be eliminated. */
#define LEAST_SLACK_CURVATURE 1e-40

static inline double slack_pivot(const vec_kkt *kkt, int column) {
    return greater(kkt->curvature[column] + kkt->delta_w, LEAST_SLACK_CURVATURE);
}

/* Where a column's entry lies in kkt->reduced. */
static inline size_t place(const vec_space *space, int column) {
    return (size_t)column + (column < space->n ? 0 : (size_t)space->m);
}

void vec_kkt_pattern(size_t hessian_count, const int *hessian, size_t jacobian_count, const int *jacobian,
                     int offset, int dim, int *out) {
    for (size_t e = 0; e < hessian_count; e++) *out++ = hessian[e];
    for (size_t e = 0; e < jacobian_count; e++) *out++ = offset + jacobian[e];
    for (int i = 0; i < dim; i++) out[i] = i;
}

int vec_kkt_multiplier_rhs(const vec_space *space, const double *point, double *rhs) {
    int any = 0;
    memset(rhs, 0, (size_t)space->columns * sizeof(double));
    for (int k = 0; k < space->bounds; k++) rhs[space->bound_column[k]] += space->bound_sign[k] * point[space->at_z + k];
    for (int j = 0; j < space->columns; j++) any |= (rhs[j] -= point[space->at_gradient + j]) != 0;
    return any;
}

void vec_kkt_load(const vec_space *space, vec_kkt *kkt, const double *point) {
    const double *z = point + space->at_z, *distance = point + space->at_distance;
    memcpy(kkt->values + kkt->hessian_count, point + space->at_jacobian, space->jacobian_count * sizeof(double));
    memcpy(kkt->curvature, kkt->diagonal, (size_t)space->columns * sizeof(double));
    for (int k = 0; k < space->bounds; k++) kkt->curvature[space->bound_column[k]] += z[k] / distance[k];
}

void vec_kkt_regularize(const vec_space *space, vec_kkt *kkt, double delta_w, double delta_c) {
    double *primal = kkt->values + kkt->hessian_count + space->jacobian_count, *dual = primal + space->n;
    kkt->delta_w = delta_w;
    kkt->delta_c = delta_c;
    for (int j = 0; j < space->n; j++) primal[j] = kkt->curvature[j] + delta_w;
    for (int i = 0; i < space->m; i++) dual[i] = -delta_c;
    for (int j = space->n; j < space->columns; j++) dual[space->slack_row[j - space->n]] -= 1 / slack_pivot(kkt, j);
}

void vec_kkt_newton_rhs(const vec_space *space, const double *point, double mu, double kappa_d, double *rhs) {
    const double *z = point + space->at_z, *distance = point + space->at_distance;
    for (int j = 0; j < space->columns; j++) rhs[j] = -point[space->at_lagrangian + j];
    for (int i = 0; i < space->m; i++) rhs[space->at_y + i] = -point[space->at_r + i];
    for (int k = 0; k < space->bounds; k++) {
        rhs[space->bound_column[k]] -= kappa_d * mu * space->bound_sign[k] * space->bound_damping[k];
        rhs[space->at_z + k] = mu - z[k] * distance[k];
    }
}

void vec_kkt_reduce(const vec_space *space, vec_kkt *kkt, const double *point, const double *rhs) {
    const int n = space->n, slacks = space->columns - n;
    const double *distance = point + space->at_distance, *rhs_z = rhs + space->at_z;
    double *reduced = kkt->reduced, *rows = reduced + n, *slack = rows + space->m;
    memcpy(reduced, rhs, (size_t)n * sizeof(double));
    memcpy(rows, rhs + space->at_y, (size_t)space->m * sizeof(double));
    memcpy(slack, rhs + n, (size_t)slacks * sizeof(double));
    for (int k = 0; k < space->bounds; k++)
        reduced[place(space, space->bound_column[k])] += space->bound_sign[k] * rhs_z[k] / distance[k];
    for (int s = 0; s < slacks; s++)
        rows[space->slack_row[s]] -= space->slack_sign[s] * slack[s] / slack_pivot(kkt, n + s);
}

void vec_kkt_expand(const vec_space *space, vec_kkt *kkt, const double *point, const double *rhs,
                    double *step) {
    const int n = space->n, slacks = space->columns - n;
    const double *z = point + space->at_z, *distance = point + space->at_distance;
    double *reduced = kkt->reduced, *dy = reduced + n, *slack = dy + space->m;
    for (int j = 0; j < n; j++) step[j] += reduced[j];
    for (int i = 0; i < space->m; i++) step[space->at_y + i] += dy[i];
    for (int s = 0; s < slacks; s++) {
        slack[s] = (slack[s] - space->slack_sign[s] * dy[space->slack_row[s]]) / slack_pivot(kkt, n + s);
        step[n + s] += slack[s];
    }
    for (int k = 0; k < space->bounds; k++) {
        double change = space->bound_sign[k] * reduced[place(space, space->bound_column[k])];
        step[space->at_z + k] += (rhs[space->at_z + k] - z[k] * change) / distance[k];
    }
}

void vec_kkt_residual(const vec_space *space, const vec_kkt *kkt, const double *point, const double *rhs,
                      const double *step, double *residual) {
    const double *z = point + space->at_z, *distance = point + space->at_distance;
    const double *jacobian = kkt->values + kkt->hessian_count, *dy = step + space->at_y, *dz = step + space->at_z;
    double *rows = residual + space->at_y;
    for (int j = 0; j < space->columns; j++) residual[j] = rhs[j] - (kkt->diagonal[j] + kkt->delta_w) * step[j];
    for (int i = 0; i < space->m; i++) rows[i] = rhs[space->at_y + i] + kkt->delta_c * dy[i];
    for (size_t e = 0; e < kkt->hessian_count; e++) {
        int i = kkt->hessian_row[e], j = kkt->hessian_column[e];
        residual[i] -= kkt->values[e] * step[j];
        if (i != j) residual[j] -= kkt->values[e] * step[i];
    }
    for (size_t e = 0; e < space->jacobian_count; e++) {
        int i = space->jacobian_row[e], j = space->jacobian_column[e];
        residual[j] -= jacobian[e] * dy[i];
        rows[i] -= jacobian[e] * step[j];
    }
    for (int j = space->n; j < space->columns; j++) {
        int i = space->slack_row[j - space->n];
        residual[j] -= space->slack_sign[j - space->n] * dy[i];
        rows[i] -= space->slack_sign[j - space->n] * step[j];
    }
    for (int k = 0; k < space->bounds; k++) {
        int j = space->bound_column[k];
        double sign = space->bound_sign[k];
        residual[j] += sign * dz[k];
        residual[space->at_z + k] = rhs[space->at_z + k] - z[k] * sign * step[j] - distance[k] * dz[k];
    }
}

double vec_kkt_residual_ratio(const vec_space *space, const double *rhs, const double *step,
                              const double *residual) {
    double rhs_size = 0, step_size = 0, size = 0, sum = 0;
    for (size_t i = 0; i < space->at_distance; i++) {
        rhs_size = greater(fabs(rhs[i]), rhs_size);
        step_size = greater(fabs(step[i]), step_size);
        size = greater(fabs(residual[i]), size);
        sum += fabs(residual[i]);
    }
    if (!isfinite(sum)) return INFINITY;
    return rhs_size > 0 ? size / (lesser(step_size, 1e6 * rhs_size) + rhs_size) : size;
}
