// What all of POUNCE's C++ headers share. They are inline code over the C interface.
#ifndef POUNCE_IP_TYPES_HPP
#define POUNCE_IP_TYPES_HPP

// Programs written for Ipopt count on these without including them.
#include <cassert>
#include <cmath>
#include <cstdarg>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <iostream>
#include <list>
#include <map>
#include <string>
#include <vector>

#include "IpTypes.h"

// No symbol may have the name of one in a real libipopt, which can be in the same process. So most names are
// in the inline namespace Ipopt::pounce_1. A class that programs declare ahead, as in
// `namespace Ipopt { class IpoptApplication; }`, cannot be: each of its functions is POUNCE_LOCAL, and
// POUNCE_LOCAL_TABLES hides its virtual table and type information, given its mangled name.
#define POUNCE_LOCAL __attribute__((visibility("hidden")))
#define POUNCE_LOCAL_SYMBOL(symbol) __asm__(".weak " symbol "\n.hidden " symbol)
#define POUNCE_LOCAL_TABLES(name)                \
    POUNCE_LOCAL_SYMBOL("_ZTVN5Ipopt" name "E"); \
    POUNCE_LOCAL_SYMBOL("_ZTIN5Ipopt" name "E")

namespace Ipopt {

typedef ipnumber Number;
typedef ipindex Index;
typedef int Int;

}  // namespace Ipopt

#endif
