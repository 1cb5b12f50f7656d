/* Sparse gradients of chosen nodes.
 *
 * The tape is cut into regions, one under each chosen node and one under each node that two regions share.
 * A reverse sweep over a region gives the derivatives by its variables and by the shared nodes below it,
 * whose own gradients are then merged in. So a long sum costs its length, and a defined variable is
 * differentiated once however many rows use it. */
#include <stdlib.h>
#include <string.h>

#include "model.h"

typedef struct {
    Pool *pool;
    const Tape *tape;
    Gradients *gradients;
    int n;
    const int *owner;
    int *next;  /* in the same region, downward */
    int *mark;  /* the last region that met the node */
    int *place; /* in w: the derivative of that region by the node */
    Ints shared;
} Planner;

static int compare_ints(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

/* Sort distinct items, which are exactly those k with mark[k] == stamp. */
void nl_sort(int *items, int count, const int *mark, int stamp) {
    if (count <= 24) {
        for (int k = 1; k < count; k++) {
            int item = items[k], at = k;
            for (; at > 0 && items[at - 1] > item; at--) items[at] = items[at - 1];
            items[at] = item;
        }
        return;
    }
    int low = items[0], high = items[0];
    for (int k = 1; k < count; k++) {
        if (items[k] < low) low = items[k];
        if (items[k] > high) high = items[k];
    }
    if ((high - low) / 64 > count) {
        qsort(items, (size_t)count, sizeof *items, compare_ints);
        return;
    }
    for (int item = low, k = 0; item <= high; item++)
        if (mark[item] == stamp) items[k++] = item;
}

void nl_run_steps(const Step *steps, int count, const double *partial, double *w) {
    for (int k = 0; k < count; k++) w[steps[k].to] += w[steps[k].from] * partial[steps[k].edge];
}

static void run_merges(Gradients *gradients) {
    double *w = gradients->w;
    for (int k = 0; k < gradients->merges.size; k++) {
        Merge merge = gradients->merges.at[k];
        const double *from = w + merge.from, factor = w[merge.factor];
        if (merge.to >= 0) {
            double *restrict to = w + merge.to;
            for (int t = 0; t < merge.count; t++) to[t] += factor * from[t];
        } else {
            const int *places = gradients->places.at + ~merge.to;
            for (int t = 0; t < merge.count; t++) w[places[t]] += factor * from[t];
        }
    }
}

void nl_evaluate_gradients(const Tape *tape, Gradients *gradients) {
    int first = gradients->constant_entries;
    memset(gradients->w + first, 0, (size_t)(gradients->variable.size - first) * sizeof(double));
    nl_run_steps(gradients->steps.at, gradients->steps.size, tape->partial.at, gradients->w);
    run_merges(gradients);
}

static inline void meet_variable(Planner *planner, int variable, int region) {
    if (planner->mark[variable] == region) return;
    planner->mark[variable] = region;
    PUSH(planner->pool, planner->gradients->variable, variable);
}

/* Give each variable of the region, and of the shared nodes below it, its place. */
static void find_variables(Planner *planner, int region) {
    const Tape *tape = planner->tape;
    Gradients *gradients = planner->gradients;
    int first = gradients->variable.size;
    planner->shared.size = 0;
    for (int v = region; v >= 0; v = planner->next[v]) {
        for (int e = tape->nodes.at[v].first; e < tape->nodes.at[v + 1].first; e++) {
            int child = tape->child.at[e];
            if (child < planner->n) {
                meet_variable(planner, child, region);
            } else if (planner->owner[child] == child && planner->mark[child] != region) {
                planner->mark[child] = region;
                planner->place[child] = -1;
                PUSH(planner->pool, planner->shared, child);
                Span span = gradients->span[child];
                for (int k = span.first; k < span.first + span.count; k++)
                    meet_variable(planner, gradients->variable.at[k], region);
            }
        }
    }
    int *variables = gradients->variable.at + first, count = gradients->variable.size - first;
    nl_sort(variables, count, planner->mark, region);
    for (int k = 0; k < count; k++) planner->place[variables[k]] = first + k;
    gradients->span[region] = (Span){first, count};
}

static void plan_merge(Planner *planner, int node) {
    Gradients *gradients = planner->gradients;
    Span span = gradients->span[node];
    const int *variables = gradients->variable.at + span.first;
    Merge merge = {planner->place[node], span.first, span.count, planner->place[variables[0]]};
    if (planner->place[variables[span.count - 1]] != merge.to + span.count - 1) {
        merge.to = ~gradients->places.size;
        for (int k = 0; k < span.count; k++)
            PUSH(planner->pool, gradients->places, planner->place[variables[k]]);
    }
    PUSH(planner->pool, gradients->merges, merge);
}

static void plan_region(Planner *planner, int region) {
    const Tape *tape = planner->tape;
    Gradients *gradients = planner->gradients;
    int *place = planner->place;
    find_variables(planner, region);
    place[region] = 0; /* w[0] is 1 */
    for (int v = region; v >= 0; v = planner->next[v]) {
        for (int e = tape->nodes.at[v].first; e < tape->nodes.at[v + 1].first; e++) {
            int child = tape->child.at[e];
            if (!(tape->nodes.at[child].flags & VARIES)) continue;
            if (place[child] < 0) {
                place[child] = gradients->variable.size;
                PUSH(planner->pool, gradients->variable, -1);
            }
            PUSH(planner->pool, gradients->steps, (Step){place[child], place[v], e});
        }
    }
    for (int k = 0; k < planner->shared.size; k++) plan_merge(planner, planner->shared.at[k]);
}

static void assign_regions(Planner *planner, int *owner) {
    const Tape *tape = planner->tape;
    int *last = planner->place; /* of each region so far */
    for (int v = tape->nodes.size - 1; v >= planner->n; v--) {
        if (!(tape->nodes.at[v].flags & VARIES)) owner[v] = -1;
        int region = owner[v];
        if (region < 0) continue;
        if (region != v) planner->next[last[region]] = v;
        last[region] = v;
        planner->next[v] = -1;
        for (int e = tape->nodes.at[v].first; e < tape->nodes.at[v + 1].first; e++) {
            int child = tape->child.at[e];
            owner[child] = owner[child] < 0 || owner[child] == region ? region : child;
        }
    }
}

/* On entry owner[v] is v for a chosen node and -1 for the rest. It is overwritten. */
void nl_plan_gradients(nl_model *model, Gradients *gradients, int *owner) {
    Pool *pool = &model->pool;
    const Tape *tape = &model->tape;
    int n = model->problem.n, count = tape->nodes.size;
    Planner planner = {.pool = pool, .tape = tape, .gradients = gradients, .n = n, .owner = owner};
    planner.next = UNSET(pool, count, int);
    planner.mark = nl_filled(pool, count, -1);
    planner.place = nl_filled(pool, count, -1);
    gradients->span = ZEROS(pool, count, Span);
    assign_regions(&planner, owner);

    RESERVE(pool, gradients->variable, n + 1);
    for (int j = 0; j < n; j++) {
        gradients->variable.at[j] = j;
        gradients->span[j] = (Span){j, 1};
    }
    gradients->variable.size = n;
    for (int v = n; v < count; v++)
        if (owner[v] == v && !(tape->nodes.at[v].flags & NONLINEAR)) plan_region(&planner, v);
    gradients->w = UNSET(pool, gradients->variable.size, double);
    for (int j = 0; j < n; j++) gradients->w[j] = 1;
    gradients->constant_entries = n;
    nl_evaluate_gradients(tape, gradients);
    gradients->constant_entries = gradients->variable.size;
    gradients->steps.size = gradients->merges.size = gradients->places.size = 0;

    for (int v = n; v < count; v++)
        if (owner[v] == v && tape->nodes.at[v].flags & NONLINEAR) plan_region(&planner, v);
    nl_release(pool, planner.next);
    nl_release(pool, planner.mark);
    nl_release(pool, planner.place);
    nl_release(pool, planner.shared.at);
    gradients->w = nl_resize(pool, gradients->w, gradients->variable.size, sizeof(double));
}
