/* The dense kernels, compiled once for each vector width, LANES. */
#include "vector.inc"

#include "pivot.inc"
#include "product.inc"
#include "assemble.inc"
#include "front.inc"
#include "substitute.inc"
