/* The elimination tree (Liu, 1990) and the column counts of L (Gilbert, Ng and Peyton, 1994). */
#include "internal.h"

static void find_parents(int32_t dim, const adjacency *graph, const int32_t *order, const int32_t *place,
                         int32_t *parent, int32_t *ancestor) {
    for (int32_t k = 0; k < dim; k++) {
        parent[k] = ancestor[k] = NONE;
        for (int64_t e = graph->start[order[k]]; e < graph->start[order[k] + 1]; e++) {
            for (int32_t j = place[graph->neighbour[e]]; j < k;) {
                int32_t above = ancestor[j];
                ancestor[j] = k;
                if (above == NONE) {
                    parent[j] = k;
                    break;
                }
                j = above;
            }
        }
    }
}

/* Siblings keep their order, so a pivot that came just before its parent still does. */
static void number_in_postorder(int32_t dim, const int32_t *parent, int32_t *number, int32_t *size) {
    fill(size, dim, 1);
    for (int32_t k = 0; k < dim; k++)
        if (parent[k] != NONE) size[parent[k]] += size[k];
    int32_t *unused = size, unused_by_roots = dim;
    for (int32_t k = dim - 1; k >= 0; k--) {
        int32_t *limit = parent[k] == NONE ? &unused_by_roots : &unused[parent[k]];
        number[k] = *limit - 1;
        *limit -= size[k];
        unused[k] = number[k];
    }
}

static inline int32_t find_root(int32_t *set, int32_t j) {
    while (set[j] != j) j = set[j] = set[set[j]];
    return j;
}

/* Each row of L is a subtree. It adds one at each of its entries in A, and takes one away where two
 * successive entries meet and at its own node; a column's count is the sum over its descendants. */
static void count_columns(tree *t, int32_t dim, const adjacency *graph, const int32_t *place, int32_t *latest,
                          int32_t *set) {
    for (int32_t j = 0; j < dim; j++) {
        set[j] = j;
        latest[j] = NONE;
        t->below[j] = 0;
    }
    for (int32_t j = 0; j < dim; j++) {
        int32_t added = latest[j] == NONE ? 0 : -1;
        for (int64_t e = graph->start[t->label[j]]; e < graph->start[t->label[j] + 1]; e++) {
            int32_t i = place[graph->neighbour[e]];
            if (i < j) continue;
            added++;
            if (latest[i] != NONE) t->below[find_root(set, latest[i])]--;
            latest[i] = j;
        }
        t->below[j] += added;
        if (t->parent[j] == NONE) continue;
        set[j] = t->parent[j];
        t->below[t->parent[j]] += t->below[j];
    }
}

int tree_build(tree *t, int32_t dim, const adjacency *graph, const int32_t *order, const uint8_t *glued) {
    *t = (tree){NEW(int32_t, dim), NEW(int32_t, dim), NEW(int32_t, dim), NEW(uint8_t, dim)};
    int32_t *place = NEW(int32_t, 3 * (int64_t)dim);
    bool allocated = t->label && t->parent && t->below && t->glued && place;
    if (allocated) {
        int32_t *parent = place + dim, *number = parent + dim;
        for (int32_t k = 0; k < dim; k++) place[order[k]] = k;
        find_parents(dim, graph, order, place, parent, number);
        number_in_postorder(dim, parent, number, t->below);
        for (int32_t k = 0; k < dim; k++) {
            int32_t j = place[order[k]] = number[k];
            t->label[j] = order[k];
            t->parent[j] = parent[k] == NONE ? NONE : number[parent[k]];
            t->glued[j] = glued[k] && parent[k] == k + 1;
        }
        count_columns(t, dim, graph, place, parent, number);
    }
    free(place);
    return allocated ? FERAL_OK : FERAL_OUT_OF_MEMORY;
}

void tree_free(tree *t) {
    free(t->label);
    free(t->parent);
    free(t->below);
    free(t->glued);
}
