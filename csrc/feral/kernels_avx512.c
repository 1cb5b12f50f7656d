/* The kernels for AVX-512. */
#include "internal.h"

#ifdef __x86_64__
#define LANES 8
#include "kernels.inc"

const kernels avx512_kernels = {FERAL_AVX512, LANES, factor_front, solve_one, solve_many};
#endif
