/* What a solve does once: checks, the standard form's columns, and the way back to the user's units.
 * A tiny solve would spend a third of its time on these as separate NumPy operations. */
#include <math.h>
#include <string.h>

#include "scalar.h"
#include "vector.h"

#define FIXED_RELAXATION 1e-8 /* equal bounds must leave an interior even where no other is relaxed */
#define RELAXATION_SHARE 0.9  /* of the violation that is tolerated; the rest is for rounding */

double vec_largest(size_t count, const double *values) {
    double largest = 0;
    for (size_t e = 0; e < count; e++) {
        if (isnan(values[e])) return NAN;
        largest = greater(fabs(values[e]), largest);
    }
    return largest;
}

void vec_row_factors(size_t count, const int *row, const double *values, int m, double target, double least,
                     double most, double *factors) {
    memset(factors, 0, (size_t)m * sizeof(double));
    for (size_t e = 0; e < count; e++) factors[row[e]] = greater(fabs(values[e]), factors[row[e]]);
    for (int i = 0; i < m; i++) factors[i] = greater(factors[i] > 0 ? lesser(target / factors[i], most) : 1, least);
}

ptrdiff_t vec_first_outside(size_t count, const int *index, int limit) {
    for (size_t e = 0; e < count; e++)
        if (index[e] < 0 || index[e] >= limit) return (ptrdiff_t)e;
    return -1;
}

void vec_mark_absent(size_t count, double *lower, double *upper, double no_lower, double no_upper) {
    for (size_t i = 0; i < count; i++) {
        if (lower[i] == upper[i]) continue;
        if (lower[i] <= no_lower) lower[i] = -INFINITY;
        if (upper[i] >= no_upper) upper[i] = INFINITY;
    }
}

ptrdiff_t vec_first_impossible(size_t count, const double *lower, const double *upper) {
    /* The difference is NaN for a NaN bound, a lower bound of +inf and an upper bound of -inf. */
    for (size_t i = 0; i < count; i++)
        if (!(upper[i] - lower[i] >= 0)) return (ptrdiff_t)i;
    return -1;
}

int vec_count_equal(size_t first, size_t last, const double *lower, const double *upper) {
    int count = 0;
    for (size_t i = first; i < last; i++) count += lower[i] == upper[i];
    return count;
}

/* An upper bound moved out. One that rounding would carry beyond `most` stays. */
static double widened(double bound, double share, double most) {
    double wide = bound + lesser(share * greater(fabs(bound), 1), RELAXATION_SHARE * most);
    return wide - bound <= most ? wide : bound;
}

void vec_relax(size_t count, double *lower, double *upper, double factor, double most) {
    for (size_t i = 0; i < count; i++) {
        double share = factor ? factor : lower[i] == upper[i] ? FIXED_RELAXATION : 0;
        if (!share) continue;
        lower[i] = 0 - widened(-lower[i], share, most);
        upper[i] = widened(upper[i], share, most);
    }
}

void vec_make_columns(vec_space *space, const double *lower, const double *upper) {
    const int n = space->n;
    for (int j = 0; j < n; j++) {
        space->lower[j] = lower[j] * space->column_scale[j];
        space->upper[j] = upper[j] * space->column_scale[j];
    }
    for (int i = 0, j = n; i < space->m; i++) {
        space->row_slack[i] = space->g_lower[i] == space->g_upper[i] ? -1 : j;
        if (space->row_slack[i] < 0) continue;
        space->slack_row[j - n] = i;
        space->slack_sign[j - n] = -1;
        space->column_scale[j] = space->row_scale[i];
        space->lower[j] = lower[(size_t)n + i] * space->row_scale[i];
        space->upper[j++] = upper[(size_t)n + i] * space->row_scale[i];
    }
}

int vec_list_bounds(vec_space *space) {
    int k = 0, lower_count = 0;
    for (int side = 0; side < 2; side++) {
        const double *own = side ? space->upper : space->lower, *other = side ? space->lower : space->upper;
        lower_count = k;
        for (int j = 0; j < space->columns; j++) {
            if (!isfinite(own[j])) continue;
            space->bound_column[k] = j;
            space->bound_sign[k] = side ? -1 : 1;
            space->bound_value[k] = own[j];
            space->bound_damping[k++] = !isfinite(other[j]);
        }
    }
    space->bounds = k;
    return lower_count;
}

void vec_user_multipliers(const vec_space *space, const double *point, double objective_scale, double *out) {
    double *lower = out + space->m, *upper = lower + space->n;
    for (int i = 0; i < space->m; i++) out[i] = point[space->at_y + i] * space->row_scale[i] / objective_scale;
    memset(lower, 0, 2 * (size_t)space->n * sizeof(double));
    for (int k = 0; k < space->bounds; k++) {
        int j = space->bound_column[k];
        if (j >= space->n) continue;
        (space->bound_sign[k] > 0 ? lower : upper)[j] = point[space->at_z + k] / objective_scale * space->column_scale[j];
    }
}

void vec_clip_inactive(const vec_space *space, const double *point, double objective_scale, double *y) {
    for (int j = space->n; j < space->columns; j++) {
        int i = space->slack_row[j - space->n];
        if (isinf(y[i] > 0 ? space->upper[j] : space->lower[j])) y[i] = 0;
    }
    for (int k = 0; k < space->bounds; k++) {
        int j = space->bound_column[k];
        double z = point[space->at_z + k], sign = space->bound_sign[k];
        if (j < space->n || point[space->at_distance + k] <= z) continue;
        int i = space->slack_row[j - space->n];
        double most = z * space->row_scale[i] / objective_scale;
        if (-sign * y[i] > most) y[i] = -sign * most;
    }
}
