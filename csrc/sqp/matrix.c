#include <math.h>

#include "sqp.h"

void sqp_times(const sqp_matrix *matrix, const double *u, double *product, double *sizes) {
    const size_t first_diagonal = matrix->count - (size_t)matrix->dim;
    const double *values = matrix->values;
    for (int i = 0; i < matrix->dim; i++) {
        product[i] = values[first_diagonal + i] * u[i];
        sizes[i] = fabs(product[i]);
    }
    for (size_t e = 0; e < first_diagonal; e++) {
        const int i = matrix->rows[e], j = matrix->columns[e];
        const double term = values[e] * u[j], mirrored = values[e] * u[i];
        product[i] += term;
        sizes[i] += fabs(term);
        if (i == j) continue;
        product[j] += mirrored;
        sizes[j] += fabs(mirrored);
    }
}

void sqp_keep(const sqp_matrix *matrix, const bool *kept, double *values) {
    const size_t first_diagonal = matrix->count - (size_t)matrix->dim;
    for (size_t e = 0; e < matrix->count; e++)
        values[e] = kept[matrix->rows[e]] && kept[matrix->columns[e]] ? matrix->values[e] : 0;
    for (int i = 0; i < matrix->dim; i++)
        if (!kept[i]) values[first_diagonal + i] = i < matrix->primal_dim ? 1 : -1;
}

double sqp_residual(int dim, const bool *kept, const double *wanted, const double *product,
                    const double *sizes, double least_share, double *residual) {
    double greatest = 0, error = 0, total = 0;
    for (int i = 0; i < dim; i++) {
        const double size = sizes[i] + (kept[i] ? fabs(wanted[i]) : 0);
        if (size > greatest) greatest = size;
        total += size;
    }
    for (int i = 0; i < dim; i++) {
        residual[i] = kept[i] ? wanted[i] - product[i] : 0;
        const double size = sizes[i] + fabs(wanted[i]) + least_share * greatest;
        if (fabs(residual[i]) > error * size) error = fabs(residual[i]) / size;
    }
    return isfinite(total) ? error : INFINITY;
}
