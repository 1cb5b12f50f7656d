/* The loops over a QP's matrix that run at every change of the working set. */
#ifndef POUNCE_SQP_H
#define POUNCE_SQP_H

#include <stdbool.h>
#include <stddef.h>

/* A symmetric matrix of order dim, as triplets in either triangle. The last dim of them are a diagonal. */
typedef struct {
    int dim, primal_dim;
    size_t count;
    int *rows, *columns;
    double *values;
} sqp_matrix;

/* product = K u, and sizes = |K| |u|. */
void sqp_times(const sqp_matrix *matrix, const double *u, double *product, double *sizes);

/* The values of the matrix in which each index that is not kept is cut off from the rest, and has +1 on the
 * diagonal below primal_dim and -1 from there on. */
void sqp_keep(const sqp_matrix *matrix, const bool *kept, double *values);

/* residual = wanted - product where kept, and zero elsewhere. Returns its largest entry relative to
 * sizes + |wanted|, of which each counts as at least `least_share` of the greatest. Infinite after a NaN. */
double sqp_residual(int dim, const bool *kept, const double *wanted, const double *product,
                    const double *sizes, double least_share, double *residual);

#endif
