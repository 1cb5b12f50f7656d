/* The number and index types of POUNCE's C interface. */
#ifndef POUNCE_IP_TYPES_H
#define POUNCE_IP_TYPES_H

#include "IpoptConfig.h"

typedef double ipnumber;
typedef int ipindex;
typedef int ipfint; /* Fortran's INTEGER */

/* printf's conversion for an ipindex, as in "%" IPOPT_INDEX_FORMAT. */
#define IPOPT_INDEX_FORMAT "d"

/* Clients may mark their callbacks with Ipopt's calling convention, which is the default one on Linux. */
#ifndef IPOPT_CALLCONV
#define IPOPT_CALLCONV
#endif

#ifndef IPOPT_EXPORT
#define IPOPT_EXPORT(type) type IPOPT_CALLCONV
#endif

#ifdef __GNUC__
#define POUNCE_ATTRIBUTE(name) __attribute__((name))
#else
#define POUNCE_ATTRIBUTE(name)
#endif
#ifndef IPOPT_UNUSED
#define IPOPT_UNUSED POUNCE_ATTRIBUTE(__unused__)
#endif
#ifndef IPOPT_DEPRECATED
#define IPOPT_DEPRECATED POUNCE_ATTRIBUTE(__deprecated__)
#endif

#endif
