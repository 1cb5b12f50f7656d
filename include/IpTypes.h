/* The number and index types of POUNCE's C interface. */
#ifndef POUNCE_IP_TYPES_H
#define POUNCE_IP_TYPES_H

#include "IpoptConfig.h"

typedef double ipnumber;
typedef int ipindex;

/* Clients may mark their callbacks with Ipopt's calling convention, which is the default one on Linux. */
#ifndef IPOPT_CALLCONV
#define IPOPT_CALLCONV
#endif

#endif
