/* Fails each allocation in turn. The call must say so, leak nothing, and succeed when made again. */
#include "failing_allocator.h"
#include "problems.h"

static long refusals;

/* With `abandon`, the solver is freed just as the failure left it. */
#define TRY(call)                                              \
    do {                                                       \
        if ((status = (call)) == FERAL_OUT_OF_MEMORY) {        \
            CHECK(countdown <= 0);                             \
            refusals++;                                        \
            if (abandon) goto done;                            \
            status = (call);                                   \
        }                                                      \
        CHECK(status == FERAL_OK);                             \
    } while (0)

static problem p;
static double solutions[SIDES * MOST_ROWS], diagonal[MOST_ROWS], below[MOST_ROWS], values[1000000];
static int32_t order[MOST_ROWS], rows[1000000], cols[1000000];

typedef struct {
    int32_t n, m, reach;
    int ordered_outside, replays, threads;
} scenario;

static void live_one_life(const scenario *s, int abandon) {
    int status, created;
    feral *solver = NULL;
    TRY((solver = feral_create(p.dim, p.primal_dim, p.count, p.rows, p.cols, &created), created));
    feral_settings *settings = feral_settings_of(solver);
    settings->threshold = s->replays ? 0.5 : 1e-4;
    settings->matching_scaling = s->ordered_outside;
    settings->break_cascades = !s->replays;
    settings->threads = s->threads;
    if (s->ordered_outside) {
        feral_graph graph;
        feral_cost cost;
        TRY(feral_prepare(solver, p.values, 1, &graph));
        TRY(feral_prepare(solver, p.values, 0, &graph));
        TRY(feral_minimum_degree(&graph, FERAL_AMD, order, &cost.flops));
        TRY(feral_predict(solver, 0, order, &cost));
        TRY(feral_analyse(solver, 0, order));
    }
    const feral_report *report = feral_report_of(solver);
    do {
        TRY(feral_factor(solver, p.values, s->m));
        CHECK(report->factorizations < 50);
    } while (report->analyses <= s->replays);
    make_sides(solutions, 3 * p.dim);
    TRY(feral_solve(solver, solutions, 3, 1));
    check_solutions(&p, solutions, 3);
    int64_t count;
    CHECK(report->factor_entries < 1000000 && (countdown <= 0 || report->threads == s->threads));
    TRY(feral_extract(solver, order, diagonal, below, rows, cols, values, &count));
done:
    feral_free(solver);
}

int main(void) {
    const scenario scenarios[] = {
        {.n = 6, .m = 3, .reach = 6, .threads = 1},
        {.n = 150, .m = 100, .reach = 150, .ordered_outside = 1, .threads = 1},
        {.n = 200, .m = 200, .reach = 12, .replays = 1, .threads = 1},
        {.n = 3000, .m = 800, .reach = 300, .threads = 2},
    };
    for (size_t k = 0; k < sizeof scenarios / sizeof *scenarios; k++) {
        const scenario *s = &scenarios[k];
        make_problem(&p, s->n, s->m, 2, s->reach, k);
        for (int abandon = 0; abandon < (s->threads > 1 ? 1 : 2); abandon++) {
            long failing = 0, before = refusals;
            do {
                countdown = failing += s->threads > 1 ? 5 : 1; /* the large matrix is only sampled */
                live_one_life(s, abandon);
            } while (countdown <= 0);
            /* Only a team of threads can be done without. */
            CHECK(failing > 40 && (s->threads > 1 || refusals - before == failing - 1));
        }
    }
    return 0;
}
