/* Storage that is kept from one factorization to the next. */
#include "internal.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

#define ALIGNMENT (GROUP * sizeof(double))
#define HUGE_PAGE ((uintptr_t)2 << 20)

struct chunk {
    chunk *next;
    size_t size;
};

static char *aligned(void *address) { return (char *)address + (-(uintptr_t)address & (ALIGNMENT - 1)); }

/* First touches of small pages would cost as much as a factorization. */
static void prefer_huge_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    uintptr_t begin = ((uintptr_t)block + HUGE_PAGE - 1) & -HUGE_PAGE, end = ((uintptr_t)block + bytes) & -HUGE_PAGE;
    if (begin < end) madvise((void *)begin, end - begin, MADV_HUGEPAGE);
#else
    (void)block, (void)bytes;
#endif
}

void *arena_grow(arena *a, size_t bytes) {
    chunk **link = a->current ? &a->current->next : &a->first;
    while (*link && (*link)->size < bytes) {
        chunk *too_small = *link;
        *link = too_small->next;
        free(too_small);
    }
    if (!*link) {
        size_t size = a->current ? a->expected / 4 + 4096 : a->expected + a->expected / 32;
        size = MAX(size, bytes);
        chunk *fresh = malloc(sizeof(chunk) + size + 3 * ALIGNMENT);
        if (!fresh) return NULL;
        prefer_huge_pages(fresh, size);
        *fresh = (chunk){.size = size};
        *link = fresh;
        if (a->current) a->expected += size;
    }
    a->current = *link;
    char *start = aligned(a->current + 1);
    a->next = start + bytes;
    a->end = start + a->current->size;
    return start;
}

void arena_rewind(arena *a) {
    a->current = NULL;
    a->next = a->end = NULL;
}

void arena_free(arena *a) {
    for (chunk *next; a->first; a->first = next) {
        next = a->first->next;
        free(a->first);
    }
}

bool buffer_grow(buffer *b, int64_t size) {
    size = MAX(size + 1, b->size + b->size / 2);
    buffer_free(b);
    size_t bytes = (size_t)size * sizeof(double) + 3 * ALIGNMENT;
    b->block = calloc(bytes, 1);
    if (!b->block) return false;
    prefer_huge_pages(b->block, bytes);
    b->data = (double *)aligned(b->block);
    b->size = size;
    return true;
}

void buffer_free(buffer *b) {
    free(b->block);
    *b = (buffer){0};
}
