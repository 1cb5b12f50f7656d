// POUNCE's forms of the small functions that programs written for Ipopt use.
#ifndef POUNCE_IP_UTILS_HPP
#define POUNCE_IP_UTILS_HPP

#include <sys/resource.h>

#include <algorithm>
#include <chrono>

#include "IpDebug.hpp"

namespace Ipopt {
inline namespace pounce_1 {

template <class T> T Max(T a, T b) { return a < b ? b : a; }
template <class T> T Max(T a, T b, T c) { return Max(Max(a, b), c); }
template <class T> T Max(T a, T b, T c, T d) { return Max(Max(a, b, c), d); }
template <class T> T Min(T a, T b) { return b < a ? b : a; }
template <class T> T Min(T a, T b, T c) { return Min(Min(a, b), c); }
template <class T> T Min(T a, T b, T c, T d) { return Min(Min(a, b, c), d); }

inline bool IsFiniteNumber(Number value) { return std::isfinite(value); }

inline Number pounce_seconds_used(timeval rusage::*kind) {
    rusage usage = {};
    getrusage(RUSAGE_SELF, &usage);
    return static_cast<Number>((usage.*kind).tv_sec) + 1e-6 * static_cast<Number>((usage.*kind).tv_usec);
}

// Seconds of the process in user mode and in the kernel, and seconds since some fixed moment.
inline Number CpuTime() { return pounce_seconds_used(&rusage::ru_utime); }
inline Number SysTime() { return pounce_seconds_used(&rusage::ru_stime); }
inline Number WallclockTime() {
    return std::chrono::duration<Number>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace pounce_1
}  // namespace Ipopt

#endif
