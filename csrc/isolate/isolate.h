/* Keeps an ordering library and the host program apart.
 *
 * An isolated library calls its own functions, even if the host has a METIS or SCOTCH with the same names
 * and other integers. Its rand() and its signal handlers belong to the calling thread, not to the process. */
#pragma once

/* Loads the library if need be, and isolates it for good. Returns 0 if that cannot be done.
 * `own_data` binds its variables too, which is safe only if no constructor has set the host's up instead.
 * `error_library`, if not NULL, is the path of the library that has its SCOTCH_errorPrint. */
int isolate_library(const char *path, int own_data, const char *error_library);

/* Until the next call, METIS on this thread fails as if out of memory once should_stop(context) is not 0. */
void isolate_watch(void *should_stop, void *context);
