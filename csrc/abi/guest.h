/* What keeps an interpreter that the library starts out of the host's way. */
#ifndef POUNCE_GUEST_H
#define POUNCE_GUEST_H

#include <stddef.h>

/* While `withheld`, Python's requests to install a signal handler change nothing. */
void pounce_withhold_signals(int withheld);

/* From now on, a host that starts Python gets the running interpreter, with the GIL that it expects. */
void pounce_offer_interpreter(void);

/* Binds the libraries loaded from under `folder` since the last call to their own functions. */
void pounce_isolate_folder(const char *folder);

/* Whether the limits on the address space leave room for so many more bytes: -1 if there are no limits. */
int pounce_has_room(size_t bytes);

/* The environment, if it has changed since the last call; or else NULL. */
char **pounce_changed_environment(void);

#endif
