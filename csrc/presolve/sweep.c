/* Feasibility-based bound tightening (Belotti, Cafieri, Lee and Liberti, 2010), a row at a time.
 *
 * A row is unfolded breadth first into a tree of terms, so that operands are adjacent and follow their user.
 * Ranges go from the leaves to the root, meet the row's bounds there, and come back down. */
#include <stdlib.h>

#include "../nl/opcodes.h"
#include "interval.h"
#include "presolve.h"

/* Ranges that miss each other by less than this, relatively, touch: 3 * 0.1 is not 0.3. */
#define NEAR_MISS 1e-8
#define LEAST_RELATIVE_GAIN 1e-9
/* Defined variables are unfolded at each use, which could take exponential room. Past these they are opaque. */
#define MOST_TERMS_TO_UNFOLD 20000
#define SWEEP_TERMS_PER_NODE 16
#define SWEEP_TERMS 1000000

enum { OP_LINEAR = OP_COUNT, OP_KNOWN_RANGE };

typedef struct {
    Interval range;
    Interval others;    /* in a sum: the range of the terms before this one */
    double coefficient; /* OP_LINEAR */
    int node;           /* for OP_LINEAR, the variable */
    int first, count;   /* operands */
    uint8_t op;
    bool narrowed;
} Term;

typedef struct {
    const presolve_rows *rows;
    const double *box;
    double gain, largest, *next;
    int *source;
    Term *terms;
    int size, capacity;
    int64_t allowance; /* terms that this sweep may still make before it stops unfolding */
} Sweep;

static bool reserve(Sweep *sweep, int more) {
    int64_t needed = (int64_t)sweep->size + more;
    if (needed <= sweep->capacity) return true;
    if (needed > INT32_MAX / 2) return false;
    Term *terms = realloc(sweep->terms, 2 * (size_t)needed * sizeof(Term));
    if (!terms) return false;
    sweep->terms = terms, sweep->capacity = 2 * (int)needed;
    return true;
}

static inline void add_known(Sweep *sweep, Interval range) {
    Term *term = &sweep->terms[sweep->size++];
    term->op = OP_KNOWN_RANGE, term->range = range, term->count = 0, term->narrowed = false;
}

static inline void add_linear(Sweep *sweep, int variable, double coefficient) {
    if (!isfinite(coefficient)) {
        add_known(sweep, ENTIRE);
        return;
    }
    Term *term = &sweep->terms[sweep->size++];
    term->op = OP_LINEAR, term->node = variable, term->coefficient = coefficient;
    term->count = 0, term->narrowed = false;
    term->range = scaled(coefficient, (Interval){-sweep->box[variable], sweep->box[sweep->rows->n + variable]});
}

static inline void add_node(Sweep *sweep, int node) {
    const presolve_rows *rows = sweep->rows;
    while (rows->op[node] == OP_DEFINED && sweep->size < MOST_TERMS_TO_UNFOLD && sweep->allowance > 0)
        node = rows->operands[rows->operand_first[node]];
    int op = rows->op[node], first = rows->operand_first[node], count = rows->operand_first[node + 1] - first;
    switch (op) {
    case OP_VARIABLE: add_linear(sweep, node, 1); return;
    case OP_NUMBER: add_known(sweep, point(rows->number[node])); return;
    case OP_SIN:
    case OP_COS: add_known(sweep, (Interval){-1, 1}); return;
    case OP_TIMES:
        if (rows->operands[first] == rows->operands[first + 1]) op = OP_SQUARE, count = 1;
        break;
    case OP_PLUS: op = OP_SUM; break;
    case OP_SUM: case OP_MINUS: case OP_NEGATE: case OP_DIVIDE: case OP_POWER: case OP_ABS:
    case OP_SQRT: case OP_EXP: case OP_LOG: case OP_LOG10: break;
    default: add_known(sweep, ENTIRE); return;
    }
    Term *term = &sweep->terms[sweep->size++];
    term->op = (uint8_t)op, term->node = node, term->count = count, term->narrowed = false;
}

static bool unfold(Sweep *sweep, int row) {
    const presolve_rows *rows = sweep->rows;
    sweep->size = 0;
    if (!reserve(sweep, rows->first[row + 1] - rows->first[row] + 3)) return false;
    sweep->size = 1;
    if (rows->constant[row] != 0) add_known(sweep, point(rows->constant[row]));
    for (int k = rows->first[row]; k < rows->first[row + 1]; k++)
        add_linear(sweep, rows->variables[k], rows->coefficients[k]);
    if (rows->root && rows->root[row] >= 0) add_node(sweep, rows->root[row]);
    sweep->terms[0] = (Term){.op = OP_SUM, .first = 1, .count = sweep->size - 1};
    for (int t = 1; t < sweep->size; t++) {
        int count = sweep->terms[t].count;
        if (!count) continue;
        if (!reserve(sweep, count)) return false;
        sweep->terms[t].first = sweep->size;
        const int *operands = rows->operands + rows->operand_first[sweep->terms[t].node];
        for (int k = 0; k < count; k++) add_node(sweep, operands[k]);
    }
    sweep->allowance -= sweep->size;
    return true;
}

static inline bool is_whole(double p) { return p == 2 || p == floor(p); }
static inline bool is_even(double p) { return p == 2 || is_whole(p / 2); }
static inline Interval log_of_ten(void) { return (Interval){below(M_LN10, DBL_EPSILON), above(M_LN10, DBL_EPSILON)}; }

static Interval power_of(Interval base, double p) {
    if (p == 0) return point(1);
    base = is_even(p) ? magnitude(base) : is_whole(p) ? base : nonnegative_part(base);
    Interval result = signed_power(base, fabs(p));
    return p > 0 ? result : reciprocal(result);
}

static Interval base_of(Interval power, double p, Interval base) {
    if (p == 0) return ENTIRE;
    if (p < 0) power = reciprocal(power);
    if (is_whole(p) && !is_even(p)) return signed_power(power, 1 / fabs(p));
    Interval size = signed_power(nonnegative_part(power), 1 / fabs(p));
    return is_whole(p) ? with_magnitude(size, base) : size;
}

static Interval forward(int op, Term *operands, int count) {
    if (op == OP_SUM) {
        Interval sum = point(0);
        for (int k = 0; k < count; k++) operands[k].others = sum, sum = plus(sum, operands[k].range);
        return sum;
    }
    Interval a = operands[0].range, b = operands[count - 1].range;
    switch (op) {
    case OP_MINUS: return minus(a, b);
    case OP_NEGATE: return negated(a);
    case OP_TIMES: return times(a, b);
    case OP_DIVIDE: return times(a, reciprocal(b));
    case OP_SQUARE: return power_of(a, 2);
    case OP_SQRT: return power_of(a, 0.5);
    case OP_ABS: return magnitude(a);
    case OP_EXP: return exponential(a);
    case OP_LOG: return logarithm(a);
    case OP_LOG10: return times(logarithm(a), reciprocal(log_of_ten()));
    default: /* OP_POWER */
        if (b.lo == b.hi) return power_of(a, b.lo);
        return a.lo > 0 ? exponential(times(b, logarithm(a))) : ENTIRE;
    }
}

/* Cut `range` down to `allowed`. False if they have nothing in common. */
static inline bool meet(Interval *range, Interval allowed) {
    if (allowed.lo - range->hi > NEAR_MISS * greater(fabs(range->hi), 1)) return false;
    if (range->lo - allowed.hi > NEAR_MISS * greater(fabs(range->lo), 1)) return false;
    if (allowed.lo > range->lo) range->lo = lesser(allowed.lo, range->hi);
    if (allowed.hi < range->hi) range->hi = greater(allowed.hi, range->lo);
    return true;
}

static inline bool narrow(Term *term, Interval allowed) {
    if (!(allowed.lo > term->range.lo || allowed.hi < term->range.hi)) return true;
    term->narrowed = true;
    return meet(&term->range, allowed);
}

static bool backward_sum(Interval sum, Term *operands, int count) {
    Interval after = point(0);
    for (int k = count - 1; k >= 0; k--) {
        Interval range = operands[k].range;
        if (!narrow(&operands[k], minus(sum, plus(operands[k].others, after)))) return false;
        after = plus(after, range);
    }
    return true;
}

static bool backward(const Term *term, Term *operands) {
    Interval z = term->range;
    if (term->op == OP_SUM) return backward_sum(z, operands, term->count);
    Term *a = operands, *b = operands + term->count - 1;
    switch (term->op) {
    case OP_MINUS: return narrow(a, plus(z, b->range)) && narrow(b, minus(a->range, z));
    case OP_NEGATE: return narrow(a, negated(z));
    case OP_TIMES: return narrow(a, cofactor(z, b->range)) && narrow(b, cofactor(z, a->range));
    case OP_DIVIDE: return narrow(a, times(z, b->range)) && narrow(b, cofactor(a->range, z));
    case OP_SQUARE: return narrow(a, base_of(z, 2, a->range));
    case OP_SQRT: return narrow(a, base_of(z, 0.5, a->range));
    case OP_ABS: return narrow(a, with_magnitude(z, a->range));
    case OP_EXP: return narrow(a, logarithm(z));
    case OP_LOG: return narrow(a, exponential(z));
    case OP_LOG10: return narrow(a, exponential(times(z, log_of_ten())));
    default: /* OP_POWER */
        if (b->range.lo == b->range.hi) return narrow(a, base_of(z, b->range.lo, a->range));
        return a->range.lo <= 0 || narrow(b, cofactor(logarithm(z), logarithm(a->range)));
    }
}

/* These bound their operand by their domain alone. */
static inline bool has_domain(const Term *term, const Term *terms) {
    if (term->op != OP_POWER) return term->op == OP_SQRT || term->op == OP_LOG || term->op == OP_LOG10;
    return !is_whole(terms[term->first + 1].range.lo);
}

static inline void offer(Sweep *sweep, int side, double limit, int row) {
    double gain = sweep->gain + LEAST_RELATIVE_GAIN * fabs(limit);
    if (limit < sweep->next[side] && limit < sweep->box[side] - gain && fabs(limit) < sweep->largest)
        sweep->next[side] = limit, sweep->source[side] = row;
}

static bool bound_variable(Sweep *sweep, const Term *term, int row) {
    int lower = term->node, upper = sweep->rows->n + term->node;
    Interval range = {-sweep->next[lower], sweep->next[upper]};
    if (!meet(&range, cofactor(term->range, point(term->coefficient)))) return false;
    offer(sweep, lower, -range.lo, row);
    offer(sweep, upper, range.hi, row);
    return true;
}

static bool propagate(Sweep *sweep, int row) {
    Term *terms = sweep->terms;
    for (int t = sweep->size - 1; t >= 0; t--)
        if (terms[t].count || terms[t].op == OP_SUM)
            terms[t].range = forward(terms[t].op, terms + (terms[t].count ? terms[t].first : 0), terms[t].count);
    if (!narrow(terms, (Interval){sweep->rows->lower[row], sweep->rows->upper[row]})) return false;
    for (const Term *term = terms; term < terms + sweep->size; term++) {
        if (term->op == OP_LINEAR) {
            if (term->narrowed && !bound_variable(sweep, term, row)) return false;
        } else if (term->count && (term->narrowed || has_domain(term, terms))) {
            if (!backward(term, terms + term->first)) return false;
        }
    }
    return true;
}

int presolve_sweep(const presolve_rows *rows, int count, const int *chosen, const double *box, double gain,
                   double largest, double *next, int *source, int *witness) {
    Sweep sweep = {.rows = rows, .box = box, .gain = gain, .largest = largest, .next = next, .source = source};
    sweep.allowance = SWEEP_TERMS + (int64_t)SWEEP_TERMS_PER_NODE * rows->node_count;
    int status = PRESOLVE_OK;
    for (int k = 0; k < count && status == PRESOLVE_OK; k++) {
        if (!unfold(&sweep, chosen[k])) {
            status = PRESOLVE_NO_MEMORY;
        } else if (!propagate(&sweep, chosen[k])) {
            status = PRESOLVE_INFEASIBLE;
            *witness = chosen[k];
        }
    }
    free(sweep.terms);
    return status;
}
