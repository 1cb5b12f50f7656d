/* The harness of the C tests. `program NAME` runs one CASE, in a process and an empty folder of its own.
 * The model is the example's HS071, whose main is renamed out of the way. */
#define _GNU_SOURCE
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define main example_main
#include "../../examples_c/hs071.c"
#undef main

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define CHECK_NEAR(a, b, tolerance) CHECK(fabs((a) - (b)) <= (tolerance))
#define HS071_F 17.0140171

#define CASE(name)                                                     \
    static void name(void);                                            \
    __attribute__((constructor)) static void register_##name(void) {   \
        cases[case_count].label = #name, cases[case_count++].run = name; \
    }                                                                  \
    static void name(void)

static struct {
    const char *label;
    void (*run)(void);
} cases[64];
static int case_count, real_stderr;

static inline char *contents(const char *path) {
    static char text[1 << 20];
    fflush(NULL);
    FILE *file = fopen(path, "r");
    text[file ? fread(text, 1, sizeof text - 1, file) : 0] = 0;
    if (file) fclose(file);
    return text;
}

static void fail(const char *file, int line, const char *condition) {
    dprintf(real_stderr, "%s:%d: failed: %s\n", file, line, condition);
    exit(1);
}

/* Whether stdout or stderr has had this text since the last call. Both go to output.txt. */
static inline int said(const char *text) {
    static size_t seen;
    const char *output = contents("output.txt");
    int found = strstr(output + seen, text) != NULL;
    seen = strlen(output);
    return found;
}

static inline void write_file(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

/* The arguments of CreateIpoptProblem, to spoil or replace one at a time. */
typedef struct {
    int n, m, nele_jac, nele_hess, index_style;
    double *x_L, *x_U, *g_L, *g_U;
    Eval_F_CB eval_f;
    Eval_G_CB eval_g;
    Eval_Grad_F_CB eval_grad_f;
    Eval_Jac_G_CB eval_jac_g;
    Eval_H_CB eval_h;
} Definition;

static inline Definition hs071(void) {
    static double x_L[] = {1, 1, 1, 1}, x_U[] = {5, 5, 5, 5}, g_L[] = {25, 40}, g_U[] = {2e19, 40};
    return (Definition){N,   M,   8,         10,          0,        x_L,      x_U,
                        g_L, g_U, objective, constraints, gradient, jacobian, hessian};
}

/* HS071 with some members of its Definition changed. */
#define HS071_WITH(...) __extension__({ Definition d = hs071(); __VA_ARGS__; create(d); })

static inline IpoptProblem create(Definition d) {
    return CreateIpoptProblem(d.n, d.x_L, d.x_U, d.m, d.g_L, d.g_U, d.nele_jac, d.nele_hess, d.index_style,
                              d.eval_f, d.eval_g, d.eval_grad_f, d.eval_jac_g, d.eval_h);
}

static inline IpoptProblem quiet(IpoptProblem problem) {
    CHECK(AddIpoptIntOption(problem, "print_level", 0) && AddIpoptStrOption(problem, "sb", "yes"));
    return problem;
}

typedef struct {
    double x[N], g[M], f, y[M], z_L[N], z_U[N];
    long status;
} Answer;

/* Outputs that the solver does not write stay at UNTOUCHED. */
#define UNTOUCHED 777
static inline Answer unsolved(void) {
    enum { U = UNTOUCHED };
    return (Answer){{1, 5, 5, 1}, {U, U}, U, {U, U}, {U, U, U, U}, {U, U, U, U}, U};
}

static inline Answer solve(IpoptProblem problem, void *user_data) {
    Answer a = unsolved();
    a.status = IpoptSolve(problem, a.x, a.g, &a.f, a.y, a.z_L, a.z_U, user_data);
    return a;
}

static inline Answer solve_and_free(IpoptProblem problem, void *user_data) {
    CHECK(problem);
    Answer answer = solve(problem, user_data);
    FreeIpoptProblem(problem);
    return answer;
}

static inline int same_bits(Answer a, Answer b) { return memcmp(&a, &b, sizeof a) == 0; }

static inline int solved(Answer a) { return a.status == Solve_Succeeded && fabs(a.f - HS071_F) < 1e-6; }

/* The parameters of an Intermediate_CB. */
#define ITERATION                                                                                         \
    int mode, int iteration, double obj_value, double inf_pr, double inf_du, double mu, double d_norm, \
        double regularization, double alpha_du, double alpha_pr, int ls_trials, void *data

int main(int argc, char **argv) {
    real_stderr = dup(2);
    CHECK(argc == 2 && freopen("output.txt", "a", stdout) && dup2(1, 2) == 2);
    for (int i = 0; i < case_count; i++)
        if (strcmp(cases[i].label, argv[1]) == 0) return cases[i].run(), 0;
    CHECK(!"there is such a case");
}
