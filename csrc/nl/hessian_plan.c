/* Lays out the Hessian's pattern and the work of hessian.c, and adds up the part that is constant. */
#include <string.h>

#include "model.h"

/* How a curved node is reached from the rows. */
enum { BY_CONSTANT_WEIGHT = 1, BY_VARYING_WEIGHT = 2, FOLDED = 4 };
enum { MOST_RECENT_PAIRS = 1 << 14 };

typedef struct {
    int a, b; /* bases, a >= b */
} Pair;

typedef struct {
    Product *product;
    VECTOR(Pair) pairs;
    int *recent; /* the last pair for each hash value */
    unsigned mask;
} Draft;

typedef struct {
    nl_model *model;
    Pool *pool;
    const Tape *tape;
    uint8_t *reach;
    int *base;
    bool *needs_scale;
    Draft constant, varying;
} Planner;

static bool is_quadratic(const Tape *tape, const Node *node) {
    if (node->op != OP_SQUARE && node->op != OP_TIMES) return false;
    for (int e = node->first; e < node[1].first; e++)
        if (tape->nodes.at[tape->child.at[e]].flags & NONLINEAR) return false;
    return true;
}

/* A product of affine forms is folded if only the objective uses it, and only through sums. */
static void find_reach(Planner *planner) {
    const nl_model *model = planner->model;
    const Tape *tape = planner->tape;
    uint8_t *reach = planner->reach;
    for (int i = 0; i <= model->problem.m; i++)
        if (model->rows[i].root >= 0)
            reach[model->rows[i].root] |= i < model->problem.m ? BY_VARYING_WEIGHT : BY_CONSTANT_WEIGHT;
    for (int v = tape->nodes.size - 1; v >= 0; v--) {
        const Node *node = &tape->nodes.at[v];
        if (!(node->flags & CURVED)) reach[v] = 0;
        if (!reach[v]) continue;
        if (reach[v] == BY_CONSTANT_WEIGHT && is_quadratic(tape, node)) reach[v] |= FOLDED;
        uint8_t below = is_linear_op(node->op) ? reach[v] : BY_VARYING_WEIGHT;
        for (int e = node->first; e < node[1].first; e++) reach[tape->child.at[e]] |= below;
    }
}

/* A node whose varying operands all have one base is a function of that base. Any other is its own. */
static void find_bases(Planner *planner) {
    const Tape *tape = planner->tape;
    for (int v = 0; v < tape->nodes.size; v++) {
        int base = -1;
        for (int e = tape->nodes.at[v].first; e < tape->nodes.at[v + 1].first && base != v; e++) {
            int child = tape->child.at[e];
            if (!(tape->nodes.at[child].flags & VARIES)) continue;
            base = base < 0 || base == planner->base[child] ? planner->base[child] : v;
        }
        planner->base[v] = base < 0 || !(tape->nodes.at[v].flags & VARIES) ? v : base;
    }
}

static int pair_of(Planner *planner, Draft *draft, int a, int b) {
    Pair pair = a >= b ? (Pair){a, b} : (Pair){b, a};
    int *recent =
        &draft->recent[((unsigned)pair.a + (unsigned)(pair.a - pair.b) * 0x9e3779b1u) & draft->mask];
    if (*recent >= draft->pairs.size || memcmp(&draft->pairs.at[*recent], &pair, sizeof pair)) {
        *recent = draft->pairs.size;
        PUSH(planner->pool, draft->pairs, pair);
    }
    return *recent;
}

static void add_terms(Planner *planner, Draft *draft, int v) {
    const Node *nodes = planner->tape->nodes.at, *node = &nodes[v];
    const int *child = planner->tape->child.at + node->first;
    for (int j = 0; j < edge_count(node); j++) {
        for (int i = 0; i <= j; i++) {
            bool is_zero = (node->op == OP_TIMES && i == j) || (node->op == OP_DIVIDE && j == 0);
            if (is_zero || !(nodes[child[i]].flags & nodes[child[j]].flags & VARIES)) continue;
            int a = planner->base[child[i]], b = planner->base[child[j]];
            Term term = {v, pair_of(planner, draft, a, b), (uint16_t)i, (uint16_t)j, i != j && a == b};
            PUSH(planner->pool, draft->product->terms, term);
            planner->needs_scale[child[i]] = planner->needs_scale[child[j]] = true;
        }
    }
}

static void find_terms(Planner *planner) {
    const Tape *tape = planner->tape;
    const uint8_t *reach = planner->reach;
    for (int v = tape->nodes.size - 1; v >= 0; v--) {
        const Node *node = &tape->nodes.at[v];
        if (planner->needs_scale[v] && planner->base[v] != v)
            for (int e = node->first; e < node[1].first; e++) planner->needs_scale[tape->child.at[e]] = true;
        if (!reach[v]) continue;
        if (nl_operators[node->op].is_curved)
            add_terms(planner, reach[v] & FOLDED ? &planner->constant : &planner->varying, v);
        for (int e = node->first; e < node[1].first; e++) {
            int child = tape->child.at[e];
            if (!reach[child]) continue;
            if (!(reach[child] & FOLDED))
                PUSH(planner->pool, planner->varying.product->sweep, (Step){child, v, e});
            if (reach[child] & FOLDED ||
                (reach[child] == BY_CONSTANT_WEIGHT && is_linear_op(tape->nodes.at[child].op)))
                PUSH(planner->pool, planner->constant.product->sweep, (Step){child, v, e});
        }
    }
}

static void plan_scales(Planner *planner) {
    const Tape *tape = planner->tape;
    for (int v = 0; v < tape->nodes.size; v++) {
        if (!planner->needs_scale[v] || planner->base[v] == v) continue;
        for (int e = tape->nodes.at[v].first; e < tape->nodes.at[v + 1].first; e++)
            if (tape->nodes.at[tape->child.at[e]].flags & VARIES)
                PUSH(planner->pool, planner->model->hessian.chain, (Step){v, tape->child.at[e], e});
    }
}

static void choose_bases(const Draft *draft, int *owner) {
    for (int k = 0; k < draft->pairs.size; k++) {
        Pair pair = draft->pairs.at[k];
        owner[pair.a] = pair.a;
        owner[pair.b] = pair.b;
    }
}

static void plan_bases(Planner *planner) {
    int *owner = planner->base; /* which is no longer needed */
    for (int v = 0; v < planner->tape->nodes.size; v++) owner[v] = -1;
    choose_bases(&planner->constant, owner);
    choose_bases(&planner->varying, owner);
    nl_plan_gradients(planner->model, &planner->model->hessian.gradients, owner);
}

/* The lower triangle of grad(a) grad(b)' is one update for each row that has any of it. Without `updates`
 * they are counted in `next`; with it they are stored where `next` says. Returns their number. */
static inline int spread(const int *variable, int pair, Span a, Span b, int *next, Update *updates) {
    int end = b.first, count = 0;
    for (int k = a.first; k < a.first + a.count; k++) {
        while (end < b.first + b.count && variable[end] <= variable[k]) end++;
        if (end == b.first) continue;
        int at = next[variable[k]]++;
        if (updates) updates[at] = (Update){pair, k, b.first, end};
        count++;
    }
    return count;
}

static void spread_pairs(Planner *planner, const Draft *draft, int *next, Update *updates) {
    const Gradients *gradients = &planner->model->hessian.gradients;
    int64_t total = 0;
    for (int k = 0; k < draft->pairs.size; k++) {
        Pair pair = draft->pairs.at[k];
        Span a = gradients->span[pair.a], b = gradients->span[pair.b];
        total += spread(gradients->variable.at, k, a, b, next, updates);
        if (pair.a != pair.b) total += spread(gradients->variable.at, k, b, a, next, updates);
        int64_t least_nonzeros = (int64_t)a.count * b.count / 2;
        if (total > NL_MAX_ENTRIES || least_nonzeros > NL_MAX_ENTRIES)
            nl_check_size(planner->pool, INT64_MAX);
    }
}

static void plan_updates(Planner *planner, Draft *draft) {
    Product *product = draft->product;
    int n = planner->model->problem.n;
    /* Counted two places up, the starts are one place up, and filling the rows moves them home. */
    int *first = product->row_first = ZEROS(planner->pool, n + 2, int);
    spread_pairs(planner, draft, first + 2, NULL);
    for (int j = 0; j < n; j++) first[j + 2] += first[j + 1];
    product->updates = UNSET(planner->pool, first[n + 1], Update);
    spread_pairs(planner, draft, first + 1, product->updates);
    product->pair_count = draft->pairs.size;
    product->weight = UNSET(planner->pool, product->pair_count, double);
    nl_release(planner->pool, draft->pairs.at);
    nl_release(planner->pool, draft->recent);
}

static inline int add_columns(const Product *product, const int *variable, int row, int *mark, int *columns,
                              int count) {
    for (int u = product->row_first[row]; u < product->row_first[row + 1] && count <= row; u++) {
        for (int k = product->updates[u].first; k < product->updates[u].end; k++) {
            if (mark[variable[k]] == row) continue;
            mark[variable[k]] = row;
            columns[count++] = variable[k];
        }
    }
    return count;
}

static void find_pattern(Planner *planner) {
    nl_problem *problem = &planner->model->problem;
    Hessian *hessian = &planner->model->hessian;
    const int *variable = hessian->gradients.variable.at;
    int n = problem->n, *mark = nl_filled(planner->pool, n, -1), *found = UNSET(planner->pool, n, int);
    Ints columns = {0};
    hessian->row_first = ZEROS(planner->pool, n + 1, int);
    for (int row = 0; row < n; row++) {
        int count = add_columns(planner->constant.product, variable, row, mark, found, 0);
        count = add_columns(planner->varying.product, variable, row, mark, found, count);
        nl_sort(found, count, mark, row);
        RESERVE(planner->pool, columns, count);
        for (int k = 0; k < count; k++) columns.at[columns.size++] = found[k];
        hessian->row_first[row + 1] = columns.size;
    }
    nl_release(planner->pool, mark);
    nl_release(planner->pool, found);
    problem->hessian_column = nl_resize(planner->pool, columns.at, columns.size, sizeof(int));
    problem->hessian_row = UNSET(planner->pool, columns.size, int);
    problem->hessian_count = columns.size;
    for (int row = 0; row < n; row++)
        for (int k = hessian->row_first[row]; k < hessian->row_first[row + 1]; k++)
            problem->hessian_row[k] = row;
}

static void fold_constant_part(nl_model *model, Product *product) {
    if (product->terms.size) {
        model->hessian.quadratic = ZEROS(&model->pool, model->problem.hessian_count, double);
        nl_weigh_pairs(model, product, 1, NULL, NULL);
        nl_multiply_out(model, product, 0, model->problem.n, model->hessian.quadratic);
    }
    void *parts[] = {product->sweep.at, product->terms.at, product->weight, product->row_first,
                     product->updates};
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++) nl_release(&model->pool, parts[k]);
}

static Draft new_draft(Pool *pool, Product *product, int node_count) {
    int size = 64;
    while (size < MOST_RECENT_PAIRS && size < 2 * node_count) size *= 2;
    return (Draft){.product = product, .recent = ZEROS(pool, size, int), .mask = (unsigned)size - 1};
}

void nl_plan_hessian(nl_model *model) {
    Pool *pool = &model->pool;
    Hessian *hessian = &model->hessian;
    int count = model->tape.nodes.size;
    Product constant = {0};
    *hessian = (Hessian){0};
    Planner planner = {.model = model, .pool = pool, .tape = &model->tape};
    planner.reach = ZEROS(pool, count, uint8_t);
    planner.base = UNSET(pool, count, int);
    planner.needs_scale = ZEROS(pool, count, bool);
    planner.constant = new_draft(pool, &constant, count);
    planner.varying = new_draft(pool, &hessian->varying, count);

    find_reach(&planner);
    find_bases(&planner);
    find_terms(&planner);
    plan_scales(&planner);
    plan_bases(&planner);
    nl_release(pool, planner.reach);
    nl_release(pool, planner.base);
    nl_release(pool, planner.needs_scale);

    plan_updates(&planner, &planner.constant);
    plan_updates(&planner, &planner.varying);
    nl_release(pool, hessian->gradients.span);
    hessian->gradients.span = NULL;
    find_pattern(&planner);

    hessian->work = ZEROS(pool, model->problem.n, double);
    hessian->adjoint = UNSET(pool, count, double);
    hessian->scale = UNSET(pool, count, double);
    for (int v = 0; v < count; v++) hessian->scale[v] = 1;
    fold_constant_part(model, &constant);
    hessian->is_ready = true;
}
