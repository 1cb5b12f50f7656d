/* The Hessian of the Lagrangian, as a sum over the curved nodes v with operands a and b:
 *
 *     adjoint(v) * d2v/(da db) * grad(a) grad(b)'
 *
 * One reverse sweep gives the adjoints for all rows at once. An operand that is a chain of one-operand
 * nodes has the gradient of the chain's base times a scale, so all terms on one pair of bases, such as
 * sin(s), exp(s)^2 and s^3, share one outer product. The products are added up row by row (Gustavson 1978),
 * which needs no index for each multiplication, however large an element is. */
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

    for (int k = 0; k < hessian->chain.size; k++) {
        Step link = hessian->chain.at[k];
        scale[link.to] = scale[link.from] * tape->partial.at[link.edge];
    }
    memset(product->weight, 0, (size_t)product->pair_count * sizeof(double));
    for (int k = 0; k < product->terms.size; k++) {
        Term term = product->terms.at[k];
        if (user && user[term.node] < 0) continue;
        const Node *node = &tape->nodes.at[term.node];
        const int *child = tape->child.at + node->first;
        double second = node->op == OP_TIMES ? 1 : node->op == OP_SQUARE ? 2
                                                 : nl_second_derivative(model, term.node, term.i, term.j);
        double weight = adjoint[term.node] * second * scale[child[term.i]] * scale[child[term.j]];
        product->weight[term.pair] += term.twice ? 2 * weight : weight;
    }
}

static inline void add_scaled(double *restrict to, const double *restrict from, double factor, int count) {
    for (int k = 0; k < count; k++) to[k] += factor * from[k];
}

/* Add the weighted outer products to `out`. */
void nl_multiply_out(nl_model *model, const Product *product, double *out) {
    const Hessian *hessian = &model->hessian;
    const int *variable = hessian->gradients.variable.at, *column = model->problem.hessian_column;
    const double *w = hessian->gradients.w;
    double *work = hessian->work;
    for (int row = 0; row < model->problem.n; row++) {
        const Update *update = product->updates + product->row_first[row];
        const Update *end = product->updates + product->row_first[row + 1];
        if (update == end) continue;
        for (; update < end; update++) {
            double factor = product->weight[update->pair] * w[update->factor];
            int k = update->first, count = update->end - k;
            if (count >= 8 && variable[k + count - 1] - variable[k] == count - 1) {
                add_scaled(work + variable[k], w + k, factor, count);
            } else {
                do work[variable[k]] += factor * w[k];
                while (++k < update->end);
            }
        }
        for (int k = hessian->row_first[row]; k < hessian->row_first[row + 1]; k++) {
            out[k] += work[column[k]];
            work[column[k]] = 0;
        }
    }
}
