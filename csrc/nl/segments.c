/* The segments that follow the header, in whatever order they come. */
#include <math.h>

#include "scanner.h"

enum { HAS_EXPRESSION = 1, HAS_LINEAR_PART = 2 };

typedef struct {
    char *row_state; /* of the constraints and then of every objective */
    char *has_start;
    bool has_bounds, has_ranges;
    int64_t gradient_count;
    VECTOR(nl_suffix) suffixes;
    Ints suffix_index;
    Doubles suffix_value;
} Seen;

static void note_once(Reader *reader, char *state, int part, char key, int index) {
    if (*state & part) REFUSE(reader, "segment %c%d appears twice", key, index);
    *state |= (char)part;
}

static inline int read_pair(Reader *reader, int limit, const char *what, double *value) {
    begin_item(reader);
    int index = scan_index(reader, limit, what);
    *value = scan_double(reader, "a number");
    end_item(reader);
    return index;
}

static void take_row(Reader *reader, Row *row) {
    (reader->wants_graph ? nl_graph_take_row : nl_tape_take_row)(reader, row);
}

static void read_constraint(Reader *reader, Seen *seen) {
    int index = scan_index(reader, reader->model->problem.m, "a constraint's number");
    note_once(reader, &seen->row_state[index], HAS_EXPRESSION, 'C', index);
    end_item(reader);
    nl_read_expression(reader);
    take_row(reader, &reader->model->rows[index]);
}

static void read_objective(Reader *reader, Seen *seen) {
    nl_model *model = reader->model;
    int index = scan_index(reader, model->problem.objective_count, "an objective's number");
    bool maximize = scan_int(reader, "the objective's sense") != 0;
    note_once(reader, &seen->row_state[model->problem.m + index], HAS_EXPRESSION, 'O', index);
    end_item(reader);
    if (index == 0 && reader->objective_end) {
        reader->at = reader->data + reader->objective_end;
        return;
    }
    int node_count = model->tape.nodes.size;
    nl_read_expression(reader);
    if (index == 0) model->problem.objective_end = (size_t)(reader->at - reader->data);
    Row unused;
    take_row(reader, index == 0 ? &model->rows[model->problem.m] : &unused);
    if (index == 0) model->problem.maximize = maximize;
    else if (!reader->wants_graph) nl_tape_discard(reader, node_count);
}

static void read_definition(Reader *reader) {
    int n = reader->model->problem.n;
    int index = scan_index(reader, n + reader->defined_count, "a defined variable's number");
    if (index < n) REFUSE(reader, "V%d defines an ordinary variable", index);
    if (reader->definitions[index - n].is_defined) REFUSE(reader, "segment V%d appears twice", index);
    int count = scan_count(reader, "the number of linear terms");
    scan_int(reader, "where the variable is used");
    end_item(reader);
    for (int k = 0; k < count; k++) {
        double factor;
        int variable = read_pair(reader, n + reader->defined_count, "a variable's number", &factor);
        nl_push_number(reader, factor);
        nl_push_variable(reader, variable);
        nl_apply(reader, OP_TIMES, 2, 0);
    }
    nl_read_expression(reader);
    if (count) nl_apply(reader, OP_SUM, count + 1, 0);
    if (reader->wants_graph) nl_graph_take_definition(reader, index);
    else nl_tape_take_definition(reader, &reader->definitions[index - n]);
}

static void read_function(Reader *reader) {
    nl_model *model = reader->model;
    int index = scan_index(reader, model->problem.function_count, "a function's number");
    if (model->functions[index].name >= 0) REFUSE(reader, "segment F%d appears twice", index);
    scan_int(reader, "the function's type");
    scan_int(reader, "the function's number of arguments");
    model->functions[index].name = nl_scan_name(reader);
    end_item(reader);
}

static void read_suffix(Reader *reader, Seen *seen) {
    const nl_problem *problem = &reader->model->problem;
    if (seen->suffixes.size == NL_MAX_SUFFIXES)
        REFUSE(reader, "more than the limit of %d suffixes", NL_MAX_SUFFIXES);
    int kind = scan_index(reader, 256, "the kind of a suffix");
    nl_suffix suffix = {.target = kind & 3, .is_real = (kind & 4) != 0, .first = seen->suffix_index.size};
    suffix.count = scan_count(reader, "the number of suffix values");
    suffix.name = nl_scan_name(reader);
    end_item(reader);
    const int sizes[] = {problem->n, problem->m, problem->objective_count, 1};
    for (int k = 0; k < suffix.count; k++) {
        begin_item(reader);
        int index = scan_index(reader, sizes[suffix.target], "the index of a suffix value");
        bool is_int = reader->is_binary && !suffix.is_real;
        double value = is_int ? scan_int(reader, "an integer") : scan_double(reader, "a suffix value");
        if (!suffix.is_real && !(value >= INT_MIN && value <= INT_MAX && value == floor(value)))
            REFUSE(reader, "an integer suffix has the value %g", value);
        end_item(reader);
        PUSH(reader->pool, seen->suffix_index, index);
        PUSH(reader->pool, seen->suffix_value, value);
    }
    PUSH(reader->pool, seen->suffixes, suffix);
}

static void read_bounds(Reader *reader, int count, double *lower, double *upper) {
    const char *what = "a kind of bound (0 to 4)";
    end_item(reader);
    for (int k = 0; k < count; k++) {
        char kind = scan_key(reader, what);
        if (kind == '5') REFUSE(reader, "row %d is a complementarity constraint, which is not supported", k);
        if (kind < '0' || kind > '4' || (!reader->is_binary && is_digit(*reader->at))) {
            reader->at--;
            nl_expected(reader, what);
        }
        lower[k] = kind == '1' || kind == '3' ? -INFINITY : scan_double(reader, "a bound");
        upper[k] = kind == '4' ? lower[k] : kind >= '2' ? INFINITY : scan_double(reader, "a bound");
        end_item(reader);
    }
}

static void read_values(Reader *reader, int size, double *values, char *is_given) {
    int count = scan_count(reader, "the number of initial values");
    end_item(reader);
    for (int k = 0; k < count; k++) {
        double value;
        int index = read_pair(reader, size, "the index of an initial value", &value);
        values[index] = value;
        if (is_given) is_given[index] = 1;
    }
}

/* The Jacobian's column counts say nothing that its rows do not. */
static void skip_column_counts(Reader *reader) {
    int count = scan_int(reader, "the number of column counts"); /* Pyomo writes -1 for no variables */
    end_item(reader);
    for (int k = 0; k < count; k++) {
        begin_item(reader);
        scan_int(reader, "a column count");
        end_item(reader);
    }
}

static void read_jacobian_row(Reader *reader, Seen *seen) {
    nl_model *model = reader->model;
    int index = scan_index(reader, model->problem.m, "a constraint's number");
    int first = model->coefficient.size, count = scan_count(reader, "the number of linear terms");
    note_once(reader, &seen->row_state[index], HAS_LINEAR_PART, 'J', index);
    if (count > reader->jacobian_count - first)
        REFUSE(reader, "the Jacobian has more than the %d nonzeros that the header states",
               reader->jacobian_count);
    end_item(reader);
    for (int k = first; k < first + count; k++) {
        model->jacobian_row.at[k] = index;
        model->jacobian_column.at[k] =
            read_pair(reader, model->problem.n, "a variable's number", &model->coefficient.at[k]);
    }
    model->rows[index].first = first;
    model->rows[index].count = count;
    model->coefficient.size = model->jacobian_row.size = model->jacobian_column.size = first + count;
}

static void read_gradient(Reader *reader, Seen *seen) {
    nl_model *model = reader->model;
    int index = scan_index(reader, model->problem.objective_count, "an objective's number");
    int count = scan_count(reader, "the number of linear terms");
    note_once(reader, &seen->row_state[model->problem.m + index], HAS_LINEAR_PART, 'G', index);
    end_item(reader);
    for (int k = 0; k < count; k++) {
        double factor;
        int variable = read_pair(reader, model->problem.n, "a variable's number", &factor);
        if (index == 0) model->objective_coefficient[variable] += factor;
    }
    seen->gradient_count += count;
}

static void read_segment(Reader *reader, Seen *seen) {
    nl_problem *problem = &reader->model->problem;
    switch (*reader->at++) {
    case 'C': read_constraint(reader, seen); break;
    case 'O': read_objective(reader, seen); break;
    case 'V': read_definition(reader); break;
    case 'F': read_function(reader); break;
    case 'S': read_suffix(reader, seen); break;
    case 'J': read_jacobian_row(reader, seen); break;
    case 'G': read_gradient(reader, seen); break;
    case 'K':
    case 'k': skip_column_counts(reader); break;
    case 'x': read_values(reader, problem->n, problem->x_start, seen->has_start); break;
    case 'd':
        if (!problem->duals) problem->duals = ZEROS(reader->pool, problem->m, double);
        read_values(reader, problem->m, problem->duals, NULL);
        break;
    case 'b':
        read_bounds(reader, problem->n, problem->x_lower, problem->x_upper);
        seen->has_bounds = true;
        break;
    case 'r':
        read_bounds(reader, problem->m, problem->g_lower, problem->g_upper);
        seen->has_ranges = true;
        break;
    case 'L':
        REFUSE(reader, "the model has logical constraints, which a solver of smooth problems cannot take");
    default: reader->at--; nl_expected(reader, "the letter of a segment");
    }
}

static void allocate(Reader *reader, Seen *seen) {
    nl_model *model = reader->model;
    nl_problem *problem = &model->problem;
    Pool *pool = reader->pool;
    int n = problem->n, m = problem->m;
    problem->x_lower = UNSET(pool, n, double);
    problem->x_upper = UNSET(pool, n, double);
    problem->g_lower = UNSET(pool, m, double);
    problem->g_upper = UNSET(pool, m, double);
    problem->x_start = ZEROS(pool, n, double);
    model->objective_coefficient = ZEROS(pool, n, double);
    model->rows = ZEROS(pool, m + 1, Row);
    model->rows[m].root = -1;
    model->functions = ZEROS(pool, problem->function_count, Function);
    for (int k = 0; k < problem->function_count; k++) model->functions[k].name = -1;
    RESERVE(pool, model->coefficient, reader->jacobian_count + 1);
    RESERVE(pool, model->jacobian_row, reader->jacobian_count + 1);
    RESERVE(pool, model->jacobian_column, reader->jacobian_count + 1);
    reader->definitions = ZEROS(pool, reader->defined_count, Definition);
    seen->row_state = ZEROS(pool, m + problem->objective_count, char);
    seen->has_start = ZEROS(pool, n, char);
}

/* A file that is cut between two segments is well formed but for what it lacks. */
static void check_complete(Reader *reader, const Seen *seen) {
    const nl_model *model = reader->model;
    int m = model->problem.m;
#define LACKS(what, ...) REFUSE(reader, "the file ends without " what ": it may be truncated", __VA_ARGS__)
    for (int i = 0; i < m + model->problem.objective_count; i++)
        if (!(seen->row_state[i] & HAS_EXPRESSION))
            LACKS("segment %c%d", i < m ? 'C' : 'O', i < m ? i : i - m);
    if (m && !seen->has_ranges) LACKS("the bounds of its %d constraints (segment r)", m);
    if (model->problem.n && !seen->has_bounds)
        LACKS("the bounds of its %d variables (segment b)", model->problem.n);
    if (model->coefficient.size < reader->jacobian_count)
        LACKS("%d of the Jacobian's nonzeros", reader->jacobian_count - model->coefficient.size);
    if (seen->gradient_count < reader->gradient_count)
        LACKS("%d of the gradients' nonzeros", (int)(reader->gradient_count - seen->gradient_count));
#undef LACKS
}

void nl_read_segments(Reader *reader) {
    nl_model *model = reader->model;
    nl_problem *problem = &model->problem;
    Seen seen = {0};
    allocate(reader, &seen);
    for (begin_item(reader); reader->at < reader->end; begin_item(reader)) read_segment(reader, &seen);
    check_complete(reader, &seen);

    for (int j = 0; j < problem->n; j++) {
        if (seen.has_start[j]) continue;
        problem->x_start[j] = problem->x_lower[j] > 0 ? problem->x_lower[j] : fmin(0, problem->x_upper[j]);
    }
    problem->suffix_count = seen.suffixes.size;
    problem->suffixes = seen.suffixes.at;
    problem->suffix_index = seen.suffix_index.at;
    problem->suffix_value = seen.suffix_value.at;
    problem->strings = model->strings.at;
    nl_release(reader->pool, seen.row_state);
    nl_release(reader->pool, seen.has_start);
}
