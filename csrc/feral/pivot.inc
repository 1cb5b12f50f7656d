/* Threshold pivoting with 1x1 and 2x2 pivots (Duff and Reid, 1983), inside a window of a panel. */

/* A diagonal this large against its column is taken without looking for a better pivot. */
#define GOOD_PIVOT 1e-3

typedef struct {
    double *entries; /* column-major; rows from `rows` to `stride` are zero */
    int64_t stride;
    int32_t rows, columns, done;
    int32_t *labels;
    double *unscaled;       /* columns of L D: all of them if `keep_unscaled`, else the latest two */
    double *diagonal, *off; /* D; off[k] joins pivots k and k + 1 */
    bool keep_unscaled, fused;
    double threshold, zero_pivot;
    pivot_inverse *inverse;
    tally *counts;
} panel;

INLINE double *column_of(const panel *p, int64_t j) { return p->entries + j * p->stride; }

INLINE double *entry_of(const panel *p, int32_t i, int32_t j) { return column_of(p, MIN(i, j)) + MAX(i, j); }

INLINE void exchange(double *a, double *b) {
    double kept = *a;
    *a = *b;
    *b = kept;
}

/* Exchanges rows and columns i <= j. */
KERNEL void exchange_pivots(panel *p, int32_t i, int32_t j) {
    if (i == j) return;
    double *first = column_of(p, i), *second = column_of(p, j);
    for (int32_t k = 0; k < i; k++) exchange(column_of(p, k) + i, column_of(p, k) + j);
    for (int32_t k = i + 1; k < j; k++) exchange(first + k, column_of(p, k) + j);
    for (int32_t k = j + 1; k < p->rows; k++) exchange(first + k, second + k);
    exchange(first + i, second + j);
    int32_t label = p->labels[i];
    p->labels[i] = p->labels[j];
    p->labels[j] = label;
}

INLINE void note_pivot(tally *counts, double eigenvalue) {
    double size = fabs(eigenvalue);
    counts->negative += eigenvalue < 0;
    counts->positive += eigenvalue > 0;
    counts->smallest = MIN(counts->smallest, size);
    counts->largest = MAX(counts->largest, size);
}

/* Eliminates the next pivot from the columns before `end`. A nonzero `height` is the stride, known
 * at compile time, and then whole columns are worked on so that no loop has a varying length. */
INLINE void eliminate_one(panel *p, int32_t end, const int height) {
    int64_t k = p->done++, stride = height ? height : p->stride, top = height || p->keep_unscaled ? 0 : k & -GROUP;
    double *column = p->entries + k * stride, *unscaled = p->unscaled + (p->keep_unscaled ? k * stride : 0);
    double pivot = column[k], reciprocal = 1 / pivot;
    bool fused = p->fused;
    for (int64_t i = top; i < stride; i += LANES) {
        vec value = load_from(column, i, k + 1);
        store(unscaled + i, value);
        store(column + i, value * reciprocal);
    }
    double *target = column + stride;
    for (int64_t j = k + 1; j < end; j++, target += stride) {
        vec factor = splat(unscaled[j]);
        for (int64_t i = height ? 0 : j & -LANES; i < stride; i += LANES)
            store(target + i, subtract(load(target + i), load(column + i), factor, fused));
    }
    p->diagonal[k] = pivot;
    p->off[k] = 0;
    p->inverse[p->labels[k]] = (pivot_inverse){reciprocal, 0, p->labels[k]};
    note_pivot(p->counts, pivot);
}

KERNEL void eliminate_two(panel *p, int32_t end) {
    int64_t k = p->done, stride = p->stride;
    double *first = column_of(p, k), *second = first + stride;
    double *first_unscaled = p->unscaled + (p->keep_unscaled ? k * stride : 0);
    double *second_unscaled = first_unscaled + stride;
    double a = first[k], b = first[k + 1], c = second[k + 1], determinant = a * c - b * b;
    double inverse_a = c / determinant, inverse_b = -b / determinant, inverse_c = a / determinant;
    bool fused = p->fused;
    for (int64_t i = p->keep_unscaled ? 0 : k & -GROUP; i < stride; i += LANES) {
        vec x = load_from(first, i, k + 2), y = load_from(second, i, k + 2);
        store(first_unscaled + i, x);
        store(second_unscaled + i, y);
        store(first + i, x * inverse_a + y * inverse_b);
        store(second + i, x * inverse_b + y * inverse_c);
    }
    for (int64_t j = k + 2; j < end; j++) {
        double *target = column_of(p, j);
        vec x = splat(first_unscaled[j]), y = splat(second_unscaled[j]);
        for (int64_t i = j & -LANES; i < stride; i += LANES) {
            vec partial = subtract(load(target + i), load(first + i), x, fused);
            store(target + i, subtract(partial, load(second + i), y, fused));
        }
    }
    p->diagonal[k] = a;
    p->diagonal[k + 1] = c;
    p->off[k] = b;
    p->off[k + 1] = 0;
    p->inverse[p->labels[k]] = (pivot_inverse){inverse_a, inverse_b, p->labels[k + 1]};
    p->inverse[p->labels[k + 1]] = (pivot_inverse){inverse_c, inverse_b, p->labels[k]};
    double mean = (a + c) / 2, outer = mean + copysign(sqrt((a - mean) * (a - mean) + b * b), mean);
    note_pivot(p->counts, outer);
    note_pivot(p->counts, determinant / outer);
    p->counts->two_by_two++;
    p->done += 2;
}

/* Takes the next column as a zero eigenvalue. */
KERNEL void eliminate_zero(panel *p) {
    int64_t k = p->done++;
    double *column = column_of(p, k);
    for (int64_t i = k; i < p->rows; i++) p->counts->doubtful |= column[i] != 0;
    memset(column, 0, (size_t)p->stride * sizeof *column);
    if (p->keep_unscaled) memset(p->unscaled + k * p->stride, 0, (size_t)p->stride * sizeof *column);
    p->diagonal[k] = p->off[k] = 0;
    p->inverse[p->labels[k]] = (pivot_inverse){0, 0, p->labels[k]};
    p->counts->zero++;
}

INLINE vec largest_from(const double *column, int64_t first, int64_t stride, const int height) {
    vec largest = {0};
    for (int64_t i = height ? 0 : first & -LANES; i < stride; i += LANES)
        largest = larger(largest, magnitude(load_from(column, i, first)));
    return largest;
}

/* The largest entry of the active part of column j, leaving out rows j and `other`. */
INLINE double largest_but(const panel *p, int32_t j, int32_t other, int32_t end) {
    double largest = lane_max(largest_from(column_of(p, j), end, p->stride, 0));
    for (int32_t i = p->done; i < end; i++) {
        double size = i == j || i == other ? 0 : fabs(*entry_of(p, i, j));
        largest = MAX(largest, size);
    }
    return largest;
}

/* A pivot's quality is the reciprocal of the largest entry that it would put in L; -1 if it is unfit. */
INLINE double single_quality(const panel *p, double diagonal, double largest) {
    return fabs(diagonal) > p->zero_pivot ? fabs(diagonal) / MAX(largest, fabs(diagonal)) : -1;
}

INLINE double pair_quality(const panel *p, double a, double b, double c, double beside_a, double beside_c) {
    /* Where the determinant cancels, the larger diagonal entry is as good a pivot alone. */
    double determinant = b * b - a * c;
    a = fabs(a), b = fabs(b), c = fabs(c);
    if (determinant < 0.5 * b * b || determinant <= p->zero_pivot * MAX(b, MAX(a, c))) return -1;
    double growth = MAX(c * beside_a + b * beside_c, b * beside_a + a * beside_c);
    return determinant / MAX(growth, determinant);
}

/* Takes the best of column j alone, its strongest neighbour in the window alone, and the two
 * together. Returns false if none meets the threshold. */
KERNEL bool try_candidate(panel *p, int32_t j, int32_t end) {
    int32_t mate = NONE;
    double link = 0, own = column_of(p, j)[j];
    for (int32_t i = p->done; i < end; i++) {
        double size = i == j ? 0 : fabs(*entry_of(p, i, j));
        mate = size > link ? i : mate;
        link = MAX(link, size);
    }
    double beside = largest_but(p, j, mate, end), largest = MAX(beside, link);
    if (largest <= p->zero_pivot && fabs(own) <= p->zero_pivot) {
        exchange_pivots(p, p->done, j);
        eliminate_zero(p);
        return true;
    }
    double alone = single_quality(p, own, largest), mate_alone = -1, together = -1;
    if (mate != NONE && !(alone >= MAX(GOOD_PIVOT, p->threshold))) {
        double other = column_of(p, mate)[mate], beside_mate = largest_but(p, mate, j, end);
        mate_alone = single_quality(p, other, MAX(beside_mate, link));
        together = pair_quality(p, own, link, other, beside, beside_mate);
    }
    double single = MAX(alone, mate_alone);
    if (together > single && together >= p->threshold) {
        exchange_pivots(p, p->done, MIN(j, mate));
        exchange_pivots(p, p->done + 1, MAX(j, mate));
        eliminate_two(p, end);
    } else if (single >= p->threshold) {
        exchange_pivots(p, p->done, mate_alone > alone ? mate : j);
        eliminate_one(p, end, 0);
    } else {
        return false;
    }
    return true;
}

/* Tries the columns from `begin` to `end`. Those from p->done to `end` must be up to date, and are after. */
INLINE void sweep_window(panel *p, int32_t begin, int32_t end, const int height) {
    double slack = 1 / MAX(GOOD_PIVOT, p->threshold);
    for (int32_t j = begin; j < end; j = MAX(j, p->done)) {
        int64_t stride = height ? height : p->stride;
        const double *column = p->entries + j * stride;
        double size = fabs(column[j]);
        if (j == p->done && size > p->zero_pivot &&
            !any_above(largest_from(column, j + 1, stride, height), size * slack))
            eliminate_one(p, end, height);
        else if (!try_candidate(p, j, end))
            j++;
    }
}

KERNEL void sweep(panel *p, int32_t begin, int32_t end) { sweep_window(p, begin, end, 0); }

/* Columns that failed may pass now that others are gone. At a root there is nowhere to delay them to,
 * and only columns on the edge of zero can be left. */
INLINE void retry_failures(panel *p) {
    for (int32_t before = 0; p->done < p->columns && p->done > before;) {
        before = p->done;
        sweep(p, p->done, p->columns);
    }
    while (p->rows == p->columns && p->done < p->columns) eliminate_zero(p);
}
