/* A function that returns bool may set only the low byte of the register, and leave junk above it. */
#include <stdio.h>

void *CreateIpoptProblem(int, double *, double *, int, double *, double *, int, int, int, void *, void *,
                         void *, void *, void *);
int IpoptSolve(void *, double *, double *, double *, double *, double *, double *, void *);

enum { JUNK = 0x5a5a5a00 };

static int square(int n, double *x, int new_x, double *f, int *result) { return *f = *x * *x, *result; }
static int slope(int n, double *x, int new_x, double *grad) { return *grad = 2 * *x, JUNK | 1; }
static int nothing(void) { return JUNK | 1; }

static int curvature(int n, double *x, int new_x, double sigma, int m, double *lambda, int new_lambda,
                     int count, int *row, int *col, double *value) {
    if (value) *value = 2 * sigma;
    if (row) *row = *col = 0;
    return JUNK | 1;
}

int main(void) {
    double lower = -9, upper = 9;
    void *p =
        CreateIpoptProblem(1, &lower, &upper, 0, 0, 0, 0, 1, 0, square, nothing, slope, nothing, curvature);
    for (int result = JUNK; result <= (JUNK | 1); result++) {
        double x = 1;
        printf("status %d\n", IpoptSolve(p, &x, 0, 0, 0, 0, 0, &result));
    }
}
