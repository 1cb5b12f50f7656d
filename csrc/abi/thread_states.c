#include "thread_states.h"

#include <pthread.h>

#define MOST_IDLE 32

static pthread_key_t key;
static int has_key;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static PyThreadState *idle[MOST_IDLE]; /* the oldest first */
static int idle_count;

/* Python has no call that sets the binding, but keeps it under a pthread key, which its value gives away. */
void pounce_find_state_key(void) {
    PyThreadState *bound = pounce_python.PyGILState_GetThisThreadState();
    for (pthread_key_t each = 0; each < PTHREAD_KEYS_MAX && !has_key; each++) {
        if (pthread_getspecific(each) != bound) continue;
        pthread_setspecific(each, NULL);
        has_key = !pounce_python.PyGILState_GetThisThreadState();
        pthread_setspecific(key = each, bound);
    }
}

void pounce_bind_state(PyThreadState *state) {
    if (has_key) {
        pthread_setspecific(key, state);
    } else if (state) { /* a Python without the key binds the state that last had the GIL */
        pounce_python.PyEval_RestoreThread(state);
        pounce_python.PyEval_SaveThread();
    }
}

static int is_of_this_thread(const PyThreadState *state) { return state->thread_id == (unsigned long)pthread_self(); }

void pounce_note_thread(PyThreadState *state) { state->thread_id = (unsigned long)pthread_self(); }

/* PyGILState_Check always says yes once the process has made a subinterpreter. */
PyThreadState *pounce_gil_holder(void) {
    PyThreadState *holder = pounce_python.current_state ? pounce_python.current_state() : NULL;
#if PY_VERSION_HEX < 0x030C0000
    /* Here that is the holder on any thread, and a subinterpreter's state is never the bound one. */
    if (!holder || holder == pounce_python.PyGILState_GetThisThreadState()) return holder;
    int has_subinterpreter = pounce_python.PyInterpreterState_Head() != pounce_python.PyInterpreterState_Main();
    if (!has_subinterpreter || !is_of_this_thread(holder)) return NULL;
#endif
    return holder;
}

int pounce_is_of_main_interpreter(PyThreadState *state) {
    return state->interp == pounce_python.PyInterpreterState_Main();
}

static PyThreadState *remove_idle(int place) {
    PyThreadState *state = idle[place];
    memmove(idle + place, idle + place + 1, (size_t)(--idle_count - place) * sizeof *idle);
    return state;
}

/* A state stays with its thread where it can, since Python 3.14 keeps the stack's limits in it. */
PyThreadState *pounce_take_state(void) {
    PyThreadState *state = NULL;
    pthread_mutex_lock(&lock);
    for (int place = idle_count - 1; place >= 0 && !state; place--)
        if (is_of_this_thread(idle[place])) state = remove_idle(place);
    pthread_mutex_unlock(&lock);
    return state ? state : pounce_python.PyThreadState_New(pounce_python.PyInterpreterState_Main());
}

void pounce_return_state(PyThreadState *state) {
    pthread_mutex_lock(&lock);
    PyThreadState *oldest = idle_count == MOST_IDLE ? remove_idle(0) : NULL;
    idle[idle_count++] = state;
    pthread_mutex_unlock(&lock);
    if (!oldest) return;
    pounce_bind_state(oldest);
    pounce_python.PyEval_RestoreThread(oldest);
    pounce_python.PyThreadState_Clear(oldest);
    pounce_python.PyThreadState_DeleteCurrent();
}

void pounce_forget_states(void) {
    lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    idle_count = 0;
}
