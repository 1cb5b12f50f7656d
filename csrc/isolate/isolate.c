#define _GNU_SOURCE
#include "isolate.h"

#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>

#include "rebind.inc"

#define DRAWS_BETWEEN_POLLS 256

typedef void handler(int);

static _Thread_local struct {
    struct random_data generator;
    int32_t state[32]; /* the size of rand()'s own, so that the numbers and the orders are the same */
    bool seeded;
    unsigned draws;
    handler *handlers[NSIG];
    int (*should_stop)(void *);
    void *context;
} local;

void isolate_watch(void *should_stop, void *context) {
    local.should_stop = (int (*)(void *))should_stop;
    local.context = context;
}

/* METIS raises SIGABRT or SIGTERM to reach its own handler, which jumps to its clean-up. */
static handler *local_signal(int number, handler *action) {
    if (number <= 0 || number >= NSIG) return SIG_ERR;
    handler *before = local.handlers[number];
    local.handlers[number] = action;
    return before;
}

static int local_raise(int number) {
    handler *action = number > 0 && number < NSIG ? local.handlers[number] : SIG_DFL;
    if (action == SIG_DFL) return raise(number);
    if (action != SIG_IGN) action(number);
    return 0;
}

static void local_srand(unsigned seed) {
    local.generator = (struct random_data){0};
    initstate_r(seed, (char *)local.state, sizeof local.state, &local.generator);
    local.seeded = true;
}

/* Every stage of METIS draws numbers, which makes this the place to stop it. */
static int local_rand(void) {
    bool may_stop = local.should_stop && local.handlers[SIGABRT] != SIG_DFL;
    if (may_stop && ++local.draws % DRAWS_BETWEEN_POLLS == 0 && local.should_stop(local.context)) local_raise(SIGABRT);
    if (!local.seeded) local_srand(1);
    int32_t number;
    random_r(&local.generator, &number);
    return number;
}

int isolate_library(const char *path, int own_data, const char *error_library) {
    void *errors = error_library ? dlopen(error_library, RTLD_NOW | RTLD_LOCAL) : NULL;
    void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    struct link_map *map;
    loaded_object object;
    if (!library || (error_library && !errors) || dlinfo(library, RTLD_DI_LINKMAP, &map) || !object_at(map->l_ld, &object))
        return 0;
    const substitute substitutes[] = {
        {"rand", local_rand},
        {"srand", local_srand},
        {"signal", local_signal},
        {"__sysv_signal", local_signal},
        {"raise", local_raise},
        {errors ? "SCOTCH_errorPrint" : NULL, errors ? dlsym(errors, "SCOTCH_errorPrint") : NULL},
        {"SCOTCH_errorPrintW", errors ? dlsym(errors, "SCOTCH_errorPrintW") : NULL},
        {NULL, NULL},
    };
    return rebind(&object, &(binding){true, own_data, substitutes});
}
