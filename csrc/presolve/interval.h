/* Interval arithmetic, rounded outward. A zero that is known to be exact stays zero, so that signs survive. */
#ifndef POUNCE_PRESOLVE_INTERVAL_H
#define POUNCE_PRESOLVE_INTERVAL_H

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include "../vector/scalar.h"

typedef struct {
    double lo, hi;
} Interval;

#define ENTIRE ((Interval){-INFINITY, INFINITY})
#define NONNEGATIVE ((Interval){0, INFINITY})

/* Covers underflow, and keeps later products clear of the slow subnormal numbers. */
#define TINY 1e-280
/* Covers the C library's functions, and the rounding of the exponent 1 / p in a root. */
#define LIBRARY_ERROR 1e-12

static inline double below(double v, double error) { return v > DBL_MAX ? DBL_MAX : v - (fabs(v) * error + TINY); }
static inline double above(double v, double error) { return -below(-v, error); }

static inline double sum_below(double a, double b) {
    double sum = a + b;
    return a == 0 || b == 0 || sum == 0 ? sum : below(sum, DBL_EPSILON);
}

/* Zero times infinity is zero: an infinite end is never attained. */
static inline double product_below(double a, double b) { return a == 0 || b == 0 ? 0 : below(a * b, DBL_EPSILON); }
static inline double product_above(double a, double b) { return -product_below(-a, b); }

static inline Interval point(double v) { return isfinite(v) ? (Interval){v, v} : ENTIRE; }
static inline bool has_zero(Interval a) { return a.lo <= 0 && a.hi >= 0; }
static inline Interval negated(Interval a) { return (Interval){-a.hi, -a.lo}; }

static inline Interval plus(Interval a, Interval b) {
    return (Interval){sum_below(a.lo, b.lo), -sum_below(-a.hi, -b.hi)};
}

static inline Interval minus(Interval a, Interval b) { return plus(a, negated(b)); }

static inline Interval scaled(double factor, Interval a) {
    if (factor < 0) factor = -factor, a = negated(a);
    return factor == 1 ? a : (Interval){product_below(factor, a.lo), product_above(factor, a.hi)};
}

static inline Interval times(Interval a, Interval b) {
    if (a.lo == a.hi) return scaled(a.lo, b);
    if (b.lo == b.hi) return scaled(b.lo, a);
    Interval first = scaled(a.lo, b), second = scaled(a.hi, b);
    return (Interval){lesser(first.lo, second.lo), greater(first.hi, second.hi)};
}

/* Of the numbers in `a` other than zero. */
static inline Interval reciprocal(Interval a) {
    if (a.lo == a.hi && fabs(a.lo) == 1) return a;
    if ((a.lo < 0 && a.hi > 0) || (a.lo == 0 && a.hi == 0)) return ENTIRE;
    bool is_negative = a.lo < 0;
    if (is_negative) a = negated(a);
    Interval result = {greater(below(1 / a.hi, DBL_EPSILON), 0), above(1 / fabs(a.lo), DBL_EPSILON)};
    return is_negative ? negated(result) : result;
}

/* The numbers whose product with one in `factor` lies in `product`. */
static inline Interval cofactor(Interval product, Interval factor) {
    return has_zero(product) && has_zero(factor) ? ENTIRE : times(product, reciprocal(factor));
}

static inline Interval magnitude(Interval a) {
    return (Interval){greater(greater(a.lo, -a.hi), 0), greater(-a.lo, a.hi)};
}

static inline Interval nonnegative_part(Interval a) { return (Interval){greater(a.lo, 0), greater(a.hi, 0)}; }

/* The numbers of `within` whose magnitude lies in `size`. */
static inline Interval with_magnitude(Interval size, Interval within) {
    if (within.lo > -size.lo) return size;
    if (within.hi < size.lo) return negated(size);
    return (Interval){-size.hi, size.hi};
}

/* sign(v) |v|^p, for p > 0. */
static inline double power_below(double v, double p) {
    if (v == 0 || v == -INFINITY) return v;
    double size = fabs(v);
    size = p == 2 ? size * size : p == 0.5 ? sqrt(size) : isinf(size) ? size : pow(size, p);
    return v > 0 ? greater(below(size, LIBRARY_ERROR), 0) : below(-size, LIBRARY_ERROR);
}

static inline Interval signed_power(Interval a, double p) {
    return (Interval){power_below(a.lo, p), -power_below(-a.hi, p)};
}

static inline Interval exponential(Interval a) {
    if (a.lo == -INFINITY && a.hi == INFINITY) return NONNEGATIVE;
    return (Interval){greater(below(exp(a.lo), LIBRARY_ERROR), 0), above(exp(a.hi), LIBRARY_ERROR)};
}

static inline Interval logarithm(Interval a) {
    if (a.hi <= 0) return ENTIRE;
    return (Interval){a.lo > 0 ? below(log(a.lo), LIBRARY_ERROR) : -INFINITY, above(log(a.hi), LIBRARY_ERROR)};
}

#endif
