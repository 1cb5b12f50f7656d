/* Keeps the host's random numbers and signal handlers from METIS, which seeds rand() and installs
 * handlers for these two signals, and puts the old ones back without their flags. */
#include <signal.h>

#include "internal.h"

struct feral_shelter {
    int32_t own_state[32];
    char *host_state;
    struct sigaction on_abort, on_terminate;
};

feral_shelter *feral_shelter_enter(void) {
    feral_shelter *shelter = malloc(sizeof *shelter);
    if (!shelter) return NULL;
    shelter->host_state = initstate(1, (char *)shelter->own_state, sizeof shelter->own_state);
    sigaction(SIGABRT, NULL, &shelter->on_abort);
    sigaction(SIGTERM, NULL, &shelter->on_terminate);
    return shelter;
}

void feral_shelter_leave(feral_shelter *shelter) {
    sigaction(SIGABRT, &shelter->on_abort, NULL);
    sigaction(SIGTERM, &shelter->on_terminate, NULL);
    setstate(shelter->host_state);
    free(shelter);
}
