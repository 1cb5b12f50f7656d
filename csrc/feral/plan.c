/* From an elimination tree to fronts: their pivots, their rows, and where each entry goes. */
#include "internal.h"

typedef struct {
    int32_t pivots, child, sibling;
    int32_t front; /* NONE once it is merged into its parent, until the fronts are numbered */
    double zeros;
} supernode;

/* Merging saves a front and the assembly of a contribution, and costs work on stored zeros.
 * The weights are nanoseconds for one factorization and a few solves. */
static void consider_merging(const tree *t, supernode *nodes, int32_t c, int32_t j, bool forced) {
    supernode *child = &nodes[c], *parent = &nodes[j];
    double rows = (double)parent->pivots + t->below[j], border = t->below[c];
    double extra = child->pivots * (rows - border), zeros = child->zeros + parent->zeros + extra;
    double cost = zeros * (3 + 0.05 * (rows + child->pivots)), saving = 100 + 0.35 * border * border;
    if (!forced && extra > 0 && cost > saving) return;
    parent->pivots += child->pivots;
    parent->zeros = zeros;
    child->front = NONE;
}

/* Returns the number of fronts. */
static int32_t amalgamate(const tree *t, int32_t dim, supernode *nodes) {
    for (int32_t j = 0; j < dim; j++) nodes[j] = (supernode){.pivots = 1, .child = NONE};
    for (int32_t j = 0; j < dim; j++) {
        int32_t widest = nodes[j].child;
        for (int32_t c = widest; c != NONE; c = nodes[c].sibling)
            if (t->below[c] > t->below[widest]) widest = c;
        int32_t glued = j > 0 && t->glued[j - 1] ? j - 1 : NONE;
        if (widest != NONE) consider_merging(t, nodes, widest, j, widest == glued);
        if (glued != NONE && glued != widest) consider_merging(t, nodes, glued, j, true);
        for (int32_t c = nodes[j].child; c != NONE; c = nodes[c].sibling)
            if (c != widest && c != glued) consider_merging(t, nodes, c, j, false);
        if (t->parent[j] == NONE) continue;
        nodes[j].sibling = nodes[t->parent[j]].child;
        nodes[t->parent[j]].child = j;
    }
    int32_t count = 0;
    for (int32_t j = 0; j < dim; j++)
        if (nodes[j].front != NONE) nodes[j].front = count++;
    for (int32_t j = dim - 1; j >= 0; j--)
        if (nodes[j].front == NONE) nodes[j].front = nodes[t->parent[j]].front;
    return count;
}

/* Gives the labels their new numbers. Returns the total of the borders. */
static int64_t lay_out_fronts(plan *p, const tree *t, int32_t dim, const supernode *nodes, int32_t *renamed,
                              int32_t *front_of) {
    int32_t first = 0;
    int64_t rows = 0;
    for (int32_t j = 0; j < dim; j++) {
        int32_t f = nodes[j].front, parent = t->parent[j] == NONE ? NONE : nodes[t->parent[j]].front;
        if (parent == f) continue;
        p->fronts[f] = (front_plan){.first = first, .parent = parent, .child = NONE, .sibling = NONE, .rows = rows};
        first += nodes[j].pivots;
        rows += t->below[j];
    }
    for (int32_t j = 0; j < dim; j++) {
        front_plan *front = &p->fronts[nodes[j].front];
        renamed[t->label[j]] = front->first + front->pivots;
        front_of[front->first + front->pivots++] = nodes[j].front;
    }
    for (int32_t f = p->count - 1; f >= 0; f--) {
        if (p->fronts[f].parent == NONE) continue;
        p->fronts[f].sibling = p->fronts[p->fronts[f].parent].child;
        p->fronts[p->fronts[f].parent].child = f;
    }
    return rows;
}

/* The place of row i in a front, where i is the highest label that any front has been given. */
static inline int32_t place_of(const front_plan *front, int32_t i) {
    return i < front->first + front->pivots ? i - front->first : front->pivots + front->border - 1;
}

static inline bool has_row(const plan *p, const front_plan *front, int32_t i) {
    return i < front->first + front->pivots || (front->border && p->rows[front->rows + front->border - 1] == i);
}

/* Row i belongs to every front from this one up to its own. */
static void add_row(plan *p, front_plan *front, int32_t i, bool dual) {
    for (bool present = has_row(p, front, i); !present;) {
        front_plan *parent = &p->fronts[front->parent];
        present = has_row(p, parent, i);
        int32_t place = present ? place_of(parent, i) : parent->pivots + parent->border;
        p->rows[front->rows + front->border] = i;
        p->places[front->rows + front->border++] = place;
        front->split += place < parent->pivots;
        front->dual_border += dual;
        front = parent;
    }
}

typedef struct {
    int32_t *renamed, *front_of, *end; /* for each label */
    int32_t *by_row, *moved;           /* for each entry */
} scratch;

/* Fills `b`, the relabelled matrix, with its entries grouped by front. */
static void group_entries(plan *p, const matrix *a, matrix *b, const scratch *s) {
    for (int32_t i = 0; i < a->dim; i++) {
        b->original[s->renamed[i]] = a->original[i];
        b->dual[s->renamed[i]] = a->dual[i];
    }
    for (int32_t e = 0; e < a->count; e++)
        p->fronts[s->front_of[MIN(s->renamed[a->row[e]], s->renamed[a->col[e]])]].entry_end++;
    for (int32_t f = 0, total = 0; f < p->count; f++) {
        int32_t count = p->fronts[f].entry_end;
        p->fronts[f].entry = p->fronts[f].entry_end = total;
        total += count;
    }
    for (int32_t e = 0; e < a->count; e++) {
        int32_t i = s->renamed[a->row[e]], j = s->renamed[a->col[e]];
        int32_t to = s->moved[e] = p->fronts[s->front_of[MIN(i, j)]].entry_end++;
        b->row[to] = MAX(i, j);
        b->col[to] = MIN(i, j);
        b->source[to] = a->source[e];
        s->end[MAX(i, j) + 1]++;
    }
}

/* Taking the rows in increasing order leaves every list sorted. */
static void find_rows(plan *p, const matrix *b, const scratch *s) {
    for (int32_t i = 0; i < b->dim; i++) s->end[i + 1] += s->end[i];
    for (int32_t e = 0; e < b->count; e++) s->by_row[s->end[b->row[e]]++] = e;
    for (int32_t k = 0; k < b->count; k++) {
        int32_t e = s->by_row[k], i = b->row[e];
        front_plan *front = &p->fronts[s->front_of[b->col[e]]];
        add_row(p, front, i, b->dual[i]);
        p->entry_place[e] = place_of(front, i);
    }
    for (int32_t i = 0; i < b->dim; i++) p->fronts[s->front_of[i]].duals += b->dual[i];
    for (int32_t f = 0; f < p->count; f++)
        if (p->fronts[f].parent != NONE) p->fronts[p->fronts[f].parent].duals += p->fronts[f].duals;
}

static int build_fronts(plan *p, int32_t dim, const adjacency *graph, const int32_t *order, const uint8_t *glued,
                        const scratch *s) {
    tree t;
    supernode *nodes = tree_build(&t, dim, graph, order, glued) ? NULL : NEW(supernode, dim);
    if (nodes) {
        p->count = amalgamate(&t, dim, nodes);
        p->fronts = NEW(front_plan, p->count);
    }
    if (p->fronts) {
        int64_t rows = lay_out_fronts(p, &t, dim, nodes, s->renamed, s->front_of);
        p->rows = NEW(int32_t, rows + GROUP);
        p->places = NEW(int32_t, rows + GROUP);
    }
    tree_free(&t);
    free(nodes);
    return p->rows && p->places ? FERAL_OK : FERAL_OUT_OF_MEMORY;
}

int plan_build(plan *p, matrix *a, const adjacency *graph, const int32_t *order, const uint8_t *glued) {
    int32_t dim = a->dim, count = a->count;
    *p = (plan){.entry_place = NEW(int32_t, count)};
    /* The values are loaded afresh for each factorization, so their room is free until then. */
    scratch s = {NEW(int32_t, dim), NEW(int32_t, dim), NEW_ZEROED(int32_t, dim), (int32_t *)a->value,
                 (int32_t *)a->value + count};
    matrix b = {.dim = dim, .count = count, .row = NEW(int32_t, count), .col = NEW(int32_t, count),
                .source = NEW(int32_t, count), .original = NEW(int32_t, dim), .dual = NEW(uint8_t, dim)};
    bool allocated = p->entry_place && s.renamed && s.front_of && s.end &&
                     b.row && b.col && b.source && b.original && b.dual;
    int status = allocated ? build_fronts(p, dim, graph, order, glued, &s) : FERAL_OUT_OF_MEMORY;
    if (status == FERAL_OK) {
        group_entries(p, a, &b, &s);
        find_rows(p, &b, &s);
        status = plan_schedule(p);
    }
    if (status == FERAL_OK) {
        for (int32_t k = 0; k < a->repeat_count; k++) a->repeats[k].entry = s.moved[a->repeats[k].entry];
        matrix old = {.row = a->row, .col = a->col, .source = a->source, .original = a->original, .dual = a->dual};
        a->row = b.row;
        a->col = b.col;
        a->source = b.source;
        a->original = b.original;
        a->dual = b.dual;
        b = old;
        matrix_index(a);
    } else {
        plan_free(p);
    }
    matrix_free(&b);
    free(s.renamed);
    free(s.front_of);
    free(s.end);
    return status;
}

void plan_free(plan *p) {
    free(p->fronts);
    free(p->rows);
    free(p->places);
    free(p->entry_place);
    free(p->sequence);
    free(p->tasks);
    *p = (plan){0};
}
