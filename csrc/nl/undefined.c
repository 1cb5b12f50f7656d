/* After a result that is not finite: leave out what does not count, or name the operation at fault. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "model.h"

static void describe_call(nl_model *model, const Node *node, char *text, size_t size) {
    const Call *call = &model->calls.at[(int)node->constant];
    char reason[200] = "";
    nl_evaluate_call(model, call, reason, sizeof reason);
    snprintf(text, size, "the imported function %.100s%s%s%s",
             model->strings.at + model->functions[call->function].name, *reason ? " (" : "", reason,
             *reason ? ")" : "");
}

/* The operation with the values of its operands, such as "log(-1)". */
static void describe(nl_model *model, int v, char *text, size_t size) {
    const Tape *tape = &model->tape;
    const Node *node = &tape->nodes.at[v];
    const int *child = tape->child.at + node->first;
    const char *name = nl_operators[node->op].name;
    int count = edge_count(node);
    double a = count > 0 ? tape->value[child[0]] : 0, b = count > 1 ? tape->value[child[1]] : node->constant;
    if (node->op == OP_RECIPROCAL || node->op == OP_EXPONENTIAL) b = a, a = node->constant;
    if (node->op == OP_VARIABLE) snprintf(text, size, "x[%d] = %g", v, tape->value[v]);
    else if (node->op == OP_CALL) describe_call(model, node, text, size);
    else if (node->op == OP_SUM) snprintf(text, size, "a sum that is not finite");
    else if (strchr("*/^", *name)) snprintf(text, size, a < 0 ? "(%g) %s %g" : "%g %s %g", a, name, b);
    else if (count == 2) snprintf(text, size, "%s(%g, %g)", name, a, b);
    else snprintf(text, size, "%s(%g)", name, a);
}

static int report(nl_model *model, int row, int order, int node, const char *otherwise) {
    nl_error *error = &model->pool.error;
    if (node >= 0) describe(model, node, error->message, sizeof error->message);
    else snprintf(error->message, sizeof error->message, "%s", otherwise);
    error->row = row == model->problem.m ? -1 : row < 0 ? NL_NO_ROW : row;
    error->order = order;
    return NL_UNDEFINED;
}

/* The first operand that the node's value needs and that is not finite, or -1. */
static int failed_operand(const Tape *tape, int v) {
    const Node *node = &tape->nodes.at[v];
    const int *child = tape->child.at + node->first;
    for (int k = 0; k < edge_count(node); k++) {
        bool is_skipped = node->op == OP_IF && k == (tape->value[child[0]] != 0 ? 2 : 1);
        if (!is_skipped && !isfinite(tape->value[child[k]])) return child[k];
    }
    return -1;
}

int nl_explain_value(nl_model *model, int row) {
    const Tape *tape = &model->tape;
    int node = model->rows[row].root;
    if (node < 0 || isfinite(tape->value[node]))
        return report(model, row, 0, -1, "a linear part that is not finite");
    for (int below; (below = failed_operand(tape, node)) >= 0;) node = below;
    return report(model, row, 0, node, "");
}

/* Whether a node's derivatives at this point involve those of the operand on an edge. */
static bool follows(const Tape *tape, const Node *node, int edge) {
    bool chooses = !is_linear_op(node->op) && !nl_operators[node->op].is_curved;
    return node->flags & VARIES && !(chooses && tape->partial.at[edge] == 0);
}

/* Zero the partial derivatives of whatever the chosen rows do not need here: other rows, branches not taken,
 * and functions of what is constant nearby, such as sqrt(max(x, 0)) for x < 0. Each has a factor that is
 * zero already, but zero times NaN is not. */
void nl_silence_unused(nl_model *model, RowChoice choice) {
    enum { UNUSED = -1, CONSTANT = -2 };
    Tape *tape = &model->tape;
    int n = model->problem.n, m = model->problem.m;
    if (!model->user) model->user = UNSET(&model->pool, tape->nodes.size, int);
    int *user = model->user;
    for (int v = 0; v < tape->nodes.size; v++) {
        const Node *node = &tape->nodes.at[v];
        user[v] = v < n ? UNUSED : CONSTANT;
        for (int e = node->first; e < node[1].first; e++)
            if (follows(tape, node, e) && user[tape->child.at[e]] != CONSTANT) user[v] = UNUSED;
    }
    for (int i = m; i >= 0; i--) {
        int root = model->rows[i].root;
        if (is_chosen(choice, i, m) && root >= 0 && user[root] != CONSTANT) user[root] = i;
    }
    for (int v = tape->nodes.size - 1; v >= n; v--) {
        const Node *node = &tape->nodes.at[v];
        for (int e = node->first; e < node[1].first; e++) {
            int *below = &user[tape->child.at[e]];
            bool is_needed = user[v] >= 0 && *below != CONSTANT && follows(tape, node, e);
            if (is_needed && (*below == UNUSED || user[v] < *below)) *below = user[v];
            if (!is_needed && !is_linear_op(node->op) && (user[v] < 0 || !isfinite(tape->partial.at[e])))
                tape->partial.at[e] = 0;
        }
    }
    tape->is_current = false;
}

/* Follows nl_silence_unused. If every operation has its derivatives, their product overflowed in `row`. */
int nl_explain_derivative(nl_model *model, int order, int row) {
    const Tape *tape = &model->tape;
    const int *user = model->user;
    for (int v = model->problem.n; v < tape->nodes.size; v++)
        for (int e = tape->nodes.at[v].first; user[v] >= 0 && e < tape->nodes.at[v + 1].first; e++)
            if (!isfinite(tape->partial.at[e]) && tape->nodes.at[tape->child.at[e]].flags & VARIES)
                return report(model, user[v], 1, v, "");
    for (int k = 0; order == 2 && k < model->hessian.varying.terms.size; k++) {
        Term term = model->hessian.varying.terms.at[k];
        if (is_used(tape, user, term) && !isfinite(nl_second_derivative(model, term.node, term.i, term.j)))
            return report(model, user[term.node], 2, term.node, "");
    }
    return report(model, row, order, -1, "terms whose product or sum is not finite");
}
