/* The operators that are constant or linear between kinks. At a kink the derivative is one-sided. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "model.h"

/* Rounding to decimal places goes through text, so that it is the exact value that is rounded. */
static double round_to(double a, double places) {
    if (!isfinite(a) || places > 340) return a;
    if (places < -308) return 0;
    int count = (int)places;
    if (count <= 0) return rint(a / pow(10, -count)) * pow(10, -count);
    char text[700];
    snprintf(text, sizeof text, "%.*f", count, a);
    return strtod(text, NULL);
}

static double truncate_to(double a, double places) {
    double rounded = round_to(a, places);
    return fabs(rounded) <= fabs(a) ? rounded
                                    : round_to(rounded - copysign(pow(10, -trunc(places)), a), places);
}

static double to_precision(double a, double digits) {
    if (digits < 1 || digits > 17) return a;
    char text[48];
    snprintf(text, sizeof text, "%.*e", (int)digits - 1, a);
    return strtod(text, NULL);
}

static double binary(int op, double a, double b, double *partial) {
    switch (op) {
    case OP_LESS: partial[0] = a >= b, partial[1] = -partial[0]; return a >= b ? a - b : 0;
    case OP_MOD: partial[0] = 1, partial[1] = -rint((a - fmod(a, b)) / b); return fmod(a, b);
    case OP_DIV: return trunc(a / b);
    case OP_ROUND: return round_to(a, b);
    case OP_TRUNC: return truncate_to(a, b);
    case OP_PRECISION: return to_precision(a, b);
    case OP_LT: return a < b;
    case OP_LE: return a <= b;
    case OP_EQ: return a == b;
    case OP_GE: return a >= b;
    case OP_GT: return a > b;
    case OP_NE: return a != b;
    default: return (a != 0) == (b != 0);
    }
}

/* "or" stops at the first true operand and "and" at the first false: what follows may be undefined. */
static double connective(bool stops_at, int count, const int *child, const double *value) {
    for (int k = 0; k < count; k++) {
        if (isnan(value[child[k]])) return NAN;
        if ((value[child[k]] != 0) == stops_at) return stops_at;
    }
    return !stops_at;
}

static double extreme(double sign, int count, const int *child, const double *value, double *partial) {
    int best = 0;
    for (int k = 0; k < count; k++) {
        partial[k] = 0;
        if (isnan(value[child[k]]) || sign * value[child[k]] > sign * value[child[best]]) best = k;
    }
    partial[best] = 1;
    return value[child[best]];
}

/* The integral from 0 to the last operand of the slopes, which alternate with their breakpoints. */
static double piecewise_linear(int count, const int *child, const double *value, double *partial) {
    double a = value[child[count - 1]], sum = 0, left = -INFINITY;
    for (int k = 0; k < count; k += 2) {
        double slope = value[child[k]], right = k + 2 < count ? value[child[k + 1]] : INFINITY;
        sum += slope * (fmin(fmax(a, left), right) - fmin(fmax(0, left), right));
        if (k == 0 || a > left || (a == left && a <= 0)) partial[count - 1] = slope;
        left = right;
    }
    return isnan(a) ? a : sum;
}

double nl_evaluate_piecewise(int op, int count, const int *child, const double *value, double *partial) {
    if (op == OP_OR || op == OP_EXISTS) return connective(true, count, child, value);
    if (op == OP_AND || op == OP_FORALL) return connective(false, count, child, value);
    if (op == OP_MIN || op == OP_MAX) return extreme(op == OP_MAX ? 1 : -1, count, child, value, partial);
    if (op == OP_PIECEWISE) return piecewise_linear(count, child, value, partial);
    double a = value[child[0]];
    if (isnan(a)) return a;
    switch (op) {
    case OP_IF: partial[1] = a != 0, partial[2] = a == 0; return value[child[a != 0 ? 1 : 2]];
    case OP_ABS: partial[0] = a < 0 ? -1 : 1; return fabs(a);
    case OP_FLOOR: return floor(a);
    case OP_CEIL: return ceil(a);
    case OP_NOT: return a == 0;
    default: return isnan(value[child[1]]) ? NAN : binary(op, a, value[child[1]], partial);
    }
}
