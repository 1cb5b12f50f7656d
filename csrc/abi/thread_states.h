/* Python's thread states: one for each call in progress, whichever thread or fibre runs it. */
#ifndef POUNCE_THREAD_STATES_H
#define POUNCE_THREAD_STATES_H

#include "interpreter.h"

/* To be called once, on a thread that has a state. */
void pounce_find_state_key(void);

/* Makes `state`, or none, the one that PyGILState_Ensure and cffi take for this thread's. */
void pounce_bind_state(PyThreadState *state);
/* Tells a state that this thread runs it from now on. */
void pounce_note_thread(PyThreadState *state);

/* The state with which this thread holds the GIL, or NULL. */
PyThreadState *pounce_gil_holder(void);
int pounce_is_of_main_interpreter(PyThreadState *state);

/* An idle state, or NULL for lack of memory. Neither call may hold the GIL, and both may change the binding. */
PyThreadState *pounce_take_state(void);
void pounce_return_state(PyThreadState *state);
/* For the child of a fork, where Python may have deleted them. */
void pounce_forget_states(void);

#endif
