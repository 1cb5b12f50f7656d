/* Records expressions exactly as the file has them. */
#include "reader.h"

void nl_graph_add(Reader *reader, int op, int count, double number) {
    GraphBuilder *graph = &reader->graph;
    Pool *pool = reader->pool;
    graph->stack.size -= count;
    for (int k = 0; k < count; k++) PUSH(pool, graph->operands, graph->stack.at[graph->stack.size + k]);
    PUSH(pool, graph->stack, graph->op.size);
    PUSH(pool, graph->op, (uint8_t)op);
    PUSH(pool, graph->first, graph->operands.size);
    PUSH(pool, graph->number, number);
}

void nl_graph_begin(Reader *reader) {
    PUSH(reader->pool, reader->graph.first, 0);
    for (int j = 0; j < reader->model->problem.n; j++) {
        nl_graph_add(reader, OP_VARIABLE, 0, j);
        reader->graph.stack.size = 0;
    }
}

void nl_graph_take_row(Reader *reader, Row *row) {
    GraphBuilder *graph = &reader->graph;
    row->root = graph->stack.at[--graph->stack.size];
    if (graph->op.at[row->root] != OP_NUMBER) return;
    /* A number is the node just made, and has no other user. */
    row->constant = graph->number.at[row->root];
    row->root = -1;
    graph->op.size--, graph->first.size--, graph->number.size--;
}

void nl_graph_take_definition(Reader *reader, int index) {
    nl_graph_add(reader, OP_DEFINED, 1, index);
    int node = reader->graph.stack.at[--reader->graph.stack.size];
    reader->definitions[index - reader->model->problem.n] = (Definition){0, 1, node, true};
}

void nl_graph_end(Reader *reader, nl_graph *out) {
    const GraphBuilder *graph = &reader->graph;
    nl_model *model = reader->model;
    int m = model->problem.m;
    *out = (nl_graph){
        .node_count = graph->op.size,
        .operand_count = graph->operands.size,
        .op = graph->op.at,
        .first = graph->first.at,
        .operands = graph->operands.at,
        .number = graph->number.at,
        .coefficient = model->coefficient.at,
    };
    out->root = UNSET(reader->pool, m + 1, int);
    out->constant = UNSET(reader->pool, m + 1, double);
    for (int i = 0; i < m; i++) {
        out->root[i] = model->rows[i].root;
        out->constant[i] = model->rows[i].constant;
    }
}
