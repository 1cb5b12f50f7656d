/* fmax and fmin are library calls unless NaN may be ignored; these are single instructions. */
#ifndef POUNCE_VECTOR_SCALAR_H
#define POUNCE_VECTOR_SCALAR_H

static inline double greater(double a, double b) { return a > b ? a : b; }
static inline double lesser(double a, double b) { return a < b ? a : b; }

#endif
