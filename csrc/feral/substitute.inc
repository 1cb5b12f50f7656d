/* Forward and back substitution, front by front.
 *
 * A vector that runs past the end of a column finds other finite numbers there. Going forward their
 * products are dropped; going back they meet zeros.
 */

#define BLOCK 4 /* columns at a time */
#define AHEAD 4 /* fronts */

INLINE void forward_block(const double *column, int64_t stride, int64_t j, int64_t rows, double *w, const int count) {
    double x[BLOCK];
    UNROLLED for (int c = 0; c < count; c++) {
        x[c] = w[j + c];
        UNROLLED for (int k = 0; k < c; k++) x[c] -= column[k * stride + j + c] * x[k];
    }
    for (int64_t i = j & -LANES; i < rows; i += LANES) {
        vec sum = load(w + i);
        UNROLLED for (int c = 0; c < count; c++)
            sum = fused_subtract(sum, load(column + c * stride + i), splat(x[c]));
        store(w + i, sum);
    }
}

INLINE void backward_block(const double *column, int64_t stride, int64_t j, int64_t rows, double *w, const int count) {
    vec sum[BLOCK] = {{0}};
    double x[BLOCK];
    int64_t top = (j + count) & -LANES;
    for (int64_t i = ((rows - 1) & -LANES); i >= top; i -= LANES) {
        vec known = load_from(w, i, j + count);
        UNROLLED for (int c = 0; c < count; c++)
            sum[c] = fused_subtract(sum[c], load(column + c * stride + i), known);
    }
    UNROLLED for (int c = count - 1; c >= 0; c--) {
        x[c] = w[j + c] + lane_sum(sum[c]);
        UNROLLED for (int k = count - 1; k > c; k--) x[c] -= column[c * stride + j + k] * x[k];
        w[j + c] = x[c];
    }
}

INLINE void gather_front(const front_factor *front, const double *x, double *w) {
    store(w + ((front->rows - 1) & -LANES), (vec){0});
    for (int32_t i = 0; i < front->rows; i++) w[i] = x[front->labels[i]];
}

KERNEL void forward_blocked(const front_factor *front, double *x, double *w) {
    int64_t stride = front->stride, j = 0;
    gather_front(front, x, w);
    for (; j + BLOCK <= front->eliminated; j += BLOCK)
        forward_block(front->panel + j * stride, stride, j, front->rows, w, BLOCK);
    for (; j < front->eliminated; j++) forward_block(front->panel + j * stride, stride, j, front->rows, w, 1);
    for (int32_t i = 0; i < front->rows; i++) x[front->labels[i]] = w[i];
}

KERNEL void backward_blocked(const front_factor *front, double *x, double *w) {
    int64_t stride = front->stride, j = front->eliminated;
    gather_front(front, x, w);
    for (; j % BLOCK; j--) backward_block(front->panel + (j - 1) * stride, stride, j - 1, front->rows, w, 1);
    for (; j > 0; j -= BLOCK)
        backward_block(front->panel + (j - BLOCK) * stride, stride, j - BLOCK, front->rows, w, BLOCK);
    for (int32_t i = 0; i < front->eliminated; i++) x[front->labels[i]] = w[i];
}

#if LANES == 8
/* With masked gathers, the unknowns of a front of up to `parts` vectors never leave the registers. */
INLINE void substitute_in_registers(const front_factor *front, double *x, const int parts, const bool forward) {
    uint32_t present = (1u << front->rows) - 1, changed = forward ? present : (1u << front->eliminated) - 1;
    __m256i labels[2];
    vec w[2] = {{0}};
    UNROLLED for (int v = 0; v < parts; v++) {
        labels[v] = _mm256_maskz_loadu_epi32((__mmask8)(present >> 8 * v), front->labels + 8 * v);
        w[v] = _mm512_mask_i32gather_pd(w[v], (__mmask8)(present >> 8 * v), labels[v], x, 8);
    }
    for (int64_t j = 0; forward && j < front->eliminated; j++) {
        vec known = _mm512_permutex2var_pd(w[0], _mm512_set1_epi64(j), w[1]);
        UNROLLED for (int v = 0; v < parts; v++)
            w[v] = fused_subtract(w[v], load(front->panel + j * front->stride + 8 * v), known);
    }
    for (int64_t j = front->eliminated - 1; !forward && j >= 0; j--) {
        const double *column = front->panel + j * front->stride;
        vec sum = load(column) * w[0];
        if (parts > 1) sum = _mm512_fmadd_pd(load(column + 8), w[1], sum);
        sum += _mm512_shuffle_f64x2(sum, sum, 0x4e);
        sum += _mm512_permutex_pd(sum, 0x4e);
        sum += _mm512_permute_pd(sum, 0x55);
        UNROLLED for (int v = 0; v < parts; v++)
            w[v] = _mm512_mask_sub_pd(w[v], (__mmask8)(1u << j >> 8 * v), w[v], sum);
    }
    UNROLLED for (int v = 0; v < parts; v++)
        _mm512_mask_i32scatter_pd(x, (__mmask8)(changed >> 8 * v), labels[v], w[v], 8);
}
#endif

INLINE void substitute(const front_factor *front, double *x, double *work, const bool forward) {
#if LANES == 8
    if (front->rows <= 8) substitute_in_registers(front, x, 1, forward);
    else if (front->rows <= 16) substitute_in_registers(front, x, 2, forward);
    else
#endif
    if (forward) forward_blocked(front, x, work);
    else backward_blocked(front, x, work);
}

/* Small fronts are over before the processor's own prefetching finds its way. */
INLINE void prefetch_front(const front_factor *front) {
    UNROLLED for (int line = 0; line < 8; line++) __builtin_prefetch(front->panel + line * GROUP);
    __builtin_prefetch(front->labels);
}

/* Solves for x, which it spoils, and leaves the solution in y. */
KERNEL void solve_one(const plan *p, const factors *f, int32_t dim, double *x, double *y, double *work) {
    for (int32_t k = 0; k < p->count; k++) {
        prefetch_front(&f->fronts[MIN(k + AHEAD, p->count - 1)]);
        substitute(&f->fronts[k], x, work, true);
    }
    for (int32_t i = 0; i < dim; i++)
        y[i] = f->inverse[i].diagonal * x[i] + f->inverse[i].coupling * x[f->inverse[i].mate];
    for (int32_t k = p->count - 1; k >= 0; k--) {
        prefetch_front(&f->fronts[MAX(k - AHEAD, 0)]);
        substitute(&f->fronts[k], y, work, false);
    }
}

/* With many right-hand sides, each lane is one of them. */
INLINE void forward_lanes(const double *column, int64_t stride, int64_t j, int64_t rows, vec *w, const int count) {
    vec x[BLOCK];
    UNROLLED for (int c = 0; c < count; c++) {
        x[c] = w[j + c];
        UNROLLED for (int k = 0; k < c; k++)
            x[c] = fused_subtract(x[c], splat(column[k * stride + j + c]), x[k]);
        w[j + c] = x[c];
    }
    for (int64_t i = j + count; i < rows; i++) {
        vec sum = w[i];
        UNROLLED for (int c = 0; c < count; c++)
            sum = fused_subtract(sum, splat(column[c * stride + i]), x[c]);
        w[i] = sum;
    }
}

INLINE void backward_lanes(const double *column, int64_t stride, int64_t j, int64_t rows, vec *w, const int count) {
    vec x[BLOCK];
    UNROLLED for (int c = 0; c < count; c++) x[c] = w[j + c];
    for (int64_t i = j + count; i < rows; i++)
        UNROLLED for (int c = 0; c < count; c++)
            x[c] = fused_subtract(x[c], splat(column[c * stride + i]), w[i]);
    UNROLLED for (int c = count - 1; c >= 0; c--) {
        UNROLLED for (int k = count - 1; k > c; k--)
            x[c] = fused_subtract(x[c], splat(column[c * stride + j + k]), x[k]);
        w[j + c] = x[c];
    }
}

KERNEL void solve_many(const plan *p, const factors *f, int32_t dim, double *sides, double *solutions, double *work) {
    vec *x = (vec *)sides, *y = (vec *)solutions, *w = (vec *)work;
    for (const front_factor *front = f->fronts; front < f->fronts + p->count; front++) {
        int64_t stride = front->stride, j = 0;
        for (int32_t i = 0; i < front->rows; i++) w[i] = x[front->labels[i]];
        for (; j + BLOCK <= front->eliminated; j += BLOCK)
            forward_lanes(front->panel + j * stride, stride, j, front->rows, w, BLOCK);
        for (; j < front->eliminated; j++)
            forward_lanes(front->panel + j * stride, stride, j, front->rows, w, 1);
        for (int32_t i = 0; i < front->rows; i++) x[front->labels[i]] = w[i];
    }
    for (int32_t i = 0; i < dim; i++)
        y[i] = f->inverse[i].diagonal * x[i] + f->inverse[i].coupling * x[f->inverse[i].mate];
    for (const front_factor *front = f->fronts + p->count; front > f->fronts;) {
        front--;
        int64_t stride = front->stride, j = front->eliminated;
        for (int32_t i = 0; i < front->rows; i++) w[i] = y[front->labels[i]];
        for (; j % BLOCK; j--)
            backward_lanes(front->panel + (j - 1) * stride, stride, j - 1, front->rows, w, 1);
        for (; j > 0; j -= BLOCK)
            backward_lanes(front->panel + (j - BLOCK) * stride, stride, j - BLOCK, front->rows, w, BLOCK);
        for (int32_t i = 0; i < front->eliminated; i++) y[front->labels[i]] = w[i];
    }
}
