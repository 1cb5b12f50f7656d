/* Values and local derivatives of the tape's nodes. Whatever is undefined or overflows becomes NaN. */
#define _GNU_SOURCE
#include <math.h>
#include <string.h>

#include "model.h"

static inline double whole_power(double a, int exponent) {
    double result = 1;
    for (int k = exponent < 0 ? -exponent : exponent; k > 0; k--) result *= a;
    return exponent < 0 ? 1 / result : result;
}

/* a^p and its derivative by a. */
static inline double power(double a, double p, double *partial) {
    double value = p == 0.5 ? sqrt(a) : p == -0.5 ? 1 / sqrt(a) : pow(a, p);
    *partial = p == 0 ? 0 : isnormal(value) ? p * value / a : p * pow(a, p - 1);
    return isnan(a) || isnan(p) ? NAN : value;
}

/* The second derivative of a^p by a, from the first. */
static inline double power_curvature(double a, double p, double partial) {
    if (p == 0 || p == 1) return 0;
    return isnormal(partial) ? (p - 1) * partial / a : p * (p - 1) * pow(a, p - 2);
}

/* factor * log(a), which tends to zero with a power of a. */
static inline double times_log(double factor, double a) {
    return a == 0 && factor == 0 ? 0 : factor * log(a);
}

static inline double sine_or_cosine(const Tape *tape, const Node *node, double a, double *partial) {
    double sine, cosine;
    int twin = (int)node->constant;
    if (twin) {
        double value = tape->value[twin], slope = tape->partial.at[tape->nodes.at[twin].first];
        sine = node->op == OP_COS ? value : -slope;
        cosine = node->op == OP_COS ? slope : value;
    } else {
#ifdef __GLIBC__
        sincos(a, &sine, &cosine);
#else
        sine = sin(a), cosine = cos(a);
#endif
    }
    *partial = node->op == OP_SIN ? cosine : -sine;
    return node->op == OP_SIN ? sine : cosine;
}

static inline double smooth_unary(const Tape *tape, const Node *node, double a, double *partial) {
    double c = node->constant, value;
    switch (node->op) {
    case OP_SIN:
    case OP_COS: return sine_or_cosine(tape, node, a, partial);
    case OP_WHOLE_POWER:
        value = whole_power(a, (int)c - (c > 0));
        return c > 0 ? (*partial = c * value, value * a) : (*partial = c * value / a, value);
    case OP_POWER_OF: return power(a, c, partial);
    case OP_EXPONENTIAL: value = isnan(a) ? a : pow(c, a); return *partial = times_log(value, c), value;
    case OP_OVER: return a / c;
    case OP_RECIPROCAL: value = c / a; return *partial = -value / a, value;
    case OP_EXP: return *partial = exp(a);
    case OP_LOG: return *partial = 1 / a, log(a);
    case OP_LOG10: return *partial = M_LOG10E / a, log10(a);
    case OP_SQRT: value = sqrt(a); return *partial = 0.5 / value, value;
    case OP_TAN: value = tan(a); return *partial = 1 + value * value, value;
    case OP_SINH: return *partial = cosh(a), sinh(a);
    case OP_COSH: return *partial = sinh(a), cosh(a);
    case OP_TANH: value = 1 / cosh(a); return *partial = value * value, tanh(a);
    case OP_LOGISTIC:
        value = exp(-fabs(a));
        return *partial = value / ((1 + value) * (1 + value)), (a < 0 ? value : 1) / (1 + value);
    case OP_ASIN: return *partial = 1 / sqrt((1 - a) * (1 + a)), asin(a);
    case OP_ACOS: return *partial = -1 / sqrt((1 - a) * (1 + a)), acos(a);
    case OP_ATAN: return *partial = 1 / (1 + a * a), atan(a);
    case OP_ASINH: return *partial = 1 / hypot(1, a), asinh(a);
    case OP_ACOSH: return *partial = 1 / (sqrt(a - 1) * sqrt(a + 1)), acosh(a);
    default: return *partial = 1 / ((1 - a) * (1 + a)), atanh(a);
    }
}

static inline double smooth_binary(int op, double a, double b, double *partial) {
    double value;
    if (op == OP_DIVIDE) {
        value = a / b;
        partial[0] = 1 / b;
        partial[1] = -value * partial[0];
    } else if (op == OP_POWER) {
        value = power(a, b, partial);
        partial[1] = times_log(value, a);
    } else if (op == OP_SIGNPOW) {
        value = power(fabs(a), b, partial) * ((a > 0) - (a < 0));
        partial[1] = times_log(value, fabs(a));
    } else {
        double radius = hypot(a, b);
        value = atan2(a, b);
        partial[0] = b / radius / radius;
        partial[1] = -a / radius / radius;
    }
    return value;
}

static double other_node(nl_model *model, const Node *node, const int *child, double *partial) {
    const Tape *tape = &model->tape;
    const double *value = tape->value;
    double result;
    if (node->op == OP_STRING) return node->constant;
    if (node->op == OP_CALL) result = nl_evaluate_call(model, &model->calls.at[(int)node->constant], NULL, 0);
    else if (!nl_operators[node->op].is_curved && node->op != OP_OVER)
        result = nl_evaluate_piecewise(node->op, edge_count(node), child, value, partial);
    else if (edge_count(node) == 1) result = smooth_unary(tape, node, value[child[0]], partial);
    else result = smooth_binary(node->op, value[child[0]], value[child[1]], partial);
    /* An infinity could vanish further up, as in atan(1/0). */
    return isfinite(result) ? result : NAN;
}

void nl_evaluate_tape(nl_model *model, const double *x) {
    Tape *tape = &model->tape;
    int n = model->problem.n;
    double *value = tape->value;
    if (tape->is_current && (!n || !memcmp(value, x, (size_t)n * sizeof *x))) return;
    tape->is_current = false;
    if (n) memcpy(value, x, (size_t)n * sizeof *x);
    for (int v = n; v < tape->nodes.size; v++) {
        const Node *node = &tape->nodes.at[v];
        const int *child = tape->child.at + node->first;
        double *partial = tape->partial.at + node->first;
        if (node->op == OP_SUM) {
            double sum = 0;
            for (int k = 0, count = edge_count(node); k < count; k++) sum += partial[k] * value[child[k]];
            value[v] = sum + node->constant;
        } else if (node->op == OP_TIMES) {
            partial[0] = value[child[1]];
            partial[1] = value[child[0]];
            value[v] = partial[0] * partial[1];
        } else if (node->op == OP_SQUARE) {
            double a = value[child[0]];
            partial[0] = 2 * a;
            value[v] = a * a;
        } else {
            value[v] = other_node(model, node, child, partial);
        }
    }
    tape->is_current = true;
}

/* `which` is 0 for d2/da2, 1 for d2/(da db) and 2 for d2/db2. A quotient is never asked for the first. */
static double binary_curvature(int op, double a, double b, const double *partial, int which) {
    if (op == OP_DIVIDE) return which == 1 ? -partial[0] * partial[0] : -2 * partial[1] * partial[0];
    if (op == OP_ATAN2) {
        double product = 2 * partial[0] * partial[1];
        return which == 1   ? partial[1] * partial[1] - partial[0] * partial[0]
               : which == 0 ? product
                            : -product;
    }
    if (op == OP_SIGNPOW) {
        /* The curvature by a is odd, so zero stands for it at a = 0 even where it has no limit. */
        if (which == 0) return a == 0 ? 0 : (a < 0 ? -1 : 1) * power_curvature(fabs(a), b, partial[0]);
        a = fabs(a);
    }
    if (which == 0) return power_curvature(a, b, partial[0]);
    if (which == 2) return times_log(partial[1], a);
    return a == 0 ? (b > 1 ? 0 : NAN) : pow(a, b - 1) * (1 + b * log(a));
}

double nl_second_derivative(const nl_model *model, int v, int i, int j) {
    const Tape *tape = &model->tape;
    const Node *node = &tape->nodes.at[v];
    const int *child = tape->child.at + node->first;
    const double *partial = tape->partial.at + node->first;
    double a = tape->value[child[0]], value = tape->value[v], slope = partial[0], c = node->constant;
    switch (node->op) {
    case OP_TIMES: return 1;
    case OP_SQUARE: return 2;
    case OP_SIN:
    case OP_COS: return -value;
    case OP_EXP:
    case OP_SINH:
    case OP_COSH: return value;
    case OP_WHOLE_POWER: return c > 0 ? c * (c - 1) * whole_power(a, (int)c - 2) : (c - 1) * slope / a;
    case OP_POWER_OF: return power_curvature(a, c, slope);
    case OP_EXPONENTIAL: return times_log(slope, c);
    case OP_RECIPROCAL: return -2 * slope / a;
    case OP_LOG: return -slope * slope;
    case OP_LOG10: return -slope / a;
    case OP_SQRT: return -0.5 * slope / a;
    case OP_TAN: return 2 * value * slope;
    case OP_TANH: return -2 * value * slope;
    case OP_LOGISTIC: return -tanh(a / 2) * slope;
    case OP_ASIN:
    case OP_ACOS: return a * slope * slope * slope;
    case OP_ASINH:
    case OP_ACOSH: return -a * slope * slope * slope;
    case OP_ATAN: return -2 * a * slope * slope;
    case OP_ATANH: return 2 * a * slope * slope;
    case OP_CALL: return model->call_seconds[model->calls.at[(int)c].second + i + j * (j + 1) / 2];
    default: return binary_curvature(node->op, a, tape->value[child[1]], partial, i + j);
    }
}
