/* POUNCE's C interface: Ipopt's, and a few calls of its own. docs/c-interface.md has the details.
 *
 *     min f(x)  subject to  g_L <= g(x) <= g_U,  x_L <= x <= x_U
 *
 * At a solution, grad f + J' mult_g - mult_x_L + mult_x_U = 0. No function aborts the program: a bad
 * argument gives NULL, false or a negative status, and one line that names it. */
#ifndef POUNCE_H
#define POUNCE_H

#include "IpReturnCodes.h"
#include "IpTypes.h"
#include "IpoptConfig.h"
#include "pounce_bindings.h"

#ifndef __cplusplus
#include <stdbool.h>
#else
extern "C" {
#endif

typedef ipnumber Number;
typedef ipindex Index;
typedef int Int;
typedef bool Bool;
typedef void *UserDataPtr;
typedef struct IpoptProblemInfo *IpoptProblem;
typedef struct IpoptSolverInfo *IpoptSolver;

#ifndef TRUE
#define TRUE (1)
#endif
#ifndef FALSE
#define FALSE (0)
#endif

/* ---- Callbacks. Return false where a function is undefined. new_x is false only if the previous callback,
 * of whatever kind, was at the same x. */

typedef bool (*Eval_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *obj_value, UserDataPtr user_data);
typedef bool (*Eval_Grad_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *grad_f, UserDataPtr user_data);
typedef bool (*Eval_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *g, UserDataPtr user_data);

/* When values is NULL, fill iRow and jCol and do not read x. Otherwise fill values; iRow and jCol are NULL.
 */
typedef bool (*Eval_Jac_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex nele_jac, ipindex *iRow,
                              ipindex *jCol, ipnumber *values, UserDataPtr user_data);

/* One triangle of obj_factor f''(x) + sum_i lambda[i] g_i''(x), asked for in the same two ways. */
typedef bool (*Eval_H_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber obj_factor, ipindex m,
                          ipnumber *lambda, bool new_lambda, ipindex nele_hess, ipindex *iRow, ipindex *jCol,
                          ipnumber *values, UserDataPtr user_data);

/* Called at every iterate, the first included. Return false to stop with User_Requested_Stop. */
typedef bool (*Intermediate_CB)(ipindex alg_mod, ipindex iter_count, ipnumber obj_value, ipnumber inf_pr,
                                ipnumber inf_du, ipnumber mu, ipnumber d_norm, ipnumber regularization_size,
                                ipnumber alpha_du, ipnumber alpha_pr, ipindex ls_trials,
                                UserDataPtr user_data);

/* ---- Ipopt's functions */

/* Bounds are copied; 1e19 and beyond means none. index_style is the first index: 0 or 1. */
IpoptProblem CreateIpoptProblem(ipindex n, ipnumber *x_L, ipnumber *x_U, ipindex m, ipnumber *g_L,
                                ipnumber *g_U, ipindex nele_jac, ipindex nele_hess, ipindex index_style,
                                Eval_F_CB eval_f, Eval_G_CB eval_g, Eval_Grad_F_CB eval_grad_f,
                                Eval_Jac_G_CB eval_jac_g, Eval_H_CB eval_h);
void FreeIpoptProblem(IpoptProblem problem);

/* Each takes options of its own type only. Values in ipopt.opt override these. */
bool AddIpoptStrOption(IpoptProblem problem, const char *keyword, const char *value);
bool AddIpoptNumOption(IpoptProblem problem, const char *keyword, ipnumber value);
bool AddIpoptIntOption(IpoptProblem problem, const char *keyword, ipindex value);

bool OpenIpoptOutputFile(IpoptProblem problem, const char *file_name, int print_level);

/* Used under nlp_scaling_method=user-scaling. NULL leaves x or g unscaled. */
bool SetIpoptProblemScaling(IpoptProblem problem, ipnumber obj_scaling, ipnumber *x_scaling,
                            ipnumber *g_scaling);
bool SetIntermediateCallback(IpoptProblem problem, Intermediate_CB intermediate_cb);

/* x holds the start and receives the answer. The other arrays may be NULL, except that a warm start
 * (warm_start_init_point=yes) reads all three sets of multipliers. */
enum ApplicationReturnStatus IpoptSolve(IpoptProblem problem, ipnumber *x, ipnumber *g, ipnumber *obj_val,
                                        ipnumber *mult_g, ipnumber *mult_x_L, ipnumber *mult_x_U,
                                        UserDataPtr user_data);

/* These two answer inside the intermediate callback; see also PounceKeepFinalIterate. A NULL array is
 * skipped. */
bool GetIpoptCurrentIterate(IpoptProblem problem, bool scaled, ipindex n, ipnumber *x, ipnumber *z_L,
                            ipnumber *z_U, ipindex m, ipnumber *g, ipnumber *lambda);
bool GetIpoptCurrentViolations(IpoptProblem problem, bool scaled, ipindex n, ipnumber *x_L_violation,
                               ipnumber *x_U_violation, ipnumber *compl_x_L, ipnumber *compl_x_U,
                               ipnumber *grad_lag_x, ipindex m, ipnumber *nlp_constraint_violation,
                               ipnumber *compl_g);

/* The same numbers as the IPOPT_VERSION macros. */
void GetIpoptVersion(int *major, int *minor, int *release);

/* ---- Options and structure */

/* Which setter an option takes: POUNCE_OPTION_NUMBER and so on. problem may be NULL. */
int GetPounceOptionType(IpoptProblem problem, const char *keyword);

/* Confines the limited-memory Hessian to these variables, numbered in the problem's index style. */
bool IpoptSetNonlinearVariables(IpoptProblem problem, ipindex count, const ipindex *indices);
bool IpoptClearNonlinearVariables(IpoptProblem problem);

/* ---- The last solve. All is zero before the first. The residuals are unscaled max-norms. */

ipindex GetIpoptIterCount(IpoptProblem problem);
ipnumber GetIpoptSolveTime(IpoptProblem problem); /* wall seconds */
ipnumber GetIpoptPrimalInf(IpoptProblem problem);
ipnumber GetIpoptDualInf(IpoptProblem problem);
ipnumber GetIpoptComplInf(IpoptProblem problem);
void GetPounceRestorationStats(IpoptProblem problem, ipindex *calls, ipindex *inner_iters,
                               ipindex *outer_iters, ipnumber *wall_secs);

/* What is unknown is NaN or -1. */
typedef struct PounceLinearSolverStats {
    char solver_name[32];
    ipindex n_factors, n_pattern_reuse, n_pattern_changes;
    ipnumber max_fill_ratio, min_abs_pivot, max_abs_pivot;
    ipindex last_inertia_positive, last_inertia_negative, last_inertia_zero, last_nnz_a, last_nnz_l;
} PounceLinearSolverStats;

bool GetPounceLinearSolverStats(IpoptProblem problem, PounceLinearSolverStats *stats);

/* Call before a solve whose "full" report is to list its iterations. */
bool IpoptEnableIterHistory(IpoptProblem problem);

/* Writes the JSON solve report. detail is "summary", "full", or NULL for "summary". */
bool IpoptWriteSolveReport(IpoptProblem problem, const char *path, const char *detail);

/* ---- Working sets of the active-set method: a code for each variable, and one for each row */

enum { POUNCE_WS_INACTIVE, POUNCE_WS_AT_LOWER, POUNCE_WS_AT_UPPER, POUNCE_WS_FIXED_OR_EQ };

/* False if the last solve left none, as the interior-point method does. A NULL array is skipped. */
bool IpoptGetWorkingSet(IpoptProblem problem, int *bound_status, int *cons_status);

/* For the next solve only. One of the arrays may be NULL, which means all inactive. */
bool IpoptSetWarmStartWorkingSet(IpoptProblem problem, const int *bound_status, const int *cons_status);
bool IpoptClearWarmStartWorkingSet(IpoptProblem problem);

/* Set, solve and get in one call. A set with a bad code means a cold start. */
enum ApplicationReturnStatus IpoptSolveWarmStart(IpoptProblem problem, ipnumber *x, ipnumber *g,
                                                 ipnumber *obj_val, ipnumber *mult_g, ipnumber *mult_x_L,
                                                 ipnumber *mult_x_U, const int *bound_in, const int *cons_in,
                                                 int *bound_out, int *cons_out, UserDataPtr user_data);

/* ---- Sessions keep the factorization at the solution, for sensitivities and re-solves */

/* Takes the problem over, with its options, and sets *problem to NULL. */
IpoptSolver IpoptCreateSolver(IpoptProblem *problem);
void IpoptFreeSolver(IpoptSolver solver);

/* As IpoptSolve, but the multipliers are outputs only. Keep user_data valid while you make queries. */
enum ApplicationReturnStatus IpoptSolverSolve(IpoptSolver solver, ipnumber *x, ipnumber *g, ipnumber *obj_val,
                                              ipnumber *mult_g, ipnumber *mult_x_L, ipnumber *mult_x_U,
                                              UserDataPtr user_data);

/* Solves again, warm-started from the last answer. A NULL among the bounds keeps the last ones, and a NULL
 * x_start keeps the last x. The arrays from x on are outputs. */
enum ApplicationReturnStatus IpoptSolverResolve(IpoptSolver solver, const ipnumber *x_L, const ipnumber *x_U,
                                                const ipnumber *g_L, const ipnumber *g_U,
                                                const ipnumber *x_start, ipnumber *x, ipnumber *g,
                                                ipnumber *obj_val, ipnumber *mult_g, ipnumber *mult_x_L,
                                                ipnumber *mult_x_U, UserDataPtr user_data);

/* The length of (x, s, y_c, y_d, z_L, z_U, v_L, v_U), or -1 if the last solve did not converge. */
ipindex IpoptSolverGetKktDim(IpoptSolver solver);

/* Solves K lhs = rhs, in the user's units or in the solver's scaled ones. */
bool IpoptSolverKktSolve(IpoptSolver solver, const ipnumber *rhs, ipnumber *lhs);
bool IpoptSolverKktSolveScaled(IpoptSolver solver, const ipnumber *rhs, ipnumber *lhs);

/* Pins are equality rows of g, numbered from 0 whatever the index style. If their right-hand sides rise by
 * deltas, x + dx_out predicts the new solution. */
bool IpoptSolverParametricStep(IpoptSolver solver, ipindex n_pins, const ipindex *pin_indices,
                               const ipnumber *deltas, ipnumber *dx_out);

/* obj_scal B K^-1 B', n_pins by n_pins: minus the curvature of the optimal objective in the pinned values. */
bool IpoptSolverReducedHessian(IpoptSolver solver, ipindex n_pins, const ipindex *pin_indices,
                               ipnumber obj_scal, ipnumber *hr_out);

#ifdef __cplusplus
}
#endif

#endif
