/* The Hessian of the Lagrangian, as a sum over the curved nodes v with operands a and b:
 *
 *     adjoint(v) * d2v/(da db) * grad(a) grad(b)'
 *
 * One reverse sweep gives the adjoints for all rows at once. An operand that is a function of one
 * node, its base, has the base's gradient times a scale. So all terms on one pair of bases, such as sin(s),
 * s*exp(s) and s^3, share one outer product. The products are added up a row at a time, which needs no index
 * for each multiplication, however large an element is. */
#include <string.h>

#include "model.h"

/* Leaves out the nodes whose `user` is negative, if that is not NULL. `weights` may be NULL for zeros. */
void nl_weigh_pairs(nl_model *model, Product *product, double objective_weight, const double *weights,
                    const int *user) {
    const Tape *tape = &model->tape;
    const Hessian *hessian = &model->hessian;
    double *adjoint = hessian->adjoint, *scale = hessian->scale;
    int m = model->problem.m;
    memset(adjoint, 0, (size_t)tape->nodes.size * sizeof *adjoint);
    for (int i = 0; weights && i < m; i++)
        if (model->rows[i].root >= 0) adjoint[model->rows[i].root] += weights[i];
    if (model->rows[m].root >= 0) adjoint[model->rows[m].root] += objective_weight;
    nl_run_steps(product->sweep.at, product->sweep.size, tape->partial.at, adjoint);

    for (int k = 0, last = -1; k < hessian->chain.size; k++) {
        Step link = hessian->chain.at[k];
        scale[link.to] = (link.to == last ? scale[last] : 0) + scale[link.from] * tape->partial.at[link.edge];
        last = link.to;
    }
    memset(product->weight, 0, (size_t)product->pair_count * sizeof(double));
    for (int k = 0; k < product->terms.size; k++) {
        Term term = product->terms.at[k];
        if (user && !is_used(tape, user, term)) continue;
        const Node *node = &tape->nodes.at[term.node];
        const int *child = tape->child.at + node->first;
        double second = node->op == OP_TIMES ? 1 : 2;
        if (node->op != OP_TIMES && node->op != OP_SQUARE)
            second = nl_second_derivative(model, term.node, term.i, term.j);
        double weight = adjoint[term.node] * second * scale[child[term.i]] * scale[child[term.j]];
        product->weight[term.pair] += term.twice ? 2 * weight : weight;
    }
}

/* From the end, where a row's updates mostly agree: each pair then loads just what the last one stored. */
static inline void add_scaled(double *restrict to, const double *restrict from, double factor, int count) {
    typedef double Two __attribute__((vector_size(16), aligned(8), may_alias));
    for (; count >= 2; count -= 2) *(Two *)(to + count - 2) += factor * *(const Two *)(from + count - 2);
    if (count) *to += factor * *from;
}

/* Add a row's updates to to[column - shift]. */
static inline void update_row(const Gradients *gradients, const Product *product, int row, double *to,
                              int shift) {
    const int *variable = gradients->variable.at;
    const double *w = gradients->w;
    for (int u = product->row_first[row]; u < product->row_first[row + 1]; u++) {
        Update update = product->updates[u];
        double factor = product->weight[update.pair] * w[update.factor];
        int k = update.first, count = update.end - k;
        if (count >= 4 && variable[update.end - 1] - variable[k] == count - 1) {
            add_scaled(to + (variable[k] - shift), w + k, factor, count);
        } else {
            do to[variable[k] - shift] += factor * w[k];
            while (++k < update.end);
        }
    }
}

/* Add the weighted outer products to the rows from `first` up to `end` of `out`. */
void nl_multiply_out(nl_model *model, const Product *product, int first, int end, double *out) {
    const Hessian *hessian = &model->hessian;
    const int *column = model->problem.hessian_column;
    double *work = hessian->work;
    for (int row = first; row < end; row++) {
        if (product->row_first[row] == product->row_first[row + 1]) continue;
        int begin = hessian->row_first[row], count = hessian->row_first[row + 1] - begin;
        if (column[begin + count - 1] - column[begin] == count - 1) {
            update_row(&hessian->gradients, product, row, out + begin, column[begin]);
            continue;
        }
        update_row(&hessian->gradients, product, row, work, 0);
        for (int k = begin; k < begin + count; k++) {
            out[k] += work[column[k]];
            work[column[k]] = 0;
        }
    }
}
