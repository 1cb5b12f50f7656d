/* The fuzz target for .nl files. nl_run.py builds and runs it. */
#include "nl_target.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "nl.h"

#define CHECK(condition) \
    if (!(condition)) fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition), abort()

static void check_graph(const nl_problem *problem, const nl_graph *graph) {
    CHECK(graph->node_count >= problem->n && graph->first[graph->node_count] == graph->operand_count);
    for (int v = 0; v < graph->node_count; v++)
        for (int k = graph->first[v]; k < graph->first[v + 1]; k++)
            CHECK(graph->operands[k] >= 0 && graph->operands[k] < v);
    for (int i = 0; i < problem->m; i++) CHECK(graph->root[i] >= -1 && graph->root[i] < graph->node_count);
}

static void check_problem(const nl_problem *p) {
    for (int k = 0; k < p->jacobian_count; k++)
        CHECK(p->jacobian_row[k] >= 0 && p->jacobian_row[k] < p->m && p->jacobian_column[k] >= 0 &&
              p->jacobian_column[k] < p->n);
    for (int k = 0; k < p->hessian_count; k++) {
        CHECK(p->hessian_column[k] >= 0 && p->hessian_column[k] <= p->hessian_row[k] &&
              p->hessian_row[k] < p->n);
        CHECK(p->is_nonlinear[p->hessian_row[k]] && p->is_nonlinear[p->hessian_column[k]]);
    }
    const int sizes[] = {p->n, p->m, p->objective_count, 1};
    for (const nl_suffix *s = p->suffixes; p->suffix_count && s < p->suffixes + p->suffix_count; s++)
        for (int k = s->first; k < s->first + s->count; k++)
            CHECK(p->suffix_index[k] >= 0 && p->suffix_index[k] < sizes[s->target] &&
                  strlen(p->strings + s->name) < 1u << 30);
}

/* `out` has exactly the room that is promised, so that the sanitizer sees a write past it. */
static int evaluate_part(nl_model *model, int part, const double *x, const double *weights) {
    const nl_problem *p = nl_get_problem(model);
    const int sizes[] = {1, p->n, p->m, p->jacobian_count, p->hessian_count};
    int (*const functions[])(nl_model *, const double *, double *) = {nl_objective, nl_gradient,
                                                                      nl_constraints, nl_jacobian};
    double *out = malloc((size_t)sizes[part] * sizeof *out + 1);
    if (!out) return NL_NO_MEMORY;
    int status = part < 4 ? functions[part](model, x, out) : nl_hessian(model, x, 1.5, weights, out);
    for (int k = 0; status == NL_OK && k < sizes[part]; k++) {
        char text[NL_NUMBER_WIDTH];
        CHECK(isfinite(out[k]));
        if (k < 4)
            CHECK(text[nl_format_lines(1, NULL, &out[k], text) - 1] == '\n' && strtod(text, NULL) == out[k]);
    }
    free(out);
    if (status != NL_UNDEFINED) return status;
    const nl_error *error = nl_last_error(model);
    CHECK(error->message[0] && error->row >= NL_NO_ROW && error->row < p->m);
    return NL_OK;
}

static int evaluate(nl_model *model) {
    const nl_problem *p = nl_get_problem(model);
    double *x = malloc((size_t)p->n * sizeof *x + 1), *weights = malloc((size_t)p->m * sizeof *weights + 1);
    int status = x && weights ? NL_OK : NL_NO_MEMORY;
    for (int point = 0; point < 3 && !status; point++) {
        for (int j = 0; j < p->n; j++)
            x[j] = point == 0 ? p->x_start[j] : point == 1 ? 0 : 0.3 + 0.2 * (j % 4);
        for (int i = 0; i < p->m; i++) weights[i] = (i + point) % 3 - 1;
        for (int part = 0; part < 5 && !status; part++) status = evaluate_part(model, part, x, weights);
    }
    free(x);
    free(weights);
    return status;
}

static int read_and_evaluate(nl_model *model, const char *text, size_t size) {
    const char *library = getenv("NL_FUZZ_LIBRARY");
    int status = nl_read(model, text, size);
    if (!status && library && nl_missing_function(model)) status = nl_load_library(model, library);
    if (!status && !nl_missing_function(model)) status = nl_check_calls(model);
    else if (!status && library) return NL_REFUSED;
    if (!status) status = nl_prepare_hessian(model);
    if (!status) check_problem(nl_get_problem(model));
    if (!status) status = evaluate(model);
    if (status == NL_REFUSED)
        CHECK(nl_last_error(model)->message[0] && nl_last_error(model)->offset <= (int64_t)size);
    return status;
}

int exercise_nl(const uint8_t *data, size_t size) {
    char *text = malloc(size + 1);
    nl_model *model = nl_new(), *graph_model = nl_new();
    int status = NL_NO_MEMORY;
    if (text && model && graph_model) {
        nl_graph graph = {0};
        if (size) memcpy(text, data, size);
        text[size] = 0;
        status = nl_read_graph(graph_model, text, size, &graph);
        if (!status) check_graph(nl_get_problem(graph_model), &graph);
        int evaluated = read_and_evaluate(model, text, size);
        if (!status) status = evaluated;
    }
    nl_free(model);
    nl_free(graph_model);
    free(text);
    return status;
}

/* With NL_FUZZ_FORM defined as 'g' or 'b', a run keeps to that form of the file. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
#ifdef NL_FUZZ_FORM
    if (!size || data[0] != NL_FUZZ_FORM) return -1;
#endif
    exercise_nl(data, size);
    return 0;
}
