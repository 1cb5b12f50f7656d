#include "interpreter.h"

#include <pthread.h>
#include <stdatomic.h>

#include "host.h"
#include "thread_states.h"

/* NULL while the host's code runs, so that nothing dangles if a callback never returns. */
static _Thread_local pounce_host *current;
static _Thread_local int calls_on_this_thread;
static _Thread_local void *lent_state;

static atomic_int calls_in_python;
static int is_orphaned;

/* A thread that was in the solver does not exist in the child, and may have held the GIL. Python's own
 * fork, which holds the GIL, repairs that, but not a start that was half done. Threads that were in a
 * callback held nothing. */
static void after_fork_in_child(void) {
    if (calls_in_python > calls_on_this_thread && !(pounce_python_has_started() && pounce_gil_holder())) is_orphaned = 1;
    calls_in_python = calls_on_this_thread;
    pounce_forget_states();
}

void pounce_orphan(void) { is_orphaned = 1; }

__attribute__((constructor)) static void watch_forks(void) { pthread_atfork(NULL, NULL, after_fork_in_child); }

static void count_call(int change) {
    calls_on_this_thread += change;
    calls_in_python += change;
}

static int python_is_gone(const char *function) {
    const char *reason = is_orphaned ? "this process was forked while another thread was in the solver: "
                                       "fork between solves, or exec"
                         : pounce_python_has_ended() ? "the program has finalized Python, in which the solver runs"
                                                     : NULL;
    if (reason && function) pounce_complain("%s: %s", function, reason);
    return reason != NULL;
}

static void suspend_hosts_python(pounce_host *host) {
    host->gil_holder = pounce_gil_holder();
    host->bound_state = pounce_python.PyGILState_GetThisThreadState();
    if (!host->gil_holder) return;
    /* An extension module's callback may leave an exception set, for its caller to find after the solve. */
    PyObject *raised[3];
    pounce_python.PyErr_Fetch(raised, raised + 1, raised + 2);
    memcpy(host->raised, raised, sizeof raised);
    pounce_python.PyEval_SaveThread();
}

static void run_solver(pounce_host *host) {
    pounce_bind_state(host->solver_state);
    host->outer = current;
    current = host;
}

static void run_host(pounce_host *host) {
    current = host->outer;
    pounce_bind_state(host->bound_state);
    if (host->gil_holder) {
        pounce_python.PyEval_RestoreThread(host->gil_holder);
        if (host->raised[0]) pounce_python.PyErr_Restore(host->raised[0], host->raised[1], host->raised[2]);
    }
    count_call(-1);
    fesetenv(&host->floating_point);
}

/* A thread state is one stack of Python frames, so calls that may end in any order need one each. The
 * host's own serves its outermost call, since that alone survives an os.fork() in a callback. */
static int choose_state(pounce_host *host) {
    host->is_borrowed = host->bound_state && !lent_state && pounce_is_of_main_interpreter(host->bound_state);
    host->solver_state = host->is_borrowed ? lent_state = host->bound_state : pounce_take_state();
    return host->solver_state != NULL;
}

int pounce_enter(pounce_host *host, const char *function) {
    if (python_is_gone(function)) return 0;
    /* numpy and the solver rely on NaN and infinity, which would trap in a host built with -ffpe-trap. */
    fegetenv(&host->floating_point);
    fesetenv(FE_DFL_ENV);
    count_call(1);
    if (!pounce_start_python()) {
        count_call(-1);
        fesetenv(&host->floating_point);
        return 0;
    }
    host->function = function;
    host->interrupted = 0;
    suspend_hosts_python(host);
    if (choose_state(host)) {
        run_solver(host);
        return 1;
    }
    host->outer = current;
    run_host(host);
    return pounce_complain("not enough memory");
}

void pounce_leave(pounce_host *host) {
    if (host->is_borrowed) lent_state = NULL;
    else pounce_return_state(host->solver_state);
    if (host->interrupted && !pounce_python.embedded) pounce_python.PyErr_SetInterrupt();
    run_host(host);
}

void pounce_interrupt_host(void) {
    if (current) current->interrupted = 1;
}

/* cffi has released the GIL by now. A host that held it, as cyipopt does, expects it in its callbacks. */
pounce_host *pounce_visit_host(void) {
    pounce_host *host = current;
    if (host) run_host(host);
    return host;
}

void pounce_return_from_host(pounce_host *host) {
    if (!host) return;
    if (python_is_gone(host->function)) _longjmp(host->abandon, 1);
    fesetenv(FE_DFL_ENV);
    count_call(1);
    suspend_hosts_python(host);
    run_solver(host);
    pounce_note_thread(host->solver_state);
}
