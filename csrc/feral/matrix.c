/* The caller's triplets as distinct entries, and as a graph. */
#include "internal.h"

static void merge_repeats(matrix *a, int32_t triplets, const int32_t *rows, const int32_t *cols, int32_t *end,
                          int32_t *sorted, int32_t *latest) {
    for (int32_t t = 0; t < triplets; t++) end[MIN(rows[t], cols[t]) + 1]++;
    for (int32_t j = 0; j < a->dim; j++) end[j + 1] += end[j];
    for (int32_t t = 0; t < triplets; t++) sorted[end[MIN(rows[t], cols[t])]++] = t;
    fill(latest, a->dim, NONE);
    int32_t count = 0;
    for (int32_t j = 0, k = 0; j < a->dim; j++) {
        for (int32_t column_start = count; k < end[j]; k++) {
            int32_t t = sorted[k], i = MAX(rows[t], cols[t]);
            if (latest[i] < column_start) {
                a->row[count] = i;
                a->col[count] = j;
                a->source[count] = t;
                latest[i] = count++;
                if (i != j && a->dual[j]) a->saddle = false;
                a->link_count += a->dual[i] != a->dual[j];
            } else {
                a->repeats[a->repeat_count++] = (repeat){latest[i], t};
            }
        }
    }
    a->count = count;
}

int matrix_build(matrix *a, int32_t dim, int32_t primal_dim, int32_t count, const int32_t *rows,
                 const int32_t *cols) {
    if (dim < 0 || dim == INT32_MAX || count < 0 || primal_dim < 0 || primal_dim > dim) return FERAL_INVALID;
    for (int32_t t = 0; t < count; t++)
        if ((uint32_t)rows[t] >= (uint32_t)dim || (uint32_t)cols[t] >= (uint32_t)dim) return FERAL_INVALID;
    *a = (matrix){.dim = dim, .duals = dim - primal_dim, .saddle = primal_dim < dim};
    a->row = NEW(int32_t, count);
    a->col = NEW(int32_t, count);
    a->source = NEW(int32_t, count);
    a->repeats = NEW(repeat, count);
    a->diagonal = NEW(int32_t, dim);
    a->original = NEW(int32_t, dim);
    a->dual = NEW(uint8_t, dim);
    int32_t *end = NEW_ZEROED(int32_t, dim), *sorted = NEW(int32_t, count), *latest = NEW(int32_t, dim);
    bool allocated = a->row && a->col && a->source && a->repeats && a->diagonal && a->original && a->dual;
    if (allocated && end && sorted && latest) {
        for (int32_t i = 0; i < dim; i++) {
            a->original[i] = i;
            a->dual[i] = i >= primal_dim;
        }
        merge_repeats(a, count, rows, cols, end, sorted, latest);
        a->value = NEW(double, a->count);
        a->links = NEW(int32_t, a->link_count);
    }
    free(end);
    free(sorted);
    free(latest);
    if (!a->value || !a->links) return FERAL_OUT_OF_MEMORY;
    matrix_index(a);
    return FERAL_OK;
}

/* Lists the diagonal entries and the links. */
void matrix_index(matrix *a) {
    fill(a->diagonal, a->dim, a->count);
    for (int32_t e = 0, links = 0; e < a->count; e++) {
        int32_t i = a->row[e], j = a->col[e];
        a->diagonal[i == j ? i : a->dim] = e; /* the spare element takes the rest */
        a->links[links] = e;
        links += a->dual[i] != a->dual[j];
    }
}

void matrix_load(matrix *a, const double *values) {
    double *restrict sum = a->value;
    for (int32_t e = 0; e < a->count; e++) sum[e] = values[a->source[e]];
    for (int32_t k = 0; k < a->repeat_count; k++) sum[a->repeats[k].entry] += values[a->repeats[k].triplet];
    sum[a->count] = 0;
}

void matrix_free(matrix *a) {
    free(a->row);
    free(a->col);
    free(a->value);
    free(a->source);
    free(a->repeats);
    free(a->diagonal);
    free(a->links);
    free(a->original);
    free(a->dual);
}

int adjacency_build(adjacency *graph, const matrix *a, bool with_entries) {
    int64_t *start = graph->start = NEW_ZEROED(int64_t, (int64_t)a->dim + 1);
    graph->neighbour = NEW(int32_t, 2 * (int64_t)a->count);
    graph->entry = with_entries ? NEW(int32_t, 2 * (int64_t)a->count) : NULL;
    if (!start || !graph->neighbour || (with_entries && !graph->entry)) return FERAL_OUT_OF_MEMORY;
    int64_t *next = start + 1;
    for (int32_t e = 0; e < a->count; e++) {
        int off_diagonal = a->row[e] != a->col[e];
        next[a->row[e] + 1] += off_diagonal;
        next[a->col[e] + 1] += off_diagonal;
    }
    for (int32_t i = 0; i < a->dim; i++) next[i + 1] += next[i];
    for (int32_t e = 0; e < a->count; e++) {
        int32_t i = a->row[e], j = a->col[e];
        if (i == j) continue;
        if (with_entries) graph->entry[next[i]] = graph->entry[next[j]] = e;
        graph->neighbour[next[i]++] = j;
        graph->neighbour[next[j]++] = i;
    }
    return FERAL_OK;
}

void adjacency_free(adjacency *graph) {
    free(graph->start);
    free(graph->neighbour);
    free(graph->entry);
    *graph = (adjacency){0};
}
