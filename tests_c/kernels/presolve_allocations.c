/* Fails each allocation of the presolve kernel in turn. The call must say so and leak nothing, and with
 * memory to spare it must give the right answer. Prints the number of refusals for each call. */
#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "../../csrc/nl/opcodes.h"
#include "failing_allocator.h"
#include "presolve.h"

enum { N = 200 };

/* Rows x[0] <= 5 and x[0] + ... + x[N - 1] <= 1, for x >= 0. The second is an expression, so the room for
 * terms has to grow in the middle of it. */
static int sweep(void) {
    uint8_t op[N + 1];
    int operand_first[N + 2] = {[N + 1] = N}, operands[N], source[2 * N], witness;
    double number[N + 1] = {0}, box[2 * N], next[2 * N];
    for (int j = 0; j < N; j++) {
        op[j] = OP_VARIABLE, operands[j] = j;
        box[j] = next[j] = 0, box[N + j] = next[N + j] = INFINITY;
    }
    op[N] = OP_SUM;
    const presolve_rows rows = {
        .n = N, .lower = (double[]){-INFINITY, -INFINITY}, .upper = (double[]){5, 1}, .constant = (double[]){0, 0},
        .first = (int[]){0, 1, 1}, .variables = (int[]){0}, .coefficients = (double[]){1}, .root = (int[]){-1, N},
        .node_count = N + 1, .op = op, .operand_first = operand_first, .operands = operands, .number = number,
    };
    int status = presolve_sweep(&rows, 2, (int[]){0, 1}, box, 0, 1e15, next, source, &witness);
    for (int j = 0; j < N && status == PRESOLVE_OK; j++) assert(fabs(next[N + j] - 1) < 1e-9 && source[N + j] == 1);
    return status;
}

/* The first row has to give up its first choice. */
static int match(void) {
    int column_of_row[2], row_of_column[2];
    int status = presolve_match(2, 2, (int[]){0, 2, 3}, (int[]){0, 1, 0}, column_of_row, row_of_column);
    assert(status != PRESOLVE_OK || (column_of_row[0] == 1 && column_of_row[1] == 0));
    return status;
}

static const int from[] = {0, 1}, to[] = {1, 2};

static int reach(void) {
    uint8_t marked[] = {0, 1, 0};
    int status = presolve_reach(3, 2, from, to, marked);
    assert(status != PRESOLVE_OK || (!marked[0] && marked[2]));
    return status;
}

static int levels(void) {
    int level[3], status = presolve_levels(3, 2, from, to, level);
    assert(status != PRESOLVE_OK || (level[0] == 0 && level[1] == 1 && level[2] == 2));
    return status;
}

static long refusals_of(int (*call)(void)) {
    for (long refusals = 0;; refusals++) {
        countdown = refusals + 1;
        int status = call(), has_failed = countdown <= 0;
        countdown = 0;
        assert(status == (has_failed ? PRESOLVE_NO_MEMORY : PRESOLVE_OK));
        if (!has_failed) return refusals;
    }
}

int main(void) {
    printf("%ld %ld %ld %ld\n", refusals_of(sweep), refusals_of(match), refusals_of(reach), refusals_of(levels));
    return 0;
}
