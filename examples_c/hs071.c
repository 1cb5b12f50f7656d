/* Problem 71 of Hock and Schittkowski:
 *
 *     min  x0 x3 (x0 + x1 + x2) + x2
 *     s.t. x0 x1 x2 x3 >= 25,  x0^2 + x1^2 + x2^2 + x3^2 = 40,  1 <= x <= 5
 *
 *     cc hs071.c $(pounce-config --cflags --libs)
 *
 * It uses Ipopt's names alone, so it builds against any Ipopt too. */
#include <stdio.h>

#include "IpStdCInterface.h"

enum { N = 4, M = 2 };

static Bool objective(Index n, Number *x, Bool new_x, Number *f, UserDataPtr data) {
    *f = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
    return TRUE;
}

static Bool gradient(Index n, Number *x, Bool new_x, Number *grad, UserDataPtr data) {
    Number sum = x[0] + x[1] + x[2];
    grad[0] = x[3] * (x[0] + sum);
    grad[1] = x[0] * x[3];
    grad[2] = x[0] * x[3] + 1;
    grad[3] = x[0] * sum;
    return TRUE;
}

/* The product of the entries of x other than the i-th and the j-th. */
static Number product_without(const Number *x, Index i, Index j) {
    Number product = 1;
    for (Index k = 0; k < N; k++)
        if (k != i && k != j) product *= x[k];
    return product;
}

static Bool constraints(Index n, Number *x, Bool new_x, Index m, Number *g, UserDataPtr data) {
    g[0] = x[0] * x[1] * x[2] * x[3];
    g[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
    return TRUE;
}

/* Dense, row by row. A call without `values` asks where the entries are. */
static Bool jacobian(Index n, Number *x, Bool new_x, Index m, Index count, Index *rows, Index *cols,
                     Number *values, UserDataPtr data) {
    for (Index k = 0; k < count; k++) {
        Index i = k / N, j = k % N;
        if (values)
            values[k] = i == 0 ? product_without(x, j, j) : 2 * x[j];
        else
            rows[k] = i, cols[k] = j;
    }
    return TRUE;
}

/* The lower triangle of the Hessian of sigma f + lambda' g. */
static Bool hessian(Index n, Number *x, Bool new_x, Number sigma, Index m, Number *lambda, Bool new_lambda,
                    Index count, Index *rows, Index *cols, Number *values, UserDataPtr data) {
    if (!values) {
        for (Index i = 0, k = 0; i < N; i++)
            for (Index j = 0; j <= i; j++, k++) rows[k] = i, cols[k] = j;
        return TRUE;
    }
    Number of_f[N][N] = {{2 * x[3]}, {x[3]}, {x[3]}, {2 * x[0] + x[1] + x[2], x[0], x[0]}};
    for (Index i = 0, k = 0; i < N; i++)
        for (Index j = 0; j <= i; j++, k++)
            values[k] = sigma * of_f[i][j] + (i == j ? 2 * lambda[1] : lambda[0] * product_without(x, i, j));
    return TRUE;
}

int main(void) {
    Number x_lower[N] = {1, 1, 1, 1}, x_upper[N] = {5, 5, 5, 5};
    Number g_lower[M] = {25, 40}, g_upper[M] = {2e19, 40};
    IpoptProblem problem =
        CreateIpoptProblem(N, x_lower, x_upper, M, g_lower, g_upper, M * N, N * (N + 1) / 2, 0, objective,
                           constraints, gradient, jacobian, hessian);
    if (!problem) return 1;
    AddIpoptNumOption(problem, "tol", 1e-9);

    Number x[N] = {1, 5, 5, 1}, f = 0, mult_g[M] = {0};
    enum ApplicationReturnStatus status = IpoptSolve(problem, x, NULL, &f, mult_g, NULL, NULL, NULL);
    FreeIpoptProblem(problem);

    printf("\nstatus = %d\nf = %.6f\n", status, f);
    printf("x = %.6f %.6f %.6f %.6f\n", x[0], x[1], x[2], x[3]);
    printf("mult_g = %.6f %.6f\n", mult_g[0], mult_g[1]);
    return status != Solve_Succeeded;
}
