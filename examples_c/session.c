/* The point of the unit circle nearest to (p, 1), as p moves:
 *
 *     min  (x0 - x2)^2 + (x1 - 1)^2   s.t.  x0^2 + x1^2 = 1,  x2 = p
 *
 * The parameter is a variable, pinned by an equality row. One solve gives the sensitivity to p, and each
 * re-solve starts from the last answer.
 *
 *     cc session.c $(pounce-config --cflags --libs) */
#include <stdio.h>

#include "pounce.h"

enum { N = 3, M = 2 };

static bool objective(int n, double *x, bool new_x, double *f, void *data) {
    *f = (x[0] - x[2]) * (x[0] - x[2]) + (x[1] - 1) * (x[1] - 1);
    return true;
}

static bool gradient(int n, double *x, bool new_x, double *grad, void *data) {
    grad[0] = 2 * (x[0] - x[2]);
    grad[1] = 2 * (x[1] - 1);
    grad[2] = -grad[0];
    return true;
}

static bool constraints(int n, double *x, bool new_x, int m, double *g, void *data) {
    g[0] = x[0] * x[0] + x[1] * x[1];
    g[1] = x[2];
    return true;
}

static bool jacobian(int n, double *x, bool new_x, int m, int count, int *rows, int *cols, double *values,
                     void *data) {
    for (int j = 0; j < N; j++) {
        if (values)
            values[j] = j < 2 ? 2 * x[j] : 1;
        else
            rows[j] = j / 2, cols[j] = j;
    }
    return true;
}

/* The diagonal, then the entry (2, 0). */
static bool hessian(int n, double *x, bool new_x, double sigma, int m, double *lambda, bool new_lambda,
                    int count, int *rows, int *cols, double *values, void *data) {
    if (values) {
        values[0] = values[1] = 2 * (sigma + lambda[0]);
        values[2] = 2 * sigma;
        values[3] = -2 * sigma;
    } else {
        for (int j = 0; j < N; j++) rows[j] = cols[j] = j;
        rows[3] = 2, cols[3] = 0;
    }
    return true;
}

int main(void) {
    double x_lower[N] = {-1e19, -1e19, -1e19}, x_upper[N] = {1e19, 1e19, 1e19}, sides[M] = {1, 1};
    IpoptProblem problem = CreateIpoptProblem(N, x_lower, x_upper, M, sides, sides, 3, 4, 0, objective,
                                              constraints, gradient, jacobian, hessian);
    AddIpoptIntOption(problem, "print_level", 0);
    IpoptSolver solver = IpoptCreateSolver(&problem);

    double x[N] = {1, 0, 1}, dx[N], delta = 0.1;
    int pin = 1;
    bool ok = IpoptSolverSolve(solver, x, NULL, NULL, NULL, NULL, NULL, NULL) == Solve_Succeeded;
    for (int step = 0; ok && step < 5; step++) {
        if (!(ok = IpoptSolverParametricStep(solver, 1, &pin, &delta, dx))) break;
        double predicted = x[0] + dx[0];
        sides[pin] += delta;
        ok = IpoptSolverResolve(solver, NULL, NULL, sides, sides, NULL, x, NULL, NULL, NULL, NULL, NULL,
                                NULL) == Solve_Succeeded;
        printf("p = %.1f  predicted x0 = %.6f  solved x0 = %.6f\n", sides[pin], predicted, x[0]);
    }
    IpoptFreeSolver(solver);
    return !ok;
}
