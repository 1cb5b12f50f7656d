/* Builds the tape while the file is read.
 *
 * Each operand on the stack is an affine form in nodes, so sums, signs and constant factors make no node
 * until something nonlinear needs their value. A factor is never multiplied into a sum, which would change
 * how the sum cancels. */
#include <math.h>
#include <string.h>

#include "reader.h"

/* A longer sum becomes a node before it is negated, or a - (b - (c - ...)) would take quadratic time. */
enum { LONGEST_NEGATED_SUM = 32 };
/* Repeats are nearly always close together, and a table of this size stays in the cache. */
enum { MOST_RECENT_NODES = 1 << 14 };
enum { HIGHEST_WHOLE_POWER = 8 };

static inline uint64_t mix(uint64_t hash, uint64_t item) {
    hash = (hash ^ item) * 0x9e3779b97f4a7c15u;
    return hash ^ hash >> 32;
}

static inline uint64_t bits_of(double number) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits ^ bits >> 32;
}

static inline void add_edge(Reader *reader, int child, double partial) {
    Tape *tape = &reader->model->tape;
    PUSH(reader->pool, tape->child, child);
    PUSH(reader->pool, tape->partial, partial);
}

/* Of a node with this op and constant and the edges added since the last node. */
static inline uint64_t hash_of(const Tape *tape, int op, double constant) {
    uint64_t hash = mix((uint64_t)op << 32, bits_of(constant));
    for (int e = tape->nodes.at[tape->nodes.size].first; e < tape->child.size; e++)
        hash = mix(hash, bits_of(tape->partial.at[e]) + (uint64_t)tape->child.at[e]);
    return hash;
}

static bool is_repeat(const Tape *tape, int known, int op, double constant) {
    if (known >= tape->nodes.size) return false;
    const Node *node = &tape->nodes.at[known];
    int first = tape->nodes.at[tape->nodes.size].first, count = tape->child.size - first;
    if (node->op != op || edge_count(node) != count) return false;
    if (op != OP_SIN && op != OP_COS && memcmp(&node->constant, &constant, sizeof constant)) return false;
    for (int k = 0; k < count; k++)
        if (tape->child.at[node->first + k] != tape->child.at[first + k] ||
            tape->partial.at[node->first + k] != tape->partial.at[first + k])
            return false;
    return true;
}

/* The recent node that equals the one being made, or -1. */
static inline int find_recent(const Reader *reader, uint64_t hash, int op, double constant) {
    Recent known = reader->builder.recent[hash & reader->builder.recent_mask];
    if (known.check != hash >> 32) return -1;
    return is_repeat(&reader->model->tape, known.node, op, constant) ? known.node : -1;
}

static inline int flags_of(const Tape *tape, int op, int first) {
    const Node *nodes = tape->nodes.at;
    int flags = 0;
    for (int e = first; e < tape->child.size; e++) flags |= nodes[tape->child.at[e]].flags;
    if (is_linear_op(op)) return flags;
    int plain = flags & DEPENDS ? DEPENDS | NONLINEAR : 0;
    if (op == OP_IF)
        return plain | nodes[tape->child.at[first + 1]].flags | nodes[tape->child.at[first + 2]].flags;
    if (op == OP_STRING) return STRING;
    if (nl_operators[op].is_step || !(flags & VARIES)) return plain;
    return plain | VARIES | (nl_operators[op].is_curved ? CURVED : flags & CURVED);
}

/* The node with the edges added since the last: an equal one made lately, or else a new one. */
static int close_node(Reader *reader, int op, double constant) {
    Tape *tape = &reader->model->tape;
    uint64_t hash = hash_of(tape, op, constant);
    int index = tape->nodes.size, first = tape->nodes.at[index].first;
    int known = find_recent(reader, hash, op, constant);
    if (known >= 0) {
        tape->child.size = tape->partial.size = first;
        return known;
    }
    if (op == OP_SIN || op == OP_COS) {
        int other = OP_SIN + OP_COS - op, twin = find_recent(reader, hash_of(tape, other, 0), other, 0);
        if (twin >= 0) constant = twin;
    }
    reader->builder.recent[hash & reader->builder.recent_mask] = (Recent){(uint32_t)(hash >> 32), index};
    RESERVE(reader->pool, tape->nodes, 2);
    tape->nodes.at[index] = (Node){constant, first, (uint8_t)op, (uint8_t)flags_of(tape, op, first)};
    tape->nodes.at[++tape->nodes.size] = (Node){.first = tape->child.size};
    return index;
}

static int unary_node(Reader *reader, int op, int child, double constant) {
    add_edge(reader, child, op == OP_OVER ? 1 / constant : 0);
    return close_node(reader, op, constant);
}

static int binary_node(Reader *reader, int op, int left, int right) {
    add_edge(reader, left, 0);
    add_edge(reader, right, 0);
    return close_node(reader, op, 0);
}

/* The operand that is `depth` below the top, and the number of its addends. */
static inline Operand *operand_at(const Builder *builder, int depth) {
    return &builder->operands.at[builder->operands.size - 1 - depth];
}

static inline int addend_count(const Builder *builder, int depth) {
    const Operand *operand = operand_at(builder, depth);
    return (depth ? operand[1].first : builder->addends.size) - operand->first;
}

/* A node with the value of an operand, which stays on the stack. */
static inline int node_of(Reader *reader, int depth) {
    const Operand *operand = operand_at(&reader->builder, depth);
    const Addend *addends = reader->builder.addends.at + operand->first;
    int count = addend_count(&reader->builder, depth);
    if (count == 1 && addends->factor == 1 && operand->constant == 0) return addends->node;
    for (int k = 0; k < count; k++) add_edge(reader, addends[k].node, addends[k].factor);
    return close_node(reader, OP_SUM, operand->constant);
}

/* An operand as factor * node. */
static inline Addend multiple_of(Reader *reader, int depth) {
    const Operand *operand = operand_at(&reader->builder, depth);
    if (addend_count(&reader->builder, depth) == 1 && operand->constant == 0)
        return reader->builder.addends.at[operand->first];
    return (Addend){1, node_of(reader, depth)};
}

static inline void pop(Builder *builder, int count) {
    if (!count) return;
    builder->operands.size -= count;
    builder->addends.size = builder->operands.at[builder->operands.size].first;
}

void nl_tape_affine(Reader *reader, double constant, double factor, int node) {
    Builder *builder = &reader->builder;
    PUSH(reader->pool, builder->operands, (Operand){constant, builder->addends.size, false});
    if (node >= 0) PUSH(reader->pool, builder->addends, (Addend){factor, node});
}

static inline void replace(Reader *reader, int count, double factor, int node) {
    pop(&reader->builder, count);
    nl_tape_affine(reader, 0, factor, node);
}

void nl_tape_string(Reader *reader, int offset) {
    nl_tape_affine(reader, 0, 1, close_node(reader, OP_STRING, offset));
    operand_at(&reader->builder, 0)->is_string = true;
}

static void scale_top(Reader *reader, double factor) {
    Builder *builder = &reader->builder;
    Operand *top = operand_at(builder, 0);
    int count = addend_count(builder, 0);
    if (factor == 1) return;
    if (count == 0 || factor == 0) { /* as in the AMPL Solver Library, 0 * log(x) is 0 for any x */
        top->constant *= factor;
        builder->addends.size = top->first;
    } else if (factor == -1 && count <= LONGEST_NEGATED_SUM) {
        top->constant = 0 - top->constant;
        for (int k = top->first; k < builder->addends.size; k++) builder->addends.at[k].factor *= -1;
    } else if (count == 1 && top->constant == 0 &&
               isnormal(factor * builder->addends.at[top->first].factor)) {
        builder->addends.at[top->first].factor *= factor;
    } else {
        replace(reader, 1, factor, node_of(reader, 0));
    }
}

static void add_up(Reader *reader, int count) {
    Builder *builder = &reader->builder;
    if (count == 0) nl_tape_affine(reader, 0, 0, -1);
    if (count <= 1) return;
    Operand *operands = operand_at(builder, count - 1);
    for (int k = 1; k < count; k++) operands->constant += operands[k].constant;
    builder->operands.size -= count - 1;
}

static void multiply(Reader *reader) {
    Builder *builder = &reader->builder;
    Operand *left = operand_at(builder, 1), *right = left + 1;
    if (addend_count(builder, 1) == 0 || addend_count(builder, 0) == 0) {
        bool left_is_constant = addend_count(builder, 1) == 0;
        double factor = left_is_constant ? left->constant : right->constant;
        if (left_is_constant) left->constant = right->constant;
        builder->operands.size--;
        scale_top(reader, factor);
        return;
    }
    Addend a = multiple_of(reader, 1), b = multiple_of(reader, 0);
    if (!isnormal(a.factor * b.factor)) {
        a = (Addend){1, node_of(reader, 1)};
        b = (Addend){1, node_of(reader, 0)};
    }
    int low = a.node < b.node ? a.node : b.node, high = a.node + b.node - low;
    int node = low == high ? unary_node(reader, OP_SQUARE, low, 2) : binary_node(reader, OP_TIMES, low, high);
    replace(reader, 2, a.factor * b.factor, node);
}

static int power_op(double exponent) {
    if (exponent == 2) return OP_SQUARE;
    bool is_small = fabs(exponent) <= HIGHEST_WHOLE_POWER && exponent == (int)exponent;
    return is_small && exponent != 0 ? OP_WHOLE_POWER : OP_POWER_OF;
}

/* A quotient or power in which one side is a constant. */
static void apply_with_constant(Reader *reader, int op) {
    Builder *builder = &reader->builder;
    double left = operand_at(builder, 1)->constant, right = operand_at(builder, 0)->constant;
    if (addend_count(builder, 0)) {
        op = op == OP_DIVIDE ? OP_RECIPROCAL : OP_EXPONENTIAL;
        replace(reader, 2, 1, unary_node(reader, op, node_of(reader, 0), left));
        return;
    }
    double folded = addend_count(builder, 1) ? NAN : op == OP_DIVIDE ? left / right : pow(left, right);
    pop(builder, 1);
    op = op == OP_DIVIDE ? OP_OVER : power_op(right);
    if (isfinite(folded)) operand_at(builder, 0)->constant = folded;
    else if (right != 1) replace(reader, 1, 1, unary_node(reader, op, node_of(reader, 0), right));
}

static void apply_in_general(Reader *reader, int op, int count, int function) {
    Builder *builder = &reader->builder;
    builder->nodes.size = 0;
    for (int depth = count - 1; depth >= 0; depth--) {
        if (op == OP_PIECEWISE && depth && addend_count(builder, depth))
            REFUSE(reader, "a slope or breakpoint of a piecewise-linear term is not a number");
        PUSH(reader->pool, builder->nodes, node_of(reader, depth));
    }
    /* A call has one more edge, to the condition under which it is made. */
    if (op == OP_CALL) PUSH(reader->pool, builder->nodes, builder->guards.at[builder->guards.size - 1]);
    for (int k = 0; k < builder->nodes.size; k++) add_edge(reader, builder->nodes.at[k], 0);
    int node = close_node(reader, op, function);
    replace(reader, count, 1, node);
    operand_at(builder, 0)->is_string = reader->model->tape.nodes.at[node].flags & STRING;
}

static void check_strings(Reader *reader, int op, int count) {
    const Builder *builder = &reader->builder;
    bool is_choice = op == OP_IF && operand_at(builder, 0)->is_string && operand_at(builder, 1)->is_string;
    for (int depth = is_choice ? 2 : 0; depth < count; depth++)
        if (operand_at(builder, depth)->is_string) REFUSE(reader, "a string stands where a number is needed");
}

void nl_tape_apply(Reader *reader, int op, int count, int function) {
    const Builder *builder = &reader->builder;
    if (reader->model->strings.size && op != OP_CALL) check_strings(reader, op, count);
    if (op == OP_NEGATE || op == OP_MINUS) scale_top(reader, -1);
    if (op == OP_NEGATE || op == OP_MINUS || op == OP_PLUS || op == OP_SUM) add_up(reader, count);
    else if (op == OP_TIMES) multiply(reader);
    else if ((op == OP_DIVIDE || op == OP_POWER) && !(addend_count(builder, 0) && addend_count(builder, 1)))
        apply_with_constant(reader, op);
    else apply_in_general(reader, op == OP_IMPLIES ? OP_IF : op, count, function);
}

/* The condition is on top of the stack, or under the "then" branch. */
void nl_tape_enter_branch(Reader *reader, bool is_else) {
    Ints *guards = &reader->builder.guards;
    int condition = node_of(reader, is_else);
    if (is_else) condition = unary_node(reader, OP_NOT, condition, 0);
    int guard = binary_node(reader, OP_AND, guards->at[guards->size - 1], condition);
    PUSH(reader->pool, *guards, guard);
}

void nl_tape_take_row(Reader *reader, Row *row) {
    check_strings(reader, OP_SUM, 1);
    row->root = addend_count(&reader->builder, 0) ? node_of(reader, 0) : -1;
    if (row->root < 0) row->constant = operand_at(&reader->builder, 0)->constant;
    pop(&reader->builder, 1);
}

void nl_tape_take_definition(Reader *reader, Definition *definition) {
    check_strings(reader, OP_SUM, 1);
    if (addend_count(&reader->builder, 0) == 0) {
        *definition = (Definition){operand_at(&reader->builder, 0)->constant, 0, -1, true};
    } else {
        Addend whole = multiple_of(reader, 0);
        *definition = (Definition){0, whole.factor, whole.node, true};
    }
    pop(&reader->builder, 1);
}

/* Forget the nodes from `node_count` on. The table may still name them, but is_repeat checks. */
void nl_tape_discard(Reader *reader, int node_count) {
    Tape *tape = &reader->model->tape;
    tape->nodes.size = node_count;
    tape->child.size = tape->partial.size = tape->nodes.at[node_count].first;
}

void nl_tape_begin(Reader *reader) {
    Builder *builder = &reader->builder;
    Tape *tape = &reader->model->tape;
    int n = reader->model->problem.n;
    RESERVE(reader->pool, tape->nodes, n + 1);
    for (int j = 0; j <= n; j++) tape->nodes.at[j] = (Node){0, 0, OP_VARIABLE, DEPENDS | VARIES};
    tape->nodes.size = n;
    RESERVE(reader->pool, tape->child, 1);
    RESERVE(reader->pool, tape->partial, 1);
    RESERVE(reader->pool, builder->addends, 1);
    int size = 256;
    while (size < MOST_RECENT_NODES && size < reader->end - reader->data) size *= 2;
    builder->recent = ZEROS(reader->pool, size, Recent);
    builder->recent_mask = (unsigned)size - 1;
    if (reader->model->problem.function_count)
        PUSH(reader->pool, builder->guards, close_node(reader, OP_SUM, 1));
}

void nl_tape_end(Reader *reader) {
    Builder *builder = &reader->builder;
    void *scratch[] = {builder->operands.at, builder->addends.at, builder->nodes.at, builder->guards.at,
                       builder->recent};
    for (size_t k = 0; k < sizeof scratch / sizeof *scratch; k++) nl_release(reader->pool, scratch[k]);
}
