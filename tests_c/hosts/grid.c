/* On a cubic grid: min sum (x - 2)^4 + (x - 2)^2 + the sum over edges of (xi - xj)^2.
 * `grid OPTION VALUE ...` solves it with those string options, and checks the answer and its own rand(). */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "IpStdCInterface.h"

enum { SIDE = 12, N = SIDE * SIDE * SIDE };
#define EACH_EDGE                                  \
    for (int i = 0; i < N; i++)                    \
        for (int step = 1, j; step < N; step *= SIDE) \
            if (j = i + step, i / step % SIDE < SIDE - 1)

static bool objective(int n, double *x, bool new_x, double *f, void *data) {
    *f = 0;
    for (int i = 0; i < N; i++) *f += pow(x[i] - 2, 4) + pow(x[i] - 2, 2);
    EACH_EDGE *f += pow(x[i] - x[j], 2);
    return true;
}

static bool gradient(int n, double *x, bool new_x, double *g, void *data) {
    for (int i = 0; i < N; i++) g[i] = 4 * pow(x[i] - 2, 3) + 2 * (x[i] - 2);
    EACH_EDGE g[i] += 2 * (x[i] - x[j]), g[j] -= 2 * (x[i] - x[j]);
    return true;
}

static bool no_constraints(int n, double *x, bool new_x, int m, double *g, void *data) { return true; }

static bool no_jacobian(int n, double *x, bool new_x, int m, int count, int *rows, int *cols, double *values, void *data) {
    return true;
}

static bool hessian(int n, double *x, bool new_x, double sigma, int m, double *y, bool new_y, int count, int *rows,
                    int *cols, double *values, void *data) {
    int entry = N;
    for (int i = 0; i < N; i++) {
        if (values) values[i] = sigma * (12 * pow(x[i] - 2, 2) + 2);
        else rows[i] = cols[i] = i;
    }
    EACH_EDGE {
        if (values) values[i] += 2 * sigma, values[j] += 2 * sigma, values[entry++] = -2 * sigma;
        else rows[entry] = j, cols[entry++] = i;
    }
    return true;
}

int main(int argc, char **argv) {
    static double lower[N], upper[N], x[N];
    for (int i = 0; i < N; i++) upper[i] = 10, x[i] = 1 + i % 5;
    srand(7);
    int first = rand();
    srand(7);
    IpoptProblem p = CreateIpoptProblem(N, lower, upper, 0, NULL, NULL, 0, N + 3 * SIDE * SIDE * (SIDE - 1), 0,
                                        objective, no_constraints, gradient, no_jacobian, hessian);
    if (!p) return puts("refused"), 0;
    AddIpoptIntOption(p, "print_level", 6);
    for (int k = 1; k + 1 < argc; k += 2)
        if (!AddIpoptStrOption(p, argv[k], argv[k + 1])) return 1;
    int status = IpoptSolve(p, x, NULL, NULL, NULL, NULL, NULL, NULL);
    for (int i = 0; i < N && status == Solve_Succeeded; i++)
        if (fabs(x[i] - 2) > 1e-5) return 2;
    printf("status %d\n", status);
    return rand() == first ? 0 : 3;
}
