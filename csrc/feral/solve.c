/* Solves with the factors, and iterative refinement. Both work on the scaled, relabelled system. */
#include <float.h>

#include "internal.h"

#define UNSTABLE_STEPS 3
#define LARGE_GROWTH 1e12 /* a pivot this large, from entries near one, leaves few digits right */

typedef struct {
    double *x, *y, *front;          /* what the kernels work in */
    double *side, *solution, *trial; /* refinement only */
} vectors;

/* Leaves b - A x in v->x, and returns its norm. */
static double find_residual(const feral *self, const vectors *v, const double *x) {
    const matrix *a = &self->a;
    double *residual = v->x, norm = 0;
    memcpy(residual, v->side, (size_t)a->dim * sizeof *residual);
    for (int32_t e = 0; e < a->count; e++) {
        int32_t i = a->row[e], j = a->col[e];
        double value = a->value[e] * (self->scale[i] * self->scale[j]);
        residual[i] -= value * x[j];
        residual[j] -= i == j ? 0 : value * x[i];
    }
    for (int32_t i = 0; i < a->dim; i++) norm = fabs(residual[i]) <= norm ? norm : fabs(residual[i]);
    return norm;
}

/* Improves v->solution while each step halves the residual. */
static void refine(const feral *self, vectors *v, int steps) {
    int32_t dim = self->a.dim;
    double size = 0, norm = find_residual(self, v, v->solution);
    for (int32_t i = 0; i < dim; i++) size = MAX(size, fabs(v->side[i]));
    for (; steps > 0 && norm > 2 * DBL_EPSILON * size; steps--) {
        self->kernels->solve_one(&self->plan, &self->factors, dim, v->x, v->y, v->front);
        for (int32_t i = 0; i < dim; i++) v->trial[i] = v->solution[i] + v->y[i];
        double new_norm = find_residual(self, v, v->trial);
        if (new_norm < norm) memcpy(v->solution, v->trial, (size_t)dim * sizeof(double));
        if (!(new_norm < 0.5 * norm)) break;
        norm = new_norm;
    }
}

/* Writes a solution over its right-hand side. Its entries are `stride` apart. */
static void deliver(const feral *self, vectors *v, const double *solution, int stride, double *side, int steps) {
    const int32_t *original = self->a.original;
    if (steps) {
        for (int32_t i = 0; i < self->a.dim; i++) {
            v->side[i] = side[original[i]] * self->scale[i];
            v->solution[i] = solution[(int64_t)i * stride];
        }
        refine(self, v, steps);
        solution = v->solution;
        stride = 1;
    }
    for (int32_t i = 0; i < self->a.dim; i++)
        side[original[i]] = solution[(int64_t)i * stride] * self->scale[i];
}

static void solve_group(const feral *self, vectors *v, double *sides, int count, int steps) {
    int64_t dim = self->a.dim, lanes = self->kernels->lanes;
    for (int64_t i = 0; i < dim; i++)
        for (int k = 0; k < lanes; k++)
            v->x[i * lanes + k] = k < count ? sides[k * dim + self->a.original[i]] * self->scale[i] : 0;
    self->kernels->solve_many(&self->plan, &self->factors, self->a.dim, v->x, v->y, v->front);
    /* Refinement solves in the room of x, whose values are spent. */
    vectors single = *v;
    single.y = v->x + dim;
    for (int k = 0; k < count; k++) deliver(self, &single, v->y + k, (int)lanes, sides + k * dim, steps);
}

int feral_solve(feral *self, double *sides, int32_t count, int steps) {
    if (!self->factored || count < 0) return FERAL_INVALID;
    bool unstable = self->report.cascade_broken || self->factors.counts.largest > LARGE_GROWTH;
    if (unstable && self->settings.refine_unstable) steps = MAX(steps, UNSTABLE_STEPS);
    int64_t dim = self->a.dim, length = padded(dim), lanes = self->kernels->lanes, worthwhile = MIN(lanes, 3);
    int64_t width = count >= worthwhile ? lanes : 1, front = padded(self->report.largest_front) + 2 * GROUP;
    if (!buffer_reserve(&self->vectors, width * (2 * length + front) + (steps ? 3 * length : 0)))
        return FERAL_OUT_OF_MEMORY;
    vectors v = {.x = self->vectors.data};
    v.y = v.x + width * length;
    v.front = v.y + width * length;
    if (steps) {
        v.side = v.front + width * front;
        v.solution = v.side + length;
        v.trial = v.solution + length;
    }
    while (count > 0) {
        int taken = count >= worthwhile ? (int)MIN(count, lanes) : 1;
        if (taken > 1) {
            solve_group(self, &v, sides, taken, steps);
        } else {
            for (int64_t i = 0; i < dim; i++) v.x[i] = sides[self->a.original[i]] * self->scale[i];
            self->kernels->solve_one(&self->plan, &self->factors, self->a.dim, v.x, v.y, v.front);
            deliver(self, &v, v.y, 1, sides, steps);
        }
        sides += taken * dim;
        count -= taken;
    }
    return FERAL_OK;
}
