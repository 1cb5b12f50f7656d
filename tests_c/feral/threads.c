/* The threaded factorization gives the serial bits, and stops where the serial one does. */
#include "problems.h"

static problem p;
static double solutions[2][MOST_ROWS];

int main(void) {
    int32_t stopped_at[2];
    for (int run = 0; run < 2; run++) {
        int status, threads = run ? 3 : 1;
        make_problem(&p, 3000, 800, 2, 300, 1);
        feral *solver = feral_create(p.dim, p.primal_dim, p.count, p.rows, p.cols, &status);
        CHECK(status == FERAL_OK);
        feral_settings_of(solver)->threads = threads;
        feral_settings_of(solver)->threshold = 0.1;
        CHECK(feral_factor(solver, p.values, 800) == FERAL_OK);
        const feral_report *report = feral_report_of(solver);
        CHECK(report->threads == threads);
        CHECK(report->largest_front > 300);
        CHECK(report->delays > 0);
        make_sides(solutions[run], p.dim);
        CHECK(feral_solve(solver, solutions[run], 1, 0) == FERAL_OK);
        check_solutions(&p, solutions[run], 1);
        for (int32_t t = p.count / 2; t < p.count; t++) p.values[t] = -p.values[t];
        CHECK(feral_factor(solver, p.values, 800) == FERAL_TOO_MANY_NEGATIVE);
        stopped_at[run] = report->negative;
        feral_free(solver);
    }
    CHECK(!memcmp(solutions[0], solutions[1], sizeof solutions[0]) && stopped_at[0] == stopped_at[1]);
    return 0;
}
