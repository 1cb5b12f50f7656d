/* The vector mathematics of one interior-point iteration, one call for each step.
 *
 * The problem is  min f(x)  s.t.  r(w) = 0  and bounds on w, where w = (x, slack columns) and a slack
 * column enters one row of r with coefficient +1 or -1. Bound k says that the distance
 * bound_sign[k] * (w[bound_column[k]] - bound_value[k]) is positive, and has multiplier z[k].
 *
 * A step or right-hand side is the array (w, y, z). A point begins the same way and goes on with what is
 * derived from those, at the offsets in vec_space. Scalar results go to space->out, in the order given.
 * A NaN reaches every result that is a sum; maxima may drop it.
 */
#ifndef POUNCE_VECTOR_H
#define POUNCE_VECTOR_H

#include <stddef.h>

typedef struct {
    int n, columns, m, bounds;
    size_t jacobian_count;
    size_t at_y, at_z, at_distance, at_r, at_g, at_gradient, at_lagrangian, at_jacobian;
    double *lower, *upper; /* for each column; infinite where absent */
    double *column_scale;  /* w over the user's quantity */
    int *slack_row;        /* for each column from n on */
    double *slack_sign;
    int *row_slack;            /* the column that carries an inequality's bounds; -1 for an equality */
    double *row_scale;         /* r = row_scale * (g - the right-hand side of an equality) + slack columns */
    double *g_lower, *g_upper; /* unscaled and unrelaxed */
    int *jacobian_row, *jacobian_column;
    int *bound_column;
    double *bound_sign, *bound_value;
    double *bound_damping; /* 1 where the column has no bound on the other side, else 0 */
    double out[12];
} vec_space;

/* The max-norm; NaN if any entry is. */
double vec_largest(size_t count, const double *values);

/* For each of m rows, the factor that brings its largest entry to `target`, within [least, most]. It is 1
 * for a row of zeros. */
void vec_row_factors(size_t count, const int *row, const double *values, int m, double target, double least,
                     double most, double *factors);

/* The first index that is negative or not below `limit`, and the first bounds with no value between them.
 * -1 if there is none. */
ptrdiff_t vec_first_outside(size_t count, const int *index, int limit);
ptrdiff_t vec_first_impossible(size_t count, const double *lower, const double *upper);

/* Makes the bounds at or beyond these infinite, unless the two are equal. */
void vec_mark_absent(size_t count, double *lower, double *upper, double no_lower, double no_upper);

int vec_count_equal(size_t first, size_t last, const double *lower, const double *upper);

/* Widens bounds by `factor` of their size or of 1, but by less than `most`. Equal ones always widen. */
void vec_relax(size_t count, double *lower, double *upper, double factor, double most);

/* Gives each inequality its slack column, and each column its scaled bounds. The bounds are those of x and
 * then of the rows. The scales of x and of the rows are already in the space. */
void vec_make_columns(vec_space *space, const double *lower, const double *upper);

/* Lists the finite entries of lower, then of upper, as bounds, and returns the number of lower ones. */
int vec_list_bounds(vec_space *space);

/* In the user's units: the rows' multipliers, then those of x's lower and of its upper bounds. */
void vec_user_multipliers(const vec_space *space, const double *point, double objective_scale, double *out);

/* Limits the rows' multipliers y, in the user's units, to what their slacks' bounds account for: nothing
 * toward an absent bound, and toward an inactive one no more than that bound's own multiplier. */
void vec_clip_inactive(const vec_space *space, const double *point, double objective_scale, double *y);

/* A minimization as the user gave it, with the scaling under which it was solved. */
typedef struct {
    int n, m;
    size_t jacobian_count;
    int *jacobian_row, *jacobian_column;
    double *lower, *upper;     /* of x, then of g; infinite where absent */
    double *x_scale, *g_scale; /* NULL for ones */
    double objective_scale, relax_factor, relax_most, mu_target, s_max;
} vec_problem;

/* Max-norms in the user's units, unless named otherwise. The duals are infinite after a NaN. */
typedef struct {
    /* The Lagrangian's gradient, or the part of it that multipliers of the wrong sign supply. The relative
     * one is against the terms that should cancel, or 1. */
    double dual, scaled_dual, relative_dual;
    double violation, total_violation; /* of the constraints; the total is the 1-norm */
    double scaled_violation;           /* of their relaxed bounds, as in Ipopt */
    double bound_violation, scaled_bound_violation;
    double complementarity, scaled_overall;
    /* The sum of each |multiplier| times its distance from its bound, and two parts of that sum. */
    double objective, objective_from_slack, objective_from_relaxation;
} vec_errors;

/* `work` has 3 n + m entries. */
void vec_optimality(const vec_problem *problem, const double *x, const double *g, const double *y,
                    const double *z_lower, const double *z_upper, const double *gradient, const double *jacobian,
                    double *work, vec_errors *errors);

/* Moves w[first..last) inside its bounds: Waechter and Biegler (2006), section 3.6. */
void vec_push_inside(const vec_space *space, double *w, int first, int last, double push, double fraction);

/* The w of `to` becomes that of `from` plus alpha times the step's (NULL: no step), with its distances.
 * A distance lost to rounding is made good by at most slack_move (section 3.5). The slack columns'
 * gradient is cleared.
 * out: sum of log distances, sum of damped distances, distances made good, max |x|. */
void vec_step_primal(vec_space *space, const double *from, const double *step, double alpha, double mu,
                     double slack_move, double *to);

/* r from w and g. out: 1-norm, 2-norm and max-norm of r; the violation of the rows' relaxed bounds,
 * scaled and unscaled; that of the user's own bounds. */
void vec_residual(vec_space *space, double *point);

/* Scale the derivatives that the model has written into the point. */
void vec_scale_gradient(const vec_space *space, double *point, double objective_scale);
void vec_scale_jacobian(const vec_space *space, double *point, const double *factors);

/* y and z of `to`, whose distances are known. z stays within a factor kappa_sigma of mu / distance
 * (eq. 16) unless kappa_sigma is below 1. A negative mu stands for the mean complementarity. */
void vec_step_dual(const vec_space *space, const double *from, const double *step, double alpha_y,
                   double alpha_z, double mu, double kappa_sigma, double *to);

/* The Lagrangian's gradient. out: its max-norm, 1-norm and max-norm in the user's variables; the 1-norms
 * of y and z; the least, greatest and total z * distance. */
void vec_measure(vec_space *space, double *point);

/* out: the longest primal and dual steps under the fraction-to-the-boundary rule (eq. 15), the barrier
 * function's slope, max |dw|, max |dw| / (1 + |w|), max |dy|. */
void vec_measure_step(vec_space *space, const double *point, const double *step, double mu, double kappa_d,
                      double tau);

/* The primal-dual system (eq. 11), with z and the slack columns eliminated before it is factored. */
typedef struct {
    size_t hessian_count;
    int *hessian_row, *hessian_column;
    double *values;    /* the matrix that is factored: Hessian, Jacobian, then n + m diagonal entries */
    double *diagonal;  /* for each column, what is added to the Hessian */
    double *curvature; /* for each column, diagonal + sum of z / distance */
    double *reduced;   /* the right-hand side of that matrix, followed by the slack columns' */
    double delta_w, delta_c;
} vec_kkt;

/* The rows, or the columns, of `values`. The Jacobian's are moved by `offset`. */
void vec_kkt_pattern(size_t hessian_count, const int *hessian, size_t jacobian_count, const int *jacobian,
                     int offset, int dim, int *out);

/* The w part of the right-hand side for least-squares multipliers (eq. 36). Returns whether it is not zero. */
int vec_kkt_multiplier_rhs(const vec_space *space, const double *point, double *rhs);

/* Takes the point's Jacobian and curvature. */
void vec_kkt_load(const vec_space *space, vec_kkt *kkt, const double *point);

/* Writes the diagonal entries for a regularization (eq. 13). */
void vec_kkt_regularize(const vec_space *space, vec_kkt *kkt, double delta_w, double delta_c);

/* The right-hand side of Newton's step for the barrier problem, with linear damping (section 3.7). */
void vec_kkt_newton_rhs(const vec_space *space, const double *point, double mu, double kappa_d, double *rhs);

/* Around a solve that overwrites kkt->reduced: the elimination, then the way back, added to `step`. */
void vec_kkt_reduce(const vec_space *space, vec_kkt *kkt, const double *point, const double *rhs);
void vec_kkt_expand(const vec_space *space, vec_kkt *kkt, const double *point, const double *rhs,
                    double *step);

/* residual = rhs - K step on the full system. */
void vec_kkt_residual(const vec_space *space, const vec_kkt *kkt, const double *point, const double *rhs,
                      const double *step, double *residual);

/* |residual| / (|step| + |rhs|) in max-norms, with |step| held to 1e6 |rhs|. Infinite after a NaN. */
double vec_kkt_residual_ratio(const vec_space *space, const double *rhs, const double *step,
                              const double *residual);

#endif
