/* Memory that a model owns, and the way out of any depth when something fails.
 *
 * An entry point sets `escape` and the code below it never checks for failure: nl_fail jumps back, and
 * whatever was allocated stays on the model's list until nl_free. */
#ifndef POUNCE_NL_MEMORY_H
#define POUNCE_NL_MEMORY_H

#include <setjmp.h>

#include "nl.h"

/* The most entries in any one table: nodes, nonzeros, steps of a derivative. */
#ifndef NL_MAX_ENTRIES
#define NL_MAX_ENTRIES 400000000
#endif

typedef struct Block Block;

typedef struct {
    Block *blocks;
    jmp_buf escape;
    int status;
    nl_error error;
} Pool;

#define RETURN_ON_FAILURE(pool) \
    if (setjmp((pool)->escape)) return (pool)->status

_Noreturn void nl_fail(Pool *pool, int status, int64_t offset, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
void nl_check_size(Pool *pool, int64_t count);

/* The block with room for `count` items; what is added is not cleared. `block` may be NULL. */
void *nl_resize(Pool *pool, void *block, int64_t count, size_t item_size);
void *nl_zeros(Pool *pool, int64_t count, size_t item_size);
int *nl_filled(Pool *pool, int64_t count, int value);
void nl_release(Pool *pool, void *block);
void nl_release_all(Pool *pool);
void *nl_grow(Pool *pool, void *block, int *capacity, int64_t needed, size_t item_size);

#define ZEROS(pool, count, type) ((type *)nl_zeros(pool, count, sizeof(type)))
#define UNSET(pool, count, type) ((type *)nl_resize(pool, NULL, count, sizeof(type)))

#define VECTOR(type) \
    struct {         \
        type *at;    \
        int size, capacity; \
    }
typedef VECTOR(int) Ints;
typedef VECTOR(double) Doubles;

#define RESERVE(pool, vector, extra)                                                                     \
    do {                                                                                                 \
        int64_t needed_ = (int64_t)(vector).size + (extra);                                              \
        if (__builtin_expect(needed_ > (vector).capacity, 0))                                            \
            (vector).at = nl_grow(pool, (vector).at, &(vector).capacity, needed_, sizeof *(vector).at);  \
    } while (0)

#define PUSH(pool, vector, ...)                       \
    do {                                              \
        RESERVE(pool, vector, 1);                     \
        (vector).at[(vector).size] = (__VA_ARGS__);   \
        (vector).size++;                              \
    } while (0)

#endif
