#include "interpreter.h"

#include <dlfcn.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/resource.h>

#include "../isolate/rebind.inc"
#include "guest.h"

static int look_at_handler(int number, const struct sigaction *wanted, struct sigaction *before) {
    (void)wanted;
    return sigaction(number, NULL, before);
}

void pounce_withhold_signals(int withheld) {
    const substitute substitutes[] = {{"sigaction", withheld ? look_at_handler : sigaction}, {NULL, NULL}};
    loaded_object python;
    if (object_at(pounce_python.Py_GetVersion, &python)) rebind(&python, &(binding){.substitutes = substitutes});
}

/* ---- The host's own start of Python. The real functions would find it running, and return without the GIL. */

static int is_initialized_for_host(void) { return !pounce_python.embedded && pounce_python.Py_IsInitialized(); }

static void initialize_for_host(int installs_handlers) {
    if (!pounce_python.Py_IsInitialized()) {
        pounce_python.Py_InitializeEx(installs_handlers);
    } else if (atomic_exchange(&pounce_python.embedded, 0)) {
        pounce_python.PyGILState_Ensure();
        PyObject *guest = pounce_python.PyImport_ImportModule("pounce._cabi.guest");
        PyObject *done = guest ? pounce_python.PyObject_CallMethod(guest, "hand_over", NULL) : NULL;
        if (!done) pounce_python.PyErr_Print();
        pounce_python.Py_DecRef(done);
        pounce_python.Py_DecRef(guest);
    }
}

static void initialize_plainly_for_host(void) { initialize_for_host(1); }

static PyStatus configure_for_host(const PyConfig *config) {
    if (!pounce_python.embedded) return pounce_python.Py_InitializeFromConfig(config);
    pounce_complain("the solver has started Python already, so the program's PyConfig is not applied: "
                    "start Python before the first call of the solver");
    initialize_for_host(1);
    return (PyStatus){0};
}

static const substitute STARTERS[] = {
    {"Py_Initialize", initialize_plainly_for_host},
    {"Py_InitializeEx", initialize_for_host},
    {"Py_InitializeFromConfig", configure_for_host},
    {NULL, NULL},
};

static int redirect_starters(loaded_object *object, size_t size, void *unused) {
    static const substitute question[] = {{"Py_IsInitialized", is_initialized_for_host}, {NULL, NULL}};
    (void)size, (void)unused;
    rebind(object, &(binding){.substitutes = STARTERS});
    /* Extension modules are no part of the host, and must hear the truth. */
    if (!strstr(object->dlpi_name, ".cpython-")) rebind(object, &(binding){.substitutes = question});
    return 0;
}

void pounce_offer_interpreter(void) {
    loaded_object python;
    if (!object_at(pounce_python.Py_GetVersion, &python)) return;
    dl_iterate_phdr(redirect_starters, NULL);
    /* What the host loads or looks up later is bound through libpython's table of symbols. */
    void *global = dlopen(NULL, RTLD_NOW);
    for (const substitute *each = STARTERS; each->name; each++) {
        Dl_info place;
        ElfW(Sym) *symbol = NULL;
        if (dladdr1(dlsym(global, each->name), &place, (void **)&symbol, RTLD_DL_SYMENT) && symbol)
            overwrite(&python, (uintptr_t *)&symbol->st_value, (uintptr_t)each->address - python.dlpi_addr);
    }
}

/* ---- What Python asks of the process */

typedef struct {
    const char *folder;
    int place, first_new;
} folder_walk;

static int isolate_if_new(loaded_object *object, size_t size, void *context) {
    folder_walk *walk = context;
    (void)size;
    if (!strncmp(object->dlpi_name, walk->folder, strlen(walk->folder)) && walk->place++ >= walk->first_new)
        rebind(object, &(binding){.own_functions = true});
    return 0;
}

/* Objects are listed in the order of loading, and Python unloads none of its own. */
void pounce_isolate_folder(const char *folder) {
    static atomic_int isolated;
    folder_walk walk = {folder, 0, isolated};
    dl_iterate_phdr(isolate_if_new, &walk);
    isolated = walk.place;
}

int pounce_has_room(size_t bytes) {
    struct rlimit space, data;
    if (getrlimit(RLIMIT_AS, &space) || getrlimit(RLIMIT_DATA, &data)) return -1;
    if (space.rlim_cur == RLIM_INFINITY && data.rlim_cur == RLIM_INFINITY) return -1;
    void *trial = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return trial != MAP_FAILED && !munmap(trial, bytes);
}

/* setenv never writes into a string, so the addresses alone show a change. */
char **pounce_changed_environment(void) {
    static char *none[] = {NULL};
    static atomic_uintptr_t last;
    char **entries = environ ? environ : none;
    uintptr_t hash = 1;
    for (char **entry = entries; *entry; entry++) hash = hash * 1000003 ^ (uintptr_t)*entry;
    return atomic_exchange(&last, hash) == hash ? NULL : entries;
}
