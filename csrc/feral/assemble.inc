/* Adds a front's entries of the matrix, and what its children left, to its panel and its contribution. */

#define ASSEMBLED_COLUMNS 32 /* of a child, to an item of shared work */
#define SHARED_BORDER 200

INLINE void assemble_entries(const attempt *run, const front_plan *front, const panel *p) {
    const int32_t *row = run->a->row, *col = run->a->col, *place = run->plan->entry_place;
    const double *value = run->a->value, *scale = run->scale;
    double *entries = p->entries;
    int32_t pivots = front->pivots, delayed = p->columns - pivots, first = front->first;
    int64_t stride = p->stride;
    for (int32_t e = front->entry, end = front->entry_end; e < end; e++) {
        int32_t i = place[e] + (place[e] >= pivots ? delayed : 0);
        entries[(col[e] - first) * stride + i] = value[e] * (scale[row[e]] * scale[col[e]]);
    }
}

/* target[places[i] + shift] += source[i] */
INLINE void scatter_add(double *target, int64_t shift, const int32_t *places, const double *source, int32_t i,
                        int32_t end, const bool is_long) {
    while (is_long && i + LANES <= end) {
        if (places[i + LANES - 1] - places[i] == LANES - 1) {
            double *to = target + (places[i] + shift);
            store(to, load(to) + load(source + i));
        } else {
            UNROLLED for (int k = 0; k < LANES; k++) target[places[i + k] + shift] += source[i + k];
        }
        i += LANES;
    }
    for (; i < end; i++) target[places[i] + shift] += source[i];
}

/* One child's contribution on its way into its parent. */
typedef struct {
    const double *source;
    const int32_t *places;
    int32_t border, split;
    double *target;
    int64_t stride; /* of the panel, or the height of the contribution */
    int32_t shift;  /* of border rows, from their planned places to the target's */
} extension;

INLINE extension extension_of(const attempt *run, int32_t c, double *target, int64_t stride, int32_t shift) {
    const front_plan *child = &run->plan->fronts[c];
    return (extension){run->factors->results[c].contribution, run->plan->places + child->rows, child->border,
                       child->split, target, stride, shift};
}

INLINE void extend_panel(const extension *x, int32_t begin, int32_t end, const bool is_long) {
    for (int32_t j = begin; j < end; j++) {
        const double *source = x->source + contribution_column(padded(x->border), j);
        double *target = x->target + x->places[j] * x->stride;
        int32_t unshifted = x->shift ? x->split : x->border;
        scatter_add(target, 0, x->places, source, j, unshifted, is_long);
        if (x->shift) scatter_add(target, x->shift, x->places, source, unshifted, x->border, is_long);
    }
}

INLINE void extend_contribution(const extension *x, int32_t begin, int32_t end, const bool is_long) {
    for (int32_t j = begin; j < end; j++) {
        const double *source = x->source + contribution_column(padded(x->border), j);
        double *target = x->target + contribution_column(x->stride, x->places[j] + x->shift);
        scatter_add(target, x->shift, x->places, source, j, x->border, is_long);
    }
}

KERNEL void extend_panel_item(void *context, int32_t item, int member) {
    const extension x = *(extension *)context;
    (void)member;
    extend_panel(&x, item * ASSEMBLED_COLUMNS, MIN((item + 1) * ASSEMBLED_COLUMNS, x.split), true);
}

KERNEL void extend_contribution_item(void *context, int32_t item, int member) {
    const extension x = *(extension *)context;
    (void)member;
    int32_t begin = x.split + item * ASSEMBLED_COLUMNS;
    extend_contribution(&x, begin, MIN(begin + ASSEMBLED_COLUMNS, x.border), true);
}

/* A child's delayed columns become the parent's from `column` on. They wait in the child's panel. */
KERNEL void adopt_delayed(const attempt *run, int32_t c, const panel *p, int32_t column, int32_t shift) {
    const front_plan *child = &run->plan->fronts[c];
    const front_factor *stored = &run->factors->fronts[c];
    const int32_t *places = run->plan->places + child->rows;
    for (int32_t j = 0; j < stored->delayed; j++) {
        const double *source = stored->panel + (int64_t)(stored->eliminated + j) * stored->stride + stored->eliminated;
        double *target = column_of(p, column + j);
        p->labels[column + j] = stored->labels[stored->eliminated + j];
        for (int32_t i = j; i < stored->delayed; i++) target[column + i] = source[i];
        source += stored->delayed;
        for (int32_t i = 0; i < child->split; i++) column_of(p, places[i])[column + j] = source[i];
        for (int32_t i = child->split; i < child->border; i++) target[places[i] + shift] = source[i];
    }
}

INLINE void assemble_panel(const attempt *run, const front_plan *front, const panel *p, team *helpers,
                           const bool is_large) {
    int32_t column = front->pivots, shift = p->columns - front->pivots;
    assemble_entries(run, front, p);
    for (int32_t c = front->child; c != NONE; c = run->plan->fronts[c].sibling) {
        extension x = extension_of(run, c, p->entries, p->stride, shift);
        if (is_large && x.border >= 2 * GROUP)
            team_run(x.border > SHARED_BORDER ? helpers : NULL, extend_panel_item, &x,
                     blocks(x.split, ASSEMBLED_COLUMNS));
        else
            extend_panel(&x, 0, x.split, false);
        if (!shift) continue;
        adopt_delayed(run, c, p, column, shift);
        column += run->factors->fronts[c].delayed;
    }
}

INLINE void assemble_contribution(const attempt *run, const front_plan *front, double *contribution, team *helpers,
                                  const bool is_large) {
    for (int32_t c = front->child; c != NONE; c = run->plan->fronts[c].sibling) {
        extension x = extension_of(run, c, contribution, padded(front->border), -front->pivots);
        if (is_large && x.border >= 2 * GROUP)
            team_run(x.border > SHARED_BORDER ? helpers : NULL, extend_contribution_item, &x,
                     blocks(x.border - x.split, ASSEMBLED_COLUMNS));
        else
            extend_contribution(&x, x.split, x.border, false);
    }
}
