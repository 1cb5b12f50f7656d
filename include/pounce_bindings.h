/* POUNCE's calls for those who wrap the solver in another language or library. pounce.h includes them.
 * Every name here has POUNCE's prefix, so that a wrapper's header can include this file without showing its
 * users Index, Number or IpoptProblem. docs/c-interface.md has the details. */
#ifndef POUNCE_BINDINGS_H
#define POUNCE_BINDINGS_H

#include "IpTypes.h"

#ifndef __cplusplus
#include <stdbool.h>
#else
extern "C" {
#endif

struct IpoptProblemInfo; /* what an IpoptProblem points to */

/* ---- Options without a problem. These calls print nothing about a bad name or value. */

typedef struct PounceOptionsInfo *PounceOptions;

enum { POUNCE_OPTION_UNKNOWN, POUNCE_OPTION_NUMBER, POUNCE_OPTION_INTEGER, POUNCE_OPTION_STRING };

/* The defaults, a copy, or a copy of what a problem has. */
PounceOptions CreatePounceOptions(void);
PounceOptions CopyPounceOptions(PounceOptions options);
PounceOptions GetPounceProblemOptions(struct IpoptProblemInfo *problem);
void FreePounceOptions(PounceOptions options);

/* False for a bad name, type or value. A locked value stays: a later call gives true, with a message. */
bool SetPounceStrOption(PounceOptions options, const char *keyword, const char *value, bool lock);
bool SetPounceNumOption(PounceOptions options, const char *keyword, ipnumber value, bool lock);
bool SetPounceIntOption(PounceOptions options, const char *keyword, ipindex value, bool lock);

/* Take all the options of a text in the syntax of ipopt.opt, or none. A NULL path means the file that
 * option_file_name names. A file that does not exist has no options. */
bool ReadPounceOptionText(PounceOptions options, const char *text, bool lock);
bool ReadPounceOptionFile(PounceOptions options, const char *path, bool lock);

/* The value or else the default; false for a bad name or type. is_set may be NULL. */
bool GetPounceStrOption(PounceOptions options, const char *keyword, const char **value, int *is_set);
bool GetPounceNumOption(PounceOptions options, const char *keyword, ipnumber *value, int *is_set);
bool GetPounceIntOption(PounceOptions options, const char *keyword, ipindex *value, int *is_set);

/* The error or warnings of the last call that set or read `options`, or "". This string and those of
 * GetPounceStrOption last as long as the handle. */
const char *GetPounceOptionsMessage(PounceOptions options);

/* Replaces the problem's options with a copy of these. From then on its solves read no option file. */
bool SetPounceProblemOptions(struct IpoptProblemInfo *problem, PounceOptions options);

/* The strings last as long as the process. */
typedef struct PounceOptionInfo {
    const char *name, *category, *description;
    const char *default_string; /* as an option file would give it, whatever the type */
    const char *choices;        /* separated by blanks; empty for numbers and file names */
    ipnumber default_number;
    ipnumber lower, upper; /* infinite where there is none */
    int lower_is_strict, upper_is_strict;
    int type;
} PounceOptionInfo;

/* Lists the options: index runs from 0 until the call gives false. */
bool GetPounceOptionInfo(ipindex index, PounceOptionInfo *info);

/* ---- Problems */

/* As CreateIpoptProblem, but there may be no variables, and constraints with an empty Jacobian. */
struct IpoptProblemInfo *CreatePounceProblem(
    ipindex n, const ipnumber *x_L, const ipnumber *x_U, ipindex m, const ipnumber *g_L, const ipnumber *g_U,
    ipindex nele_jac, ipindex nele_hess, ipindex index_style,
    bool (*eval_f)(ipindex, ipnumber *, bool, ipnumber *, void *),
    bool (*eval_g)(ipindex, ipnumber *, bool, ipindex, ipnumber *, void *),
    bool (*eval_grad_f)(ipindex, ipnumber *, bool, ipnumber *, void *),
    bool (*eval_jac_g)(ipindex, ipnumber *, bool, ipindex, ipindex, ipindex *, ipindex *, ipnumber *, void *),
    bool (*eval_h)(ipindex, ipnumber *, bool, ipnumber, ipindex, ipnumber *, bool, ipindex, ipindex *,
                   ipindex *, ipnumber *, void *));

/* For the solves to come. A NULL array keeps those bounds. */
bool SetPounceBounds(struct IpoptProblemInfo *problem, const ipnumber *x_L, const ipnumber *x_U,
                     const ipnumber *g_L, const ipnumber *g_U);

/* n and m names, for messages and the diagnosis. A NULL array, a NULL name or an empty one means none. */
bool SetPounceNames(struct IpoptProblemInfo *problem, const char *const *variables,
                    const char *const *constraints);

/* m flags, nonzero for a constraint that is linear, which presolve can then use. NULL means none. */
bool SetPounceLinearConstraints(struct IpoptProblemInfo *problem, const int *is_linear);

/* text is whole lines, and level the least print_level that shows them. */
typedef void (*PounceLog_CB)(int level, const char *text, void *log_data);

/* Sends the log up to print_level to `callback` and not to stdout. A negative print_level follows the
 * option of that name, and a NULL callback goes back to stdout. */
bool SetPounceLogCallback(struct IpoptProblemInfo *problem, int print_level, PounceLog_CB callback,
                          void *log_data);

/* ---- After a solve */

/* From the next solve on, GetIpoptCurrentIterate and GetIpoptCurrentViolations also describe the point that
 * a solve has returned. The second evaluates derivatives, so keep user_data valid. */
bool PounceKeepFinalIterate(struct IpoptProblemInfo *problem);

/* Max-norms. */
typedef struct PounceResiduals {
    ipnumber objective, dual_infeasibility, constraint_violation, bound_violation, complementarity, overall;
} PounceResiduals;

typedef struct PounceSolveStats {
    int has_point; /* whether the solve had an iterate to return */
    ipindex iterations;
    ipindex objective_evaluations, constraint_evaluations, gradient_evaluations, jacobian_evaluations,
        hessian_evaluations;
    PounceResiduals scaled, unscaled;
} PounceSolveStats;

/* All is zero before the first solve. */
bool GetPounceSolveStats(struct IpoptProblemInfo *problem, PounceSolveStats *stats);

#ifdef __cplusplus
}
#endif

#endif
