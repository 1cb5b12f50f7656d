/* The graph that the orderings see.
 *
 * A constraint with a zero diagonal cannot be a pivot before one of its variables is, so it is
 * merged with one (Duff and Pralet, 2005). Leaves go first, where they make no fill. Dense rows go
 * last, where they cost the ordering nothing.
 */
#include "internal.h"

#define LEADING (-2)
#define TRAILING (-3)

static inline int64_t degree(const adjacency *graph, int32_t i) { return graph->start[i + 1] - graph->start[i]; }

static int32_t best_partner(const reduction *r, const matrix *a, const double *scale, int32_t i) {
    const adjacency *full = &r->full;
    int32_t best = NONE;
    double best_size = -1;
    for (int64_t k = full->start[i]; k < full->start[i + 1]; k++) {
        int32_t j = full->neighbour[k];
        if (r->partner[j] != NONE) continue;
        double size = fabs(a->value[full->entry[k]]) * scale[j];
        if (size > best_size || (size == best_size && degree(full, j) < degree(full, best))) {
            best = j;
            best_size = size;
        }
    }
    return best;
}

static void pair_rows(reduction *r, const matrix *a, const double *scale, int64_t dense) {
    fill(r->partner, a->dim, NONE);
    for (int32_t i = 0; i < a->dim; i++) {
        if (a->value[a->diagonal[i]] != 0 || r->partner[i] != NONE || degree(&r->full, i) > dense) continue;
        if (a->duals && !a->dual[i]) continue;
        int32_t j = best_partner(r, a, scale, i);
        if (j == NONE) continue;
        r->partner[i] = j;
        r->partner[j] = i;
    }
}

static void number_nodes(reduction *r, int32_t dim, int64_t dense, int32_t *node) {
    int32_t size = 0;
    for (int32_t i = 0; i < dim; i++) {
        int32_t mate = r->partner[i];
        int64_t edges = degree(&r->full, i) + (mate == NONE ? 0 : degree(&r->full, mate) - 2);
        if (mate != NONE && mate < i) {
            node[i] = node[mate];
        } else if (edges <= 1) {
            node[i] = LEADING;
            r->outside[r->leading++] = i;
        } else if (edges > dense) {
            node[i] = TRAILING;
        } else {
            r->graph.weights[size] = mate == NONE ? 1 : 2;
            r->head[size] = i;
            node[i] = size++;
        }
    }
    for (int32_t i = 0; i < dim; i++)
        if (node[i] == TRAILING && (r->partner[i] == NONE || r->partner[i] > i))
            r->outside[r->leading + r->trailing++] = i;
    r->graph.size = size;
}

static void connect_nodes(reduction *r, const int32_t *node, int32_t *seen_by) {
    feral_graph *graph = &r->graph;
    int64_t count = 0;
    fill(seen_by, graph->size, NONE);
    for (int32_t v = 0; v < graph->size; v++) {
        graph->start[v] = count;
        seen_by[v] = v;
        for (int32_t member = 0, i = r->head[v]; member < graph->weights[v]; member++, i = r->partner[i]) {
            for (int64_t k = r->full.start[i]; k < r->full.start[i + 1]; k++) {
                int32_t other = node[r->full.neighbour[k]];
                if (other < 0 || seen_by[other] == v) continue;
                seen_by[other] = v;
                graph->neighbours[count++] = other;
            }
        }
    }
    graph->start[graph->size] = count;
}

int reduction_build(reduction *r, const matrix *a, const double *scale) {
    int32_t dim = a->dim;
    if (adjacency_build(&r->full, a, true)) return FERAL_OUT_OF_MEMORY;
    r->head = NEW(int32_t, dim);
    r->partner = NEW(int32_t, dim);
    r->outside = NEW(int32_t, dim);
    r->graph.start = NEW(int64_t, dim);
    r->graph.weights = NEW(int32_t, dim);
    r->graph.neighbours = NEW(int32_t, r->full.start[dim]);
    int32_t *node = NEW(int32_t, 2 * (int64_t)dim);
    bool allocated = r->head && r->partner && r->outside && r->graph.start && r->graph.weights &&
                     r->graph.neighbours && node;
    if (allocated) {
        int64_t dense = (int64_t)MAX(32, 10 * sqrt(dim));
        pair_rows(r, a, scale, dense);
        number_nodes(r, dim, dense, node);
        connect_nodes(r, node, node + dim);
    }
    free(r->full.entry);
    r->full.entry = NULL;
    free(node);
    return allocated ? FERAL_OK : FERAL_OUT_OF_MEMORY;
}

static int32_t append(const reduction *r, int32_t label, int32_t *order, uint8_t *glued, int32_t count) {
    int32_t mate = r->partner[label];
    glued[count] = mate != NONE;
    order[count++] = label;
    if (mate != NONE) {
        glued[count] = false;
        order[count++] = mate;
    }
    return count;
}

int reduction_expand(const reduction *r, const int32_t *nodes, int32_t *order, uint8_t *glued) {
    int32_t size = r->graph.size, count = 0;
    uint8_t *seen = glued;
    memset(seen, 0, (size_t)size);
    for (int32_t k = 0; k < size; k++)
        if ((uint32_t)nodes[k] >= (uint32_t)size || seen[nodes[k]]++) return FERAL_INVALID;
    for (int32_t k = 0; k < r->leading; k++) count = append(r, r->outside[k], order, glued, count);
    for (int32_t k = 0; k < size; k++) count = append(r, r->head[nodes[k]], order, glued, count);
    for (int32_t k = 0; k < r->trailing; k++) count = append(r, r->outside[r->leading + k], order, glued, count);
    return FERAL_OK;
}

void reduction_free(reduction *r) {
    adjacency_free(&r->full);
    free(r->graph.start);
    free(r->graph.neighbours);
    free(r->graph.weights);
    free(r->head);
    free(r->partner);
    free(r->outside);
    *r = (reduction){0};
}
