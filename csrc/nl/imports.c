/* Imported functions: loading their libraries, and calling them. */
#include <dlfcn.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "funcadd.h"

enum { TAKES_STRINGS = 1, RETURNS_STRING = 2 };

typedef struct Cleanup {
    struct Cleanup *next;
    Cleaner *run;
    void *argument;
} Cleanup;

struct Imports {
    Exports exports; /* first, so that a library's pointer to it leads here */
    nl_model *model;
    Cleanup *cleanups; /* the latest first */
    bool lost_cleanup;
    VECTOR(void *) libraries;
    VECTOR(void *) temporaries;
    /* Room for the widest call. */
    int *place;
    double *reals, *first, *second;
    const char **strings;
    char *is_constant;
};

static void add_function(const char *name, Evaluator *evaluate, int type, int count, void *info,
                         Exports *exports) {
    nl_model *model = ((Imports *)exports)->model;
    for (int k = 0; k < model->problem.function_count; k++) {
        Function *function = &model->functions[k];
        if (function->is_called && !function->evaluate && !strcmp(model->strings.at + function->name, name))
            *function = (Function){function->name, true, evaluate, info, type, count};
    }
}

/* This runs inside the library, so a failure is noted and not jumped from. */
static void add_cleanup(Exports *exports, Cleaner *run, void *argument) {
    Imports *imports = (Imports *)exports;
    Cleanup *cleanup = malloc(sizeof *cleanup);
    imports->lost_cleanup |= !cleanup;
    if (!cleanup) return;
    *cleanup = (Cleanup){imports->cleanups, run, argument};
    imports->cleanups = cleanup;
}

/* Libraries do not check this result, so a failure has to leave by the jump. */
static void *temporary(Imports *imports, size_t size) {
    Pool *pool = &imports->model->pool;
    PUSH(pool, imports->temporaries, nl_resize(pool, NULL, 1, size ? size : 1));
    return imports->temporaries.at[imports->temporaries.size - 1];
}

static int64_t triangle(int64_t size) { return size * (size + 1) / 2; }

/* Its last edge is its guard. */
static int argument_count(const nl_model *model, const Call *call) {
    return edge_count(&model->tape.nodes.at[call->node]) - 1;
}

void nl_prepare_calls(nl_model *model) {
    if (!model->calls.size) return;
    Pool *pool = &model->pool;
    int widest = 1;
    int64_t seconds = 0;
    for (int k = 0; k < model->calls.size; k++) {
        int count = argument_count(model, &model->calls.at[k]);
        model->calls.at[k].second = seconds;
        seconds += triangle(count);
        if (count > widest) widest = count;
    }
    model->call_seconds = ZEROS(pool, seconds, double);
    Imports *imports = model->imports = ZEROS(pool, 1, Imports);
    imports->model = model;
    imports->place = UNSET(pool, widest, int);
    imports->reals = UNSET(pool, widest, double);
    imports->first = UNSET(pool, widest, double);
    imports->second = UNSET(pool, triangle(widest), double);
    imports->strings = UNSET(pool, widest, const char *);
    imports->is_constant = UNSET(pool, widest, char);
    nl_fill_exports(&imports->exports);
    imports->exports.add_function = add_function;
    imports->exports.at_exit = imports->exports.at_reset = add_cleanup;
    imports->exports.temporary = temporary;
}

/* A function reads the arguments that it was declared with, whether or not they are there. */
static void check_call(nl_model *model, const Call *call) {
    const Function *function = &model->functions[call->function];
    const Tape *tape = &model->tape;
    const char *name = model->strings.at + function->name;
    int count = argument_count(model, call),
        least = function->count < 0 ? -(function->count + 1) : function->count;
    if (count < least || (function->count >= 0 && count > least))
        nl_fail(&model->pool, NL_REFUSED, -1,
                "the imported function %.100s takes %s%d arguments but is given %d", name,
                function->count < 0 ? "at least " : "", least, count);
    if (function->type & RETURNS_STRING)
        nl_fail(&model->pool, NL_REFUSED, -1,
                "the imported function %.100s is of a kind that only AMPL can call", name);
    for (int k = 0; k < count && !(function->type & TAKES_STRINGS); k++)
        if (tape->nodes.at[tape->child.at[tape->nodes.at[call->node].first + k]].flags & STRING)
            nl_fail(&model->pool, NL_REFUSED, -1, "the imported function %.100s takes no strings", name);
}

static void load_library(nl_model *model, const char *path) {
    Imports *imports = model->imports;
    Pool *pool = &model->pool;
    RESERVE(pool, imports->libraries, 1);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library) nl_fail(pool, NL_REFUSED, -1, "cannot load a function library: %s", dlerror());
    imports->libraries.at[imports->libraries.size++] = library;
    void *entry = dlsym(library, "funcadd_ASL");
    if (!entry) entry = dlsym(library, "funcadd");
    if (!entry)
        nl_fail(pool, NL_REFUSED, -1, "%.300s is not a function library: it has no funcadd_ASL", path);
    ((void (*)(Exports *))entry)(&imports->exports);
    if (imports->lost_cleanup) nl_fail(pool, NL_NO_MEMORY, -1, "out of memory");
    model->tape.is_current = false;
}

int nl_load_library(nl_model *model, const char *path) {
    RETURN_ON_FAILURE(&model->pool);
    if (model->imports) load_library(model, path);
    return NL_OK;
}

int nl_check_calls(nl_model *model) {
    RETURN_ON_FAILURE(&model->pool);
    for (int k = 0; k < model->calls.size; k++) check_call(model, &model->calls.at[k]);
    return NL_OK;
}

const char *nl_missing_function(const nl_model *model) {
    for (int k = 0; k < model->problem.function_count; k++)
        if (model->functions[k].is_called && !model->functions[k].evaluate)
            return model->strings.at + model->functions[k].name;
    return NULL;
}

void nl_close_imports(nl_model *model) {
    Imports *imports = model->imports;
    if (!imports) return;
    for (Cleanup *cleanup; (cleanup = imports->cleanups); free(cleanup)) {
        imports->cleanups = cleanup->next;
        cleanup->run(cleanup->argument);
    }
    while (imports->libraries.size) dlclose(imports->libraries.at[--imports->libraries.size]);
}

/* False if an argument is undefined, or the call is in a branch that is not taken. */
static bool gather(const nl_model *model, const int *child, Arguments *arguments) {
    const Tape *tape = &model->tape;
    if (tape->value[child[arguments->count]] != 1) return false;
    for (int k = 0; k < arguments->count; k++) {
        double value = tape->value[child[k]];
        int flags = tape->nodes.at[child[k]].flags, strings = k - arguments->real_count;
        if (isnan(value)) return false;
        if (flags & STRING) {
            arguments->strings[strings] = model->strings.at + (int)value;
            arguments->place[k] = -strings - 1;
        } else {
            arguments->is_constant[arguments->real_count] = !(flags & VARIES);
            arguments->reals[arguments->real_count] = value;
            arguments->place[k] = arguments->real_count++;
        }
    }
    return true;
}

/* Store derivatives by position among all the arguments, with NaN for the orders from `failed_order` up. */
static void scatter(const Arguments *arguments, int failed_order, double *partial, double *second) {
    for (int j = 0; j < arguments->count; j++) {
        int b = arguments->place[j];
        if (b < 0) continue;
        partial[j] = failed_order <= 1 ? NAN : arguments->first[b];
        for (int i = 0; i <= j; i++) {
            int a = arguments->place[i];
            if (a >= 0)
                second[triangle(j) + i] = failed_order <= 2 ? NAN : arguments->second[triangle(b) + a];
        }
    }
}

/* One call gives the value and both derivatives. `message`, unless NULL, receives any complaint. */
double nl_evaluate_call(nl_model *model, const Call *call, char *message, size_t message_size) {
    Imports *imports = model->imports;
    const Function *function = &model->functions[call->function];
    int first_edge = model->tape.nodes.at[call->node].first;
    Arguments arguments = {
        .count = argument_count(model, call), .place = imports->place, .reals = imports->reals,
        .strings = imports->strings, .is_constant = imports->is_constant, .info = function->info,
        .exports = &imports->exports, .temporaries = imports,
    };
    if (!function->evaluate || !gather(model, model->tape.child.at + first_edge, &arguments)) return NAN;
    bool varies = model->tape.nodes.at[call->node].flags & VARIES;
    if (varies) {
        arguments.first = memset(imports->first, 0, (size_t)arguments.real_count * sizeof(double));
        arguments.second =
            memset(imports->second, 0, (size_t)triangle(arguments.real_count) * sizeof(double));
    }
    double value = function->evaluate(&arguments);
    const char *error = arguments.error;
    int failed_order = !error ? 3 : *error == '"' ? 2 : *error == '\'' ? 1 : 0;
    if (varies)
        scatter(&arguments, failed_order, model->tape.partial.at + first_edge,
                model->call_seconds + call->second);
    if (message && error) snprintf(message, message_size, "%s", error + (failed_order > 0));
    while (imports->temporaries.size)
        nl_release(&model->pool, imports->temporaries.at[--imports->temporaries.size]);
    return failed_order == 0 ? NAN : value;
}
