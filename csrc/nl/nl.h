/* Reads AMPL .nl files and evaluates their functions with first and second derivatives.
 *
 * A model is used by one thread at a time; separate models share nothing. The objective is the file's
 * first, negated if it is to be maximized. Indices count from zero. */
#ifndef POUNCE_NL_H
#define POUNCE_NL_H

#include <stddef.h>
#include <stdint.h>

#define NL_OK 0
#define NL_REFUSED 1   /* malformed, past a limit, or not a nonlinear program */
#define NL_NO_MEMORY 2
#define NL_UNDEFINED 3 /* a value or derivative does not exist at the point */

#define NL_NO_ROW -2

#define NL_MAX_DEPTH 10000000
#define NL_MAX_ARGUMENTS 1000
#define NL_MAX_SUFFIXES 1000
#define NL_MAX_OPTIONS 9
#define NL_NUMBER_WIDTH 40

typedef struct nl_model nl_model;

typedef struct {
    char message[400];
    int64_t offset; /* NL_REFUSED: the byte of the file, or -1 */
    /* NL_UNDEFINED: */
    int row;   /* a constraint, -1 for the objective, or NL_NO_ROW */
    int order; /* 0 for the value, 1 or 2 for a derivative */
} nl_error;

typedef struct {
    int name;   /* offset in nl_problem.strings */
    int target; /* 0 variables, 1 constraints, 2 objectives, 3 the problem */
    int is_real;
    int first, count; /* in nl_problem.suffix_index and suffix_value */
} nl_suffix;

/* What the file states. The arrays belong to the model. */
typedef struct {
    int n, m, objective_count, integer_count, function_count;
    int maximize, is_binary, flags;
    int option_count, options[NL_MAX_OPTIONS];
    double basis_tolerance; /* present when options[1] is 3 */
    double *x_lower, *x_upper, *g_lower, *g_upper;
    double *x_start; /* zero, projected into the bounds, where the file gives none */
    double *duals;   /* NULL if the file has none */
    char *is_nonlinear; /* for each variable */
    int jacobian_count, *jacobian_row, *jacobian_column;
    int hessian_count, *hessian_row, *hessian_column; /* the lower triangle, after nl_prepare_hessian */
    int suffix_count, *suffix_index;
    nl_suffix *suffixes;
    double *suffix_value;
    char *strings;
    size_t objective_end; /* the byte after the first objective's expression */
} nl_problem;

/* The constraints as written, operands before their users. The first n nodes are the variables. */
typedef struct {
    size_t objective_end; /* given: that of an earlier read of these bytes, to pass over the objective; or 0 */
    int node_count, operand_count;
    uint8_t *op;           /* opcodes.h */
    int *first, *operands; /* node v has operands[first[v]] up to operands[first[v + 1]] */
    double *number;        /* a constant, a variable's index, or the offset of a string or function name */
    int *root; /* of each constraint: -1 where it has only a constant */
    double *constant;
    double *coefficient; /* the linear part of each Jacobian entry */
} nl_graph;

/* NULL if memory is short. After a failed read the model is good only for nl_last_error and nl_free. */
nl_model *nl_new(void);
void nl_free(nl_model *model);
const nl_error *nl_last_error(const nl_model *model);
const nl_problem *nl_get_problem(const nl_model *model);

/* Read `size` bytes, which a zero byte follows, into a new model: to evaluate, or for its graph alone. */
int nl_read(nl_model *model, const char *data, size_t size);
int nl_read_graph(nl_model *model, const char *data, size_t size, nl_graph *graph);

/* Take the model's imported functions from an AMPLFUNC library. The first to define one wins. */
int nl_load_library(nl_model *model, const char *path);
/* The name of a function that the model calls and no library has defined, or NULL. */
const char *nl_missing_function(const nl_model *model);
/* Once none is missing: whether each is called as its library says it must be. */
int nl_check_calls(nl_model *model);

int nl_objective(nl_model *model, const double *x, double *out);
int nl_gradient(nl_model *model, const double *x, double *out);
int nl_constraints(nl_model *model, const double *x, double *out);
int nl_jacobian(nl_model *model, const double *x, double *out);
int nl_prepare_hessian(nl_model *model);
int nl_hessian(nl_model *model, const double *x, double objective_weight, const double *weights, double *out);

/* Write a line "value" for each value, or "index value" if `index` is not NULL, with digits enough to be
 * read back exactly. `out` holds NL_NUMBER_WIDTH bytes for each line. Returns the length. */
size_t nl_format_lines(size_t count, const int *index, const double *values, char *out);

#endif
