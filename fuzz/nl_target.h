#ifndef POUNCE_FUZZ_NL_TARGET_H
#define POUNCE_FUZZ_NL_TARGET_H

#include <stddef.h>
#include <stdint.h>

/* Read a file both ways, evaluate everything at a few points, and abort if a promise of nl.h is broken.
 * Imported functions come from the library that NL_FUZZ_LIBRARY names. Returns the first status that is
 * NL_REFUSED or NL_NO_MEMORY, or else NL_OK. */
int exercise_nl(const uint8_t *data, size_t size);

#endif
