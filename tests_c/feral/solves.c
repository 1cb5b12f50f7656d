/* Fronts of many shapes on every instruction set, for the sanitizers to watch. */
#include "problems.h"

static problem p;
static double solutions[SIDES * MOST_ROWS];

static void factor_and_solve(int instructions, int trial) {
    int status;
    feral *solver = feral_create(p.dim, trial % 3 ? p.primal_dim : p.dim, p.count, p.rows, p.cols, &status);
    CHECK(status == FERAL_OK);
    feral_settings *settings = feral_settings_of(solver);
    settings->instructions = instructions;
    settings->ordering = trial % 3;
    settings->threshold = trial % 2 ? 0.5 : 1e-3;
    settings->fused = trial % 4 == 0;
    settings->matching_scaling = trial % 5 == 0;
    for (int count = 1; count <= SIDES; count += SIDES - 1) {
        CHECK(feral_factor(solver, p.values, p.dim - p.primal_dim) == FERAL_OK);
        make_sides(solutions, count * p.dim);
        CHECK(feral_solve(solver, solutions, count, trial % 7 == 0) == FERAL_OK);
        check_solutions(&p, solutions, count);
    }
    /* Values that are singular, overflow, or are not numbers may give any verdict, but no fault. */
    uint64_t seed = trial;
    for (int32_t t = 0; t < p.count; t++) p.values[t] *= uniform(&seed) < 0.5 ? 0 : pow(10, 600 * uniform(&seed) - 300);
    if (trial % 8 == 0) p.values[0] = NAN;
    settings->threshold *= trial % 4 < 2;
    CHECK(feral_factor(solver, p.values, -1) <= FERAL_SINGULAR);
    feral_free(solver);
}

/* Hubs make the long lists whose updates the minimum degree orderings put off. */
static void order_a_graph_with_hubs(uint64_t seed, int method) {
    enum { SIZE = 400 };
    static int64_t start[SIZE + 1];
    static int32_t neighbours[SIZE * SIZE], weights[SIZE], order[SIZE];
    static char joined[SIZE][SIZE];
    double hubs = 30 * uniform(&seed), to_hub = uniform(&seed), to_other = 3 * uniform(&seed) / SIZE, flops;
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < i; j++) joined[i][j] = joined[j][i] = uniform(&seed) < (j < hubs ? to_hub : to_other);
    for (int i = 0; i < SIZE; i++) {
        weights[i] = 1 + i % 2;
        start[i + 1] = start[i];
        for (int j = 0; j < SIZE; j++)
            if (joined[i][j]) neighbours[start[i + 1]++] = j;
    }
    CHECK(feral_minimum_degree(&(feral_graph){SIZE, 0, start, neighbours, weights, NULL}, method, order, &flops) == FERAL_OK);
    char seen[SIZE] = {0};
    for (int i = 0; i < SIZE; i++) CHECK(!seen[order[i]]++);
}

int main(void) {
    for (int trial = 0; trial < 60; trial++) order_a_graph_with_hubs(trial, trial % 2 ? FERAL_AMD : FERAL_AMF);
    for (int instructions = FERAL_PORTABLE; instructions <= feral_widest_instructions(); instructions++) {
        for (int trial = 0; trial < 60; trial++) {
            int32_t n = 1 + trial * trial / 9;
            make_problem(&p, n, n * (trial % 4) / 3, 1 + trial % 3, trial % 5 ? 8 : n, trial);
            factor_and_solve(instructions, trial);
        }
    }
    int status;
    int32_t outside = 3;
    CHECK(!feral_create(3, 3, 1, &outside, &outside, &status) && status == FERAL_INVALID);
    CHECK(!feral_create(-1, 0, 0, NULL, NULL, &status) && status == FERAL_INVALID);
    return 0;
}
