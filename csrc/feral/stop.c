/* Asks the caller, now and then, whether a long computation should end. */
#include <time.h>

#include "internal.h"

#define POLL_NANOSECONDS 20000000

static int64_t nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

int feral_should_stop(feral_stop *stop) {
    if (!stop || !stop->poll || nanoseconds() < stop->next_poll) return false;
    if (stop->poll(stop->context)) return true;
    stop->next_poll = nanoseconds() + POLL_NANOSECONDS;
    return false;
}

bool is_stopped(attempt *run, const worker *w) {
    if (!run->stopped && w == run->factors->workers && feral_should_stop(run->settings->stop)) run->stopped = true;
    return run->stopped;
}
