/* Hosts that run solves in fibres, on small stacks and across forks, or that watch their signals. */
#include "check.h"

#include <dirent.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <ucontext.h>

static Answer solve_variant(long k, Eval_F_CB f, void *data) {
    double low[] = {25 + k, 40}, high[] = {2e19, 40};
    return solve_and_free(quiet(HS071_WITH(d.g_L = low, d.g_U = high, d.eval_f = f)), data);
}

/* ---- Fibres, which yield in each objective and are resumed in any order, by any thread */

enum { FIBRES = 40, FIBRE_STACK = 1 << 19 };
static struct fibre {
    ucontext_t own, *scheduler;
    atomic_int taken, ended;
    Answer answer;
} fibres[FIBRES];

static bool yielding_f(int n, double *x, bool new_x, double *f, void *data) {
    struct fibre *self = data;
    swapcontext(&self->own, self->scheduler);
    return objective(n, x, new_x, f, NULL);
}

static void run_fibre(int k) {
    fibres[k].answer = solve_variant(k % 8, yielding_f, &fibres[k]);
    fibres[k].ended = 1;
    setcontext(fibres[k].scheduler);
}

static void *schedule(void *seed) {
    unsigned state = (unsigned)(long)seed;
    ucontext_t home;
    for (int ended = 0; ended < FIBRES;) {
        struct fibre *next = &fibres[rand_r(&state) % FIBRES];
        if (!atomic_exchange(&next->taken, 1)) {
            next->scheduler = &home;
            if (!next->ended) swapcontext(&home, &next->own);
            next->taken = 0;
        }
        for (ended = 0; ended < FIBRES && fibres[ended].ended;) ended++;
    }
    return NULL;
}

static void make_fibre(int k) {
    static char stacks[FIBRES][FIBRE_STACK];
    getcontext(&fibres[k].own);
    fibres[k].own.uc_stack = (stack_t){.ss_sp = stacks[k], .ss_size = FIBRE_STACK};
    makecontext(&fibres[k].own, (void (*)(void))run_fibre, 1, k);
}

static void run_fibres(long threads) {
    pthread_t others[4];
    for (int k = 0; k < FIBRES; k++) make_fibre(k);
    for (long k = 1; k < threads; k++) CHECK(!pthread_create(&others[k], NULL, schedule, (void *)k));
    schedule(NULL);
    for (long k = 1; k < threads; k++) CHECK(!pthread_join(others[k], NULL));
    for (int k = 0; k < FIBRES; k++)
        CHECK(!fibres[k].answer.status && same_bits(fibres[k].answer, solve_variant(k % 8, objective, NULL)));
    CHECK(!said("Warning"));
}

CASE(fibres_interleave_on_one_thread) { run_fibres(1); }
CASE(fibres_move_between_threads_in_their_callbacks) { run_fibres(3); }

/* ---- Threads */

static void *solve_with_a_log(void *unused) {
    CHECK(solved(solve_and_free(create(hs071()), NULL)));
    return unused;
}

static void run_in_thread(size_t stack) {
    pthread_t thread;
    pthread_attr_t attributes;
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, stack));
    CHECK(!pthread_create(&thread, &attributes, solve_with_a_log, NULL) && !pthread_join(thread, NULL));
}

CASE(the_first_solve_fits_a_small_stack) {
    run_in_thread(PTHREAD_STACK_MIN > 32 << 10 ? PTHREAD_STACK_MIN : 32 << 10);
    solve_with_a_log(NULL);
}

/* ---- Forks */

static int status_of_child(int (*body)(void)) {
    fflush(NULL);
    pid_t child = fork();
    if (child == 0) alarm(60), _exit(body());
    int status;
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status));
    return WEXITSTATUS(status);
}

enum { SOLVED, REFUSED, WRONG };
static IpoptProblem inherited;
static atomic_int stop, is_in_callback;

static int solve_inherited(void) {
    Answer a = solve(inherited, NULL);
    return solved(a) ? SOLVED : a.status == Internal_Error ? REFUSED : WRONG;
}

static void *keep_solving(void *unused) {
    while (!stop) CHECK(solved(solve_variant(0, objective, NULL)));
    return unused;
}

CASE(a_child_forked_during_another_threads_solve_solves_or_is_refused) {
    pthread_t other;
    inherited = quiet(create(hs071()));
    CHECK(!pthread_create(&other, NULL, keep_solving, NULL));
    int refused = 0;
    for (int round = 0; round < 1000 && refused < 10; round++) {
        int status = status_of_child(solve_inherited);
        CHECK(status == SOLVED || (status == REFUSED && said("forked while another thread")));
        refused += status == REFUSED;
    }
    stop = 1;
    CHECK(!pthread_join(other, NULL) && refused && status_of_child(solve_inherited) == SOLVED);
}

static bool waiting_f(int n, double *x, bool new_x, double *f, void *data) {
    for (is_in_callback = 1; !stop;) usleep(1000);
    return objective(n, x, new_x, f, NULL);
}

static void *solve_and_wait(void *unused) {
    CHECK(solved(solve_variant(0, waiting_f, NULL)));
    return unused;
}

CASE(a_child_forked_during_another_threads_callback_solves) {
    pthread_t other;
    inherited = quiet(create(hs071()));
    CHECK(!pthread_create(&other, NULL, solve_and_wait, NULL));
    while (!is_in_callback) usleep(1000);
    CHECK(status_of_child(solve_inherited) == SOLVED);
    stop = 1;
    CHECK(!pthread_join(other, NULL));
}

/* ---- Signals and the environment */

static void *watch_handlers(void *unused) {
    struct sigaction now;
    while (!stop)
        for (int k = 0; k < 3; k++)
            CHECK(!sigaction((int[]){SIGINT, SIGTERM, SIGABRT}[k], NULL, &now) && now.sa_handler == SIG_DFL);
    return unused;
}

CASE(no_handler_is_replaced_even_for_a_moment) {
    pthread_t watcher;
    signal(SIGINT, SIG_DFL);
    CHECK(!pthread_create(&watcher, NULL, watch_handlers, NULL));
    IpoptProblem p = quiet(create(hs071()));
    CHECK(AddIpoptStrOption(p, "feral_ordering", "metis") && solved(solve_and_free(p, NULL)));
    stop = 1;
    CHECK(!pthread_join(watcher, NULL));
}

CASE(the_threads_of_the_blas_block_the_hosts_signals) {
    CHECK(solved(solve_variant(0, objective, NULL)));
    DIR *tasks = opendir("/proc/self/task");
    for (struct dirent *task; (task = readdir(tasks));) {
        char path[300];
        if (atoi(task->d_name) <= 0) continue;
        snprintf(path, sizeof path, "/proc/self/task/%s/status", task->d_name);
        bool blocks = strtoull(strstr(contents(path), "SigBlk:") + 7, NULL, 16) >> (SIGTERM - 1) & 1;
        CHECK(blocks == (atoi(task->d_name) != getpid()));
    }
    closedir(tasks);
}

CASE(each_solve_reads_the_environment_afresh) {
    solve_variant(0, objective, NULL);
    CHECK(!said("solve started") && !setenv("POUNCE_LOG", "info", 1));
    solve_variant(0, objective, NULL);
    CHECK(said("solve started") && !unsetenv("POUNCE_LOG"));
    solve_variant(0, objective, NULL);
    CHECK(!said("solve started"));
}
