/* Test matrices, and the checks that the test programs share. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "feral.h"

#define CHECK(condition)                                                    \
    do {                                                                    \
        if (!(condition)) {                                                 \
            fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition); \
            exit(1);                                                        \
        }                                                                   \
    } while (0)

#define MOST_ROWS 8000
#define MOST_ENTRIES 60000
#define SIDES 10

/* [H J^T; J -D] with H positive definite, D tiny or zero and J of full rank, so the inertia is known. */
typedef struct {
    int32_t dim, primal_dim, count;
    int32_t rows[MOST_ENTRIES], cols[MOST_ENTRIES];
    double values[MOST_ENTRIES];
} problem;

static inline double uniform(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (double)(*state >> 11) / 9007199254740992.0;
}

static inline void add(problem *p, int32_t i, int32_t j, double value) {
    CHECK(p->count < MOST_ENTRIES);
    p->rows[p->count] = i;
    p->cols[p->count] = j;
    p->values[p->count++] = value;
}

/* Each variable has `links` neighbours within `reach`. Most of them are weak, which delays pivots. */
static inline void make_problem(problem *p, int32_t n, int32_t m, int links, int32_t reach, uint64_t seed) {
    p->dim = n + m;
    p->primal_dim = n;
    p->count = 0;
    CHECK(p->dim <= MOST_ROWS && m <= n);
    for (int32_t i = 0; i < n; i++) {
        double weight = uniform(&seed) < 0.7 ? 1e-3 : 1;
        add(p, i, i, weight);
        for (int k = 0; k < links; k++) {
            int32_t j = (i + 1 + (int32_t)(uniform(&seed) * reach)) % n;
            if (j == i) continue;
            add(p, i, j, -weight);
            add(p, i, i, weight);
            add(p, j, j, weight);
        }
        if (i >= m) continue;
        add(p, n + i, i, 3);
        if (i % 4) add(p, n + i, n + i, -1e-9);
        for (int k = 0; k < 2; k++) add(p, n + i, (i + (int32_t)(uniform(&seed) * reach)) % n, uniform(&seed));
    }
}

static inline void make_sides(double *sides, int64_t length) {
    uint64_t seed = 1;
    for (int64_t i = 0; i < length; i++) sides[i] = uniform(&seed) - 0.5;
}

static inline void check_solutions(const problem *p, const double *solutions, int count) {
    static double residuals[SIDES * MOST_ROWS];
    make_sides(residuals, (int64_t)count * p->dim);
    for (int side = 0; side < count; side++) {
        const double *x = solutions + side * p->dim;
        double *residual = residuals + side * p->dim;
        for (int32_t t = 0; t < p->count; t++) {
            residual[p->rows[t]] -= p->values[t] * x[p->cols[t]];
            if (p->rows[t] != p->cols[t]) residual[p->cols[t]] -= p->values[t] * x[p->rows[t]];
        }
        for (int32_t i = 0; i < p->dim; i++) CHECK(fabs(residual[i]) < 1e-7);
    }
}
