/* The walks that nearly every problem needs. They take far less time than importing scipy.sparse would. */
#include <stdbool.h>
#include <stdlib.h>

#include "presolve.h"

typedef struct {
    const int *first, *columns;
    int *column_of_row, *row_of_column;
    int *path, *tried, *looked, *seen; /* for each row */
} Matching;

/* A column, once matched, stays so: no entry is looked at twice. */
static int free_column(Matching *matching, int row) {
    while (matching->looked[row] < matching->first[row + 1]) {
        int column = matching->columns[matching->looked[row]++];
        if (matching->row_of_column[column] < 0) return column;
    }
    return -1;
}

/* Depth first, through rows that this phase has not seen. Every other phase takes the entries backwards. */
static bool augment(Matching *matching, int start, int phase) {
    int depth = 0;
    matching->path[0] = start, matching->tried[start] = 0;
    while (depth >= 0) {
        int row = matching->path[depth], column = free_column(matching, row);
        if (column >= 0) {
            for (; depth >= 0; depth--) {
                row = matching->path[depth];
                int released = matching->column_of_row[row];
                matching->column_of_row[row] = column, matching->row_of_column[column] = row;
                column = released;
            }
            return true;
        }
        int begin = matching->first[row], end = matching->first[row + 1], k = matching->tried[row]++;
        if (k == end - begin) {
            depth--;
            continue;
        }
        int next = matching->row_of_column[matching->columns[phase % 2 ? begin + k : end - 1 - k]];
        if (matching->seen[next] == phase) continue;
        matching->seen[next] = phase, matching->tried[next] = 0;
        matching->path[++depth] = next;
    }
    return false;
}

/* Pothen and Fan (1990), with the alternating direction of Duff, Kaya and Ucar (2011). */
int presolve_match(int row_count, int column_count, const int *first, const int *columns, int *column_of_row,
                   int *row_of_column) {
    size_t size = (size_t)row_count + 1;
    int *work = calloc(4 * size, sizeof(int));
    if (!work) return PRESOLVE_NO_MEMORY;
    Matching matching = {first, columns, column_of_row, row_of_column, work, work + size, work + 2 * size,
                         work + 3 * size};
    for (int j = 0; j < column_count; j++) row_of_column[j] = -1;
    for (int i = 0; i < row_count; i++) column_of_row[i] = -1, matching.looked[i] = first[i];
    bool has_grown = true;
    for (int phase = 1; has_grown; phase++) {
        has_grown = false;
        for (int i = 0; i < row_count; i++)
            if (column_of_row[i] < 0 && augment(&matching, i, phase)) has_grown = true;
    }
    free(work);
    return PRESOLVE_OK;
}

/* Each node's edges as a linked list, and room for a queue and a count for each node. `head` owns the memory. */
typedef struct {
    int *head, *queue, *waiting, *next;
} Lists;

static bool link_edges(Lists *lists, int node_count, int edge_count, const int *from) {
    size_t size = (size_t)node_count;
    int *work = calloc(3 * size + (size_t)edge_count + 1, sizeof(int));
    if (!work) return false;
    *lists = (Lists){work, work + size, work + 2 * size, work + 3 * size};
    for (int v = 0; v < node_count; v++) lists->head[v] = -1;
    for (int e = 0; e < edge_count; e++) lists->next[e] = lists->head[from[e]], lists->head[from[e]] = e;
    return true;
}

int presolve_reach(int node_count, int edge_count, const int *from, const int *to, uint8_t *marked) {
    Lists lists;
    if (!link_edges(&lists, node_count, edge_count, from)) return PRESOLVE_NO_MEMORY;
    int size = 0;
    for (int v = 0; v < node_count; v++)
        if (marked[v]) lists.queue[size++] = v;
    for (int k = 0; k < size; k++)
        for (int e = lists.head[lists.queue[k]]; e >= 0; e = lists.next[e])
            if (!marked[to[e]]) marked[to[e]] = 1, lists.queue[size++] = to[e];
    free(lists.head);
    return PRESOLVE_OK;
}

int presolve_levels(int node_count, int edge_count, const int *from, const int *to, int *level) {
    Lists lists;
    if (!link_edges(&lists, node_count, edge_count, from)) return PRESOLVE_NO_MEMORY;
    int size = 0;
    for (int e = 0; e < edge_count; e++) lists.waiting[to[e]]++;
    for (int v = 0; v < node_count; v++) {
        level[v] = lists.waiting[v] ? -1 : 0;
        if (!lists.waiting[v]) lists.queue[size++] = v;
    }
    /* The queue is in order of level, so a node's last predecessor is its deepest. */
    for (int k = 0; k < size; k++)
        for (int e = lists.head[lists.queue[k]]; e >= 0; e = lists.next[e])
            if (!--lists.waiting[to[e]]) level[to[e]] = level[lists.queue[k]] + 1, lists.queue[size++] = to[e];
    free(lists.head);
    return PRESOLVE_OK;
}
