/* Symmetric max-norm equilibration (Ruiz, 2001), on the exponents alone. */
#include "internal.h"

#define ABSENT (-8192) /* the exponent of zero: no shift brings it near a real one */
#define NOT_FINITE 1024
#define LARGEST_SHIFT 500 /* the product of two scale factors stays finite */
#define MOST_PASSES 8
#define LONG_ROW 20

static inline int32_t exponent(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int32_t biased = (int32_t)(bits >> 52) & 0x7ff;
    return biased ? biased - 1023 : ABSENT;
}

static inline double power_of_two(int32_t shift) {
    uint64_t bits = (uint64_t)(1023 + MAX(MIN(shift, LARGEST_SHIFT), -LARGEST_SHIFT)) << 52;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline void find_row_maxima(const matrix *a, const int32_t *shift, int32_t *restrict top) {
    fill(top, a->dim, ABSENT);
    bool long_rows = a->count / LONG_ROW > a->dim;
    for (int32_t e = 0; e < a->count; e++) {
        int32_t i = a->row[e], j = a->col[e];
        int32_t size = exponent(a->value[e]) + (shift ? shift[i] + shift[j] : 0);
        /* In long rows a new maximum is rare, and a branch is cheaper than a chain of stores. */
        if (long_rows && size <= MIN(top[i], top[j])) continue;
        top[i] = MAX(top[i], size);
        top[j] = MAX(top[j], size);
    }
}

/* Returns the largest change. */
static int32_t take_square_roots(int32_t dim, const int32_t *top, int32_t *restrict shift) {
    int32_t largest = 0;
    for (int32_t i = 0; i < dim; i++) {
        int32_t step = top[i] < ABSENT / 2 ? 0 : (top[i] + 1) >> 1;
        shift[i] -= step;
        largest = MAX(largest, abs(step));
    }
    return largest;
}

/* Constraints do not touch each other, so one step brings each to unit norm. */
static void normalise_constraints(const matrix *a, int32_t *shift, int32_t *restrict top) {
    for (int32_t i = 0; i < a->dim; i++) top[i] = exponent(a->value[a->diagonal[i]]) >> 1;
    for (int32_t k = 0; k < a->link_count; k++) {
        int32_t e = a->links[k], i = a->row[e], j = a->col[e];
        int32_t constraint = j ^ ((i ^ j) & -(int32_t)a->dual[i]), variable = i ^ j ^ constraint;
        top[constraint] = MAX(top[constraint], exponent(a->value[e]) + shift[variable]);
    }
    for (int32_t i = 0; i < a->dim; i++) shift[i] = (a->dual[i] & (top[i] > ABSENT / 4)) ? -top[i] : shift[i];
}

/* `work` holds 2 dim integers. A NaN or an infinity gives FERAL_SINGULAR. */
int equilibrate(const matrix *a, double *scale, int32_t *work) {
    int32_t dim = a->dim, *shift = work, *top = work + dim, highest = ABSENT;
    find_row_maxima(a, NULL, top);
    for (int32_t i = 0; i < dim; i++) highest = MAX(highest, top[i]);
    fill(shift, dim, 0);
    int32_t change = take_square_roots(dim, top, shift);
    if (a->saddle) {
        normalise_constraints(a, shift, top);
    } else {
        for (int pass = 1; pass < MOST_PASSES && change > 1; pass++) {
            find_row_maxima(a, shift, top);
            change = take_square_roots(dim, top, shift);
        }
    }
    for (int32_t i = 0; i < dim; i++) scale[i] = power_of_two(shift[i]);
    return highest == NOT_FINITE ? FERAL_SINGULAR : FERAL_OK;
}
