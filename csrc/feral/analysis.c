/* The entry points that lead to a plan. */
#include "internal.h"

#define DENSE_DIM 16 /* up to here no ordering repays its time */

int allocate_order(pivot_order *pivots, int32_t dim) {
    *pivots = (pivot_order){NEW(int32_t, dim), NEW_ZEROED(uint8_t, dim)};
    return pivots->order && pivots->glued ? FERAL_OK : FERAL_OUT_OF_MEMORY;
}

void free_order(pivot_order *pivots) {
    free(pivots->order);
    free(pivots->glued);
    *pivots = (pivot_order){0};
}

static int adopt_order(feral *self, const adjacency *graph, const pivot_order *pivots) {
    plan fresh;
    self->factored = false;
    factors_free(&self->factors);
    int status = plan_build(&fresh, &self->a, graph, pivots->order, pivots->glued);
    if (status != FERAL_OK) return status;
    plan_free(&self->plan);
    reduction_free(&self->reduced[0]);
    reduction_free(&self->reduced[1]);
    self->plan = fresh;
    self->analysed = true;
    self->report.analyses++;
    self->report.fronts = fresh.count;
    self->report.predicted_flops = fresh.flops;
    return FERAL_OK;
}

/* Keeps the order too, for pivot replay to come back to. */
static int adopt_first_order(feral *self, const adjacency *graph, const pivot_order *pivots) {
    pivot_order kept;
    int status = allocate_order(&kept, self->a.dim);
    for (int32_t k = 0; status == FERAL_OK && k < self->a.dim; k++) {
        kept.order[k] = self->a.original[pivots->order[k]];
        kept.glued[k] = pivots->glued[k];
    }
    if (status == FERAL_OK) status = adopt_order(self, graph, pivots);
    free_order(status == FERAL_OK ? &self->replay.first : &kept);
    if (status == FERAL_OK) self->replay = (replay_state){.first = kept, .first_work = self->plan.work};
    return status;
}

int feral_prepare(feral *self, const double *values, int paired, feral_graph *graph) {
    reduction *reduced = &self->reduced[paired != 0];
    self->factored = false;
    reduction_free(reduced);
    if (!buffer_reserve(&self->vectors, self->a.dim)) return FERAL_OUT_OF_MEMORY;
    matrix_load(&self->a, values);
    equilibrate(&self->a, self->scale, (int32_t *)self->vectors.data);
    int status = reduction_build(reduced, &self->a, self->scale, paired);
    *graph = reduced->graph;
    return status;
}

int feral_predict(const feral *self, int paired, const int32_t *order, feral_cost *cost) {
    const reduction *reduced = &self->reduced[paired != 0];
    if (!reduced->built) return FERAL_INVALID;
    pivot_order pivots;
    tree t = {0};
    int status = allocate_order(&pivots, self->a.dim);
    if (status == FERAL_OK) status = reduction_expand(reduced, self->a.dim, order, pivots.order, pivots.glued);
    if (status == FERAL_OK) status = tree_build(&t, self->a.dim, &reduced->full, pivots.order, pivots.glued);
    *cost = (feral_cost){0};
    for (int32_t j = 0; status == FERAL_OK && j < self->a.dim; j++) {
        cost->entries += t.below[j] + 1;
        cost->flops += front_flops(1, t.below[j]);
    }
    tree_free(&t);
    free_order(&pivots);
    return status;
}

int feral_analyse(feral *self, int paired, const int32_t *order) {
    const reduction *reduced = &self->reduced[paired != 0];
    if (!reduced->built) return FERAL_INVALID;
    pivot_order pivots;
    int status = allocate_order(&pivots, self->a.dim);
    if (status == FERAL_OK) status = reduction_expand(reduced, self->a.dim, order, pivots.order, pivots.glued);
    if (status == FERAL_OK) status = adopt_first_order(self, &reduced->full, &pivots);
    free_order(&pivots);
    return status;
}

int analyse_again(feral *self, const pivot_order *pivots) {
    adjacency graph;
    int status = adjacency_build(&graph, &self->a, false);
    if (status == FERAL_OK) status = adopt_order(self, &graph, pivots);
    adjacency_free(&graph);
    return status;
}

static int analyse_as_given(feral *self) {
    int32_t order[DENSE_DIM];
    uint8_t glued[DENSE_DIM];
    for (int32_t k = 0; k < DENSE_DIM; k++) {
        order[k] = k;
        glued[k] = true;
    }
    adjacency graph;
    int status = adjacency_build(&graph, &self->a, false);
    if (status == FERAL_OK) status = adopt_first_order(self, &graph, &(pivot_order){order, glued});
    adjacency_free(&graph);
    return status;
}

int analyse_by_default(feral *self, const double *values) {
    if (self->settings.ordering == FERAL_AUTO && self->a.dim <= DENSE_DIM) return analyse_as_given(self);
    feral_graph graph;
    double flops;
    int32_t *order = NEW(int32_t, self->a.dim);
    int status = order ? feral_prepare(self, values, true, &graph) : FERAL_OUT_OF_MEMORY;
    if (status == FERAL_OK) status = feral_minimum_degree(&graph, self->settings.ordering, order, &flops);
    if (status == FERAL_OK) status = feral_analyse(self, true, order);
    free(order);
    return status;
}
