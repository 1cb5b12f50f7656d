/* The solver object, and the decisions around one factorization. */
#include "internal.h"

#define EARLY_STOP_DIM 500    /* below it the full inertia is worth more than the time saved */
#define WORK_PER_THREAD 1.5e6 /* nanoseconds */
#define NOISE 1e-13           /* a scaled pivot this small may have either sign */
#define WIDE_SCALING 4096     /* a ratio of scale factors at which sums may absorb what matters */

/* Delays may multiply the planned flops by a growth, and add some. */
#define MILD_GROWTH 2
#define MATCHING_FLOPS 1000.0 /* what a matching costs, for each entry */
#define MATCHING_SPELL 8      /* factorizations before equilibration gets another chance */
#define CASCADE_GROWTH 10
#define CASCADE_FLOPS 2e9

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
                                      .refine_unstable = true, .threads = 1, .instructions = FERAL_AVX512};
    self->report = (feral_report){.matrix_entries = self->a.count, .smallest_pivot = INFINITY};
    return self;
}

void feral_free(feral *self) {
    if (!self) return;
    matrix_free(&self->a);
    reduction_free(&self->reduced[0]);
    reduction_free(&self->reduced[1]);
    plan_free(&self->plan);
    factors_free(&self->factors);
    buffer_free(&self->vectors);
    free_order(&self->replay.first);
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

/* Too few negative pivots, one of which is rounding error, come from dependent constraints. */
static bool looks_singular(const feral *self, int status, int32_t expected_negative) {
    const tally *counts = &self->factors.counts;
    bool is_noise = self->settings.zero_pivot > 0 && counts->smallest < NOISE;
    return counts->zero || (status == FERAL_OK && counts->negative < expected_negative && is_noise);
}

static bool is_badly_scaled(const feral *self) {
    double least = INFINITY, most = 0;
    for (int32_t i = 0; i < self->a.dim; i++) {
        least = MIN(least, self->scale[i]);
        most = MAX(most, self->scale[i]);
    }
    return most > WIDE_SCALING * least;
}

static int factor_within(const feral *self, attempt *run, double growth, double extra_flops) {
    bool limited = self->settings.break_cascades && run->threshold > 0;
    run->flop_limit = limited ? growth * self->plan.flops + extra_flops : INFINITY;
    return factors_compute(run);
}

/* Equilibration is cheap, and nearly always enough. When it leads to a cascade of delayed pivots or to
 * a doubtful zero, the matching's scaling has the last word. If that does not end the cascade, the
 * threshold gives way. */
static int factor_with_remedies(feral *self, attempt *run, int32_t expected_negative) {
    int status = TOO_MANY_DELAYS;
    if (self->matchings_left > 0) {
        self->matchings_left--;
    } else if (!self->settings.matching_scaling) {
        status = factor_within(self, run, MILD_GROWTH, MATCHING_FLOPS * self->a.count);
        if (status == FERAL_OUT_OF_MEMORY || status == FERAL_STOPPED) return status;
        if (status == TOO_MANY_DELAYS) self->matchings_left = MATCHING_SPELL;
        else if (!looks_singular(self, status, expected_negative)) return status;
        else if (!self->factors.counts.doubtful && !is_badly_scaled(self)) return status;
    }
    int matched = scale_by_matching(&self->a, self->scale);
    if (matched == FERAL_OUT_OF_MEMORY) return matched;
    if (matched == FERAL_SINGULAR && status != TOO_MANY_DELAYS) return status;
    while ((status = factor_within(self, run, CASCADE_GROWTH, CASCADE_FLOPS)) == TOO_MANY_DELAYS) {
        run->threshold = run->threshold > 1e-14 ? run->threshold * 1e-4 : 0;
        self->report.cascade_broken = true;
    }
    return status;
}

static int scale_and_factor(feral *self, int32_t expected_negative) {
    const matrix *a = &self->a;
    const feral_settings *settings = &self->settings;
    if (!buffer_reserve(&self->vectors, a->dim)) return FERAL_OUT_OF_MEMORY;
    if (equilibrate(a, self->scale, (int32_t *)self->vectors.data) != FERAL_OK) return FERAL_SINGULAR;
    bool may_stop = expected_negative >= 0 && a->dim >= EARLY_STOP_DIM;
    double useful_threads = self->plan.parallel ? self->plan.work / WORK_PER_THREAD : 1;
    attempt run = {
        .a = a,
        .plan = &self->plan,
        .scale = self->scale,
        .settings = settings,
        .kernels = self->kernels,
        .factors = &self->factors,
        .threshold = MIN(settings->threshold, 0.5),
        .most_negative = may_stop ? expected_negative : NONE,
        .local_inertia = may_stop && expected_negative == a->duals && constraint_block_is_negative(a),
        .threads = (int)MAX(1, MIN(settings->threads, useful_threads)),
    };
    self->report.cascade_broken = false;
    int status = factor_with_remedies(self, &run, expected_negative);
    self->report.threads = run.threads;
    return status;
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
    replay_observe(self);
}

int feral_factor(feral *self, const double *values, int32_t expected_negative) {
    int status = self->analysed ? replay_if_worthwhile(self) : analyse_by_default(self, values);
    self->factored = false;
    if (status != FERAL_OK) return status;
    self->kernels = choose_kernels(self->settings.instructions);
    self->factors.counts = (tally){0};
    matrix_load(&self->a, values);
    status = scale_and_factor(self, expected_negative);
    if (status == FERAL_OUT_OF_MEMORY || status == FERAL_STOPPED) return status;
    self->factored = status == FERAL_OK;
    record(self);
    if (status != FERAL_OK) return status;
    if (looks_singular(self, status, expected_negative)) return FERAL_SINGULAR;
    if (expected_negative < 0 || self->report.negative == expected_negative) return FERAL_OK;
    return self->report.negative > expected_negative ? FERAL_TOO_MANY_NEGATIVE : FERAL_TOO_FEW_NEGATIVE;
}
