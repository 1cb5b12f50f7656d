/* The host program keeps its state, and may use threads, nesting, forks and non-local exits. */
#include "check.h"

#include <dlfcn.h>
#include <fenv.h>
#include <limits.h>
#include <locale.h>
#include <malloc.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/wait.h>

enum { THREADS = 8 };

/* A different problem for each k, so that answers that crossed between threads would show. */
static Answer solve_variant(long k) {
    double low[] = {25 + k, 40}, high[] = {2e19, 40};
    return solve_and_free(quiet(HS071_WITH(d.g_L = low, d.g_U = high)), NULL);
}

static Answer threaded[THREADS];

static void *solve_repeatedly(void *argument) {
    long k = (long)argument;
    threaded[k] = solve_variant(k);
    for (int round = 0; round < 10; round++) CHECK(same_bits(solve_variant(k), threaded[k]));
    return NULL;
}

CASE(eight_threads_race_to_start_and_get_the_serial_answers) {
    pthread_t threads[THREADS];
    for (long k = 0; k < THREADS; k++) CHECK(!pthread_create(&threads[k], NULL, solve_repeatedly, (void *)k));
    for (long k = 0; k < THREADS; k++) CHECK(!pthread_join(threads[k], NULL));
    for (long k = 0; k < THREADS; k++) CHECK(!threaded[k].status && same_bits(solve_variant(k), threaded[k]));
}

static bool nesting_f(int n, double *x, bool new_x, double *f, void *expected) {
    CHECK(same_bits(solve_variant(3), *(Answer *)expected));
    return objective(n, x, new_x, f, NULL);
}

CASE(a_solve_inside_a_callback_gets_the_serial_answer) {
    Answer inner = solve_variant(3), outer = solve_variant(0);
    CHECK(solved(outer) && same_bits(solve_and_free(HS071_WITH(d.eval_f = nesting_f), &inner), outer));
}

CASE(a_forked_child_solves) {
    Answer parent = solve_variant(0);
    pid_t child = fork();
    if (child == 0) _exit(!same_bits(solve_variant(0), parent));
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static bool print_iteration(ITERATION) { return printf("<%d>\n", iteration) > 0; }

CASE(the_log_keeps_its_place_among_the_hosts_output) {
    IpoptProblem p = create(hs071());
    printf("<before>\n");
    CHECK(SetIntermediateCallback(p, print_iteration) && solved(solve_and_free(p, NULL)));
    printf("<after>\n");
    const char *in_order[] = {"<before>", "POUNCE", "\n   0 ", "<0>", "\n   1 ", "<1>", "EXIT", "<after>"};
    const char *rest = contents("output.txt");
    for (int k = 0; k < 8; k++) CHECK((rest = strstr(rest, in_order[k])));
}

CASE(signals_locale_and_environment_are_left_alone) {
    struct sigaction before[32] = {0}, after[32] = {0};
    for (int number = 1; number < 32; number++) sigaction(number, NULL, &before[number]);
    CHECK(!setenv("LANG", "C.UTF-8", 1) && !setenv("PYTHONHOME", "/nowhere", 1));
    CHECK(!setenv("PYTHONPATH", ".", 1));
    write_file("numpy.py", "raise ImportError\n");
    CHECK(solved(solve_and_free(create(hs071()), NULL)));
    for (int number = 1; number < 32; number++) {
        sigaction(number, NULL, &after[number]);
        CHECK(before[number].sa_handler == after[number].sa_handler);
    }
    CHECK(strcmp(setlocale(LC_ALL, NULL), "C") == 0 && !getenv("LC_CTYPE"));
}

CASE(the_kernels_are_those_beside_the_library) {
    Dl_info library;
    CHECK(solved(solve_variant(0)) && dladdr(dlsym(RTLD_DEFAULT, "IpoptSolve"), &library));
    char *kernel = realpath(library.dli_fname, (char[PATH_MAX]){0});
    strcpy(strstr(kernel, "/lib/libpounce_cinterface.so"), "/_native/feral");
    CHECK(strstr(contents("/proc/self/maps"), kernel));
}

static bool in_hosts_mode(ITERATION) { return fegetexcept() == *(int *)data && fegetround() == FE_UPWARD; }

CASE(floating_point_traps_and_rounding_stay_the_hosts) {
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    int traps = fegetexcept(); /* none on a processor that cannot trap */
    fesetround(FE_UPWARD);
    IpoptProblem p = create(hs071());
    CHECK(SetIntermediateCallback(p, in_hosts_mode));
    feclearexcept(FE_ALL_EXCEPT);
    Answer a = solve_and_free(p, &traps);
    CHECK(!fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW));
    CHECK(solved(a) && fegetexcept() == traps && fegetround() == FE_UPWARD);
}

/* As a Julia exception does. Without data, the callback is an ordinary one. */
static bool jumping_f(int n, double *x, bool new_x, double *f, void *target) {
    if (target && x[1] < 4.9) longjmp(target, 1);
    return objective(n, x, new_x, f, NULL);
}

__attribute__((noinline)) static void overwrite_the_stack(void) {
    volatile char junk[1 << 17];
    for (size_t i = 0; i < sizeof junk; i += 4) junk[i] = 0x5a;
}

static void jump_out_of_a_solve(IpoptProblem problem) {
    jmp_buf target;
    if (!setjmp(target)) CHECK(solve(problem, target).status == UNTOUCHED);
    overwrite_the_stack();
}

static bool catching_f(int n, double *x, bool new_x, double *f, void *inner) {
    jump_out_of_a_solve(inner);
    return objective(n, x, new_x, f, NULL);
}

CASE(solving_goes_on_after_callbacks_jump_out) {
    Answer expected = solve_variant(0);
    IpoptProblem p = quiet(HS071_WITH(d.eval_f = jumping_f));
    for (int round = 0; round < 300; round++) jump_out_of_a_solve(p);
    CHECK(same_bits(solve_and_free(quiet(HS071_WITH(d.eval_f = catching_f)), p), expected));
    CHECK(same_bits(solve_and_free(p, NULL), expected));
}

static long resident_kilobytes(void) {
    malloc_trim(0);
    return atol(strstr(contents("/proc/self/status"), "VmRSS:") + 6);
}

static bool carry_on(ITERATION) { return true; }

static void cycle(int count) {
    for (int k = 0; k < count; k++) {
        IpoptProblem p = quiet(create(hs071()));
        /* Most cycles stop early, to keep the test short; what a cycle allocates does not depend on it. */
        CHECK(SetIntermediateCallback(p, carry_on) && AddIpoptIntOption(p, "max_iter", k % 10 ? 1 : 100));
        CHECK(solve_and_free(p, NULL).status == (k % 10 ? Maximum_Iterations_Exceeded : Solve_Succeeded));
    }
}

CASE(ten_thousand_cycles_do_not_grow_memory) {
    cycle(1000);
    long before = resident_kilobytes();
    cycle(10000);
    CHECK(resident_kilobytes() - before < 300); /* 32 bytes a cycle would be more */
}
