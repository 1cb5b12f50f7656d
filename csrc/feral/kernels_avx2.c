/* The kernels for AVX2 with FMA. */
#include "internal.h"

#ifdef __x86_64__
#define LANES 4
#include "kernels.inc"

const kernels avx2_kernels = {FERAL_AVX2, LANES, factor_front, solve_one, solve_many};
#endif
