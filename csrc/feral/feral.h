/* FERAL: a supernodal multifrontal LDL^T for sparse symmetric indefinite matrices.
 *
 * One object holds one sparsity pattern. It may be used from any thread, by one thread at a time.
 * After FERAL_OUT_OF_MEMORY or FERAL_STOPPED the object is intact, and the call may be made again.
 */
#pragma once
#include <stdint.h>

#define FERAL_OK 0
#define FERAL_SINGULAR 1
#define FERAL_TOO_MANY_NEGATIVE 2
#define FERAL_TOO_FEW_NEGATIVE 3
#define FERAL_OUT_OF_MEMORY 4
#define FERAL_INVALID 5
#define FERAL_STOPPED 6

#define FERAL_AUTO 0
#define FERAL_AMD 1
#define FERAL_AMF 2

#define FERAL_PORTABLE 0
#define FERAL_AVX2 1
#define FERAL_AVX512 2

typedef struct feral feral;

/* A long call polls on the caller's thread, some fifty times a second, and ends once the answer is not 0. */
typedef struct {
    int (*poll)(void *context);
    void *context;
    int64_t next_poll;
} feral_stop;

int feral_should_stop(feral_stop *stop);
/* extern "Python" int feral_python_poll(void *context); */

/* Read at each call, so they may be changed between calls. */
typedef struct {
    double threshold;     /* no entry of L exceeds its reciprocal; in [0, 0.5] */
    double zero_pivot;    /* a scaled column with nothing larger is a zero eigenvalue */
    int ordering;         /* what feral_factor uses when no analysis has been made */
    int matching_scaling; /* scale by a maximum-product matching, not by equilibration */
    int break_cascades;   /* scale better, then lower the threshold, when delayed pivots multiply the work */
    int fused;            /* fused multiply-adds in small fronts and pivot blocks too */
    int refine_unstable;  /* refine where entries grew hugely, even if the caller asks for no steps */
    int threads;
    int instructions;     /* the widest instruction set to use, if the processor has it */
    void *dgemm;          /* Fortran BLAS routine for the portable path's large fronts, or NULL */
    feral_stop *stop;     /* or NULL */
} feral_settings;

typedef struct {
    int32_t positive, negative, zero; /* as far as the last factorization went */
    int32_t fronts, largest_front;
    int32_t instructions, threads;    /* what the last factorization ran on */
    int32_t cascade_broken;           /* whether the threshold was lowered */
    int64_t factorizations, analyses;
    int64_t matrix_entries;           /* one triangle, repeats merged */
    int64_t factor_entries, most_factor_entries;
    int64_t delays, two_by_two;
    double flops, predicted_flops;
    double smallest_pivot, largest_pivot; /* scaled, over all complete factorizations */
} feral_report;

/* What an ordering is asked to order: the pattern less its dense rows and leaves. In the paired
 * graph, each constraint that lacks a diagonal is merged with a variable that it can pivot with. */
typedef struct {
    int32_t size;
    int32_t pairs;
    int64_t *start;
    int32_t *neighbours;
    int32_t *weights;
    feral_stop *stop; /* for feral_minimum_degree, or NULL */
} feral_graph;

typedef struct {
    double entries, flops;
} feral_cost;

int feral_widest_instructions(void);

/* Triplets count from zero and lie in either triangle. Rows from primal_dim on are constraints.
 * Returns NULL and sets *status on failure. */
feral *feral_create(int32_t dim, int32_t primal_dim, int32_t count, const int32_t *rows,
                    const int32_t *cols, int *status);
void feral_free(feral *self);
feral_settings *feral_settings_of(feral *self);
const feral_report *feral_report_of(const feral *self);

/* Optional: choose the ordering from outside. An order lists the graph's nodes, first pivot first.
 * Each of the two graphs, paired and not, lives from its feral_prepare until feral_analyse. */
int feral_prepare(feral *self, const double *values, int paired, feral_graph *graph);
int feral_minimum_degree(const feral_graph *graph, int method, int32_t *order, double *flops);
int feral_predict(const feral *self, int paired, const int32_t *order, feral_cost *cost);
int feral_analyse(feral *self, int paired, const int32_t *order);

/* With expected_negative >= 0, it may stop as soon as that inertia is out of reach. */
int feral_factor(feral *self, const double *values, int32_t expected_negative);

/* Overwrites `count` right-hand sides, one after another in memory, refining each up to `steps` times. */
int feral_solve(feral *self, double *sides, int32_t count, int steps);

/* A[order][:, order] = L D L^T. D is tridiagonal; `below` is its subdiagonal, with one spare zero.
 * The strict lower triangle of L comes as *count <= factor_entries triplets. */
int feral_extract(const feral *self, int32_t *order, double *diagonal, double *below, int32_t *rows,
                  int32_t *cols, double *values, int64_t *count);
