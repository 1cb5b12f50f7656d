/* The kernels for any processor. */
#include "internal.h"

#define LANES 2
#include "kernels.inc"

const kernels portable_kernels = {FERAL_PORTABLE, LANES, factor_front, solve_one, solve_many};
