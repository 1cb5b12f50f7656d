/* The loops of presolve: interval propagation through rows, and walks over graphs. Indices count from zero. */
#ifndef POUNCE_PRESOLVE_H
#define POUNCE_PRESOLVE_H

#include <stdint.h>

#define PRESOLVE_OK 0
#define PRESOLVE_NO_MEMORY 1
#define PRESOLVE_INFEASIBLE 2

/* Row i is constant[i] + its linear terms + node root[i] of a .nl expression graph, in [lower[i], upper[i]]. */
typedef struct {
    int n;
    const double *lower, *upper, *constant;
    const int *first, *variables;
    const double *coefficients;
    const int *root; /* -1 for a linear row; NULL if all are */
    int node_count;
    const uint8_t *op;
    const int *operand_first, *operands;
    const double *number;
} presolve_rows;

/* A box is 2n upper limits: on -x[j] at j, and on x[j] at n + j.
 *
 * Each chosen row is propagated from `box`. Where it lowers a limit by more than `gain`, to less than `largest`
 * in size and less than `next` has, the limit goes to `next` and the row to `source`. `next` starts as a copy of
 * `box`. With PRESOLVE_INFEASIBLE, `witness` is a row that no point of the box satisfies along with the others. */
int presolve_sweep(const presolve_rows *rows, int count, const int *chosen, const double *box, double gain,
                   double largest, double *next, int *source, int *witness);

/* A maximum matching of the rows of a pattern to its columns. -1 is unmatched. */
int presolve_match(int row_count, int column_count, const int *first, const int *columns, int *column_of_row,
                   int *row_of_column);

/* Mark every node to which a path leads from a marked one. */
int presolve_reach(int node_count, int edge_count, const int *from, const int *to, uint8_t *marked);

/* The length of the longest path into each node; -1 on a cycle or after one. */
int presolve_levels(int node_count, int edge_count, const int *from, const int *to, int *level);

#endif
