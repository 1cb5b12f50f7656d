/* The entry points that lead to a plan. */
#include "internal.h"

#define DENSE_DIM 16 /* up to here no ordering repays its time */

typedef struct {
    int32_t *order;
    uint8_t *glued;
} pivot_order;

static int allocate_order(pivot_order *pivots, int32_t dim) {
    *pivots = (pivot_order){NEW(int32_t, dim), NEW_ZEROED(uint8_t, dim)};
    return pivots->order && pivots->glued ? FERAL_OK : FERAL_OUT_OF_MEMORY;
}

static void free_order(pivot_order *pivots) {
    free(pivots->order);
    free(pivots->glued);
}

static int adopt_order(feral *self, const adjacency *graph, const pivot_order *pivots) {
    plan fresh;
    self->factored = false;
    factors_free(&self->factors);
    int status = plan_build(&fresh, &self->a, graph, pivots->order, pivots->glued);
    if (status != FERAL_OK) return status;
    plan_free(&self->plan);
    reduction_free(&self->reduced);
    self->plan = fresh;
    self->prepared = false;
    self->analysed = true;
    self->wasted_work = 0;
    self->report.analyses++;
    self->report.fronts = fresh.count;
    self->report.predicted_flops = fresh.flops;
    return FERAL_OK;
}

int feral_prepare(feral *self, const double *values, feral_graph *graph) {
    self->prepared = self->factored = false;
    reduction_free(&self->reduced);
    if (!buffer_reserve(&self->vectors, self->a.dim)) return FERAL_OUT_OF_MEMORY;
    matrix_load(&self->a, values);
    equilibrate(&self->a, self->scale, (int32_t *)self->vectors.data);
    int status = reduction_build(&self->reduced, &self->a, self->scale);
    self->prepared = status == FERAL_OK;
    *graph = self->reduced.graph;
    return status;
}

int feral_predict(const feral *self, const int32_t *order, feral_cost *cost) {
    if (!self->prepared) return FERAL_INVALID;
    pivot_order pivots;
    tree t = {0};
    int status = allocate_order(&pivots, self->a.dim);
    if (status == FERAL_OK) status = reduction_expand(&self->reduced, order, pivots.order, pivots.glued);
    if (status == FERAL_OK) status = tree_build(&t, self->a.dim, &self->reduced.full, pivots.order, pivots.glued);
    *cost = (feral_cost){0};
    for (int32_t j = 0; status == FERAL_OK && j < self->a.dim; j++) {
        cost->entries += t.below[j] + 1;
        cost->flops += front_flops(1, t.below[j]);
    }
    tree_free(&t);
    free_order(&pivots);
    return status;
}

int feral_analyse(feral *self, const int32_t *order) {
    if (!self->prepared) return FERAL_INVALID;
    pivot_order pivots;
    int status = allocate_order(&pivots, self->a.dim);
    if (status == FERAL_OK) status = reduction_expand(&self->reduced, order, pivots.order, pivots.glued);
    if (status == FERAL_OK) status = adopt_order(self, &self->reduced.full, &pivots);
    free_order(&pivots);
    return status;
}

static int adopt_full_order(feral *self, const pivot_order *pivots) {
    adjacency graph;
    int status = adjacency_build(&graph, &self->a, false);
    if (status == FERAL_OK) status = adopt_order(self, &graph, pivots);
    adjacency_free(&graph);
    return status;
}

static int analyse_as_given(feral *self) {
    pivot_order pivots;
    int status = allocate_order(&pivots, self->a.dim);
    for (int32_t k = 0; status == FERAL_OK && k < self->a.dim; k++) {
        pivots.order[k] = k;
        pivots.glued[k] = true;
    }
    if (status == FERAL_OK) status = adopt_full_order(self, &pivots);
    free_order(&pivots);
    return status;
}

int analyse_by_default(feral *self, const double *values) {
    if (self->settings.ordering == FERAL_AUTO && self->a.dim <= DENSE_DIM) return analyse_as_given(self);
    feral_graph graph;
    double flops;
    int32_t *order = NEW(int32_t, self->a.dim);
    int status = order ? feral_prepare(self, values, &graph) : FERAL_OUT_OF_MEMORY;
    if (status == FERAL_OK) status = feral_minimum_degree(&graph, self->settings.ordering, order, &flops);
    if (status == FERAL_OK) status = feral_analyse(self, order);
    free(order);
    return status;
}

/* Plans for the pivots that the last factorization took, so that a like matrix delays none. */
int replay_pivots(feral *self) {
    pivot_order pivots;
    int status = allocate_order(&pivots, self->a.dim);
    for (int32_t f = 0, count = 0; status == FERAL_OK && f < self->plan.count; f++) {
        const front_factor *front = &self->factors.fronts[f];
        for (int32_t k = 0; k < front->eliminated; k++, count++) {
            int32_t label = pivots.order[count] = front->labels[k];
            pivots.glued[count] = k + 1 < front->eliminated && self->factors.inverse[label].mate == front->labels[k + 1];
        }
    }
    if (status == FERAL_OK) status = adopt_full_order(self, &pivots);
    free_order(&pivots);
    return status;
}
