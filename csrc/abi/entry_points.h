/* The C functions that Python implements, as the library sees them. include/pounce.h has them as a client
 * does. pounce/_cabi/library_builder.py reads this file and exports a guarded wrapper for each function,
 * whose result on failure follows from the result type.
 *
 * Ipopt's Bool is an int up to 3.13 and a one-byte bool from 3.14. One binary serves both kinds of client by
 * giving a full int that is exactly 0 or 1 (Flag), and reading the low byte alone (FlagIn). */
#ifndef POUNCE_ENTRY_POINTS_H
#define POUNCE_ENTRY_POINTS_H

#include <stdint.h>

typedef int Flag;
typedef unsigned char FlagIn;
typedef int Status;
typedef int Dimension;
/* Handles are serial numbers, so one that was freed is recognised rather than followed. */
typedef uintptr_t Problem;
typedef uintptr_t Solver;
typedef uintptr_t OptionSet;
typedef const char *Text;

typedef struct {
    char solver_name[32];
    int n_factors, n_pattern_reuse, n_pattern_changes;
    double max_fill_ratio, min_abs_pivot, max_abs_pivot;
    int last_inertia_positive, last_inertia_negative, last_inertia_zero, last_nnz_a, last_nnz_l;
} LinearSolverStats;

typedef struct {
    const char *name, *category, *description, *default_string, *choices;
    double default_number, lower, upper;
    int lower_is_strict, upper_is_strict, type;
} OptionInfo;

typedef struct {
    int has_point, iterations, evaluations[5];
    double scaled[6], unscaled[6];
} SolveStats;

Problem CreateIpoptProblem(int n, double *x_L, double *x_U, int m, double *g_L, double *g_U, int nele_jac,
                           int nele_hess, int index_style, void *eval_f, void *eval_g, void *eval_grad_f,
                           void *eval_jac_g, void *eval_h);
void FreeIpoptProblem(Problem problem);
Flag AddIpoptStrOption(Problem problem, char *keyword, char *value);
Flag AddIpoptNumOption(Problem problem, char *keyword, double value);
Flag AddIpoptIntOption(Problem problem, char *keyword, int value);
int GetPounceOptionType(Problem problem, char *keyword);
Flag OpenIpoptOutputFile(Problem problem, char *file_name, int print_level);
Flag SetIpoptProblemScaling(Problem problem, double obj_scaling, double *x_scaling, double *g_scaling);
Flag SetIntermediateCallback(Problem problem, void *callback);
Status IpoptSolve(Problem problem, double *x, double *g, double *obj_val, double *mult_g, double *mult_x_L,
                  double *mult_x_U, void *user_data);
Flag GetIpoptCurrentIterate(Problem problem, FlagIn scaled, int n, double *x, double *z_L, double *z_U,
                            int m, double *g, double *lambda);
Flag GetIpoptCurrentViolations(Problem problem, FlagIn scaled, int n, double *x_L_violation,
                               double *x_U_violation, double *compl_x_L, double *compl_x_U,
                               double *grad_lag_x, int m, double *constraint_violation, double *compl_g);

Flag IpoptSetNonlinearVariables(Problem problem, int count, int *indices);
Flag IpoptClearNonlinearVariables(Problem problem);

int GetIpoptIterCount(Problem problem);
double GetIpoptSolveTime(Problem problem);
double GetIpoptPrimalInf(Problem problem);
double GetIpoptDualInf(Problem problem);
double GetIpoptComplInf(Problem problem);
void GetPounceRestorationStats(Problem problem, int *calls, int *inner_iters, int *outer_iters,
                               double *wall_secs);
Flag GetPounceLinearSolverStats(Problem problem, LinearSolverStats *stats);
Flag IpoptEnableIterHistory(Problem problem);
Flag IpoptWriteSolveReport(Problem problem, char *path, char *detail);

Flag IpoptGetWorkingSet(Problem problem, int *bound_status, int *cons_status);
Flag IpoptSetWarmStartWorkingSet(Problem problem, int *bound_status, int *cons_status);
Flag IpoptClearWarmStartWorkingSet(Problem problem);
Status IpoptSolveWarmStart(Problem problem, double *x, double *g, double *obj_val, double *mult_g,
                           double *mult_x_L, double *mult_x_U, int *bound_in, int *cons_in, int *bound_out,
                           int *cons_out, void *user_data);

Solver IpoptCreateSolver(Problem *problem);
void IpoptFreeSolver(Solver solver);
Status IpoptSolverSolve(Solver solver, double *x, double *g, double *obj_val, double *mult_g,
                        double *mult_x_L, double *mult_x_U, void *user_data);
Status IpoptSolverResolve(Solver solver, double *x_L, double *x_U, double *g_L, double *g_U, double *x_start,
                          double *x, double *g, double *obj_val, double *mult_g, double *mult_x_L,
                          double *mult_x_U, void *user_data);
Dimension IpoptSolverGetKktDim(Solver solver);
Flag IpoptSolverKktSolve(Solver solver, double *rhs, double *lhs);
Flag IpoptSolverKktSolveScaled(Solver solver, double *rhs, double *lhs);
Flag IpoptSolverParametricStep(Solver solver, int n_pins, int *pin_indices, double *deltas, double *dx_out);
Flag IpoptSolverReducedHessian(Solver solver, int n_pins, int *pin_indices, double obj_scal, double *hr_out);

OptionSet CreatePounceOptions(void);
OptionSet CopyPounceOptions(OptionSet options);
OptionSet GetPounceProblemOptions(Problem problem);
void FreePounceOptions(OptionSet options);
Flag SetPounceStrOption(OptionSet options, char *keyword, char *value, FlagIn lock);
Flag SetPounceNumOption(OptionSet options, char *keyword, double value, FlagIn lock);
Flag SetPounceIntOption(OptionSet options, char *keyword, int value, FlagIn lock);
Flag ReadPounceOptionText(OptionSet options, char *text, FlagIn lock);
Flag ReadPounceOptionFile(OptionSet options, char *path, FlagIn lock);
Flag GetPounceStrOption(OptionSet options, char *keyword, char **value, int *is_set);
Flag GetPounceNumOption(OptionSet options, char *keyword, double *value, int *is_set);
Flag GetPounceIntOption(OptionSet options, char *keyword, int *value, int *is_set);
Text GetPounceOptionsMessage(OptionSet options);
Flag SetPounceProblemOptions(Problem problem, OptionSet options);
Flag GetPounceOptionInfo(int index, OptionInfo *info);

Problem CreatePounceProblem(int n, double *x_L, double *x_U, int m, double *g_L, double *g_U, int nele_jac,
                            int nele_hess, int index_style, void *eval_f, void *eval_g, void *eval_grad_f,
                            void *eval_jac_g, void *eval_h);
Flag SetPounceBounds(Problem problem, double *x_L, double *x_U, double *g_L, double *g_U);
Flag SetPounceNames(Problem problem, char **variables, char **constraints);
Flag SetPounceLinearConstraints(Problem problem, int *is_linear);
Flag SetPounceLogCallback(Problem problem, int print_level, void *callback, void *log_data);
Flag PounceKeepFinalIterate(Problem problem);
Flag GetPounceSolveStats(Problem problem, SolveStats *stats);

#endif
