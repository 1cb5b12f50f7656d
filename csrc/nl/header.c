/* The ten lines that open a .nl file. They are text in both forms. */
#include "scanner.h"

enum { MAX_FIELDS = 8 };

static bool has_field(Reader *reader) {
    reader->at = skip_blanks(reader->at);
    return reader->at < reader->end && *reader->at != '\n' && *reader->at != '#';
}

/* A line of at least `required` counts. Those that it leaves out are zero. */
static void read_counts(Reader *reader, int required, int *counts, const char *what) {
    begin_item(reader);
    for (int k = 0; k < MAX_FIELDS; k++) {
        counts[k] = k < required || has_field(reader) ? scan_int(reader, what) : 0;
        if (k < required && counts[k] < 0) REFUSE(reader, "%s is negative", what);
    }
    end_item(reader);
}

static void check_claim(Reader *reader, int64_t count, int least_bytes, const char *what) {
    int64_t size = reader->end - reader->data;
    if (count * least_bytes > size)
        REFUSE(reader, "the header claims %lld %s, more than a file of %lld bytes can hold", (long long)count,
               what, (long long)size);
    if (count > NL_MAX_ENTRIES / 4)
        REFUSE(reader, "%lld %s are more than the limit of %d", (long long)count, what, NL_MAX_ENTRIES / 4);
}

static void read_first_line(Reader *reader, nl_problem *problem) {
    if (reader->data == reader->end) REFUSE(reader, "the file is empty");
    char form = scan_key(reader, "the header") | 0x20;
    if (form != 'g' && form != 'b') {
        reader->at--;
        nl_expected(reader, "\"g\" or \"b\", with which a .nl file begins");
    }
    problem->is_binary = form == 'b';
    if (has_field(reader))
        problem->option_count = scan_index(reader, NL_MAX_OPTIONS + 1, "the number of AMPL options");
    for (int k = 0; k < problem->option_count && has_field(reader); k++)
        problem->options[k] = scan_int(reader, "an AMPL option");
    if (problem->options[1] == 3 && has_field(reader))
        problem->basis_tolerance = scan_double(reader, "the basis tolerance");
    while (has_field(reader)) reader->at++;
    end_item(reader);
}

static void read_arithmetic(Reader *reader, int arithmetic) {
    enum { NATIVE, LITTLE_ENDIAN_IEEE, BIG_ENDIAN_IEEE };
    int other = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? BIG_ENDIAN_IEEE : LITTLE_ENDIAN_IEEE;
    reader->swaps = arithmetic == other;
    if (reader->model->problem.is_binary && (arithmetic < NATIVE || arithmetic > BIG_ENDIAN_IEEE))
        REFUSE(reader, "the numbers are of arithmetic kind %d, not IEEE: write the file as text", arithmetic);
}

static int64_t total(Reader *reader, const int *counts, const char *what) {
    int64_t sum = 0;
    for (int k = 0; k < 5; k++) {
        if (counts[k] < 0) REFUSE(reader, "the number of %s is negative", what);
        sum += counts[k];
    }
    check_claim(reader, sum, 1, what);
    return sum;
}

void nl_read_header(Reader *reader) {
    nl_problem *problem = &reader->model->problem;
    int counts[MAX_FIELDS];
    read_first_line(reader, problem);

    read_counts(reader, 3, counts, "a number of variables, constraints or objectives");
    check_claim(reader, problem->n = counts[0], 1, "variables");
    check_claim(reader, problem->m = counts[1], 4, "constraints");
    check_claim(reader, problem->objective_count = counts[2], 4, "objectives");
    if (counts[5] > 0)
        REFUSE(reader,
               "the model has logical constraints (%d), which a solver of smooth problems cannot take",
               counts[5]);

    read_counts(reader, 2, counts, "a number of nonlinear rows");
    if (counts[2] > 0 || counts[3] > 0)
        REFUSE(reader, "the model has complementarity constraints, which are not supported: "
                       "state each as two inequalities and a bound on their product");

    read_counts(reader, 2, counts, "a number of network constraints");
    read_counts(reader, 2, counts, "a number of nonlinear variables");

    read_counts(reader, 2, counts, "a number of network variables or functions");
    check_claim(reader, problem->function_count = counts[1], 4, "imported functions");
    read_arithmetic(reader, counts[2]);
    problem->flags = counts[3];

    read_counts(reader, 2, counts, "a number of discrete variables");
    problem->integer_count = (int)total(reader, counts, "discrete variables");

    read_counts(reader, 2, counts, "a number of nonzeros");
    check_claim(reader, reader->jacobian_count = counts[0], 4, "nonzeros in the Jacobian");
    check_claim(reader, reader->gradient_count = counts[1], 4, "nonzeros in the gradients");

    read_counts(reader, 2, counts, "the length of the longest name");

    read_counts(reader, 3, counts, "a number of defined variables");
    reader->defined_count = (int)total(reader, counts, "defined variables");
    reader->is_binary = problem->is_binary;
}
