/* A host that embeds Python itself. Each letter of the argument is a step. */
#include <Python.h>

#include <dlfcn.h>
#include <pthread.h>

#define main example_main
#include "../../examples_c/hs071.c"
#undef main

static bool finalizes;

static bool finalizing_objective(int n, double *x, bool new_x, double *f, void *data) {
    if (finalizes) finalizes = false, Py_Finalize();
    return objective(n, x, new_x, f, data);
}

static void *solve(void *unused) {
    double x_L[] = {1, 1, 1, 1}, x_U[] = {5, 5, 5, 5}, g_L[] = {25, 40}, g_U[] = {2e19, 40}, x[] = {1, 5, 5, 1};
    IpoptProblem p = CreateIpoptProblem(N, x_L, x_U, M, g_L, g_U, 8, 10, 0, finalizing_objective, constraints,
                                        gradient, jacobian, hessian);
    AddIpoptIntOption(p, "print_level", 0);
    AddIpoptStrOption(p, "feral_ordering", "metis"); /* imports threading */
    printf("%d ", IpoptSolve(p, x, NULL, NULL, NULL, NULL, NULL, NULL));
    fflush(stdout);
    FreeIpoptProblem(p);
    return unused;
}

static void solve_in_thread(void) {
    pthread_t thread;
    PyThreadState *held = Py_IsInitialized() ? PyEval_SaveThread() : NULL;
    pthread_create(&thread, NULL, solve, NULL);
    pthread_join(thread, NULL);
    if (held) PyEval_RestoreThread(held);
}

static void solve_in_subinterpreter(void) {
    PyThreadState *main_state = PyThreadState_Get(), *other = Py_NewInterpreter();
    solve(NULL);
    Py_EndInterpreter(other);
    PyThreadState_Swap(main_state);
}

static void configure(void) {
    PyConfig config;
    PyConfig_InitPythonConfig(&config);
    if (PyStatus_Exception(Py_InitializeFromConfig(&config))) exit(1);
}

int main(int argc, char **argv) {
    for (const char *step = argv[1]; *step; step++) {
        if (*step == 's') solve(NULL);
        if (*step == 't') solve_in_thread();
        if (*step == 'u') solve_in_subinterpreter();
        if (*step == 'x') finalizes = true, solve(NULL);
        if (*step == 'i') Py_Initialize();
        if (*step == 'q' && !Py_IsInitialized()) Py_InitializeEx(0);
        if (*step == 'd') ((void (*)(void))dlsym(RTLD_DEFAULT, "Py_Initialize"))();
        if (*step == 'c') configure();
        if (*step == 'r' && PyRun_SimpleString("print('ran', end=' ', flush=True)")) return 1;
        if (*step == 'f' && Py_FinalizeEx()) return 1;
    }
    return 0;
}
