/* A model's life: made, read, freed. */
#include <stdlib.h>

#include "reader.h"

nl_model *nl_new(void) { return calloc(1, sizeof(nl_model)); }

void nl_free(nl_model *model) {
    if (!model) return;
    nl_close_imports(model);
    nl_release_all(&model->pool);
    free(model);
}

const nl_error *nl_last_error(const nl_model *model) { return &model->pool.error; }

const nl_problem *nl_get_problem(const nl_model *model) { return &model->problem; }

static void read_file(nl_model *model, const char *data, size_t size, nl_graph *graph) {
    Reader reader = {
        .model = model, .pool = &model->pool, .data = data, .at = data, .item = data, .end = data + size,
        .wants_graph = graph != NULL, .objective_end = graph ? graph->objective_end : 0,
    };
    nl_read_header(&reader);
    if (graph) nl_graph_begin(&reader);
    else nl_tape_begin(&reader);
    nl_read_segments(&reader);
    nl_release(&model->pool, reader.definitions);
    nl_release(&model->pool, reader.pending.at);
    if (graph) {
        nl_graph_end(&reader, graph);
    } else {
        nl_tape_end(&reader);
        nl_prepare(model);
    }
    model->problem.jacobian_count = model->coefficient.size;
    model->problem.jacobian_row = model->jacobian_row.at;
    model->problem.jacobian_column = model->jacobian_column.at;
}

int nl_read_graph(nl_model *model, const char *data, size_t size, nl_graph *graph) {
    RETURN_ON_FAILURE(&model->pool);
    read_file(model, data, size, graph);
    return NL_OK;
}

int nl_read(nl_model *model, const char *data, size_t size) { return nl_read_graph(model, data, size, NULL); }
