// POUNCE has no debugging build, so these macros of Ipopt's do nothing.
#ifndef POUNCE_IP_DEBUG_HPP
#define POUNCE_IP_DEBUG_HPP

#include "IpTypes.hpp"

#define DBG_ASSERT(test)
#define DBG_ASSERT_EXCEPTION(test, exception, message)
#define DBG_DO(statement)
#define DBG_EXEC(verbosity, statement)
#define DBG_PRINT(arguments)
#define DBG_START_FUN(name, verbosity)
#define DBG_START_METH(name, verbosity)

#endif
