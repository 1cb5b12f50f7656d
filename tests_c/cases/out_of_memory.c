/* Each allocation of a create, solve and free is made to fail in turn. */
#include "check.h"

#include <errno.h>
#include <link.h>
#include <malloc.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void *);

/* Those that count are made by POUNCE's own C, or are whole arrays. numpy does not survive the failure of its
 * smaller ones, such as the 64 KiB buffers of its iterators. */
enum { ARRAY_BYTES = 70000 };
static struct { ElfW(Addr) start, end; } ours[16];
static int segments;
static long until_failure = -1, live_blocks;

static int note_our_code(struct dl_phdr_info *object, size_t size, void *data) {
    if (!strstr(object->dlpi_name, "/pounce/_native/") && !strstr(object->dlpi_name, "libpounce")) return 0;
    for (const ElfW(Phdr) *p = object->dlpi_phdr; p < object->dlpi_phdr + object->dlpi_phnum; p++) {
        if (p->p_type != PT_LOAD || !(p->p_flags & PF_X)) continue;
        ours[segments].start = object->dlpi_addr + p->p_vaddr;
        ours[segments++].end = object->dlpi_addr + p->p_vaddr + p->p_memsz;
    }
    return 0;
}

static int fails(size_t size, void *caller) {
    int counts = size >= ARRAY_BYTES;
    for (int k = 0; k < segments; k++)
        counts |= (ElfW(Addr))caller - ours[k].start < ours[k].end - ours[k].start;
    if (!counts || until_failure < 0 || until_failure-- > 0) return 0;
    errno = ENOMEM;
    return 1;
}

static void *counted(void *block) { return live_blocks += block != NULL, block; }
#define UNLESS_IT_FAILS(size, block) (fails(size, __builtin_return_address(0)) ? NULL : (block))

void *malloc(size_t size) { return UNLESS_IT_FAILS(size, counted(__libc_malloc(size))); }
void *calloc(size_t count, size_t size) {
    return UNLESS_IT_FAILS(count * size, counted(__libc_calloc(count, size)));
}
void *aligned_alloc(size_t align, size_t size) {
    return UNLESS_IT_FAILS(size, counted(__libc_memalign(align, size)));
}
void free(void *block) { live_blocks -= block != NULL, __libc_free(block); }

void *realloc(void *old, size_t size) {
    return UNLESS_IT_FAILS(size, old ? __libc_realloc(old, size) : counted(__libc_malloc(size)));
}

int posix_memalign(void **block, size_t align, size_t size) {
    return (*block = UNLESS_IT_FAILS(size, counted(__libc_memalign(align, size)))) ? 0 : ENOMEM;
}

/* min sum (x_j - 2)^2 s.t. x_j x_j+1 <= 1 */
enum { SIZE = 9000 };

static bool chain_f(int n, double *x, bool new_x, double *f, void *data) {
    *f = 0;
    for (int j = 0; j < n; j++) *f += (x[j] - 2) * (x[j] - 2);
    return true;
}

static bool chain_grad(int n, double *x, bool new_x, double *grad, void *data) {
    for (int j = 0; j < n; j++) grad[j] = 2 * (x[j] - 2);
    return true;
}

static bool chain_g(int n, double *x, bool new_x, int m, double *g, void *data) {
    for (int i = 0; i < m; i++) g[i] = x[i] * x[i + 1];
    return true;
}

static bool chain_jac(int n, double *x, bool new_x, int m, int count, int *rows, int *cols, double *values,
                      void *data) {
    for (int k = 0; k < count; k++) {
        if (values)
            values[k] = x[k / 2 + 1 - k % 2];
        else
            rows[k] = k / 2, cols[k] = k / 2 + k % 2;
    }
    return true;
}

static bool chain_h(int n, double *x, bool new_x, double sigma, int m, double *y, bool new_y, int count,
                    int *rows, int *cols, double *values, void *data) {
    for (int k = 0; k < count; k++) {
        if (values)
            values[k] = k % 2 ? y[k / 2] : 2 * sigma;
        else
            rows[k] = k / 2 + k % 2, cols[k] = k / 2;
    }
    return true;
}

static int solve_chain(double *f) {
    double lower[SIZE], upper[SIZE], absent[SIZE], ones[SIZE], x[SIZE];
    for (int j = 0; j < SIZE; j++) lower[j] = 0, upper[j] = 9, absent[j] = -1e19, ones[j] = 1, x[j] = 0.5;
    IpoptProblem p = CreateIpoptProblem(SIZE, lower, upper, SIZE - 1, absent, ones, 2 * SIZE - 2,
                                        2 * SIZE - 1, 0, chain_f, chain_g, chain_grad, chain_jac, chain_h);
    int status = Insufficient_Memory;
    if (p && AddIpoptIntOption(p, "print_level", 0) && AddIpoptIntOption(p, "max_iter", 1))
        status = IpoptSolve(p, x, NULL, f, NULL, NULL, NULL, NULL);
    FreeIpoptProblem(p);
    return status;
}

/* Returns the number of solves that ran out of memory. */
static int fail_each_allocation(double expected) {
    int refusals = 0;
    for (long k = 0;; k++) {
        double f = 0;
        until_failure = k;
        int status = solve_chain(&f), all_passed = until_failure >= 0;
        until_failure = -1;
        if (status == Insufficient_Memory)
            refusals++;
        else
            CHECK(status == Maximum_Iterations_Exceeded && f == expected);
        if (all_passed) return refusals;
    }
}

CASE(a_failed_allocation_gives_insufficient_memory_and_leaks_nothing) {
    double expected = 0;
    CHECK(solve_chain(&expected) == Maximum_Iterations_Exceeded);
    dl_iterate_phdr(note_our_code, NULL);
    CHECK(segments > 1 && fail_each_allocation(expected) > 50);
    /* Python's caches fill in the first sweeps, but a leak would add blocks in every one. */
    for (long sweeps = 0, before = -1; live_blocks > before; sweeps++) {
        CHECK(sweeps < 4);
        before = live_blocks;
        fail_each_allocation(expected);
    }
}

CASE(freeing_a_problem_gives_its_memory_back_at_once) {
    double f;
    long in_use[4];
    for (int k = 0; k < 4; k++) {
        CHECK(solve_chain(&f) == Maximum_Iterations_Exceeded);
        struct mallinfo2 heap = mallinfo2();
        in_use[k] = heap.uordblks + heap.hblkhd;
    }
    for (int k = 1; k < 4; k++) CHECK(labs(in_use[k] - in_use[0]) < ARRAY_BYTES);
}

void *ipcreate_(int *, double *, double *, int *, double *, double *, int *, int *, int *, void *, void *,
                void *, void *, void *);

CASE(ipcreate_survives_a_failed_allocation) {
    Definition d = hs071();
    dl_iterate_phdr(note_our_code, NULL);
    until_failure = 0;
    CHECK(!ipcreate_(&d.n, d.x_L, d.x_U, &d.m, d.g_L, d.g_U, &d.nele_jac, &d.nele_hess, &d.index_style,
                     objective, constraints, gradient, jacobian, hessian));
    CHECK(said("not enough memory"));
}
