/* One pass over the tree of fronts: the subtrees side by side, then the top with all threads on each front. */
#include "internal.h"

#define FRONTS_BETWEEN_POLLS 64

static const tally EMPTY_TALLY = {.smallest = INFINITY};

static void add_tally(tally *sum, const tally *part) {
    sum->positive += part->positive;
    sum->negative += part->negative;
    sum->zero += part->zero;
    sum->entries += part->entries;
    sum->delays += part->delays;
    sum->two_by_two += part->two_by_two;
    sum->flops += part->flops;
    sum->work += part->work;
    sum->doubtful |= part->doubtful;
    sum->largest_front = MAX(sum->largest_front, part->largest_front);
    sum->smallest = MIN(sum->smallest, part->smallest);
    sum->largest = MAX(sum->largest, part->largest);
}

static void free_workers(factors *f) {
    for (int32_t k = 0; k < f->worker_count; k++) {
        worker *w = &f->workers[k];
        buffer_free(&w->stack);
        buffer_free(&w->small);
        buffer_free(&w->pivots);
        buffer_free(&w->left);
        buffer_free(&w->right);
    }
    free(f->workers);
    f->workers = NULL;
    f->worker_count = 0;
}

void factors_free(factors *f) {
    for (int32_t t = 0; t < f->task_count; t++) {
        arena_free(&f->tasks[t].reals);
        arena_free(&f->tasks[t].labels);
    }
    free_workers(f);
    buffer_free(&f->handover);
    free(f->fronts);
    free(f->results);
    free(f->inverse);
    free(f->tasks);
    *f = (factors){0};
}

static bool allocate_factors(factors *f, const plan *p, int32_t dim) {
    f->fronts = NEW(front_factor, p->count);
    f->results = NEW(front_result, p->count);
    f->inverse = NEW(pivot_inverse, dim);
    f->tasks = NEW_ZEROED(task, p->task_count);
    if (!f->fronts || !f->results || !f->inverse || !f->tasks || !buffer_reserve(&f->handover, p->handover)) {
        factors_free(f);
        return false;
    }
    f->task_count = p->task_count;
    for (int32_t t = 0; t < p->task_count; t++) {
        f->tasks[t].reals.expected = (size_t)p->tasks[t].reals * sizeof(double);
        f->tasks[t].labels.expected = (size_t)p->tasks[t].labels * sizeof(int32_t);
    }
    return true;
}

static bool equip_workers(factors *f, const plan *p, int32_t dim, int count) {
    if (f->worker_count < count) {
        free_workers(f);
        f->workers = NEW_ZEROED(worker, count);
        if (!f->workers) return false;
        f->worker_count = count;
    }
    int64_t small = padded(MIN(dim, SMALL_FRONT));
    for (int k = 0; k < count; k++) {
        worker *w = &f->workers[k];
        if (!buffer_reserve(&w->stack, k ? p->task_stack : MAX(p->task_stack, p->top_stack)) ||
            !buffer_reserve(&w->small, 2 * small * (small + 2)))
            return false;
        if (dim > SMALL_FRONT && !buffer_reserve(&w->left, 2 * ROW_BLOCK * (DEPTH + 1))) return false;
    }
    return true;
}

/* Whether the pivots so far already rule out the inertia that the caller needs. */
static int judge_inertia(const attempt *run, int32_t f, const tally *counts, int32_t earlier_negative) {
    if (counts->zero) return FERAL_SINGULAR;
    if (earlier_negative + counts->negative > run->most_negative) return FERAL_TOO_MANY_NEGATIVE;
    /* With more negative pivots than constraints in reach, some direction in this subtree satisfies
     * every constraint and has negative curvature, whatever the rest of the matrix holds. */
    const front_plan *front = &run->plan->fronts[f];
    if (run->local_inertia && run->factors->results[f].negative > front->duals + front->dual_border)
        return FERAL_TOO_MANY_NEGATIVE;
    return FERAL_OK;
}

static void run_task(attempt *run, int32_t number, worker *w, team *helpers, int32_t earlier_negative) {
    const task_plan *range = &run->plan->tasks[number];
    task t = run->factors->tasks[number]; /* a copy, since neighbours in the array share cache lines */
    t.counts = EMPTY_TALLY;
    t.status = FERAL_OK;
    arena_rewind(&t.reals);
    arena_rewind(&t.labels);
    for (int32_t k = range->begin; k < range->end && t.status == FERAL_OK; k++) {
        /* Only an earlier task's failure stops this one, so the first failure is always found. */
        if (atomic_load_explicit(&run->first_failure, memory_order_relaxed) < number) break;
        int32_t f = run->plan->sequence[k];
        bool stopped = k % FRONTS_BETWEEN_POLLS == 0 && is_stopped(run, w);
        t.status = stopped ? FERAL_STOPPED : run->kernels->factor_front(run, f, &t, w, helpers);
        if (t.status == FERAL_OK && run->most_negative != NONE)
            t.status = judge_inertia(run, f, &t.counts, earlier_negative);
    }
    run->factors->tasks[number] = t;
    int32_t first = run->first_failure;
    while (t.status != FERAL_OK && number < first && !atomic_compare_exchange_weak(&run->first_failure, &first, number))
        continue;
}

static void run_subtree(void *context, int32_t item, int member) {
    attempt *run = context;
    run_task(run, item, &run->factors->workers[member], NULL, 0);
}

int factors_compute(attempt *run) {
    factors *f = run->factors;
    const plan *p = run->plan;
    if (!f->tasks && !allocate_factors(f, p, run->a->dim)) return FERAL_OUT_OF_MEMORY;
    if (!equip_workers(f, p, run->a->dim, run->threads)) return FERAL_OUT_OF_MEMORY;
    int32_t top = p->task_count - 1;
    team *helpers = team_start(run->threads);
    run->threads = team_size(helpers);
    run->first_failure = INT32_MAX;
    team_run(helpers, run_subtree, run, top);
    f->counts = EMPTY_TALLY;
    int status = FERAL_OK;
    for (int32_t t = 0; t <= top && status == FERAL_OK; t++) {
        if (t == top) run_task(run, top, &f->workers[0], helpers, f->counts.negative);
        add_tally(&f->counts, &f->tasks[t].counts);
        status = f->tasks[t].status;
    }
    team_stop(helpers);
    return run->stopped ? FERAL_STOPPED : status;
}
