/* Stands in for HSL's MA57: its argument lists, storage rules and flags, over a dense eigensolver.
 * It keeps all its state in the caller's arrays, as MA57 does. Subscripts in comments count from one. */
#include <math.h>
#include <string.h>

int seen_icntl[20], space_complaints;
double seen_threshold;

void ma57id_(double *cntl, int *icntl) {
    memset(cntl, 0, 5 * sizeof *cntl);
    memset(icntl, 0, 20 * sizeof *icntl);
    cntl[0] = 0.01;
    icntl[14] = 1;
}

void ma57ad_(const int *n, const int *ne, const int *irn, const int *jcn, const int *lkeep, int *keep, int *iwork,
             const int *icntl, int *info, double *rinfo) {
    (void)icntl;
    memset(info, 0, 40 * sizeof *info);
    memset(rinfo, 0, 20 * sizeof *rinfo);
    memset(iwork, 0, 5 * (size_t)*n * sizeof *iwork);
    if (*n < 1) info[0] = -1;
    if (*lkeep < 5 * *n + *ne + (*n > *ne ? *n : *ne) + 42) info[0] = -15;
    for (int t = 0; t < *ne && !info[0]; t++) {
        if (irn[t] < 1 || irn[t] > *n || jcn[t] < 1 || jcn[t] > *n) info[0] = -99;
        keep[2 * t] = irn[t] - 1;
        keep[2 * t + 1] = jcn[t] - 1;
    }
    info[8] = info[9] = 1; /* forecasts of LFACT and LIFACT, too small on purpose */
}

/* Jacobi's method: a becomes diagonal, and the columns of v its eigenvectors. */
static void diagonalise(int n, double *a, double *v) {
    for (int sweep = 0; sweep < 30; sweep++) {
        for (int p = 0; p < n; p++) {
            for (int q = p + 1; q < n; q++) {
                if (fabs(a[p * n + q]) < 1e-300) continue;
                double angle = 0.5 * atan(2 * a[p * n + q] / (a[q * n + q] - a[p * n + p]));
                double c = cos(angle), s = sin(angle), *by_column[] = {a, v};
                for (int k = 0; k < 2 * n; k++) {
                    double *row = by_column[k / n] + k % n * n, x = row[p], y = row[q];
                    row[p] = c * x - s * y;
                    row[q] = s * x + c * y;
                }
                for (int k = 0; k < n; k++) {
                    double x = a[p * n + k], y = a[q * n + k];
                    a[p * n + k] = c * x - s * y;
                    a[q * n + k] = s * x + c * y;
                }
            }
        }
    }
}

void ma57bd_(const int *order, const int *ne, const double *values, double *fact, const int *lfact, int *ifact,
             const int *lifact, const int *lkeep, const int *keep, int *iwork, const int *icntl, const double *cntl,
             int *info, double *rinfo) {
    (void)lkeep, (void)iwork, (void)rinfo;
    int n = *order;
    memcpy(seen_icntl, icntl, sizeof seen_icntl);
    seen_threshold = cntl[0];
    info[16] = 2 * n * n; /* INFO(17) and INFO(18): lengths that would do */
    info[17] = n + 5;
    info[0] = *lfact < info[16] ? -3 : *lifact < info[17] ? -4 : 0;
    space_complaints += info[0] < 0;
    if (info[0]) return;
    memset(fact, 0, 2 * (size_t)n * n * sizeof *fact);
    for (int t = 0; t < *ne; t++) {
        int i = keep[2 * t], j = keep[2 * t + 1];
        fact[j * n + i] = fact[i * n + j] += values[t];
    }
    for (int i = 0; i < n; i++) fact[n * n + i * n + i] = 1;
    diagonalise(n, fact, fact + n * n);
    ifact[0] = n;
    info[13] = n * (n + 1) / 2;
    info[23] = info[24] = 0; /* negative eigenvalues, and the rank */
    for (int i = 0; i < n; i++) {
        info[23] += fact[i * n + i] < -1e-13;
        info[24] += fabs(fact[i * n + i]) > 1e-13;
    }
    if (info[24] < n) info[0] = 4;
}

void ma57cd_(const int *job, const int *order, const double *fact, const int *lfact, const int *ifact,
             const int *lifact, const int *nrhs, double *rhs, const int *lrhs, double *work, const int *lwork,
             int *iwork, const int *icntl, int *info) {
    (void)lfact, (void)lifact, (void)iwork, (void)icntl;
    int n = *order;
    const double *v = fact + n * n;
    info[0] = *job != 1 || ifact[0] != n ? -99 : *lrhs < n ? -11 : *lwork < n * *nrhs ? -17 : 0;
    for (int side = 0; side < *nrhs && !info[0]; side++, rhs += *lrhs) {
        for (int k = 0; k < n; k++) {
            work[k] = 0;
            for (int i = 0; i < n; i++) work[k] += v[i * n + k] * rhs[i] / fact[k * n + k];
        }
        for (int i = 0; i < n; i++) {
            rhs[i] = 0;
            for (int k = 0; k < n; k++) rhs[i] += v[i * n + k] * work[k];
        }
    }
}
