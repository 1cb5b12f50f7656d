/* The level-3 kernel: the lower trapezoid of C -= L D L^T, in register tiles over packed operands. */

#define TILE_VECTORS 3
#define TILE_ROWS (TILE_VECTORS * LANES)
#define PACKED_WIDTH 48      /* narrower products read L where it lies */
#define SHARED_PRODUCT 4e5   /* multiplications that repay waking the team */
#define BLAS_PRODUCT 2e5

typedef void dgemm_routine(const char *, const char *, const int *, const int *, const int *, const double *,
                           const double *, const int *, const double *, const int *, const double *, double *,
                           const int *);

/* Rows and columns are numbered as in C. */
typedef struct {
    const double *factor; /* row 0 of the first column of L in this pass */
    const double *diagonal, *off;
    int64_t stride;
    int32_t depth;
    int32_t begin, end;   /* columns of C */
    int32_t rows, height; /* its row count, and that padded */
    double *target;
    bool is_contribution, overwrite;
    double *right; /* rows `begin` to `end` of L D, in strips of TILE_COLUMNS */
    worker *workers;
    attempt *run;
    dgemm_routine *dgemm;
} product;

INLINE double *target_column(const product *job, int64_t j) {
    return job->target + (job->is_contribution ? contribution_column(job->height, j) : j * job->stride);
}

INLINE void multiply_tile(const int vectors, int32_t depth, const double *left, int64_t step, const double *right,
                          double *target, int64_t stride, int columns, bool overwrite) {
    vec sum[TILE_COLUMNS][TILE_VECTORS];
    UNROLLED for (int j = 0; j < TILE_COLUMNS; j++) {
        UNROLLED for (int v = 0; v < vectors; v++) {
            sum[j][v] = (vec){0};
            __builtin_prefetch(target + j * stride + v * LANES, 1);
        }
    }
    for (int32_t k = 0; k < depth; k++, left += step, right += TILE_COLUMNS) {
        vec rows[TILE_VECTORS];
        UNROLLED for (int v = 0; v < vectors; v++) rows[v] = load(left + v * LANES);
        UNROLLED for (int j = 0; j < TILE_COLUMNS; j++) {
            vec factor = splat(right[j]);
            UNROLLED for (int v = 0; v < vectors; v++) sum[j][v] = fused_subtract(sum[j][v], rows[v], factor);
        }
    }
    UNROLLED for (int j = 0; j < TILE_COLUMNS; j++) {
        if (j >= columns) break;
        UNROLLED for (int v = 0; v < vectors; v++) {
            double *to = target + j * stride + v * LANES;
            if (overwrite) store(to, sum[j][v]);
            else store(to, sum[j][v] + load(to));
        }
    }
}

KERNEL void multiply_strip(const product *job, int32_t j, int32_t first, int32_t last, const double *packed) {
    int64_t stride = job->is_contribution ? job->height - (j & -GROUP) : job->stride;
    int columns = MIN(TILE_COLUMNS, job->end - j);
    int32_t depth = job->depth, diagonal = j & -LANES;
    const double *right = job->right + (int64_t)(j - job->begin) * depth;
    double *target = target_column(job, j);
    for (int32_t tile = first + MAX(0, diagonal - first) / TILE_ROWS * TILE_ROWS; tile < last; tile += TILE_ROWS) {
        int32_t i = MAX(tile, diagonal), vectors = (MIN(tile + TILE_ROWS, last) - i) / LANES;
        const double *left = packed ? packed + (int64_t)(tile - first) * depth + (i - tile) : job->factor + i;
        int64_t step = packed ? TILE_ROWS : job->stride;
        if (vectors == 3) multiply_tile(3, depth, left, step, right, target + i, stride, columns, job->overwrite);
        else if (vectors == 2) multiply_tile(2, depth, left, step, right, target + i, stride, columns, job->overwrite);
        else multiply_tile(1, depth, left, step, right, target + i, stride, columns, job->overwrite);
    }
}

KERNEL void pack_left(const product *job, int32_t first, int32_t last, double *packed) {
    for (int64_t k = 0; k < job->depth; k++) {
        const double *column = job->factor + k * job->stride;
        double *to = packed + k * TILE_ROWS;
        for (int32_t tile = first; tile < last; tile += TILE_ROWS, to += TILE_ROWS * job->depth) {
            UNROLLED for (int v = 0; v < TILE_ROWS; v += LANES)
                if (tile + v < last) store(to + v, load(column + tile + v));
        }
    }
}

/* Items count from the bottom, where the rows are longest. */
KERNEL void multiply_rows(void *context, int32_t item, int member) {
    const product *job = context;
    int32_t last = job->height - item * ROW_BLOCK, first = MAX(last - ROW_BLOCK, job->begin & -LANES);
    int32_t end = MIN(job->end, last);
    double *packed = end - job->begin >= PACKED_WIDTH ? job->workers[member].left.data : NULL;
    if (packed) pack_left(job, first, last, packed);
    for (int32_t j = job->begin; j < end; j += TILE_COLUMNS) multiply_strip(job, j, first, last, packed);
}

#define PACKED_COLUMNS (16 * TILE_COLUMNS)

KERNEL void pack_right(void *context, int32_t item, int member) {
    const product *job = context;
    (void)member;
    int32_t first = job->begin + item * PACKED_COLUMNS, last = MIN(first + PACKED_COLUMNS, job->end);
    for (int64_t k = 0; k < job->depth; k++) {
        const double *column = job->factor + k * job->stride, *mate = column;
        double diagonal = job->diagonal[k], off = 0;
        if (job->off[k] != 0) off = job->off[k], mate += job->stride;
        else if (k > 0 && job->off[k - 1] != 0) off = job->off[k - 1], mate -= job->stride;
        double *to = job->right + (int64_t)(first - job->begin) * job->depth + k * TILE_COLUMNS;
        for (int32_t j = first; j < last; j += TILE_COLUMNS, to += TILE_COLUMNS * job->depth) {
            UNROLLED for (int v = 0; v < TILE_COLUMNS; v += LANES)
                store(to + v, load(column + j + v) * diagonal + load(mate + j + v) * off);
        }
    }
}

#if LANES == 2
#define BLAS_COLUMNS 96

/* The same through the BLAS, a block of columns to an item. The trapezoid's shape does not suit dgemm,
 * so each block is formed in scratch space and then added. */
KERNEL void multiply_by_blas(void *context, int32_t item, int member) {
    const product *job = context;
    int32_t begin = job->begin + item * BLAS_COLUMNS;
    int width = MIN(BLAS_COLUMNS, job->end - begin), depth = job->depth, stride = (int)job->stride;
    double *right = job->workers[member].left.data, *block = right + BLAS_COLUMNS * depth, minus_one = -1, zero = 0;
    for (int64_t j = 0; j < width; j++) {
        const double *strip = job->right + (begin - job->begin + (j & -TILE_COLUMNS)) * depth + j % TILE_COLUMNS;
        for (int64_t k = 0; k < depth; k++) right[j * depth + k] = strip[k * TILE_COLUMNS];
    }
    for (int32_t first = begin; first < job->rows; first += ROW_BLOCK) {
        int rows = MIN(ROW_BLOCK, job->rows - first);
        job->dgemm("N", "N", &rows, &width, &depth, &minus_one, job->factor + first, &stride, right, &depth, &zero,
                   block, &rows);
        for (int32_t j = 0; j < width; j++) {
            double *target = target_column(job, begin + j) + first;
            for (int32_t i = MAX(0, begin + j - first); i < rows; i++)
                target[i] = block[j * rows + i] + (job->overwrite ? 0 : target[i]);
        }
    }
}
#endif

/* Applies pivots `first` to p->done. `offset` is the panel's row that C calls 0. */
KERNEL void apply_pivots(const panel *p, int32_t first, int32_t offset, product *job, team *helpers) {
    int32_t width = job->end - job->begin, passes = blocks(p->done - first, DEPTH);
    job->stride = p->stride;
    job->rows = p->rows - offset;
    job->height = (int32_t)padded(job->rows);
    for (int32_t k = first; k < p->done; k += job->depth, passes--, job->overwrite = false) {
        job->depth = blocks(p->done - k, passes);
        if (p->off[k + job->depth - 1] != 0) job->depth++;
        job->factor = column_of(p, k) + offset;
        job->diagonal = p->diagonal + k;
        job->off = p->off + k;
        int32_t rows = job->height - (job->begin & -LANES);
        double size = (double)rows * width * job->depth;
        if (size > SHARED_PRODUCT && is_stopped(job->run, job->workers)) return;
        team *sharing = size > SHARED_PRODUCT ? helpers : NULL;
        team_run(sharing, pack_right, job, blocks(width, PACKED_COLUMNS));
#if LANES == 2
        if (job->dgemm && size > BLAS_PRODUCT) {
            team_run(sharing, multiply_by_blas, job, blocks(width, BLAS_COLUMNS));
            continue;
        }
#endif
        team_run(sharing, multiply_rows, job, blocks(rows, ROW_BLOCK));
    }
}
