/* One front: assemble the panel, factor it, form the contribution, and add the children's to it. */

#define TINIEST_PIVOT 1e-150 /* the square of its reciprocal is finite */
#define WINDOW 8             /* new columns at a time in the pivot search of a large front */

INLINE void contribute_small(const panel *p, double *contribution, const bool fused) {
    int64_t border = p->rows - p->columns, height = padded(border), stride = p->stride;
    const double *factor = p->entries + p->columns, *unscaled = p->unscaled + p->columns;
    /* Four columns at a time; those past the border are computed from junk and dropped. */
    for (int64_t j = 0; j < border; j += 4) {
        double *target = contribution + contribution_column(height, j);
        int64_t step = height - (j & -GROUP);
        for (int64_t i = j & -LANES; i < border; i += LANES) {
            vec sum[4] = {{0}};
            for (int64_t k = 0; k < p->done; k++) {
                vec rows = load(factor + k * stride + i);
                UNROLLED for (int c = 0; c < 4; c++)
                    sum[c] = subtract(sum[c], rows, splat(unscaled[k * stride + j + c]), fused);
            }
            UNROLLED for (int c = 3; c >= 0; c--) store(target + MIN(c, border - 1 - j) * step + i, sum[c]);
        }
    }
}

INLINE int factor_small(const attempt *run, const front_plan *front, panel *p, task *t, worker *w,
                        front_factor *stored, double *contribution, const int height) {
    double diagonal[SMALL_FRONT], off[SMALL_FRONT];
    int64_t stride = p->stride = height ? height : padded(p->rows), rows = p->rows;
    double *kept = arena_take(&t->reals, (size_t)(rows * p->columns) * sizeof(double));
    if (!kept) return FERAL_OUT_OF_MEMORY;
    p->entries = w->small.data;
    p->unscaled = p->entries + stride * (p->columns + 1);
    p->keep_unscaled = true;
    p->diagonal = diagonal;
    p->off = off;
    for (int64_t i = 0; i < stride * p->columns; i += LANES) {
        store(p->entries + i, (vec){0});
        KEEP_LOOP;
    }
    assemble_panel(run, front, p, NULL, false);
    sweep_window(p, 0, p->columns, height);
    retry_failures(p);
    if (p->fused) contribute_small(p, contribution, true);
    else contribute_small(p, contribution, false);
    assemble_contribution(run, front, contribution, NULL, false);
    /* Each column overwrites the padding of the one before. */
    for (int64_t j = 0; j < p->columns; j++) {
        for (int64_t i = 0; i < stride; i += LANES) {
            store(kept + j * rows + i, load(p->entries + j * stride + i));
            KEEP_LOOP;
        }
    }
    stored->panel = kept;
    stored->stride = p->rows;
    p->diagonal = p->off = NULL;
    return FERAL_OK;
}

/* Factors columns `begin` to `end` by halves, so that most of the work is in large products.
 * Columns that fail stay in the window, where later ones may pair with them. */
KERNEL void factor_columns(panel *p, int32_t begin, int32_t end, product *job, team *helpers) {
    if (end - begin <= WINDOW) {
        sweep(p, begin, end);
        return;
    }
    int32_t middle = begin + (int32_t)padded((end - begin) / 2), first = p->done;
    factor_columns(p, begin, middle, job, helpers);
    job->begin = middle;
    job->end = end;
    apply_pivots(p, first, 0, job, helpers);
    if (!job->run->stopped) factor_columns(p, middle, end, job, helpers);
}

KERNEL void clear_columns(void *context, int32_t item, int member) {
    const panel *p = context;
    (void)member;
    int32_t begin = item * ASSEMBLED_COLUMNS, count = MIN(ASSEMBLED_COLUMNS, p->columns - begin);
    memset(column_of(p, begin), 0, (size_t)(count * p->stride) * sizeof(double));
}

KERNEL int factor_large(attempt *run, const front_plan *front, panel *p, task *t, worker *w,
                        front_factor *stored, double *contribution, team *helpers) {
    int64_t stride = p->stride = padded(p->rows), size = stride * p->columns;
    double *room = arena_take(&t->reals, (size_t)(size + 2 * GROUP) * sizeof(double));
    if (!room || !buffer_reserve(&w->pivots, 4 * stride) ||
        !buffer_reserve(&w->right, stride * MIN(DEPTH + 1, p->columns)))
        return FERAL_OUT_OF_MEMORY;
    p->entries = room + (-((uintptr_t)room / sizeof(double)) & (GROUP - 1));
    /* Vectors are read past the ends of this panel and the last, and must find numbers there. */
    memset(room, 0, GROUP * sizeof(double));
    memset(room + size, 0, 2 * GROUP * sizeof(double));
    p->unscaled = w->pivots.data;
    p->diagonal = p->unscaled + 2 * stride;
    p->off = p->diagonal + stride;
    team_run(p->rows > SHARED_BORDER ? helpers : NULL, clear_columns, p, blocks(p->columns, ASSEMBLED_COLUMNS));
    assemble_panel(run, front, p, helpers, true);
    product job = {.target = p->entries, .right = w->right.data, .workers = w, .run = run};
    memcpy(&job.dgemm, &run->settings->dgemm, sizeof job.dgemm);
    factor_columns(p, 0, p->columns, &job, helpers);
    if (run->stopped) return FERAL_STOPPED;
    retry_failures(p);
    job.target = contribution;
    job.begin = 0;
    job.end = front->border;
    job.is_contribution = job.overwrite = true;
    if (!p->done) memset(contribution, 0, (size_t)contribution_size(front->border) * sizeof(double));
    else if (front->border) apply_pivots(p, 0, p->columns, &job, helpers);
    if (run->stopped) return FERAL_STOPPED;
    assemble_contribution(run, front, contribution, helpers, true);
    stored->panel = p->entries;
    stored->stride = (int32_t)stride;
    return FERAL_OK;
}

/* Returns NONE if the elimination overflowed. */
KERNEL int32_t count_hollow_columns(const panel *p) {
    int32_t hollow = 0;
    for (int32_t j = p->done; j < p->columns; j++) {
        if (!isfinite(column_of(p, j)[j])) return NONE;
        int32_t i = p->done;
        while (i < p->columns && fabs(*entry_of(p, i, j)) <= p->zero_pivot) i++;
        hollow += i == p->columns;
    }
    return hollow;
}

INLINE void count_front(tally *counts, const panel *p) {
    int64_t done = p->done, rest = p->rows - done;
    counts->entries += done * rest + done * (done + 1) / 2;
    counts->delays += p->columns - done;
    counts->flops += front_flops(done, rest);
    counts->work += front_work(p->columns, p->rows - p->columns);
    counts->largest_front = MAX(counts->largest_front, p->rows);
}

KERNEL int factor_front(attempt *run, int32_t f, task *t, worker *w, team *helpers) {
    const front_plan *front = &run->plan->fronts[f];
    factors *all = run->factors;
    front_result result = {.negative = -t->counts.negative};
    int32_t columns = front->pivots, hollow = 0;
    for (int32_t c = front->child; c != NONE; c = run->plan->fronts[c].sibling) {
        columns += all->fronts[c].delayed;
        hollow += all->results[c].hollow;
        result.flops += all->results[c].flops;
        result.negative += all->results[c].negative;
    }
    result.flops += front_flops(columns, front->border);
    if (result.flops > run->flop_limit) return TOO_MANY_DELAYS;
    if (run->most_negative != NONE && hollow > front->pivots + front->border) {
        t->counts.zero++; /* more columns than the rows in which they are not zero */
        return FERAL_SINGULAR;
    }
    panel p = {.rows = columns + front->border, .columns = columns, .fused = run->settings->fused,
               .threshold = run->threshold, .zero_pivot = MAX(run->settings->zero_pivot, TINIEST_PIVOT),
               .inverse = all->inverse, .counts = &t->counts};
    p.labels = arena_take(&t->labels, (size_t)p.rows * sizeof(int32_t));
    if (!p.labels) return FERAL_OUT_OF_MEMORY;
    for (int32_t k = 0; k < front->pivots; k += GROUP)
        UNROLLED for (int i = 0; i < GROUP; i++) p.labels[k + i] = (int32_t)((uint32_t)front->first + k + i);
    for (int32_t k = 0; k < front->border; k += GROUP) {
        memcpy(p.labels + columns + k, run->plan->rows + front->rows + k, GROUP * sizeof(int32_t));
        KEEP_LOOP;
    }
    double *contribution = (front->handed_over ? all->handover.data : w->stack.data) + front->contribution;
    front_factor *stored = &all->fronts[f];
    int status = p.rows <= GROUP       ? factor_small(run, front, &p, t, w, stored, contribution, GROUP)
                 : p.rows <= 2 * GROUP ? factor_small(run, front, &p, t, w, stored, contribution, 2 * GROUP)
                 : p.rows <= SMALL_FRONT ? factor_small(run, front, &p, t, w, stored, contribution, 0)
                                         : factor_large(run, front, &p, t, w, stored, contribution, helpers);
    if (status != FERAL_OK) return status;
    stored->labels = p.labels;
    stored->rows = p.rows;
    stored->eliminated = p.done;
    stored->delayed = columns - p.done;
    count_front(&t->counts, &p);
    result.contribution = contribution;
    result.negative += t->counts.negative;
    result.hollow = stored->delayed ? count_hollow_columns(&p) : 0;
    all->results[f] = result;
    return result.hollow == NONE || !isfinite(t->counts.largest) ? FERAL_SINGULAR : FERAL_OK;
}
