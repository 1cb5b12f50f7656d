/* Allocations that fail on a countdown. Link with --wrap for malloc, calloc and realloc. */
#include <stdatomic.h>
#include <stddef.h>

/* The allocation that takes this to zero fails. So none does if it starts there. */
static _Atomic long countdown;

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void *__wrap_malloc(size_t size) { return --countdown ? __real_malloc(size) : NULL; }
void *__wrap_calloc(size_t count, size_t size) { return --countdown ? __real_calloc(count, size) : NULL; }
void *__wrap_realloc(void *block, size_t size) { return --countdown ? __real_realloc(block, size) : NULL; }
