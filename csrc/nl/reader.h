/* The state of one pass over a file: the scanner, and the tape or graph that it feeds. */
#ifndef POUNCE_NL_READER_H
#define POUNCE_NL_READER_H

#include "model.h"

/* An operand while the tape is built: constant + the addends from `first` up to the next operand's. */
typedef struct {
    double constant;
    int first;
    bool is_string;
} Operand;

typedef struct {
    double factor;
    int node;
} Addend;

/* A defined variable: constant + factor * node. */
typedef struct {
    double constant, factor;
    int node; /* -1 for none */
    bool is_defined;
} Definition;

/* The last node made for a hash value. `check` is more of the hash, which saves a look at most wrong ones. */
typedef struct {
    uint32_t check;
    int node;
} Recent;

typedef struct {
    VECTOR(Operand) operands;
    VECTOR(Addend) addends;
    Ints nodes;  /* scratch */
    Ints guards; /* for each branch being read, a node that is true when it is taken */
    Recent *recent;
    unsigned recent_mask;
} Builder;

typedef struct {
    VECTOR(uint8_t) op;
    Ints first, operands, stack;
    Doubles number;
} GraphBuilder;

/* An operator that still waits for some of its operands. */
typedef struct {
    int op, count, missing;
    int function;
} Pending;

enum { RECENT_STRINGS = 64 };

typedef struct {
    nl_model *model;
    Pool *pool;
    const char *data, *at, *end;
    const char *item; /* the start of the line or binary item being read, for messages */
    bool is_binary, swaps;
    int defined_count, jacobian_count, gradient_count; /* as the header states them */
    Definition *definitions;
    VECTOR(Pending) pending;
    int recent_strings[RECENT_STRINGS]; /* offset + 1 */
    bool wants_graph;
    size_t objective_end; /* where it is known, and the objective is not wanted */
    Builder builder;
    GraphBuilder graph;
} Reader;

#define REFUSE(reader, ...) nl_fail((reader)->pool, NL_REFUSED, (reader)->item - (reader)->data, __VA_ARGS__)

/* number.c: the end of the number at `text`, or NULL if there is none. */
const char *nl_parse_double(const char *text, double *value);

/* header.c, segments.c, expression.c */
void nl_read_header(Reader *reader);
void nl_read_segments(Reader *reader);
void nl_read_expression(Reader *reader);
void nl_push_number(Reader *reader, double number);
void nl_push_variable(Reader *reader, int index);
void nl_apply(Reader *reader, int op, int count, int function);

/* builder.c and graph.c are the two stack machines behind those three. `take` pops a whole expression. */
void nl_tape_begin(Reader *reader);
void nl_tape_end(Reader *reader);
void nl_tape_affine(Reader *reader, double constant, double factor, int node);
void nl_tape_string(Reader *reader, int offset);
void nl_tape_apply(Reader *reader, int op, int count, int function);
void nl_tape_enter_branch(Reader *reader, bool is_else);
void nl_tape_take_row(Reader *reader, Row *row);
void nl_tape_take_definition(Reader *reader, Definition *definition);
void nl_tape_discard(Reader *reader, int node_count);

void nl_graph_begin(Reader *reader);
void nl_graph_end(Reader *reader, nl_graph *graph);
void nl_graph_add(Reader *reader, int op, int count, double number);
void nl_graph_take_row(Reader *reader, Row *row);
void nl_graph_take_definition(Reader *reader, int index);

#endif
