/* What is done once between reading a file and evaluating its first derivatives. */
#include "model.h"

/* Find the variables that enter nonlinearly, and the calls that any row needs. */
static void survey(nl_model *model) {
    enum { UNUSED, USED, USED_NONLINEARLY };
    Tape *tape = &model->tape;
    int n = model->problem.n;
    char *use = ZEROS(&model->pool, tape->nodes.size, char);
    for (int i = 0; i <= model->problem.m; i++)
        if (model->rows[i].root >= 0) use[model->rows[i].root] = USED;
    for (int v = tape->nodes.size - 1; v >= n; v--) {
        Node *node = &tape->nodes.at[v];
        if (node->op == OP_CALL && !use[v]) *node = (Node){0, node->first, OP_SUM, 0};
        if (!use[v]) continue;
        if (node->op == OP_CALL) {
            PUSH(&model->pool, model->calls, (Call){v, (int)node->constant, 0});
            model->functions[(int)node->constant].is_called = true;
            node->constant = model->calls.size - 1;
        }
        char below = is_linear_op(node->op) ? use[v] : USED_NONLINEARLY;
        for (int e = node->first; e < node[1].first; e++)
            if (use[tape->child.at[e]] < below) use[tape->child.at[e]] = below;
    }
    for (int j = 0; j < n; j++) use[j] = use[j] == USED_NONLINEARLY;
    model->problem.is_nonlinear = nl_resize(&model->pool, use, n, 1);
}

static void plan_rows(nl_model *model, Gradients *gradients, int first, int end) {
    int *owner = nl_filled(&model->pool, model->tape.nodes.size, -1);
    for (int i = first; i < end; i++)
        if (model->rows[i].root >= 0) owner[model->rows[i].root] = model->rows[i].root;
    nl_plan_gradients(model, gradients, owner);
    nl_release(&model->pool, owner);
}

static void drop_spans(nl_model *model, Gradients *gradients) {
    nl_release(&model->pool, gradients->span);
    gradients->span = NULL;
}

static void plan_objective(nl_model *model) {
    int m = model->problem.m, root = model->rows[m].root;
    for (int j = 0; j < model->problem.n; j++)
        if (model->objective_coefficient[j] != 0) PUSH(&model->pool, model->objective_variables, j);
    if (root < 0) return;
    plan_rows(model, &model->objective_gradient, m, m + 1);
    model->objective_span = model->objective_gradient.span[root];
    drop_spans(model, &model->objective_gradient);
}

/* A variable that a row's expression uses but its J segment omits gets an entry after all the others. */
static void plan_jacobian(nl_model *model) {
    Pool *pool = &model->pool;
    Gradients *gradients = &model->row_gradients;
    plan_rows(model, gradients, 0, model->problem.m);
    int *entry = nl_filled(pool, model->problem.n, -1);
    for (int i = 0; i < model->problem.m; i++) {
        const Row *row = &model->rows[i];
        if (row->root < 0) continue;
        for (int k = row->first; k < row->first + row->count; k++) entry[model->jacobian_column.at[k]] = k;
        Span span = gradients->span[row->root];
        for (int from = span.first; from < span.first + span.count; from++) {
            int variable = gradients->variable.at[from], to = entry[variable];
            if (to < row->first || to >= row->first + row->count) {
                to = model->coefficient.size;
                PUSH(pool, model->coefficient, 0);
                PUSH(pool, model->jacobian_row, i);
                PUSH(pool, model->jacobian_column, variable);
            }
            PUSH(pool, model->jacobian_copies, (Copy){to, from});
        }
    }
    nl_release(pool, entry);
    drop_spans(model, gradients);
}

void nl_prepare(nl_model *model) {
    survey(model);
    plan_objective(model);
    plan_jacobian(model);
    nl_prepare_calls(model);
    model->tape.value = ZEROS(&model->pool, model->tape.nodes.size, double);
}
