/* Python's way to a client's callbacks. cffi reads this file. */
#ifndef POUNCE_CALLBACKS_H
#define POUNCE_CALLBACKS_H

#include <stddef.h>

typedef struct {
    int n, m, nele_jac, nele_hess;
    void *eval_f, *eval_g, *eval_grad_f, *eval_jac_g, *eval_h, *intermediate;
    void *user_data;
    /* The client sees these copies alone. Comparing with them gives new_x and new_lambda. */
    double *x, *mult_g;
    int has_x, has_mult_g;
    const char *thrown; /* the mangled type of the C++ exception that the last callback threw, or NULL */
} pounce_client;

/* Each returns 1 where the client's callback returned true. Arrays are void * so that cffi can pass any
 * buffer without looking up a type. */
typedef struct {
    int (*objective)(pounce_client *, const void *x, double *value);
    int (*gradient)(pounce_client *, const void *x, void *values);
    int (*constraints)(pounce_client *, const void *x, void *values);
    int (*jacobian)(pounce_client *, const void *x, void *values);
    int (*hessian)(pounce_client *, const void *x, double obj_factor, const void *lambda, void *values);
    int (*jacobian_structure)(pounce_client *, void *rows, void *cols);
    int (*hessian_structure)(pounce_client *, void *rows, void *cols);
    int (*intermediate)(pounce_client *, int alg_mod, int iter_count, double obj_value, double inf_pr,
                        double inf_du, double mu, double d_norm, double regularization_size, double alpha_du,
                        double alpha_pr, int ls_trials);
    /* Writes to the C library's stdout, so that the log keeps its place among the host's own output. */
    void (*print)(const char *text, int length);
    /* Calls a PounceLog_CB. What that throws is dropped, as a failure to print is. */
    void (*log)(void *callback, int level, const char *text, void *log_data);
    /* Hands a Ctrl-C that ended the solve on to a Python host, once the library call has returned. */
    void (*interrupt)(void);
} pounce_calls;

extern const pounce_calls pounce_call;

/* guest.h and host.h describe these. */
typedef struct {
    void (*isolate_folder)(const char *folder);
    int (*has_room)(size_t bytes);
    char **(*changed_environment)(void);
    void (*orphan)(void);
} pounce_process_calls;

extern const pounce_process_calls pounce_process;

#endif
