/* The graph that the orderings see.
 *
 * A constraint with a zero diagonal cannot be a pivot before one of its variables is. Either it is
 * merged with one beforehand (Duff and Pralet, 2005), or it is held back afterwards until one has
 * gone. Leaves go first, where they make no fill. Dense rows go last, where they cost the ordering
 * nothing.
 */
#include "internal.h"

#define LEADING (-2)
#define TRAILING (-3)
#define STRONG_ENTRY 0.01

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

static void find_partners(reduction *r, const matrix *a, const double *scale, int64_t dense, bool paired) {
    const adjacency *full = &r->full;
    fill(r->partner, a->dim, NONE);
    for (int32_t i = 0; i < a->dim; i++) {
        if (a->value[a->diagonal[i]] != 0 || r->partner[i] != NONE || degree(full, i) > dense) continue;
        if (a->duals && !a->dual[i]) continue;
        int32_t j = paired ? best_partner(r, a, scale, i) : NONE;
        if (j != NONE) {
            r->partner[i] = j;
            r->partner[j] = i;
            r->graph.pairs++;
        } else if (!paired) {
            r->needy[i] = true;
            for (int64_t k = full->start[i]; k < full->start[i + 1]; k++)
                r->strong[k] = fabs(a->value[full->entry[k]]) * (scale[i] * scale[full->neighbour[k]]) >= STRONG_ENTRY;
        }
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

int reduction_build(reduction *r, const matrix *a, const double *scale, bool paired) {
    int32_t dim = a->dim;
    if (adjacency_build(&r->full, a, true)) return FERAL_OUT_OF_MEMORY;
    r->head = NEW(int32_t, dim);
    r->partner = NEW(int32_t, dim);
    r->outside = NEW(int32_t, dim);
    r->graph.start = NEW(int64_t, dim);
    r->graph.weights = NEW(int32_t, dim);
    r->graph.neighbours = NEW(int32_t, r->full.start[dim]);
    r->needy = paired ? NULL : NEW_ZEROED(uint8_t, dim);
    r->strong = paired ? NULL : NEW_ZEROED(uint8_t, r->full.start[dim]);
    int32_t *node = NEW(int32_t, 2 * (int64_t)dim);
    r->built = r->head && r->partner && r->outside && r->graph.start && r->graph.weights &&
               r->graph.neighbours && node && (paired || (r->needy && r->strong));
    if (r->built) {
        int64_t dense = (int64_t)MAX(32, 10 * sqrt(dim));
        find_partners(r, a, scale, dense, paired);
        number_nodes(r, dim, dense, node);
        connect_nodes(r, node, node + dim);
    }
    free(r->full.entry);
    r->full.entry = NULL;
    free(node);
    return r->built ? FERAL_OK : FERAL_OUT_OF_MEMORY;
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

/* Gives each needy row the first of its strong neighbours that no other has claimed, or failing that
 * the last of them. It follows that one at once, if it came earlier. `after` chains the followers. */
static int hold_back(const reduction *r, int32_t dim, int32_t *order, uint8_t *glued) {
    int32_t *place = NEW(int32_t, 3 * (int64_t)dim);
    uint8_t *claimed = NEW_ZEROED(uint8_t, 2 * (int64_t)dim);
    if (place && claimed) {
        int32_t *before = place + dim, *after = before + dim, count = 0;
        uint8_t *moved = claimed + dim;
        memcpy(before, order, (size_t)dim * sizeof *order);
        fill(after, dim, NONE);
        for (int32_t k = 0; k < dim; k++) place[order[k]] = k;
        for (int32_t k = 0; k < dim; k++) {
            int32_t i = before[k], first_free = dim, last = NONE;
            if (!r->needy[i] || claimed[k]) continue;
            for (int64_t e = r->full.start[i]; e < r->full.start[i + 1]; e++) {
                int32_t other = place[r->full.neighbour[e]];
                if (!r->strong[e] || moved[other]) continue;
                last = MAX(last, other);
                if (!claimed[other]) first_free = MIN(first_free, other);
            }
            int32_t leader = first_free < dim ? first_free : last;
            if (leader != NONE) claimed[leader] = claimed[k] = true;
            if (leader < k) continue;
            moved[k] = true;
            after[k] = after[leader];
            after[leader] = k;
        }
        for (int32_t k = 0; k < dim; k++) {
            for (int32_t next = moved[k] ? NONE : k; next != NONE; next = after[next]) {
                glued[count] = after[next] != NONE;
                order[count++] = before[next];
            }
        }
    }
    int status = place && claimed ? FERAL_OK : FERAL_OUT_OF_MEMORY;
    free(place);
    free(claimed);
    return status;
}

int reduction_expand(const reduction *r, int32_t dim, const int32_t *nodes, int32_t *order, uint8_t *glued) {
    int32_t size = r->graph.size, count = 0;
    uint8_t *seen = glued;
    memset(seen, 0, (size_t)size);
    for (int32_t k = 0; k < size; k++)
        if ((uint32_t)nodes[k] >= (uint32_t)size || seen[nodes[k]]++) return FERAL_INVALID;
    for (int32_t k = 0; k < r->leading; k++) count = append(r, r->outside[k], order, glued, count);
    for (int32_t k = 0; k < size; k++) count = append(r, r->head[nodes[k]], order, glued, count);
    for (int32_t k = 0; k < r->trailing; k++)
        count = append(r, r->outside[r->leading + k], order, glued, count);
    return r->needy ? hold_back(r, dim, order, glued) : FERAL_OK;
}

void reduction_free(reduction *r) {
    adjacency_free(&r->full);
    free(r->graph.start);
    free(r->graph.neighbours);
    free(r->graph.weights);
    free(r->head);
    free(r->partner);
    free(r->outside);
    free(r->needy);
    free(r->strong);
    *r = (reduction){0};
}
