/* Crossing between the host program and the solver, so that each runs in the state that it expects. */
#ifndef POUNCE_HOST_H
#define POUNCE_HOST_H

#include <fenv.h>

/* What the host had when it called the library. */
typedef struct pounce_host {
    struct pounce_host *outer; /* the call from whose callback this one was made */
    fenv_t floating_point;
    int holds_gil, interrupted;
} pounce_host;

/* Returns 0, after a line on stderr, if Python cannot run; pounce_leave is then not called. */
int pounce_enter(pounce_host *host);
void pounce_leave(pounce_host *host);
void pounce_interrupt_host(void);

/* The interpreter's running frames on this thread, while they are set aside. */
typedef struct {
    void *thread, *top, *chunk, *stack_top, *stack_limit;
    int python_depth_left, c_depth_left;
} pounce_frames;

/* What the solver had when it called the host back. */
typedef struct {
    pounce_host *host;
    pounce_frames frames;
    int gil;
} pounce_visit;

void pounce_visit_host(pounce_visit *visit);
void pounce_return_from_host(pounce_visit *visit);

#endif
