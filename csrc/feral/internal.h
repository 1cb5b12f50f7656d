/* What the parts of FERAL share.
 *
 * Rows are known by their labels: their places in the order that the analysis chose.
 * A front has `pivots` fully summed rows, then the rows that its children delayed, then `border`
 * rows that it only updates. Its fully summed columns are the panel, which becomes a part of L.
 * The rest is its contribution, whose size no delay can change.
 */
#ifndef FERAL_INTERNAL_H
#define FERAL_INTERNAL_H

#include <math.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "feral.h"

#define NONE (-1)
#define TOO_MANY_DELAYS 7 /* a status that never leaves the library */

#define GROUP 8        /* columns are padded to this many doubles: the widest vector */
#define SMALL_FRONT 40 /* the most rows of a front that is factored unblocked, in cache */
#define DEPTH 256      /* the most pivots in one pass of a matrix product */
#define ROW_BLOCK 144  /* the rows that a thread takes at a time in a matrix product */

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define NEW(type, count) ((type *)malloc(((size_t)(count) + 1) * sizeof(type)))
#define NEW_ZEROED(type, count) ((type *)calloc((size_t)(count) + 1, sizeof(type)))

static inline int64_t padded(int64_t count) { return (count + GROUP - 1) & -(int64_t)GROUP; }

static inline int32_t blocks(int32_t count, int32_t size) { return (count + size - 1) / size; }

static inline void fill(int32_t *array, int64_t count, int32_t value) {
    for (int64_t i = 0; i < count; i++) array[i] = value;
}

/* A contribution is a lower triangle in groups of columns, each group from its diagonal block down.
 * Entry (i, j) is at contribution_column(padded(border), j) + i. */
static inline int64_t contribution_column(int64_t height, int64_t j) {
    int64_t top = j & -(int64_t)GROUP;
    return j * height - top * (top - GROUP) / 2 - (j - top + 1) * top;
}

static inline int64_t contribution_size(int64_t border) {
    return border ? contribution_column(padded(border), border - 1) + padded(border) : 0;
}

static inline double front_flops(double pivots, double border) {
    return pivots * (border * (border + pivots + 1) + (pivots + 1) * (pivots + 2) / 3);
}

/* ---- The matrix ---- */

typedef struct {
    int32_t entry, triplet;
} repeat;

typedef struct {
    int32_t dim, count, repeat_count, link_count;
    int32_t *row, *col; /* labels of each distinct entry, row >= col */
    double *value;
    int32_t *source;    /* each entry's first triplet */
    repeat *repeats;
    int32_t *diagonal;  /* each label's diagonal entry; `count`, whose value is zero, if it has none */
    int32_t *links;     /* the entries that join a constraint to a variable */
    int32_t *original;  /* the caller's index of each label */
    uint8_t *dual;      /* whether each label is a constraint */
    int32_t duals;
    bool saddle;        /* there are constraints, and no entry joins two of them */
} matrix;

/* Both triangles, less the diagonal. `entry` is optional. */
typedef struct {
    int64_t *start;
    int32_t *neighbour, *entry;
} adjacency;

int matrix_build(matrix *a, int32_t dim, int32_t primal_dim, int32_t count, const int32_t *rows,
                 const int32_t *cols);
void matrix_index(matrix *a);
void matrix_load(matrix *a, const double *values);
void matrix_free(matrix *a);
int adjacency_build(adjacency *graph, const matrix *a, bool with_entries);
void adjacency_free(adjacency *graph);

/* Scale factors are powers of two, so they steer the pivoting and round nothing. */
int equilibrate(const matrix *a, double *scale, int32_t *work);
int scale_by_matching(const matrix *a, double *scale);

/* ---- Analysis ---- */

typedef struct {
    adjacency full;
    feral_graph graph;
    int32_t *head;    /* each node's first label */
    int32_t *partner; /* the label that a label is paired with, or NONE */
    int32_t *outside; /* labels with no node: `leading` of them go first, the rest last */
    int32_t leading, trailing;
    uint8_t *needy;   /* rows that lack a diagonal, and have no partner yet */
    uint8_t *strong;  /* for each edge of `full`, whether its entry would make a fair pivot */
    bool built;
} reduction;

int reduction_build(reduction *r, const matrix *a, const double *scale, bool paired);
/* From an order of nodes to one of labels. */
int reduction_expand(const reduction *r, int32_t dim, const int32_t *nodes, int32_t *order, uint8_t *glued);
void reduction_free(reduction *r);

/* The elimination tree, numbered in postorder. */
typedef struct {
    int32_t *label, *parent;
    int32_t *below; /* entries of L under the diagonal */
    uint8_t *glued;
} tree;

int tree_build(tree *t, int32_t dim, const adjacency *graph, const int32_t *order, const uint8_t *glued);
void tree_free(tree *t);

typedef struct {
    int32_t first, pivots, border;
    int32_t parent, child, sibling;
    int32_t split;              /* border rows that are the parent's own pivots */
    int32_t entry, entry_end;   /* its entries of the matrix */
    int32_t duals, dual_border; /* constraints among the subtree's pivots, and in the border */
    int32_t handed_over;        /* its contribution outlives its task */
    int64_t rows;               /* offset into plan.rows and plan.places */
    int64_t contribution;       /* offset into a worker's stack, or into the handover space */
} front_plan;

/* Fronts that one thread factors in order. The last task is the top of the tree. */
typedef struct {
    int32_t begin, end; /* range of plan.sequence */
    int64_t reals, labels;
} task_plan;

typedef struct {
    int32_t count, task_count;
    front_plan *fronts;
    int32_t *rows, *places; /* each border row's label, and its place in the parent */
    int32_t *entry_place;   /* each matrix entry's row in its front */
    int32_t *sequence;
    task_plan *tasks;
    int64_t task_stack, top_stack, handover;
    double flops, work;
    bool parallel;
} plan;

/* On success the matrix is relabelled to match. */
int plan_build(plan *p, matrix *a, const adjacency *graph, const int32_t *order, const uint8_t *glued);
int plan_schedule(plan *p);
void plan_free(plan *p);

/* Roughly the nanoseconds that a front takes. */
static inline double front_work(double pivots, double border) {
    return 80 + 20 * pivots + (pivots + border) * (pivots + 0.4 * border) + front_flops(pivots, border) / 40;
}

/* ---- Memory and threads ---- */

typedef struct chunk chunk;
typedef struct {
    chunk *first, *current;
    char *next, *end;
    size_t expected;
} arena;

void *arena_grow(arena *a, size_t bytes);
void arena_rewind(arena *a);
void arena_free(arena *a);

/* A whole vector may be read or written from any address inside the result. */
static inline void *arena_take(arena *a, size_t bytes) {
    if (!a->next || (size_t)(a->end - a->next) < bytes) return arena_grow(a, bytes);
    a->next += bytes;
    return a->next - bytes;
}

/* Aligned scratch space. Growing it loses the contents. */
typedef struct {
    void *block;
    double *data;
    int64_t size;
} buffer;

bool buffer_grow(buffer *b, int64_t size);
void buffer_free(buffer *b);
static inline bool buffer_reserve(buffer *b, int64_t size) { return size < b->size || buffer_grow(b, size); }

typedef struct team team;
typedef void team_job(void *context, int32_t item, int member);

team *team_start(int size); /* NULL if no thread could be had, and NULL is a team of one */
int team_size(const team *t);
void team_run(team *t, team_job *job, void *context, int32_t items);
void team_stop(team *t);

/* ---- The factors ---- */

typedef struct {
    double *panel; /* columns of L, zero on the diagonal and above; then the delayed columns */
    int32_t *labels;
    int32_t rows, stride, eliminated, delayed;
} front_factor;

/* What a front tells its parent. */
typedef struct {
    const double *contribution;
    double flops;      /* of the subtree */
    int32_t negative;  /* in the subtree */
    int32_t hollow;    /* delayed columns that are zero in every delayed row */
} front_result;

/* A row of the inverse of D. A zero pivot has zeros; a 1x1 pivot is its own mate. */
typedef struct {
    double diagonal, coupling;
    int32_t mate;
} pivot_inverse;

typedef struct {
    int32_t positive, negative, zero, largest_front;
    int64_t entries, delays, two_by_two;
    double flops, work, smallest, largest;
    bool doubtful; /* a column that was small but not zero was dropped */
} tally;

typedef struct {
    arena reals, labels;
    tally counts;
    int status;
} task;

typedef struct {
    buffer stack, small, pivots, left, right;
} worker;

typedef struct {
    front_factor *fronts;
    front_result *results;
    pivot_inverse *inverse;
    task *tasks;
    worker *workers;
    int32_t task_count, worker_count;
    buffer handover;
    tally counts;
} factors;

static inline bool pairs_with_next(const factors *f, const front_factor *front, int32_t k) {
    return k + 1 < front->eliminated && f->inverse[front->labels[k]].mate == front->labels[k + 1];
}

typedef struct kernels kernels;

/* One attempt at a factorization. */
typedef struct {
    const matrix *a;
    const plan *plan;
    const double *scale;
    const feral_settings *settings;
    const kernels *kernels;
    factors *factors;
    double threshold, flop_limit;
    int32_t most_negative; /* stop beyond this many, or at a zero pivot; NONE never stops */
    bool local_inertia;    /* each subtree may have one negative pivot for each constraint it touches */
    int threads;
    _Atomic int32_t first_failure;
    _Atomic bool stopped;
} attempt;

/* Only the first worker polls, since that is the caller's thread. */
bool is_stopped(attempt *run, const worker *w);

struct kernels {
    int instructions, lanes;
    int (*factor_front)(attempt *run, int32_t front, task *t, worker *w, team *helpers);
    /* x is in label order; `many` takes `lanes` interleaved right-hand sides. */
    void (*solve_one)(const plan *p, const factors *f, int32_t dim, double *x, double *y, double *work);
    void (*solve_many)(const plan *p, const factors *f, int32_t dim, double *x, double *y, double *work);
};

extern const kernels portable_kernels, avx2_kernels, avx512_kernels;

int factors_compute(attempt *run);
void factors_free(factors *f);

typedef struct {
    int32_t *order;
    uint8_t *glued; /* glued[k] keeps pivot k in one front with pivot k + 1 */
} pivot_order;

typedef struct {
    pivot_order first; /* the ordering's own, in the caller's indices */
    double first_work;
    double patience;   /* factorizations' worth of work to lose before trying `first` again */
    double lost_to_delays, lost_to_replay;
    int32_t streak;    /* successive factorizations that delays slowed */
} replay_state;

struct feral {
    feral_settings settings;
    feral_report report;
    matrix a;
    reduction reduced[2]; /* unpaired and paired */
    plan plan;
    factors factors;
    const kernels *kernels;
    double *scale;
    buffer vectors;
    replay_state replay;
    int32_t matchings_left;
    bool analysed, factored;
};

int allocate_order(pivot_order *pivots, int32_t dim);
void free_order(pivot_order *pivots);
int analyse_by_default(feral *self, const double *values);
int analyse_again(feral *self, const pivot_order *pivots);

void replay_observe(feral *self);
int replay_if_worthwhile(feral *self);

#endif
