/* Approximate minimum degree (Amestoy, Davis and Duff, 1996) and approximate minimum mean fill
 * (Rothberg and Eisenstat, 1998), on a quotient graph.
 *
 * A node is a variable until it is eliminated, and then an element: the clique that it left.
 * A variable's list holds its elements and then its variables, and never grows. An element's list
 * is appended to the same pool.
 *
 * Reading a long list each time an element touches it would take time quadratic in its length.
 * Such elements wait behind the list instead, and meanwhile only add to the bound on the degree.
 */
#include "internal.h"

#define PIVOTS_BETWEEN_POLLS 256
#define EXACT_SCORES 1024 /* larger fill scores share buckets */
#define LONG_LIST 64
#define WAITING_SHARE 8 /* a list has room behind it for this fraction of its length */

typedef struct {
    int64_t start;
    int64_t stamp;    /* element: 0 once absorbed; else now + its weight outside the newest element */
    int32_t length, elements, waiting;
    int32_t weight;   /* variable: rows it stands for, negated inside the newest element; else 0 */
    int32_t degree;   /* variable: bound on its external degree; element: its weight */
    int32_t bucket, next, previous;
    int32_t follower, last_follower; /* variables that are eliminated along with it */
    uint32_t hash;
} node;

typedef struct {
    node *nodes;
    int32_t *pool, *buckets, *hashed;
    int64_t used, capacity, now;
    int32_t size, remaining, bucket_count, lowest, heaviest;
    bool by_fill;
} quotient;

static void enqueue(quotient *q, int32_t i, int32_t clique) {
    node *v = &q->nodes[i];
    int64_t score = v->degree;
    if (q->by_fill) {
        double degree = v->degree, inside = MIN(clique, v->degree);
        double mean_fill = (degree * (degree - 1) - inside * (inside - 1)) / v->weight;
        score = (int64_t)(mean_fill < EXACT_SCORES ? mean_fill : sqrt(mean_fill * EXACT_SCORES));
    }
    v->bucket = (int32_t)MIN(score, q->bucket_count - 1);
    v->previous = NONE;
    v->next = q->buckets[v->bucket];
    if (v->next != NONE) q->nodes[v->next].previous = i;
    q->buckets[v->bucket] = i;
    q->lowest = MIN(q->lowest, v->bucket);
}

static void dequeue(quotient *q, const node *v) {
    if (v->next != NONE) q->nodes[v->next].previous = v->previous;
    if (v->previous != NONE) q->nodes[v->previous].next = v->next;
    else q->buckets[v->bucket] = v->next;
}

static void follow(quotient *q, int32_t leader, int32_t i) {
    node *nodes = q->nodes;
    nodes[nodes[leader].last_follower].follower = i;
    nodes[leader].last_follower = nodes[i].last_follower;
    nodes[i].weight = 0;
}

static void gather_variables(quotient *q, node *element, int64_t begin, int64_t end) {
    for (int64_t k = begin; k < end; k++) {
        node *v = &q->nodes[q->pool[k]];
        if (v->weight <= 0) continue;
        element->degree += v->weight;
        v->weight = -v->weight;
        dequeue(q, v);
        q->pool[q->used++] = q->pool[k];
    }
}

/* The pivot becomes an element, and absorbs those that it touched. */
static void form_element(quotient *q, node *pivot) {
    int64_t start = q->used;
    q->remaining -= pivot->weight;
    pivot->weight = pivot->degree = 0;
    for (int32_t k = 0; k < pivot->elements; k++) {
        node *element = &q->nodes[q->pool[pivot->start + k]];
        if (element->stamp) gather_variables(q, pivot, element->start, element->start + element->length);
        element->stamp = 0;
    }
    gather_variables(q, pivot, pivot->start + pivot->elements, pivot->start + pivot->length);
    pivot->start = start;
    pivot->length = (int32_t)(q->used - start);
    pivot->stamp = 1;
    q->heaviest = MAX(q->heaviest, pivot->degree);
}

/* The list's first entry moves to make room, and so does its first variable. */
static inline void insert_element(node *v, int32_t *list, int32_t element) {
    list[v->length++] = list[v->elements];
    list[v->elements++] = list[0];
    list[0] = element;
}

/* Each waiting element has made an entry of the list dead, so the list does not grow. */
static void admit_waiting(quotient *q, node *v) {
    int32_t *list = q->pool + v->start, end = v->length, elements = v->elements, kept = 0;
    for (int32_t t = 0; t < elements; t++)
        if (q->nodes[list[t]].stamp) list[kept++] = list[t];
    v->elements = kept;
    for (int32_t t = elements; t < end; t++)
        if (q->nodes[list[t]].weight) list[kept++] = list[t];
    v->length = kept;
    for (int32_t t = end; t < end + v->waiting; t++)
        if (q->nodes[list[t]].stamp) insert_element(v, list, list[t]);
    v->waiting = 0;
    v->degree = q->remaining;
}

static void decide_who_waits(quotient *q, int32_t p) {
    const node *pivot = &q->nodes[p];
    for (int32_t k = 0; k < pivot->length; k++) {
        node *v = &q->nodes[q->pool[pivot->start + k]];
        int32_t room = v->length > LONG_LIST ? v->length / WAITING_SHARE : 0;
        bool costly = room > pivot->length || v->elements > LONG_LIST;
        if (costly && room > v->waiting) q->pool[v->start + v->length + v->waiting++] = p;
        else if (v->waiting) admit_waiting(q, v);
    }
}

static void weigh_other_elements(quotient *q, const node *pivot) {
    for (int32_t k = 0; k < pivot->length; k++) {
        const node *v = &q->nodes[q->pool[pivot->start + k]];
        for (int32_t t = 0; t < v->elements && !v->waiting; t++) {
            node *element = &q->nodes[q->pool[v->start + t]];
            if (element->stamp >= q->now) element->stamp += v->weight;
            else if (element->stamp) element->stamp = q->now + element->degree + v->weight;
        }
    }
}

/* Prunes a variable's list, and bounds its degree outside the new element. */
static void update_variable(quotient *q, int32_t p, int32_t i) {
    node *v = &q->nodes[i];
    int32_t *list = q->pool + v->start, kept = 0;
    int64_t outside = 0;
    uint32_t hash = 0;
    for (int32_t t = 0; t < v->elements; t++) {
        node *element = &q->nodes[list[t]];
        if (element->stamp > q->now) {
            outside += element->stamp - q->now;
            hash += (uint32_t)(list[kept++] = list[t]);
        } else {
            element->stamp = 0;
        }
    }
    int32_t elements = kept;
    for (int32_t t = v->elements; t < v->length; t++) {
        int32_t weight = q->nodes[list[t]].weight;
        if (weight <= 0) continue;
        outside += weight;
        hash += (uint32_t)(list[kept++] = list[t]);
    }
    if (!kept) {
        q->nodes[p].degree += v->weight;
        q->remaining += v->weight;
        follow(q, p, i);
        return;
    }
    /* There is room: the list has lost the pivot, or an element that the pivot absorbed. */
    v->length = kept;
    v->elements = elements;
    insert_element(v, list, p);
    v->degree = (int32_t)MIN(v->degree, outside);
    v->hash = hash;
    v->bucket = (int32_t)(((uint64_t)(hash * 2654435761u) * (uint32_t)q->nodes[p].length) >> 32);
    v->next = q->hashed[v->bucket];
    q->hashed[v->bucket] = i;
}

/* Variables with equal lists become one. `marks` is all false before and after. */
static void merge_twins(quotient *q, int32_t i, int32_t *marks) {
    node *v = &q->nodes[i];
    bool marked = false;
    for (int32_t *link = &v->next; *link != NONE;) {
        node *other = &q->nodes[*link];
        bool same = other->hash == v->hash && other->length == v->length && other->elements == v->elements;
        if (same && !marked) {
            for (int32_t t = 1; t < v->length; t++) marks[q->pool[v->start + t]] = true;
            marked = true;
        }
        for (int32_t t = 1; same && t < v->length; t++) same = marks[q->pool[other->start + t]];
        if (same) {
            v->weight += other->weight;
            follow(q, i, *link);
            *link = other->next;
        } else {
            link = &other->next;
        }
    }
    for (int32_t t = 1; marked && t < v->length; t++) marks[q->pool[v->start + t]] = false;
}

static void eliminate(quotient *q, int32_t p) {
    node *pivot = &q->nodes[p];
    if (pivot->waiting) admit_waiting(q, pivot);
    form_element(q, pivot);
    decide_who_waits(q, p);
    weigh_other_elements(q, pivot);
    int32_t *list = q->pool + pivot->start, kept = 0;
    fill(q->hashed, pivot->length, NONE);
    for (int32_t k = 0; k < pivot->length; k++)
        if (!q->nodes[list[k]].waiting) update_variable(q, p, list[k]);
    for (int32_t k = 0; k < pivot->length; k++)
        for (int32_t i = q->hashed[k]; i != NONE; i = q->nodes[i].next)
            merge_twins(q, i, q->hashed + q->size);
    for (int32_t k = 0; k < pivot->length; k++) {
        node *v = &q->nodes[list[k]];
        if (!v->weight) continue;
        v->weight = -v->weight;
        v->degree = (int32_t)MIN((int64_t)v->degree + pivot->degree, q->remaining) - v->weight;
        enqueue(q, list[k], pivot->degree - v->weight);
        list[kept++] = list[k];
    }
    pivot->length = kept;
    q->used = pivot->start + kept;
    q->now += (int64_t)q->heaviest + 1;
}

static void load_graph(quotient *q, const feral_graph *graph) {
    fill(q->buckets, q->bucket_count, NONE);
    for (int32_t i = 0; i < q->size; i++) {
        node *v = &q->nodes[i];
        *v = (node){.start = q->used, .length = (int32_t)(graph->start[i + 1] - graph->start[i]),
                    .weight = graph->weights[i], .follower = NONE, .last_follower = i};
        for (int64_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
            q->pool[q->used++] = graph->neighbours[k];
            v->degree += graph->weights[graph->neighbours[k]];
        }
        q->used += v->length / WAITING_SHARE;
        q->remaining += v->weight;
        enqueue(q, i, 0);
    }
}

static bool make_room(quotient *q) {
    if (q->used + q->size <= q->capacity) return true;
    int64_t capacity = q->capacity + q->capacity / 2 + q->size;
    int32_t *pool = realloc(q->pool, (size_t)capacity * sizeof *pool);
    if (!pool) return false;
    q->pool = pool;
    q->capacity = capacity;
    return true;
}

int feral_minimum_degree(const feral_graph *graph, int method, int32_t *order, double *flops) {
    int32_t size = graph->size, count = 0;
    quotient q = {.size = size, .now = 2, .by_fill = method != FERAL_AMD};
    q.capacity = 2 * (graph->start[size] + size);
    q.bucket_count = (int32_t)MIN(MIN(32 * (int64_t)size, 2 * (int64_t)size + 65536) + 1, INT32_MAX);
    q.nodes = NEW(node, size);
    q.pool = NEW(int32_t, q.capacity);
    q.buckets = NEW(int32_t, q.bucket_count);
    q.hashed = NEW_ZEROED(int32_t, 2 * (int64_t)size);
    bool allocated = q.nodes && q.pool && q.buckets && q.hashed, stopped = false;
    *flops = 0;
    if (allocated) load_graph(&q, graph);
    for (int32_t step = 1; allocated && count < size && (allocated = make_room(&q)); step++) {
        if (step % PIVOTS_BETWEEN_POLLS == 0 && (stopped = feral_should_stop(graph->stop))) break;
        while (q.buckets[q.lowest] == NONE) q.lowest++;
        int32_t p = q.buckets[q.lowest], remaining = q.remaining;
        dequeue(&q, &q.nodes[p]);
        eliminate(&q, p);
        *flops += front_flops(remaining - q.remaining, q.nodes[p].degree);
        for (int32_t i = p; i != NONE; i = q.nodes[i].follower) order[count++] = i;
    }
    free(q.nodes);
    free(q.pool);
    free(q.buckets);
    free(q.hashed);
    return stopped ? FERAL_STOPPED : allocated ? FERAL_OK : FERAL_OUT_OF_MEMORY;
}
