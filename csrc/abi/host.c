#include "interpreter.h"

#include "host.h"

static _Thread_local pounce_host *current;

int pounce_enter(pounce_host *host) {
    /* numpy and the solver rely on NaN and infinity, which would trap in a host built with -ffpe-trap. */
    fegetenv(&host->floating_point);
    fesetenv(FE_DFL_ENV);
    if (!pounce_start_python()) {
        fesetenv(&host->floating_point);
        return 0;
    }
    host->holds_gil = pounce_python.PyGILState_Check();
    host->interrupted = 0;
    host->outer = current;
    current = host;
    return 1;
}

void pounce_leave(pounce_host *host) {
    current = host->outer;
    if (host->interrupted && !pounce_python.embedded) pounce_python.PyErr_SetInterrupt();
    fesetenv(&host->floating_point);
}

void pounce_interrupt_host(void) {
    if (current) current->interrupted = 1;
}

/* A Julia or C++ exception, or a longjmp, leaves a callback without returning through the interpreter. The
 * thread is therefore made to look idle during a callback: the abandoned frames then leak, where otherwise
 * the next call would follow pointers into a dead stack. */
#define SET_ASIDE(saved, field, idle) (frames->saved = thread->field, thread->field = (idle))
#define TAKE_UP(saved, field, idle) (thread->field = frames->saved)
#if PY_VERSION_HEX < 0x030C0000
#define EACH_FIELD(DO)                     \
    DO(top, cframe, &thread->root_cframe); \
    DO(python_depth_left, recursion_remaining, thread->recursion_limit)
#elif PY_VERSION_HEX < 0x030D0000
#define EACH_FIELD(DO)                                          \
    DO(top, cframe, &thread->root_cframe);                      \
    DO(c_depth_left, c_recursion_remaining, C_RECURSION_LIMIT); \
    DO(python_depth_left, py_recursion_remaining, thread->py_recursion_limit)
#elif PY_VERSION_HEX < 0x030E0000
#define EACH_FIELD(DO)                                             \
    DO(top, current_frame, NULL);                                  \
    DO(c_depth_left, c_recursion_remaining, Py_C_RECURSION_LIMIT); \
    DO(python_depth_left, py_recursion_remaining, thread->py_recursion_limit)
#else
#define EACH_FIELD(DO)            \
    DO(top, current_frame, NULL); \
    DO(python_depth_left, py_recursion_remaining, thread->py_recursion_limit)
#endif

static void set_frames_aside(pounce_frames *frames) {
    PyThreadState *thread = pounce_python.embedded ? pounce_python.PyGILState_GetThisThreadState() : NULL;
    frames->thread = thread;
    if (!thread) return;
    frames->chunk = thread->datastack_chunk;
    frames->stack_top = thread->datastack_top;
    frames->stack_limit = thread->datastack_limit;
    EACH_FIELD(SET_ASIDE);
}

static void take_frames_up(const pounce_frames *frames) {
    PyThreadState *thread = frames->thread;
    if (!thread) return;
    thread->datastack_chunk = frames->chunk;
    thread->datastack_top = frames->stack_top;
    thread->datastack_limit = frames->stack_limit;
    EACH_FIELD(TAKE_UP);
}

/* cffi has released the GIL by now. A host that held it, as cyipopt does, expects it in its callbacks. */
void pounce_visit_host(pounce_visit *visit) {
    pounce_host *host = visit->host = current;
    if (!host) return;
    set_frames_aside(&visit->frames);
    if (host->holds_gil) visit->gil = pounce_python.PyGILState_Ensure();
    fesetenv(&host->floating_point);
}

void pounce_return_from_host(pounce_visit *visit) {
    pounce_host *host = current = visit->host;
    if (!host) return;
    fesetenv(FE_DFL_ENV);
    if (host->holds_gil) pounce_python.PyGILState_Release(visit->gil);
    take_frames_up(&visit->frames);
}
