/* The solver object, and the decisions around one factorization. */
#include "internal.h"

#define EARLY_STOP_DIM 500 /* below it the full inertia is worth more than the time saved */
#define CASCADE_GROWTH 10  /* delays may multiply the flops by this, */
#define CASCADE_FLOPS 2e9  /* and add this many */
#define REPLAY_COST 300    /* nanoseconds to analyse one row again */
#define WORK_PER_THREAD 1.5e6

feral *feral_create(int32_t dim, int32_t primal_dim, int32_t count, const int32_t *rows,
                    const int32_t *cols, int *status) {
    feral *self = calloc(1, sizeof *self);
    *status = self ? matrix_build(&self->a, dim, primal_dim, count, rows, cols) : FERAL_OUT_OF_MEMORY;
    if (*status == FERAL_OK && !(self->scale = NEW(double, dim))) *status = FERAL_OUT_OF_MEMORY;
    if (*status != FERAL_OK) {
        feral_free(self);
        return NULL;
    }
    self->settings = (feral_settings){.threshold = 1e-8, .zero_pivot = 1e-20, .break_cascades = true,
                                      .refine_forced = true, .threads = 1, .instructions = FERAL_AVX512};
    self->report = (feral_report){.matrix_entries = self->a.count, .smallest_pivot = INFINITY};
    return self;
}

void feral_free(feral *self) {
    if (!self) return;
    matrix_free(&self->a);
    reduction_free(&self->reduced);
    plan_free(&self->plan);
    factors_free(&self->factors);
    buffer_free(&self->vectors);
    free(self->scale);
    free(self);
}

feral_settings *feral_settings_of(feral *self) { return &self->settings; }

const feral_report *feral_report_of(const feral *self) { return &self->report; }

int feral_widest_instructions(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") ? FERAL_AVX512 : FERAL_AVX2;
#endif
    return FERAL_PORTABLE;
}

static const kernels *choose_kernels(int wanted) {
    switch (MIN(wanted, feral_widest_instructions())) {
#ifdef __x86_64__
    case FERAL_AVX512: return &avx512_kernels;
    case FERAL_AVX2: return &avx2_kernels;
#endif
    default: return &portable_kernels;
    }
}

static bool constraint_block_is_negative(const matrix *a) {
    int positive = 0;
    for (int32_t i = 0; i < a->dim; i++) positive |= (a->value[a->diagonal[i]] > 0) & a->dual[i];
    return a->saddle && !positive;
}

/* Lowers the threshold for as long as delayed pivots swamp the planned work. */
static int factor_within_budget(feral *self, int32_t expected_negative, bool local_inertia) {
    const feral_settings *settings = &self->settings;
    double useful_threads = self->plan.parallel ? self->plan.work / WORK_PER_THREAD : 1;
    attempt run = {.a = &self->a, .plan = &self->plan, .scale = self->scale, .settings = settings,
                   .kernels = self->kernels, .factors = &self->factors, .threshold = MIN(settings->threshold, 0.5),
                   .most_negative = expected_negative >= 0 && self->a.dim >= EARLY_STOP_DIM ? expected_negative : NONE,
                   .local_inertia = local_inertia, .threads = (int)MAX(1, MIN(settings->threads, useful_threads))};
    self->report.cascade_broken = false;
    for (;;) {
        bool limited = settings->break_cascades && run.threshold > 0;
        run.flop_limit = limited ? CASCADE_GROWTH * self->plan.flops + CASCADE_FLOPS : INFINITY;
        int status = factors_compute(&run);
        self->report.threads = run.threads;
        if (status != TOO_MANY_DELAYS) return status;
        run.threshold = run.threshold > 1e-14 ? run.threshold * 1e-4 : 0;
        self->report.cascade_broken = true;
    }
}

static int scale_and_factor(feral *self, int32_t expected_negative) {
    const matrix *a = &self->a;
    if (!buffer_reserve(&self->vectors, a->dim)) return FERAL_OUT_OF_MEMORY;
    if (equilibrate(a, self->scale, (int32_t *)self->vectors.data) != FERAL_OK) return FERAL_SINGULAR;
    bool local_inertia = a->dim >= EARLY_STOP_DIM && expected_negative == a->duals && constraint_block_is_negative(a);
    if (!self->settings.matching_scaling) {
        int status = factor_within_budget(self, expected_negative, local_inertia);
        /* A tiny column may be the equilibration's fault. No scaling does better than the matching's. */
        if (!self->factors.counts.doubtful || status == FERAL_OUT_OF_MEMORY) return status;
    }
    int status = scale_by_matching(a, self->scale);
    return status == FERAL_OK ? factor_within_budget(self, expected_negative, local_inertia) : status;
}

static void record(feral *self) {
    const tally *counts = &self->factors.counts;
    feral_report *report = &self->report;
    report->factorizations++;
    report->instructions = self->kernels->instructions;
    report->positive = counts->positive;
    report->negative = counts->negative;
    report->zero = counts->zero;
    if (!self->factored) return;
    report->largest_front = counts->largest_front;
    report->delays = counts->delays;
    report->two_by_two = counts->two_by_two;
    report->flops = counts->flops;
    report->factor_entries = counts->entries;
    report->most_factor_entries = MAX(report->most_factor_entries, counts->entries);
    report->smallest_pivot = MIN(report->smallest_pivot, counts->smallest);
    report->largest_pivot = MAX(report->largest_pivot, counts->largest);
    self->wasted_work += MAX(0, counts->work - self->plan.work);
}

/* Analysing again pays once delays have cost as much as it does. */
static bool replay_pays(const feral *self) {
    return self->factored && !self->factors.counts.zero && self->factors.counts.work > 1.2 * self->plan.work &&
           self->wasted_work > 2e4 + REPLAY_COST * (self->a.dim + self->a.count / 8.0);
}

int feral_factor(feral *self, const double *values, int32_t expected_negative) {
    int status = !self->analysed ? analyse_by_default(self, values) : replay_pays(self) ? replay_pivots(self) : FERAL_OK;
    self->factored = false;
    if (status != FERAL_OK) return status;
    self->kernels = choose_kernels(self->settings.instructions);
    self->factors.counts = (tally){0};
    matrix_load(&self->a, values);
    status = scale_and_factor(self, expected_negative);
    if (status == FERAL_OUT_OF_MEMORY) return status;
    self->factored = status == FERAL_OK;
    record(self);
    if (status != FERAL_OK) return status;
    if (self->report.zero) return FERAL_SINGULAR;
    if (expected_negative < 0 || self->report.negative == expected_negative) return FERAL_OK;
    return self->report.negative > expected_negative ? FERAL_TOO_MANY_NEGATIVE : FERAL_TOO_FEW_NEGATIVE;
}
