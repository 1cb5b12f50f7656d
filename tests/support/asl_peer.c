/* Runs the AMPL Solver Library on a .nl file, for comparison.
 *
 *   asl_peer evaluate FILE.nl IN OUT ROUNDS   IN holds points: x and the weights of the objective and rows.
 *   asl_peer write FILE.nl IN                 IN holds x, y and two suffixes; writes FILE.sol as Ipopt would.
 *
 * It is a program and not a library because the ASL ends the process on a file that it cannot read.
 * OUT is all doubles, laid out as asl.py reads it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define NO_STDIO1
#include "getstub.h"

enum { OBJECTIVE, GRADIENT, CONSTRAINTS, JACOBIAN, HESSIAN, PARTS };

static ASL *asl;
static FILE *output;
static double *weights;

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

static void put(double value) { fwrite(&value, sizeof value, 1, output); }

/* Whether the part is defined. For an undefined derivative the ASL jumps, whatever its error argument. */
static int evaluate(int part, double *x, double *out) {
    Jmp_buf escape;
    fint error = 0;
    err_jmp = err_jmp1 = &escape;
    if (setjmp(escape.jb)) return 0;
    if (part == OBJECTIVE) *out = n_obj ? objval(0, x, &error) : 0;
    if (part == GRADIENT) memset(out, 0, n_var * sizeof *out);
    if (part == GRADIENT && n_obj) objgrd(0, x, out, &error);
    if (part == CONSTRAINTS && n_con) conval(x, out, &error);
    if (part == JACOBIAN && n_con) jacval(x, out, &error);
    weights[0] = x[n_var];
    if (part == HESSIAN) sphes(out, -1, n_obj ? weights : NULL, n_con ? x + n_var + 1 : NULL);
    return !error;
}

static void put_structure(int hessian_count) {
    double *rows = calloc(2 * nzc + 1, sizeof *rows), *columns = rows + nzc;
    for (int i = 0; i < n_con; i++)
        for (cgrad *e = Cgrad[i]; e; e = e->next) rows[e->goff] = i, columns[e->goff] = e->varno;
    put(n_var), put(n_con), put(nzc), put(hessian_count);
    fwrite(LUv, sizeof(double), 2 * n_var, output);
    fwrite(LUrhs, sizeof(double), 2 * n_con, output);
    fwrite(rows, sizeof(double), 2 * nzc, output);
    for (int j = 0; j < n_var; j++)
        for (int k = sputinfo->hcolstarts[j]; k < sputinfo->hcolstarts[j + 1]; k++) put(j);
    for (int k = 0; k < hessian_count; k++) put(sputinfo->hrownos[k]);
}

static int compare(double started, double *points, size_t length, int rounds) {
    int hessian_count = sphsetup(-1, n_obj > 0, n_con > 0, 1);
    put(now() - started);
    put_structure(hessian_count);
    const int sizes[] = {1, n_var, n_con, nzc, hessian_count};
    double *out = calloc((size_t)n_var + n_con + nzc + hessian_count + 1, sizeof *out), seconds[PARTS] = {0};
    weights = calloc(n_obj + 1, sizeof *weights);
    for (int round = 0; round <= rounds; round++) {
        for (double *x = points; x < points + length; x += n_var + 1 + n_con) {
            int all_defined = 1;
            for (int part = 0; part < PARTS; part++) {
                double before = now();
                int is_defined = (part != HESSIAN || all_defined) && evaluate(part, x, out);
                all_defined &= is_defined;
                if (round) seconds[part] += now() - before;
                else put(is_defined), fwrite(out, sizeof *out, sizes[part], output);
            }
        }
    }
    fwrite(seconds, sizeof *seconds, PARTS, output);
    return fclose(output);
}

static int write_solution(double *x) {
    Option_Info options = {.wantsol = 9};
    suf_rput("ipopt_zU_out", ASL_Sufkind_var, x + n_var + n_con);
    suf_rput("ipopt_zL_out", ASL_Sufkind_var, x + 2 * n_var + n_con);
    solve_result_num = 400;
    write_sol(" \nThe message", x, x + n_var, &options);
    return 0;
}

int main(int argc, char **argv) {
    static SufDecl suffixes[] = {
        {"ipopt_zL_out", 0, ASL_Sufkind_var | ASL_Sufkind_real, 0},
        {"ipopt_zU_out", 0, ASL_Sufkind_var | ASL_Sufkind_real, 0},
    };
    FILE *input = argc >= 4 ? fopen(argv[3], "rb") : NULL;
    if (!input) return 2;
    fseek(input, 0, SEEK_END);
    size_t length = ftell(input) / sizeof(double);
    double *numbers = calloc(length + 1, sizeof *numbers);
    rewind(input);
    if (fread(numbers, sizeof *numbers, length, input) != length) return 2;

    double started = now();
    asl = ASL_alloc(ASL_read_pfgh);
    suf_declare(suffixes, 2);
    pfgh_read(jac0dim(argv[2], (fint)strlen(argv[2])), ASL_findgroups);
    if (!strcmp(argv[1], "write")) return write_solution(numbers);
    output = argc == 6 ? fopen(argv[4], "wb") : NULL;
    return output ? compare(started, numbers, length, atoi(argv[5])) : 2;
}
