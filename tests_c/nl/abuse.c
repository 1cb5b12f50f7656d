/* Treats the .nl kernel badly, for a sanitizer to watch.
 *
 *   abuse allocations FILE...   fail each allocation in turn
 *   abuse truncations FILE...   cut the file at every byte
 *   abuse mutations FILE...     change it at random, from a fixed seed
 *
 * Prints the number of cases that it ran. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "failing_allocator.h"
#include "nl.h"
#include "nl_target.h"

enum { LARGEST_FILE = 1 << 16, MUTANTS = 400 };

static void expect(int holds, const char *path, const char *what, long number) {
    if (!holds) fprintf(stderr, "%s: wrong status at %s %ld\n", path, what, number), exit(1);
}

static long fail_allocations(const char *path, const uint8_t *data, size_t size) {
    for (long number = 0;; number++) {
        countdown = number + 1;
        int status = exercise_nl(data, size), has_failed = countdown <= 0;
        countdown = 0;
        expect(status == (has_failed ? NL_NO_MEMORY : NL_OK), path, "allocation", number);
        if (!has_failed) return number;
    }
}

/* A text file that loses only the end of its last number is still well formed. */
static long truncate_everywhere(const char *path, const uint8_t *data, size_t size) {
    size_t needed = size;
    if (data[0] == 'g')
        while (data[needed - 1] != ' ') needed--;
    for (size_t length = 0; length < needed; length++)
        expect(exercise_nl(data, length) == NL_REFUSED, path, "length", (long)length);
    return (long)needed;
}

static size_t draw(size_t limit) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (size_t)(state >> 33) % limit;
}

static long mutate(const char *path, const uint8_t *data, size_t size) {
    static uint8_t mutant[LARGEST_FILE];
    for (long number = 0; number < MUTANTS; number++) {
        memcpy(mutant, data, size);
        for (size_t changes = 1 + draw(3); changes; changes--) {
            size_t at = draw(size), from = draw(size), kind = draw(4), room = size - (at > from ? at : from);
            if (kind == 0) mutant[at] = (uint8_t)draw(256);
            else if (kind == 1) memmove(mutant + at, mutant + from, 1 + draw(room < 16 ? room : 16));
            else mutant[at] = data[0] == 'g' ? (uint8_t)('0' + draw(10)) : (uint8_t)draw(80);
        }
        expect(exercise_nl(mutant, size) != NL_NO_MEMORY, path, "mutant", number);
    }
    return MUTANTS;
}

int main(int argc, char **argv) {
    static uint8_t data[LARGEST_FILE];
    long cases = 0;
    for (int k = 2; k < argc; k++) {
        FILE *file = fopen(argv[k], "rb");
        if (!file) return perror(argv[k]), 2;
        size_t size = fread(data, 1, sizeof data, file);
        fclose(file);
        if (!strcmp(argv[1], "allocations")) cases += fail_allocations(argv[k], data, size);
        if (!strcmp(argv[1], "truncations")) cases += truncate_everywhere(argv[k], data, size);
        if (!strcmp(argv[1], "mutations")) cases += mutate(argv[k], data, size);
    }
    printf("%ld\n", cases);
    return 0;
}
