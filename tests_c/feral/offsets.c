/* Sizes and offsets past 2^31 entries. Such a factor takes tens of gigabytes, so it is planned in
 * full, but only its last columns are worked on, in address space with no memory behind the rest. */
#include <sys/mman.h>

#include "internal.h"
#include "problems.h"

#define LANES 2
#include "kernels.inc"

const kernels tested_kernels = {FERAL_PORTABLE, LANES, factor_front, solve_one, solve_many};

#define SPOKES 70000

/* A star whose hub goes first fills completely. */
static void plan_a_full_factor(void) {
    static int32_t rows[SPOKES + 1], cols[SPOKES + 1];
    static uint8_t glued[SPOKES + 1];
    for (int32_t i = 0; i <= SPOKES; i++) rows[i] = i;
    matrix a;
    adjacency graph;
    plan p;
    CHECK(matrix_build(&a, SPOKES + 1, SPOKES + 1, SPOKES + 1, rows, cols) == FERAL_OK);
    CHECK(adjacency_build(&graph, &a, false) == FERAL_OK && plan_build(&p, &a, &graph, rows, glued) == FERAL_OK);
    CHECK(p.count == 1 && p.tasks[0].reals >= (int64_t)SPOKES * SPOKES && p.flops > 1e14);
    plan_free(&p);
    adjacency_free(&graph);
    matrix_free(&a);
}

static double *reserve(int64_t count) {
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    void *space = mmap(NULL, count * sizeof(double), PROT_READ | PROT_WRITE, flags, -1, 0);
    CHECK(space != MAP_FAILED);
    return space;
}

static void factor_the_end_of_a_huge_panel(void) {
    enum { ROWS = 50000, LAST = 48, FIRST = ROWS - LAST };
    static double unscaled[2 * ROWS], diagonal[ROWS], off[ROWS], right[LAST * LAST], left[2 * ROW_BLOCK * (DEPTH + 1)];
    static int32_t labels[ROWS];
    static pivot_inverse inverse[1];
    tally counts = {0};
    worker w = {.left.data = left};
    panel p = {reserve((int64_t)ROWS * ROWS + GROUP), ROWS, ROWS, ROWS, FIRST, labels, unscaled, diagonal, off,
               .threshold = 0.1, .inverse = inverse, .counts = &counts};
    for (int32_t j = FIRST; j < ROWS; j++)
        for (int32_t i = j; i < ROWS; i++) *entry_of(&p, i, j) = j - FIRST + 1; /* min(i, j): every pivot is one */
    product job = {.target = p.entries, .right = right, .workers = &w, .run = &(attempt){0}};
    factor_columns(&p, FIRST, ROWS, &job, NULL);
    CHECK(p.done == ROWS && entry_of(&p, FIRST, FIRST) - p.entries > INT32_MAX);
    for (int32_t j = FIRST; j < ROWS; j++) CHECK(diagonal[j] == 1);
}

static void extend_a_huge_contribution(void) {
    int64_t size = contribution_size(SPOKES);
    CHECK(size > INT32_MAX && size == (int64_t)SPOKES * (SPOKES + GROUP) / 2);
    double source[GROUP] = {5};
    int32_t place = SPOKES - 1;
    extension x = {source, &place, 1, 0, reserve(size), SPOKES, 0};
    extend_contribution(&x, 0, 1, false);
    CHECK(x.target[size - 1] == 5);
}

int main(void) {
    plan_a_full_factor();
    factor_the_end_of_a_huge_panel();
    extend_a_huge_contribution();
    return 0;
}
