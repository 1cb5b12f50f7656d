/* Crossing between the host program and the solver, so that each runs in the state that it expects. */
#ifndef POUNCE_HOST_H
#define POUNCE_HOST_H

#include <fenv.h>
#include <setjmp.h>

/* One call of the library. It lives on the caller's stack, and so follows a fibre from thread to thread. */
typedef struct pounce_host {
    struct pounce_host *outer; /* the call inside whose Python this one was made, as by a finalizer */
    fenv_t floating_point;
    void *solver_state;             /* the Python thread state on which the call runs */
    void *bound_state, *gil_holder; /* the host's own, and the one with which it held the GIL; or NULL */
    void *raised[3];                /* an exception that a host with the GIL has set and not yet seen to */
    int is_borrowed, interrupted;
    const char *function;
    jmp_buf abandon; /* set by the entry point, for when a callback returns to a Python that is gone */
} pounce_host;

/* Returns 0, after a line on stderr, if Python cannot run; pounce_leave is then not called.
 * `function` is NULL for a call that only frees, whose failure nobody needs to hear of. */
int pounce_enter(pounce_host *host, const char *function);
void pounce_leave(pounce_host *host);
void pounce_interrupt_host(void);
/* Refuses all later calls, in the child of a fork that left the solver unusable. */
void pounce_orphan(void);

/* These two go around each callback. The second takes what the first returned. */
pounce_host *pounce_visit_host(void);
void pounce_return_from_host(pounce_host *host);

#endif
