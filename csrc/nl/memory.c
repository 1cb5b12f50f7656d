#include "memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#ifdef __linux__
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

struct Block {
    Block *previous, *next;
};

void nl_fail(Pool *pool, int status, int64_t offset, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(pool->error.message, sizeof pool->error.message, format, arguments);
    va_end(arguments);
    pool->error.offset = offset;
    pool->status = status;
    longjmp(pool->escape, 1);
}

void nl_check_size(Pool *pool, int64_t count) {
    if (count > NL_MAX_ENTRIES)
        nl_fail(pool, NL_REFUSED, -1, "more than the limit of %d entries would be needed",
                NL_MAX_ENTRIES);
}

/* Page faults would be a third of the time to read a large file. The advice covers the whole mapping,
 * because one that is split can no longer grow in place. */
static void ask_for_huge_pages(void *block) {
#ifdef MADV_HUGEPAGE
    size_t size = malloc_usable_size(block);
    if (size < 4 << 20) return;
    size_t lead = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
    madvise((void *)((uintptr_t)block - lead), lead + size, MADV_HUGEPAGE);
#else
    (void)block;
#endif
}

/* Point the neighbours of a new or moved block at it, and return its content. */
static void *attach(Pool *pool, Block *block) {
    if (!block) nl_fail(pool, NL_NO_MEMORY, -1, "out of memory");
    ask_for_huge_pages(block);
    *(block->previous ? &block->previous->next : &pool->blocks) = block;
    if (block->next) block->next->previous = block;
    return block + 1;
}

static void *attach_new(Pool *pool, Block *block) {
    if (block) *block = (Block){NULL, pool->blocks};
    return attach(pool, block);
}

static size_t block_size(Pool *pool, int64_t count, size_t item_size) {
    nl_check_size(pool, count);
    if ((size_t)count > (SIZE_MAX - sizeof(Block)) / item_size) attach(pool, NULL);
    return sizeof(Block) + (size_t)count * item_size;
}

void *nl_resize(Pool *pool, void *block, int64_t count, size_t item_size) {
    size_t size = block_size(pool, count, item_size);
    return block ? attach(pool, realloc((Block *)block - 1, size)) : attach_new(pool, malloc(size));
}

void *nl_zeros(Pool *pool, int64_t count, size_t item_size) {
    return attach_new(pool, calloc(1, block_size(pool, count, item_size)));
}

int *nl_filled(Pool *pool, int64_t count, int value) {
    int *block = UNSET(pool, count, int);
    for (int64_t k = 0; k < count; k++) block[k] = value;
    return block;
}

void *nl_grow(Pool *pool, void *block, int *capacity, int64_t needed, size_t item_size) {
    nl_check_size(pool, needed);
    int64_t count = needed < NL_MAX_ENTRIES / 2 - 16 ? 2 * needed + 16 : NL_MAX_ENTRIES;
    block = nl_resize(pool, block, count, item_size);
    *capacity = (int)count;
    return block;
}

void nl_release(Pool *pool, void *content) {
    if (!content) return;
    Block *block = (Block *)content - 1;
    *(block->previous ? &block->previous->next : &pool->blocks) = block->next;
    if (block->next) block->next->previous = block->previous;
    free(block);
}

void nl_release_all(Pool *pool) {
    while (pool->blocks) nl_release(pool, pool->blocks + 1);
}
