/* The inside of a model.
 *
 * All rows share one tape: a graph in which sums and constant factors are merged into weighted sums and a
 * repeated subexpression is one node. One pass over it gives each node's value and the partial derivative
 * along each edge. Derivatives are then flat lists of multiplications, laid out once. */
#ifndef POUNCE_NL_MODEL_H
#define POUNCE_NL_MODEL_H

#include <stdbool.h>

#include "memory.h"
#include "opcodes.h"

/* Flags of a node. */
enum {
    DEPENDS = 1,   /* its value depends on x */
    VARIES = 2,    /* it has a gradient: it is not piecewise constant */
    NONLINEAR = 4, /* it is not affine in x */
    CURVED = 8,    /* it has a Hessian */
    STRING = 16,   /* its value is the offset of a string */
};

typedef struct {
    /* A sum's constant term, the constant operand of a power or quotient, a call's number, a string's
     * offset, or for sin and cos the earlier node that is the other of the two (0 for none). */
    double constant;
    int first; /* its edges end where the next node's begin */
    uint8_t op, flags;
} Node;

typedef struct {
    VECTOR(Node) nodes; /* the variables first, and past the end one that closes the last's edges */
    Ints child;         /* of each edge */
    Doubles partial;    /* of each edge: constant in a sum, and otherwise at the current point */
    double *value;
    bool is_current; /* value and partial belong to the x that value begins with */
} Tape;

/* A constraint, or as row m the objective: constant + linear part + the value of node `root`. */
typedef struct {
    double constant;
    int root;         /* -1 for none */
    int first, count; /* a constraint's linear part, among the Jacobian's entries */
} Row;

/* One step of a reverse sweep: w[to] += w[from] * partial[edge]. */
typedef struct {
    int to, from, edge;
} Step;
typedef VECTOR(Step) Steps;

/* w[factor] times the `count` entries from w[from] on is added from w[to] on, or where `to` is negative
 * at the places listed from places[~to] on. */
typedef struct {
    int factor, from, count, to;
} Merge;

typedef struct {
    int first, count;
} Span;

/* The sparse gradients of chosen nodes. */
typedef struct {
    Span *span;    /* of each chosen node and each variable: its entries in w. Dropped after set-up. */
    Ints variable; /* of each entry of w that belongs to a gradient, ascending within it */
    double *w;
    Steps steps;
    VECTOR(Merge) merges;
    Ints places;
    int constant_entries; /* the start of w, for the variables and affine nodes, never changes */
} Gradients;

/* The second derivative of a node by its operands i <= j, which is added to weight[pair]. */
typedef struct {
    int node, pair;
    uint16_t i, j;
    bool twice;
} Term;

/* A Hessian row gains weight[pair] * w[factor] times the gradient entries from `first` up to `end`. */
typedef struct {
    int pair, factor, first, end;
} Update;

/* A sum of weighted outer products of gradients. */
typedef struct {
    Steps sweep;
    VECTOR(Term) terms;
    int pair_count;
    double *weight;
    int *row_first;
    Update *updates;
} Product;

typedef struct {
    bool is_ready;
    Gradients gradients;
    Steps chain; /* forward: gives `scale`, the derivative of a node by its base */
    Product varying;
    double *quadratic; /* the constant part of the objective's Hessian, or NULL */
    int *row_first;
    double *adjoint, *scale, *work;
} Hessian;

typedef struct Arguments Arguments;
typedef struct Imports Imports;

typedef struct {
    int name; /* offset in strings, or -1 until it is declared */
    bool is_called;
    double (*evaluate)(Arguments *);
    void *info;
    int type, count; /* as its library declares them */
} Function;

typedef struct {
    int node, function;
    int64_t second; /* where its second derivatives start in nl_model.call_seconds */
} Call;

typedef struct {
    int to, from;
} Copy;

struct nl_model {
    Pool pool;
    nl_problem problem;
    VECTOR(char) strings;
    Row *rows;
    Ints jacobian_row, jacobian_column;
    Doubles coefficient;           /* the linear part of each Jacobian entry */
    double *objective_coefficient; /* of each variable */
    Ints objective_variables;      /* those whose coefficient is not zero */
    Tape tape;

    Gradients objective_gradient, row_gradients;
    Span objective_span;
    VECTOR(Copy) jacobian_copies; /* from row_gradients.w to the Jacobian's entries */
    Hessian hessian;
    int *user; /* after a result that is not finite: a row that needs each node's derivatives, if any */

    Function *functions;
    VECTOR(Call) calls;
    double *call_seconds;
    Imports *imports;
};

static inline int edge_count(const Node *node) { return node[1].first - node->first; }
static inline bool is_linear_op(int op) { return op == OP_SUM || op == OP_OVER; }

/* tape.c */
void nl_evaluate_tape(nl_model *model, const double *x);
double nl_second_derivative(const nl_model *model, int node, int i, int j);

/* piecewise.c */
double nl_evaluate_piecewise(int op, int count, const int *child, const double *value, double *partial);

/* gradients.c */
void nl_sort(int *items, int count, const int *mark, int stamp);
void nl_run_steps(const Step *steps, int count, const double *partial, double *w);
void nl_plan_gradients(nl_model *model, Gradients *gradients, int *owner);
void nl_evaluate_gradients(const Tape *tape, Gradients *gradients);

/* prepare.c */
void nl_prepare(nl_model *model);

/* hessian.c, hessian_plan.c */
void nl_weigh_pairs(nl_model *model, Product *product, double objective_weight, const double *weights,
                    const int *user);
void nl_multiply_out(nl_model *model, const Product *product, int first, int end, double *out);
void nl_plan_hessian(nl_model *model);

/* undefined.c. `weights` chooses rows 0..m-1 (all if NULL) when `constraints` is set. */
typedef struct {
    bool objective, constraints;
    const double *weights;
} RowChoice;

static inline bool is_chosen(RowChoice choice, int row, int m) {
    return row == m ? choice.objective : choice.constraints && (!choice.weights || choice.weights[row] != 0);
}

static inline bool is_used(const Tape *tape, const int *user, Term term) {
    const int *child = tape->child.at + tape->nodes.at[term.node].first;
    return user[term.node] >= 0 && user[child[term.i]] >= 0 && user[child[term.j]] >= 0;
}

int nl_explain_value(nl_model *model, int row);
void nl_silence_unused(nl_model *model, RowChoice choice);
int nl_explain_derivative(nl_model *model, int order, int row);

/* imports.c */
void nl_prepare_calls(nl_model *model);
double nl_evaluate_call(nl_model *model, const Call *call, char *message, size_t message_size);
void nl_close_imports(nl_model *model);

#endif
