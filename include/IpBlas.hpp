// POUNCE's stand-in for the one BLAS routine that clients take from Ipopt.
#ifndef POUNCE_IP_BLAS_HPP
#define POUNCE_IP_BLAS_HPP

#include "IpUtils.hpp"

namespace Ipopt {
inline namespace pounce_1 {

// y = x. As in BLAS, a negative stride runs from the end, and a stride of 0 repeats one entry.
inline void IpBlasCopy(Index size, const Number *x, Index x_stride, Number *y, Index y_stride) {
    const std::ptrdiff_t last = size - 1;
    for (std::ptrdiff_t i = 0; i <= last; i++)
        y[(y_stride < 0 ? i - last : i) * y_stride] = x[(x_stride < 0 ? i - last : i) * x_stride];
}

inline void IpBlasDcopy(Index size, const Number *x, Index x_stride, Number *y, Index y_stride) {
    IpBlasCopy(size, x, x_stride, y, y_stride);
}

}  // namespace pounce_1
}  // namespace Ipopt

#endif
