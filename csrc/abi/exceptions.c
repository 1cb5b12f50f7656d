#define _GNU_SOURCE
#include "exceptions.h"

#include <dlfcn.h>
#include <stddef.h>

#define LANGUAGE_IS_CPP(kind) (((kind) >> 8 & 0xffffff) == ('C' << 16 | '+' << 8 | '+'))

static _Thread_local struct _Unwind_Exception *caught;

/* A personality routine of the Itanium C++ ABI. It sets no landing pad, so the frame goes on after its call.
 * The cancellation of a thread, and other languages' exceptions, pass through. */
_Unwind_Reason_Code pounce_catch(int version, _Unwind_Action actions, _Unwind_Exception_Class kind,
                                 struct _Unwind_Exception *exception, struct _Unwind_Context *context) {
    (void)version, (void)context;
    if (actions & _UA_FORCE_UNWIND || !LANGUAGE_IS_CPP(kind)) return _URC_CONTINUE_UNWIND;
    if (actions & _UA_SEARCH_PHASE) return _URC_HANDLER_FOUND;
    caught = exception;
    return _URC_INSTALL_CONTEXT;
}

/* The C++ runtime that threw is the one whose code would destroy the exception. */
static void *runtime_of(const struct _Unwind_Exception *exception) {
    Dl_info place;
    return dladdr(exception->exception_cleanup, &place) ? dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : NULL;
}

const char *pounce_caught(void) {
    struct _Unwind_Exception *exception = caught;
    if (!exception) return NULL;
    caught = NULL;
    void *runtime = runtime_of(exception);
    void *(*begin_catch)(void *) = runtime ? dlsym(runtime, "__cxa_begin_catch") : NULL;
    void (*end_catch)(void) = runtime ? dlsym(runtime, "__cxa_end_catch") : NULL;
    const char **(*type_info)(void) = runtime ? dlsym(runtime, "__cxa_current_exception_type") : NULL;
    const char *name = "";
    if (begin_catch && end_catch && type_info) {
        begin_catch(exception);
        name = type_info()[1]; /* after the pointer to its virtual table */
        end_catch();
    } else { /* a runtime that is linked statically */
        exception->exception_cleanup(_URC_FOREIGN_EXCEPTION_CAUGHT, exception);
    }
    if (runtime) dlclose(runtime);
    return name;
}
