/* Scaling from a maximum-product matching (Duff and Koster, 2001; Duff and Pralet, 2005).
 *
 * The assignment problem with costs -log2|a_ij| is solved by shortest augmenting paths. Its dual
 * variables scale the matched entries to one and all others to at most one. Costs are whole
 * exponents, so the arithmetic is exact and the many ties end searches early.
 */
#include "internal.h"

#define FAR (INT32_MAX / 4)

typedef struct {
    const matrix *a;
    const double *scale;
    adjacency graph;
    int32_t *cost, *diagonal_cost; /* FAR for a zero */
    int32_t *row_dual, *col_dual, *col_of_row, *row_of_col;
    int32_t *distance, *reached_from, *touched, *heap, *heap_place;
    int32_t touched_count, heap_size;
    int32_t shortest, free_row; /* the best complete path so far */
    int64_t budget;
} assignment;

static void sift_up(assignment *s, int32_t row, int32_t place) {
    while (place > 0 && s->distance[s->heap[(place - 1) / 2]] > s->distance[row]) {
        s->heap[place] = s->heap[(place - 1) / 2];
        s->heap_place[s->heap[place]] = place;
        place = (place - 1) / 2;
    }
    s->heap[place] = row;
    s->heap_place[row] = place;
}

static int32_t pop_nearest(assignment *s) {
    int32_t nearest = s->heap[0], last = s->heap[--s->heap_size], place = 0;
    for (int64_t child; (child = 2 * (int64_t)place + 1) < s->heap_size; place = (int32_t)child) {
        if (child + 1 < s->heap_size && s->distance[s->heap[child + 1]] < s->distance[s->heap[child]]) child++;
        if (s->distance[s->heap[child]] >= s->distance[last]) break;
        s->heap[place] = s->heap[child];
        s->heap_place[s->heap[place]] = place;
    }
    s->heap[place] = last;
    s->heap_place[last] = place;
    return nearest;
}

static inline void relax(assignment *s, int32_t row, int32_t col, int32_t cost, int32_t so_far) {
    if (cost == FAR) return;
    int32_t length = so_far + cost - s->row_dual[row] - s->col_dual[col];
    if (length >= s->shortest || length >= s->distance[row]) return;
    s->reached_from[row] = col;
    if (s->col_of_row[row] == NONE) {
        s->shortest = length;
        s->free_row = row;
        return;
    }
    bool is_new = s->distance[row] == FAR;
    if (is_new) s->touched[s->touched_count++] = row;
    s->distance[row] = length;
    sift_up(s, row, is_new ? s->heap_size++ : s->heap_place[row]);
}

/* Returns false if no path leads to a free row. */
static bool augment(assignment *s, int32_t root) {
    s->touched_count = s->heap_size = 0;
    s->shortest = FAR;
    s->free_row = NONE;
    for (int32_t col = root, so_far = 0;;) {
        relax(s, col, col, s->diagonal_cost[col], so_far);
        for (int64_t k = s->graph.start[col]; k < s->graph.start[col + 1]; k++)
            relax(s, s->graph.neighbour[k], col, s->cost[s->graph.entry[k]], so_far);
        s->budget -= 1 + s->graph.start[col + 1] - s->graph.start[col];
        if (!s->heap_size || s->distance[s->heap[0]] >= s->shortest) break;
        int32_t row = pop_nearest(s);
        so_far = s->distance[row];
        col = s->col_of_row[row];
    }
    for (int32_t k = 0; k < s->touched_count; k++) {
        int32_t row = s->touched[k], slack = s->shortest - s->distance[row];
        if (s->free_row != NONE && slack > 0) {
            s->row_dual[row] -= slack;
            s->col_dual[s->col_of_row[row]] += slack;
        }
        s->distance[row] = FAR;
    }
    if (s->free_row == NONE) return false;
    s->col_dual[root] += s->shortest;
    for (int32_t row = s->free_row; row != NONE;) {
        int32_t col = s->reached_from[row], displaced = s->row_of_col[col];
        s->row_of_col[col] = row;
        s->col_of_row[row] = col;
        row = displaced;
    }
    return true;
}

static void start_assignment(assignment *s) {
    const matrix *a = s->a;
    fill(s->diagonal_cost, a->dim, FAR);
    fill(s->distance, a->dim, FAR);
    fill(s->col_dual, a->dim, FAR);
    fill(s->row_dual, a->dim, 0);
    fill(s->col_of_row, a->dim, NONE);
    fill(s->row_of_col, a->dim, NONE);
    for (int32_t e = 0; e < a->count; e++) {
        int32_t i = a->row[e], j = a->col[e];
        double value = a->value[e] * (s->scale[i] * s->scale[j]);
        int32_t cost = s->cost[e] = value == 0 ? FAR : -ilogb(value);
        if (i == j) s->diagonal_cost[i] = cost;
        s->col_dual[i] = MIN(s->col_dual[i], cost);
        s->col_dual[j] = MIN(s->col_dual[j], cost);
    }
    for (int32_t i = 0; i < a->dim; i++) {
        if (s->col_dual[i] == FAR) s->col_dual[i] = 0;
        if (s->diagonal_cost[i] == s->col_dual[i]) s->col_of_row[i] = s->row_of_col[i] = i;
    }
}

/* Improves an equilibration. The duals are feasible throughout, so it can stop at a bound on its work.
 * With no perfect matching the matrix is FERAL_SINGULAR, and the scaling is left alone. */
int scale_by_matching(const matrix *a, double *scale) {
    assignment s = {.a = a, .scale = scale, .budget = 1000000 + 50 * (int64_t)a->count};
    int32_t **arrays[] = {&s.diagonal_cost, &s.row_dual,     &s.col_dual, &s.col_of_row, &s.row_of_col,
                          &s.distance,      &s.reached_from, &s.touched,  &s.heap,       &s.heap_place};
    size_t array_count = sizeof arrays / sizeof *arrays;
    s.cost = NEW(int32_t, a->count + array_count * a->dim);
    int status = s.cost ? adjacency_build(&s.graph, a, true) : FERAL_OUT_OF_MEMORY;
    if (status == FERAL_OK) {
        for (size_t k = 0; k < array_count; k++) *arrays[k] = s.cost + a->count + k * a->dim;
        start_assignment(&s);
        for (int32_t col = 0; col < a->dim && s.budget > 0 && status == FERAL_OK; col++)
            if (s.row_of_col[col] == NONE && !augment(&s, col)) status = FERAL_SINGULAR;
        /* Long chains can ask for factors that no double holds; then the equilibration stands. */
        bool representable = status == FERAL_OK;
        for (int32_t i = 0; i < a->dim; i++)
            representable &= abs(ilogb(scale[i]) + ((s.row_dual[i] + s.col_dual[i]) >> 1)) <= 400;
        for (int32_t i = 0; i < a->dim && representable; i++)
            scale[i] = ldexp(scale[i], (s.row_dual[i] + s.col_dual[i]) >> 1);
    }
    adjacency_free(&s.graph);
    free(s.cost);
    return status;
}
