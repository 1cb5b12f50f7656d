/* Turns an expression in prefix order into pushes and operations on a stack, without recursion. */
#include "scanner.h"

void nl_push_number(Reader *reader, double number) {
    if (reader->wants_graph) nl_graph_add(reader, OP_NUMBER, 0, number);
    else nl_tape_affine(reader, number, 0, -1);
}

void nl_push_variable(Reader *reader, int index) {
    int n = reader->model->problem.n;
    Definition known = index < n ? (Definition){0, 1, index, true} : reader->definitions[index - n];
    if (!known.is_defined) REFUSE(reader, "v%d is used before its segment V%d", index, index);
    if (reader->wants_graph) PUSH(reader->pool, reader->graph.stack, known.node);
    else nl_tape_affine(reader, known.constant, known.factor, known.node);
}

void nl_apply(Reader *reader, int op, int count, int function) {
    if (op == OP_SQUARE) nl_push_number(reader, 2), count = 2;
    if (op == OP_SQUARE || op == OP_POWER_OF || op == OP_EXPONENTIAL) op = OP_POWER;
    if (op == OP_IF_SYMBOLIC) op = OP_IF;
    if (!reader->wants_graph) nl_tape_apply(reader, op, count, function);
    else nl_graph_add(reader, op, count, op == OP_CALL ? reader->model->functions[function].name : 0);
}

static Pending read_operator(Reader *reader) {
    int op = scan_int(reader, "an operator's number");
    int form = op >= 0 && op < OP_COUNT ? nl_operators[op].form : FORM_UNKNOWN, count = form;
    if (form == FORM_UNKNOWN) REFUSE(reader, "o%d is not an operator of the .nl format", op);
    if (form == FORM_COMBINATORIAL)
        REFUSE(reader, "\"%s\" (o%d) is an operator of constraint programming, which is not supported",
               nl_operators[op].name, op);
    if (form >= FORM_LIST) {
        end_item(reader);
        begin_item(reader);
        count = scan_count(reader, "the number of operands");
        if (count == 0 && (op == OP_MIN || op == OP_MAX || op == OP_PIECEWISE))
            REFUSE(reader, "\"%s\" has no operands", nl_operators[op].name);
        nl_check_size(reader->pool, count);
        if (form == FORM_PIECEWISE) count *= 2; /* slopes, the breakpoints between them, the variable */
    }
    return (Pending){op, count, count, 0};
}

static Pending read_call(Reader *reader) {
    int function = scan_index(reader, reader->model->problem.function_count, "a function's number");
    if (reader->model->functions[function].name < 0)
        REFUSE(reader, "f%d is called before its segment F%d", function, function);
    int count = scan_index(reader, NL_MAX_ARGUMENTS + 1, "the number of a function's arguments");
    return (Pending){OP_CALL, count, count, function};
}

/* Read one item. Returns whether it is a whole operand, and not an operator that waits for some. */
static inline bool read_item(Reader *reader) {
    const char *what = "an operator, number or variable";
    char key = scan_key(reader, what);
    if (key == 'o' || key == 'f') {
        Pending next = key == 'o' ? read_operator(reader) : read_call(reader);
        if (next.count == 0) {
            nl_apply(reader, next.op, 0, next.function);
            return true;
        }
        if (reader->pending.size == NL_MAX_DEPTH)
            REFUSE(reader, "an expression is nested deeper than the limit of %d", NL_MAX_DEPTH);
        PUSH(reader->pool, reader->pending, next);
        return false;
    }
    if (key == 'v') {
        int limit = reader->model->problem.n + reader->defined_count;
        nl_push_variable(reader, scan_index(reader, limit, "a variable's number"));
    } else if (key == 'n' || (!reader->is_binary && (key == 's' || key == 'l'))) {
        nl_push_number(reader, scan_double(reader, "a number"));
    } else if (key == 's' || key == 'l') {
        nl_push_number(reader, key == 's' ? scan_short(reader) : scan_int(reader, "a number"));
    } else if (key == 'h') {
        int offset = nl_scan_string(reader);
        if (reader->wants_graph) nl_graph_add(reader, OP_STRING, 0, offset);
        else nl_tape_string(reader, offset);
    } else {
        reader->at--;
        nl_expected(reader, what);
    }
    return true;
}

void nl_read_expression(Reader *reader) {
    bool has_guards = reader->model->problem.function_count && !reader->wants_graph;
    do {
        bool is_operand = read_item(reader);
        end_item(reader);
        while (is_operand && reader->pending.size) {
            Pending *top = &reader->pending.at[reader->pending.size - 1];
            is_operand = --top->missing == 0;
            if (has_guards && (top->op == OP_IF || top->op == OP_IF_SYMBOLIC)) {
                if (top->missing < 2) reader->builder.guards.size--;
                if (top->missing > 0) nl_tape_enter_branch(reader, top->missing == 1);
            }
            if (is_operand) {
                reader->pending.size--;
                nl_apply(reader, top->op, top->count, top->function);
            }
        }
    } while (reader->pending.size);
}
